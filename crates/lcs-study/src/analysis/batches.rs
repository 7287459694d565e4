//! Intervals from one long run.

use serde::{Deserialize, Serialize};

use super::estimate::half_width;
use crate::series::Slice;

/// Batches that differ by less than this share of their mean differ only by rounding.
const ROUNDING: f64 = 1e-9;
/// The normal quantile for a one-sided test at 1%. The level is strict because every measure is tested.
const CRITICAL: f64 = 2.326;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Batches {
    /// Not a number for a batch without observations.
    pub means: Vec<f64>,
    pub half_width: Option<f64>,
    pub correlated: bool,
}

impl Batches {
    /// Groups the slices into `count` batches of nearly equal length.
    ///
    /// Batches differ in weight, so the interval is that of a ratio of sums and not of a mean of means.
    pub fn of(slices: &[Slice], count: usize, confidence: f64) -> Option<Batches> {
        let edge = |batch: usize| batch * slices.len() / count;
        let batches: Vec<Slice> = (0..count).map(|batch| slices[edge(batch)..edge(batch + 1)].iter().sum()).collect();
        let whole: Slice = batches.iter().sum();
        let (mean, mean_weight) = (whole.mean()?, whole.weight / count as f64);
        let residuals: Vec<f64> = batches.iter().map(|b| (b.amount - mean * b.weight) / mean_weight).collect();
        let variance = residuals.iter().map(|residual| residual * residual).sum::<f64>() / (count - 1) as f64;
        let constant = variance.sqrt() <= ROUNDING * mean.abs();
        let enough = batches.iter().filter(|batch| batch.weight > 0.0).count() >= 2;
        Some(Batches {
            means: batches.iter().map(|batch| batch.mean().unwrap_or(f64::NAN)).collect(),
            half_width: half_width(if constant { 0.0 } else { variance }, count as u64, confidence).filter(|_| enough),
            correlated: !constant && neighbours_are_alike(&residuals, variance),
        })
    }
}

/// Von Neumann's test of successive differences.
fn neighbours_are_alike(residuals: &[f64], variance: f64) -> bool {
    let count = residuals.len() as f64;
    let steps: f64 = residuals.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).sum();
    let correlation = 1.0 - steps / (2.0 * variance * (count - 1.0));
    count > 2.0 && correlation > CRITICAL * ((count - 2.0) / (count * count - 1.0)).sqrt()
}
