//! The gamma family, by Marsaglia and Tsang's rejection method.

use super::{Impossible, Stream, fitting, is_positive, need, need_mean, normal};

impl Stream {
    pub fn erlang(&mut self, mean: f64, k: i64) -> Result<f64, Impossible> {
        need(k >= 1, "the number of stages must be at least 1")?;
        self.gamma(mean, k as f64)
    }

    pub fn gamma(&mut self, mean: f64, shape: f64) -> Result<f64, Impossible> {
        need_mean(mean)?;
        need(is_positive(shape), "the shape must be finite and greater than 0")?;
        if shape == 1.0 {
            return self.exponential(mean);
        }
        let (body, shrink) = self.branch().gamma_parts(shape);
        fitting(mean * if shape < 1.0 { body * libm::exp(-shrink / shape) / shape } else { body / shape })
    }

    pub fn beta(&mut self, a: f64, b: f64) -> Result<f64, Impossible> {
        need(is_positive(a) && is_positive(b), "both shapes must be finite and greater than 0")?;
        let mut branch = self.branch();
        let ((body_a, shrink_a), (body_b, shrink_b)) = (branch.gamma_parts(a), branch.gamma_parts(b));
        let least = a.min(b);
        let mut odds = body_b / body_a;
        if least < 1.0 {
            // With tiny shapes both variables underflow, though their ratio need not.
            odds = libm::exp(libm::log(odds) + (shrink_a * (least / a) - shrink_b * (least / b)) / least);
        }
        Ok(1.0 / (1.0 + odds))
    }

    /// A stream for one draw that needs an unknown number of steps.
    fn branch(&mut self) -> Self {
        Self { state: self.bits() ^ self.flip, flip: self.flip }
    }

    /// `(body, shrink)`, such that `body * exp(-shrink / shape)` is a gamma variable of scale 1.
    fn gamma_parts(&mut self, shape: f64) -> (f64, f64) {
        if shape < 1.0 {
            (self.standard_gamma(shape + 1.0), self.unit_exponential())
        } else {
            (self.standard_gamma(shape), 0.0)
        }
    }

    /// For a shape of at least 1, where more than 95% of the tries are accepted.
    fn standard_gamma(&mut self, shape: f64) -> f64 {
        let d = shape - 1.0 / 3.0;
        let c = 1.0 / (3.0 * d.sqrt());
        loop {
            let (z, u) = (normal::quantile(self.unit()), self.unit());
            let t = c * z;
            if t > -1.0 && (u < 1.0 - 0.0331 * (z * z) * (z * z) || libm::log(u) < 3.0 * (d * log_remainder(t))) {
                return d * ((1.0 + t) * (1.0 + t) * (1.0 + t));
            }
        }
    }
}

/// ln(1 + t) less the first three terms of its series. Huge shapes make t tiny, and the plain difference pure noise.
fn log_remainder(t: f64) -> f64 {
    if t.abs() < 1e-3 {
        (t * t) * (t * t) * (-0.25 + t * (0.2 - t / 6.0))
    } else {
        libm::log1p(t) - t * (1.0 - t * (0.5 - t / 3.0))
    }
}
