mod corpus;
mod limits;
mod lowering;
mod messages;
mod support;
mod validate;
