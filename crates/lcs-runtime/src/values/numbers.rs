//! The arithmetic that compiled code does not do by itself. `libm` gives the same bits on every platform.

use crate::memory::record::Ref;
use crate::{Machine, Mode, Run};

impl<M: Mode> Machine<'_, M> {
    #[inline(always)]
    pub(crate) fn number(&mut self, real: f64) -> Run<f64> {
        if real.is_nan() { self.not_a_number() } else { Ok(real) }
    }

    /// The functions are numbered as the compiler lists them.
    pub(crate) fn real_function(&mut self, function: u64, x: f64, second: f64) -> Run<f64> {
        use libm::{acos, asin, atan, cos, exp, log, log10, sin, sqrt, tan};
        let functions: [fn(f64) -> f64; 10] = [sqrt, exp, log, log10, sin, cos, tan, asin, acos, atan];
        self.number(functions.get(function as usize).map_or_else(|| libm::atan2(x, second), |function| function(x)))
    }

    pub(crate) fn real_power(&mut self, base: f64, exponent: f64) -> Run<f64> {
        if base == 0.0 && exponent < 0.0 {
            return self.fail("division by zero: 0 is raised to a negative power".into());
        }
        self.number(libm::pow(base, exponent))
    }

    pub(crate) fn integer_power(&mut self, base: i64, exponent: i64) -> Run<i64> {
        if exponent < 0 {
            return self
                .fail(format!("an integer is raised to a negative power: write the base as {base}.0 to get a real"));
        }
        // Beyond 64 only the parity can matter, as only -1, 0 and 1 do not overflow.
        let exponent = if exponent > 64 { 64 + exponent % 2 } else { exponent };
        base.checked_pow(exponent as u32).map_or_else(|| self.overflow(), Ok)
    }

    /// The remainder has the sign of the divisor.
    pub(crate) fn real_modulo(&mut self, dividend: f64, divisor: f64) -> Run<f64> {
        if divisor == 0.0 {
            return self.fail("division by zero".into());
        }
        // With a short divisor and a small quotient, the product and so the difference are exact.
        let quotient = dividend / divisor;
        if dividend > 0.0
            && divisor > 0.0
            && quotient < f64::from(1 << 25)
            && divisor.to_bits().trailing_zeros() >= 27
            && divisor < 1e100
        {
            let remainder = dividend - f64::from(quotient as i32) * divisor;
            return Ok(if remainder < 0.0 { remainder + divisor } else { remainder });
        }
        let remainder = self.number(libm::fmod(dividend, divisor))?;
        Ok(match remainder {
            0.0 => 0.0_f64.copysign(divisor),
            _ if (remainder < 0.0) != (divisor < 0.0) => remainder + divisor,
            _ => remainder,
        })
    }

    pub(crate) fn out_of_range(&mut self, value: i64, low: i64, high: i64, name: Ref) -> Run {
        let name = self.text_of(name).into_owned();
        self.fail(format!("{value} is outside {name}, which goes from {low} to {high}"))
    }
}
