//! Text, arrays, numbers, random draws, and values as the world outside sees them.
//!
//! Text and arrays are records that belong to exactly one place. Null stands for an empty one.

mod arrays;
mod compare;
mod draws;
mod exchange;
mod numbers;
mod show;
mod text;

pub use draws::{FORESEEN_FAMILIES, FORESEEN_STREAMS};
pub(crate) use exchange::OpenTable;
pub use exchange::{Table, Value};
pub use show::shown;

use crate::memory::record::{self, Kind};

/// In elements or characters.
pub const LENGTH: usize = 1;
pub const ELEMENTS: usize = 2;

/// The words after the length, in a text or array that has this header.
#[inline(always)]
pub fn element_words(header: u64, length: usize) -> usize {
    match record::tag(header) {
        _ if record::is(header, Kind::Array) => length,
        text::WIDE => length.div_ceil(2),
        _ => length.div_ceil(8),
    }
}

#[inline(always)]
pub fn has_owned_elements(header: u64) -> bool {
    record::is(header, Kind::Array) && record::tag(header) != 0
}
