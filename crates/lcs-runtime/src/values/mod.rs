//! Text, arrays, numbers, random draws, and values as the world outside sees them.
//!
//! Text and arrays are records that belong to exactly one place. Null stands for an empty one.

mod arrays;
mod draws;
mod exchange;
mod numbers;
mod show;
mod text;

pub use draws::{FORESEEN_FAMILIES, FORESEEN_STREAMS};
pub(crate) use exchange::OpenTable;
pub use exchange::{Table, Value};
pub use show::shown;

/// In elements, or bytes of UTF-8.
pub const LENGTH: usize = 1;
pub const ELEMENTS: usize = 2;
