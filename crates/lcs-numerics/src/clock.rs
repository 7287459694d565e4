//! Keeps rounding error from piling up on the simulated clock.

use std::hint::select_unpredictable;

/// Ticks in a unit of time. Decimal fractions, and the ratios between time units, are whole numbers of them.
const TICKS: f64 = 432_000_000.0;
const ROUNDING: f64 = 1.0 / (1u64 << 50) as f64;
/// From here on every `f64` is whole, so adding this rounds a smaller one to the nearest integer.
const WHOLE: f64 = (1u64 << 52) as f64;
/// Beyond this many ticks, so many times are near a tick that a branch on nearness could not be predicted.
const RARELY_NEAR: f64 = (1u64 << 44) as f64;
/// Beyond this many, every time is near one.
const ALWAYS_NEAR: f64 = (1u64 << 50) as f64;
const MOST_TICKS: f64 = (1u128 << 80) as f64;

/// [`snap`] changes the bits of a time by less than this.
pub const MOST_SNAP: u64 = 32;

/// The multiple of 1/432,000,000 that is within rounding error of `time`, or else `time`, which is not negative.
#[inline]
pub fn snap(time: f64) -> f64 {
    let ticks = time * TICKS;
    let rounded = (ticks + WHOLE) - WHOLE;
    if ticks < RARELY_NEAR && (ticks - rounded).abs() > ticks * (2.0 * ROUNDING) {
        return time;
    }
    if (ALWAYS_NEAR..WHOLE).contains(&ticks) {
        return rounded / TICKS;
    } else if ticks >= MOST_TICKS {
        return time;
    }
    let multiple = if ticks < WHOLE { rounded } else { ticks } / TICKS;
    let near = (multiple - time).abs() <= ROUNDING * time;
    f64::from_bits(select_unpredictable(near, multiple.to_bits(), time.to_bits()))
}

/// The first multiple of `step` that is not before `time`, allowing for rounding error.
pub fn on_step(time: f64, step: f64) -> f64 {
    let nearest = libm::rint(time / step);
    if !nearest.is_finite() {
        return time;
    }
    let falls_short = snap(nearest * step) < time * (1.0 - ROUNDING);
    snap(if falls_short { nearest + 1.0 } else { nearest } * step)
}
