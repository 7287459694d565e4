//! Arithmetic, with its checks.

use super::Emitter;
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use lcs_check::ir::{Arithmetic, RealFunction, Rounding};
use lcs_mir::{Instruction, Proved};
use lcs_runtime::Fault;
use lcs_runtime::abi::Helper;

impl Emitter<'_, '_, '_> {
    pub fn arithmetic(&mut self, operator: Arithmetic, left: Value, right: Value, instruction: &Instruction) -> Value {
        let proved = instruction.proved;
        if self.type_of(left) == I64 {
            return self.integer_arithmetic(operator, left, right, proved);
        }
        let is_square = self.literal(instruction.last_operand()) == Some(2.0_f64.to_bits());
        let result = match operator {
            Arithmetic::Add => self.builder.ins().fadd(left, right),
            Arithmetic::Subtract => self.builder.ins().fsub(left, right),
            Arithmetic::Multiply => self.builder.ins().fmul(left, right),
            Arithmetic::Divide => {
                if !proved.contains(Proved::VALID_DIVISOR) {
                    let zero = self.real(0.0);
                    let is_zero = self.builder.ins().fcmp(FloatCC::Equal, right, zero);
                    self.fail_if(is_zero, Fault::DivisionByZero, &[]);
                }
                self.builder.ins().fdiv(left, right)
            }
            Arithmetic::Modulo => return self.help(Helper::RealModulo, &[left, right]),
            Arithmetic::Power if is_square => return self.builder.ins().fmul(left, left),
            Arithmetic::Power => return self.help(Helper::RealPower, &[left, right]),
            Arithmetic::Minimum | Arithmetic::Maximum => {
                let order = if operator == Arithmetic::Minimum { FloatCC::LessThan } else { FloatCC::GreaterThan };
                let is_beyond = self.builder.ins().fcmp(order, right, left);
                return self.builder.ins().select(is_beyond, right, left);
            }
        };
        if proved.contains(Proved::VALID_RESULT) { result } else { self.checked_number(result) }
    }

    fn checked_number(&mut self, real: Value) -> Value {
        let is_nan = self.builder.ins().fcmp(FloatCC::Unordered, real, real);
        self.fail_if(is_nan, Fault::NotANumber, &[]);
        real
    }

    fn integer_arithmetic(&mut self, operator: Arithmetic, left: Value, right: Value, proved: Proved) -> Value {
        let (result, overflows) = match operator {
            Arithmetic::Add if proved.contains(Proved::VALID_RESULT) => return self.builder.ins().iadd(left, right),
            Arithmetic::Add => self.builder.ins().sadd_overflow(left, right),
            Arithmetic::Subtract => self.builder.ins().ssub_overflow(left, right),
            Arithmetic::Multiply => self.builder.ins().smul_overflow(left, right),
            Arithmetic::Divide | Arithmetic::Modulo => return self.floored(operator, left, right, proved),
            Arithmetic::Power => return self.help(Helper::IntegerPower, &[left, right]),
            Arithmetic::Minimum => return self.builder.ins().smin(left, right),
            Arithmetic::Maximum => return self.builder.ins().smax(left, right),
        };
        self.fail_if(overflows, Fault::Overflow, &[]);
        result
    }

    /// `div` and `mod` round down, where the machine rounds towards zero.
    fn floored(&mut self, operator: Arithmetic, dividend: Value, divisor: Value, proved: Proved) -> Value {
        if !proved.contains(Proved::VALID_DIVISOR) {
            let is_zero = self.is_zero(divisor);
            self.fail_if(is_zero, Fault::DivisionByZero, &[]);
            if operator == Arithmetic::Divide {
                let least = self.builder.ins().icmp_imm_s(IntCC::Equal, dividend, i64::MIN);
                let minus_one = self.builder.ins().icmp_imm_s(IntCC::Equal, divisor, -1);
                let overflows = self.builder.ins().band(least, minus_one);
                self.fail_if(overflows, Fault::Overflow, &[]);
            }
        }
        let (result, remainder, correction) = if operator == Arithmetic::Divide {
            let quotient = self.builder.ins().sdiv(dividend, divisor);
            let product = self.builder.ins().imul(quotient, divisor);
            (quotient, self.builder.ins().isub(dividend, product), self.word(u64::MAX))
        } else {
            let remainder = self.builder.ins().srem(dividend, divisor);
            (remainder, remainder, divisor)
        };
        let signs = self.builder.ins().bxor(remainder, divisor);
        let signs_differ = self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, signs, 0);
        let is_inexact = self.builder.ins().icmp_imm_s(IntCC::NotEqual, remainder, 0);
        let (is_off, corrected) =
            (self.builder.ins().band(signs_differ, is_inexact), self.builder.ins().iadd(result, correction));
        self.builder.ins().select(is_off, corrected, result)
    }

    pub fn negate(&mut self, number: Value) -> Value {
        if self.type_of(number) == F64 {
            return self.builder.ins().fneg(number);
        }
        let zero = self.word(0);
        self.integer_arithmetic(Arithmetic::Subtract, zero, number, Proved::empty())
    }

    pub fn absolute(&mut self, number: Value) -> Value {
        if self.type_of(number) == F64 {
            return self.builder.ins().fabs(number);
        }
        let negated = self.negate(number);
        self.builder.ins().smax(number, negated)
    }

    pub fn real_function(&mut self, function: RealFunction, arguments: &[Value]) -> Value {
        if function == RealFunction::Sqrt {
            let root = self.builder.ins().sqrt(arguments[0]);
            return self.checked_number(root);
        }
        let number = self.word(function as u64);
        self.help(Helper::RealFunction, &[number, arguments[0], arguments[arguments.len() - 1]])
    }

    pub fn round(&mut self, rounding: Rounding, real: Value) -> Value {
        let whole = match rounding {
            Rounding::Floor => self.builder.ins().floor(real),
            Rounding::Ceiling => self.builder.ins().ceil(real),
            Rounding::Trunc => self.builder.ins().trunc(real),
            Rounding::Round => {
                // The largest real below a half, so that nothing less than a half is carried up.
                let half = self.real(0.5_f64.next_down());
                let half = self.builder.ins().fcopysign(half, real);
                let shifted = self.builder.ins().fadd(real, half);
                self.builder.ins().trunc(shifted)
            }
        };
        let (low, high) = (self.real(i64::MIN as f64), self.real(-(i64::MIN as f64)));
        let too_low = self.builder.ins().fcmp(FloatCC::LessThan, whole, low);
        let too_high = self.builder.ins().fcmp(FloatCC::GreaterThanOrEqual, whole, high);
        let is_outside = self.builder.ins().bor(too_low, too_high);
        self.fail_if(is_outside, Fault::NoInteger, &[real]);
        self.builder.ins().fcvt_to_sint_sat(I64, whole)
    }

    pub fn in_range(&mut self, name: &str, value: Value, low: Value, high: Value) -> Value {
        let too_low = self.builder.ins().icmp(IntCC::SignedLessThan, value, low);
        let too_high = self.builder.ins().icmp(IntCC::SignedGreaterThan, value, high);
        let is_outside = self.builder.ins().bor(too_low, too_high);
        self.when(is_outside, true, |emitter| {
            let name = emitter.text(name);
            emitter.help(Helper::OutOfRange, &[value, low, high, name]);
        });
        value
    }
}
