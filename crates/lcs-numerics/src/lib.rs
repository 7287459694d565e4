//! The arithmetic under a simulation: random streams, statistics, the clock's rounding and the calendar.
//!
//! Every result is the same, bit for bit, on every platform and in every release. So this crate uses only IEEE
//! arithmetic and `libm`, never a fused multiply-add or the standard library's transcendental functions.

pub mod calendar;
pub mod clock;
pub mod quantiles;
pub mod random;
pub mod show;
pub mod stats;
pub mod words;
