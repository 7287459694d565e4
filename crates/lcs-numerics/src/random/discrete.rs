//! The discrete laws whose inverse is simple.

use super::{Impossible, Stream, is_size, need, need_probability};

/// 2^63, the least real that no integer holds.
const INTEGER_LIMIT: f64 = i64::MAX as f64;
pub(super) const TOO_LARGE: &str = "the arguments must be such that the value drawn fits in an integer";

impl Stream {
    #[inline]
    pub fn integer(&mut self, low: i64, high: i64) -> Result<i64, Impossible> {
        need(low <= high, "the low bound must not be above the high bound")?;
        Ok(low.wrapping_add_unsigned(self.up_to(high.abs_diff(low))))
    }

    /// A place, from 0, among `len` values.
    #[inline]
    pub fn index(&mut self, len: usize) -> Result<usize, Impossible> {
        need(len > 0, "there must be at least one value to choose from")?;
        Ok(self.up_to(len as u64 - 1) as usize)
    }

    #[inline]
    fn up_to(&mut self, most: u64) -> u64 {
        let bits = u128::from(self.bits());
        ((bits * u128::from(most) + bits) >> 64) as u64
    }

    #[inline]
    pub fn chance(&mut self, p: f64) -> Result<bool, Impossible> {
        need_probability(p)?;
        Ok(self.unit() < p)
    }

    /// The number of failures before a success.
    pub fn geometric(&mut self, p: f64) -> Result<i64, Impossible> {
        need(p > 0.0 && p <= 1.0, "the probability must be greater than 0 and at most 1")?;
        let failures = self.unit_exponential() / -libm::log1p(-p);
        need(failures < INTEGER_LIMIT, TOO_LARGE)?;
        Ok(failures as i64)
    }

    /// A place, from 1, with a probability in proportion to its weight.
    pub fn discrete(&mut self, weights: &[f64]) -> Result<i64, Impossible> {
        need(weights.iter().all(|&weight| is_size(weight)), "every weight must be finite and not negative")?;
        let total_at = |scale: f64| weights.iter().map(|weight| weight * scale).sum::<f64>();
        let (scale, total) = match total_at(1.0) {
            total if total < 1e-200 => (1e200, total_at(1e200)),
            f64::INFINITY => (1e-200, total_at(1e-200)),
            total => (1.0, total),
        };
        need(total > 0.0, "at least one weight must be greater than 0")?;
        // The target is below the total, which the running sum reaches by the very same additions.
        let (target, mut sum) = (self.unit() * total, 0.0);
        let passed = weights.iter().take_while(|&weight| {
            sum += weight * scale;
            sum <= target
        });
        Ok(passed.count() as i64 + 1)
    }
}
