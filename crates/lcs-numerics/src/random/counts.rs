//! The Poisson and binomial laws, by inversion in bounded time.

use super::discrete::TOO_LARGE;
use super::{Impossible, Stream, is_size, need, need_probability, normal};

/// Below this mean the search starts at 0, whose probability is known.
const SMALL_MEAN: f64 = 100.0;
/// From this variance on, the expansion misses the distribution function by less than 1e-8.
const LARGE_VARIANCE: f64 = 1000.0;
/// No u is as small as the probability of falling this many standard deviations below the mean.
const REACH: f64 = 9.0;

impl Stream {
    pub fn poisson(&mut self, mean: f64) -> Result<i64, Impossible> {
        need(is_size(mean), "the mean must be finite and not negative")?;
        Count { mean, p: 0.0 }.quantile(self.unit()).ok_or(Impossible(TOO_LARGE))
    }

    pub fn binomial(&mut self, n: i64, p: f64) -> Result<i64, Impossible> {
        need(n >= 0, "the number of trials must not be negative")?;
        need_probability(p)?;
        let u = self.unit();
        let rarer = |p: f64, u: f64| Count { mean: n as f64 * p, p }.quantile(u).map_or(n, |count| count.min(n));
        Ok(if p <= 0.5 { rarer(p, u) } else { n - rarer(1.0 - p, 1.0 - u) })
    }
}

/// A binomial law with `p` at most 1/2, or with `p` = 0 its limit, the Poisson law.
struct Count {
    mean: f64,
    p: f64,
}

impl Count {
    fn quantile(&self, u: f64) -> Option<i64> {
        let variance = self.mean * (1.0 - self.p);
        if self.mean < SMALL_MEAN {
            let stretch = if self.p > 0.0 { libm::log1p(-self.p) / -self.p } else { 1.0 };
            Some(self.add_up(0, libm::exp(-self.mean * stretch), u).0)
        } else if variance < LARGE_VARIANCE {
            // Probabilities relative to the first need no factorials, which lose all accuracy for a huge n.
            let first = (self.mean - REACH * variance.sqrt()) as i64;
            let total = self.add_up(first, 1.0, f64::INFINITY).1;
            Some(self.add_up(first, 1.0, u * total).0)
        } else {
            self.expansion(variance, normal::quantile(u))
        }
    }

    /// Sums probabilities from that of `count` on, until they reach `target` or no longer matter.
    fn add_up(&self, mut count: i64, mut term: f64, target: f64) -> (i64, f64) {
        let mut sum = term;
        while sum < target {
            term *= (self.mean - count as f64 * self.p) / ((count + 1) as f64 * (1.0 - self.p));
            if sum + term <= sum {
                break;
            }
            sum += term;
            count += 1;
        }
        (count, sum)
    }

    /// The Cornish-Fisher expansion, to the fifth cumulant, of the smooth law that rounds to this one.
    fn expansion(&self, variance: f64, z: f64) -> Option<i64> {
        let (lean, pq) = (1.0 - 2.0 * self.p, self.p * (1.0 - self.p));
        // Sheppard's corrections take away what rounding adds to the cumulants.
        let smooth = variance - 1.0 / 12.0;
        let sd = smooth.sqrt();
        let g1 = variance / smooth * lean / sd;
        let g2 = (variance * (1.0 - 6.0 * pq) + 1.0 / 120.0) / smooth / smooth;
        let g3 = g1 * (1.0 - 12.0 * pq) / smooth;
        let (h2, h3, h4) = (z * z - 1.0, z * (z * z - 3.0), z * z * (z * z - 6.0) + 3.0);
        let first = g1 * h2 / 6.0;
        let second = g2 * h3 / 24.0 - g1 * g1 * (2.0 * h3 + z) / 36.0;
        let third = g3 * h4 / 120.0 - g1 * g2 * (h4 + h2) / 24.0 + g1 * g1 * g1 * (12.0 * h4 + 19.0 * h2) / 324.0;
        // The whole part is added as an integer, so that counts above 2^53 can still be odd.
        let whole = libm::floor(self.mean);
        let rest = libm::floor(self.mean - whole + 0.5 + sd * (z + (first + (second + third))));
        i64::try_from((whole as i128).checked_add(rest as i128)?).ok().filter(|&count| count >= 0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_method_steps_where_the_distribution_function_does() {
        for (mean, p) in
            [(3.0, 0.0), (99.0, 0.25), (100.0, 0.0), (999.0, 0.0), (1000.0, 0.0), (2000.0, 0.5), (1250.0, 0.2)]
        {
            let ln_factorial = |k: f64| libm::lgamma(k + 1.0);
            let ln_probability = |k: f64| match mean / p {
                f64::INFINITY => k * libm::log(mean) - mean - ln_factorial(k),
                n => {
                    ln_factorial(n) - ln_factorial(k) - ln_factorial(n - k)
                        + k * libm::log(p)
                        + (n - k) * libm::log1p(-p)
                }
            };
            let mut below = 0.0;
            for count in 0..(2.0 * mean) as i64 + 10 {
                below += libm::exp(ln_probability(count as f64));
                if (1e-6..1.0 - 1e-6).contains(&below) {
                    let around = [below - 1e-8, below + 1e-8].map(|u| Count { mean, p }.quantile(u));
                    assert_eq!(around, [Some(count), Some(count + 1)], "mean {mean}, p {p}");
                }
            }
        }
    }
}
