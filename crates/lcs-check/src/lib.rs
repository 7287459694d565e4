//! Names, types, inheritance and effects of an LCS model.

pub mod ir;
