//! Suggests a warm-up by MSER-5: drop the start that leaves the least standard error in the rest.

use lcs_numerics::stats::Moments;

use crate::series::{Series, Slice};

const GROUP: usize = 5;
const LEAST_GROUPS: usize = 20;
/// Spreads below this share of the mean are rounding.
const ROUNDING: f64 = 1e-9;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Settling {
    /// The simulated time from which the measure looks steady.
    At(f64),
    /// The best cut lies in the second half of the run, so the rule cannot be trusted.
    Never,
}

/// `None` if the measure is constant or has too few observations to judge.
pub fn settling(series: &Series, slices: &[Slice]) -> Option<Settling> {
    let means = series.means(slices, GROUP);
    if means.len() < LEAST_GROUPS {
        return None;
    }
    let mut rest = Moments::default();
    let mut best = (f64::INFINITY, 0);
    for (cut, &(_, mean)) in means.iter().enumerate().rev() {
        rest.record(mean);
        let kept = rest.count() as f64;
        let error = if is_constant(&rest) { 0.0 } else { rest.variance() * (kept - 1.0) / (kept * kept) };
        // A short tail can look steady by chance.
        if cut <= means.len() * 3 / 4 && error <= best.0 {
            best = (error, cut);
        }
    }
    match best.1 {
        _ if is_constant(&rest) => None,
        0 => Some(Settling::At(series.start)),
        cut if cut <= means.len() / 2 => Some(Settling::At(means[cut].0)),
        _ => Some(Settling::Never),
    }
}

fn is_constant(values: &Moments) -> bool {
    values.variance().sqrt() <= ROUNDING * values.mean().abs()
}
