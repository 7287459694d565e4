//! Reals as text, spelt as C's `printf` spells them.

use std::fmt::Write;

const DIGITS: i32 = 10;
/// No `f64` has a digit other than zero after this many places.
const MOST_PLACES: usize = 1074;

/// Appends `x` as `%.10g`.
pub fn real(text: &mut String, x: f64) {
    if !x.is_finite() {
        return fixed(text, x, 0);
    }
    if x != 0.0 && x.abs() < 1e10 && (x as i64) as f64 == x {
        let _ = write!(text, "{}", x as i64);
        return;
    }
    let start = text.len();
    let _ = write!(text, "{x:.*e}", DIGITS as usize - 1);
    let mark = text.rfind('e').unwrap_or(start);
    let exponent: i32 = text[mark + 1..].parse().unwrap_or(0);
    if (-4..DIGITS).contains(&exponent) {
        text.truncate(start);
        fixed(text, x, (DIGITS - 1 - exponent) as usize);
        if exponent < DIGITS - 1 {
            drop_trailing_zeros(text);
        }
    } else {
        text.truncate(mark);
        drop_trailing_zeros(text);
        let _ = write!(text, "e{exponent:+03}");
    }
}

/// Appends `x` as `%.Nf`.
pub fn fixed(text: &mut String, x: f64, places: usize) {
    if x.is_nan() {
        return text.push_str("nan");
    }
    let _ = write!(text, "{x:.*}", places.min(MOST_PLACES));
    if x.is_finite() {
        text.extend(std::iter::repeat_n('0', places.saturating_sub(MOST_PLACES)));
    }
}

/// `text` ends in a number that has a decimal point.
fn drop_trailing_zeros(text: &mut String) {
    text.truncate(text.trim_end_matches('0').trim_end_matches('.').len());
}
