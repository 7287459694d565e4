//! A logarithm for uniform draws that is short enough to inline and has no branch.

const TABLE_BITS: u32 = 8;
const TABLE_SIZE: usize = 1 << TABLE_BITS;
const REST_BITS: u32 = 52 - TABLE_BITS;

/// 1 / c and -ln c, for each c in (1/2, 1] that has eight bits of fraction, indexed by those bits.
static TABLE: [(f64, f64); TABLE_SIZE] = {
    let mut table = [(1.0, 0.0); TABLE_SIZE];
    let mut i = 1;
    while i < TABLE_SIZE {
        let (top, bottom) = (2 * TABLE_SIZE as u128, (TABLE_SIZE + i) as u128);
        table[i] = (top as f64 / bottom as f64, ln_of_ratio(top, bottom));
        i += 1;
    }
    table
};

/// Sums the series of 2 artanh((top - bottom) / (top + bottom)) in fixed point.
const fn ln_of_ratio(top: u128, bottom: u128) -> f64 {
    const ONE: u128 = 1 << 100;
    let (gap, total) = (top - bottom, top + bottom);
    let (mut power, mut odd, mut sum) = (ONE * gap / total, 1, 0);
    while power > 0 {
        sum += power / odd;
        power = power * gap * gap / (total * total);
        odd += 2;
    }
    (2 * sum) as f64 / ONE as f64
}

/// -ln x for a normal x in (0, 1].
#[inline]
pub(super) fn minus_ln(x: f64) -> f64 {
    let (place, gap, halvings) = reduce(x);
    finish(gap, halvings, TABLE[place as usize % TABLE_SIZE])
}

/// The same of several. The looks in the table stand apart, so that the rest can use vector instructions.
#[inline(always)]
pub(super) fn minus_ln_each<const N: usize>(numbers: &mut [f64; N]) {
    let (mut places, mut halvings) = ([0; N], [0.0; N]);
    for index in 0..N {
        (places[index], numbers[index], halvings[index]) = reduce(numbers[index]);
    }
    let mut entries = [(0.0, 0.0); N];
    for (entry, &place) in entries.iter_mut().zip(std::hint::black_box(&places)) {
        *entry = TABLE[place as usize % TABLE_SIZE];
    }
    for (index, &entry) in std::hint::black_box(&entries).iter().enumerate() {
        numbers[index] = finish(numbers[index], halvings[index], entry);
    }
}

/// x = z / 2^halvings, where z is near a c of the table. Gives the place of that, c - z, and the halvings.
#[inline(always)]
fn reduce(x: f64) -> (u64, f64, f64) {
    const WHOLE: f64 = (1_u64 << 52) as f64;
    let nearest = (x.to_bits() + (1 << (REST_BITS - 1))) >> REST_BITS;
    let halvings = 1022 - ((nearest - 1) >> TABLE_BITS);
    let z = f64::from_bits(x.to_bits() + (halvings << 52));
    let c = f64::from_bits((nearest << REST_BITS) + (halvings << 52));
    (nearest, c - z, f64::from_bits(WHOLE.to_bits() | halvings) - WHOLE)
}

/// No term is negative but the last, so nothing cancels.
#[inline(always)]
fn finish(gap: f64, halvings: f64, (inverse, minus_ln_c): (f64, f64)) -> f64 {
    let r = gap * inverse;
    let square = r * r;
    let series = (r + square * (0.5 + r * (1.0 / 3.0))) + (square * square) * (0.25 + r * 0.2 + square * (1.0 / 6.0));
    (halvings * std::f64::consts::LN_2 + minus_ln_c) + series
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{Stream, unit_of};

    #[test]
    fn agrees_with_libm_at_every_size() {
        let mut stream = Stream { state: 1, flip: 0 };
        for i in 0..400_000 {
            let small = unit_of(stream.bits() >> (i % 53));
            for x in [small, 1.0 - small] {
                let exact = -libm::log(x);
                assert!((minus_ln(x) - exact).abs() <= 6e-16 * exact, "{x}");
            }
        }
    }

    #[test]
    fn never_rises_between_neighbouring_draws() {
        // The seams between table entries are where it would.
        for halvings in 0..43 {
            for seam in 512..1024u64 {
                let middle = (seam << 42) >> halvings;
                for step in middle - 40..middle + 40 {
                    assert!(minus_ln(unit_of(step << 12)) >= minus_ln(unit_of((step + 1) << 12)), "{step}");
                }
            }
        }
    }
}
