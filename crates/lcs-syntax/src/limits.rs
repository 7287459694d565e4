//! What a model's text may not exceed. Going past a limit is an ordinary compile error.

/// The size of one file, in bytes of UTF-8.
pub const MAX_SOURCE_BYTES: usize = 32 << 20;

/// Blocks inside blocks: declarations, loops, `if`, `select` and `attempt`. An `else if` does not nest.
pub const MAX_BLOCK_NESTING: usize = 256;

/// Brackets, `not`, `of`, `if` and text insertions inside one another, and types inside types.
pub const MAX_EXPRESSION_NESTING: usize = 128;

/// Texts inside the insertions of other texts.
pub const MAX_TEXT_NESTING: usize = 32;

/// The height of an expression's tree. A chain such as `a + b + c` is as high as it has terms.
pub const MAX_EXPRESSION_DEPTH: usize = 4000;

/// The errors that one compile shows.
pub const MAX_ERRORS: usize = 100;

/// WIDTH in `{EXPR:WIDTH.PLACES}`.
pub const MAX_FORMAT_WIDTH: u32 = 10_000;

/// PLACES in `{EXPR:WIDTH.PLACES}`.
pub const MAX_FORMAT_PLACES: u32 = 1100;
