//! The continuous laws that are drawn by inversion.

use super::{Impossible, Stream, fitting, is_positive, is_size, need, need_mean, normal};

#[inline]
fn need_bounds(low: f64, high: f64) -> Result<(), Impossible> {
    need(low.is_finite() && high.is_finite(), "the low and high bounds must be finite")?;
    need(low <= high, "the low bound must not be above the high bound")
}

#[inline]
fn need_deviation(sd: f64) -> Result<(), Impossible> {
    need(is_size(sd), "the standard deviation must be finite and not negative")
}

/// The point that is `share` of the way from `low` to `high`, even if their distance is too large for a real.
#[inline]
fn between(low: f64, high: f64, share: f64) -> f64 {
    let width = high - low;
    let x = if width.is_finite() { low + share * width } else { 2.0 * (low / 2.0 + share * (high / 2.0 - low / 2.0)) };
    if x < high { x } else { high }
}

impl Stream {
    #[inline]
    pub fn uniform(&mut self, low: f64, high: f64) -> Result<f64, Impossible> {
        need_bounds(low, high)?;
        Ok(between(low, high, self.unit()))
    }

    #[inline]
    pub fn exponential(&mut self, mean: f64) -> Result<f64, Impossible> {
        need_mean(mean)?;
        fitting(mean * self.unit_exponential())
    }

    #[inline]
    pub fn normal(&mut self, mean: f64, sd: f64) -> Result<f64, Impossible> {
        need(mean.is_finite(), "the mean must be finite")?;
        need_deviation(sd)?;
        fitting(mean + sd * normal::quantile(self.unit()))
    }

    /// `mean` and `sd` are those of the variable, not of its logarithm.
    pub fn lognormal(&mut self, mean: f64, sd: f64) -> Result<f64, Impossible> {
        need_mean(mean)?;
        need_deviation(sd)?;
        let ratio = sd / mean;
        let variance = if ratio < 1e100 { libm::log1p(ratio * ratio) } else { 2.0 * (libm::log(sd) - libm::log(mean)) };
        fitting(mean * libm::exp(variance.sqrt() * normal::quantile(self.unit()) - variance / 2.0))
    }

    #[inline]
    pub fn triangular(&mut self, low: f64, mode: f64, high: f64) -> Result<f64, Impossible> {
        need_bounds(low, high)?;
        need(low <= mode && mode <= high, "the mode must be from the low bound to the high bound")?;
        let u = self.unit();
        if low == high {
            return Ok(low);
        }
        let scale = if (high - low).is_finite() { 1.0 } else { 0.5 };
        let rising = (mode * scale - low * scale) / (high * scale - low * scale);
        Ok(if u < rising {
            between(low, mode, (u / rising).sqrt())
        } else {
            between(mode, high, 1.0 - ((1.0 - u) / (1.0 - rising)).sqrt())
        })
    }

    pub fn weibull(&mut self, shape: f64, scale: f64) -> Result<f64, Impossible> {
        need(is_positive(shape) && is_positive(scale), "the shape and the scale must be finite and greater than 0")?;
        fitting(scale * libm::pow(self.unit_exponential(), 1.0 / shape))
    }

    /// The delay from `now` to the next arrival of a Poisson process whose rate repeats `rates`, each for `width`.
    pub fn next_arrival(&mut self, rates: &[f64], width: f64, now: f64) -> Result<f64, Impossible> {
        need(rates.iter().all(|&rate| is_size(rate)), "every rate must be finite and not negative")?;
        need(rates.iter().any(|&rate| rate > 0.0), "at least one rate must be greater than 0")?;
        need(is_positive(width), "the width must be finite and greater than 0")?;
        let intervals = rates.len() as f64;
        let drawn = self.unit_exponential();
        let per_cycle: f64 = rates.iter().map(|rate| rate * width).sum();
        let left = if per_cycle > 0.0 { libm::fmod(drawn, per_cycle) } else { 0.0 };
        let mean_rate: f64 = rates.iter().map(|rate| rate / intervals).sum();
        let whole_cycles = if left < drawn { (drawn - left) / mean_rate } else { 0.0 };
        fitting(whole_cycles + delay_within_cycle(rates, width, libm::fmod(now, width * intervals), left))
    }
}

/// How long after `phase` the expected number of arrivals reaches `left`, which is less than one cycle's.
fn delay_within_cycle(rates: &[f64], width: f64, phase: f64, mut left: f64) -> f64 {
    let first = ((phase / width) as usize).min(rates.len() - 1);
    let mut length = (width - (phase - first as f64 * width)).clamp(0.0, width);
    let (mut delay, mut last_open) = (0.0, 0.0);
    for &rate in rates[first..].iter().chain(&rates[..=first]) {
        if left < rate * length {
            return delay + left / rate;
        }
        left -= rate * length;
        delay += length;
        length = width;
        if rate > 0.0 {
            last_open = delay;
        }
    }
    last_open
}
