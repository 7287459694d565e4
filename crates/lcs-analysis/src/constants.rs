//! The values of constants and parameters, where they can be had without running anything.

use lcs_check::ir::{Arithmetic, Expr, ExprKind, GlobalId, Operation, Program, Type, Variable};

pub struct Constants {
    values: Vec<Option<u64>>,
}

impl Constants {
    pub fn new(program: &Program) -> Self {
        let mut constants = Self { values: Vec::new() };
        // In written order: one that is needed before its turn is simply left to the run.
        for global in &program.globals {
            let value = global.value.as_ref().and_then(|value| constants.fold(value));
            constants.values.push(value);
        }
        constants
    }

    pub fn of_global(&self, global: GlobalId) -> Option<u64> {
        self.values.get(global.index()).copied().flatten()
    }

    /// The word of an expression that has no effect and cannot fail.
    pub fn fold(&self, expr: &Expr) -> Option<u64> {
        self.fold_within(expr, 16)
    }

    /// Callers ask at every level of a tree, so the depth is bounded.
    fn fold_within(&self, expr: &Expr, depth: u32) -> Option<u64> {
        let fold = |operand: &Expr| self.fold_within(operand, depth.checked_sub(1)?);
        match &expr.kind {
            _ if expr.ty.is_owned() => None,
            ExprKind::Word(word) => Some(*word),
            ExprKind::Read(Variable::Global(global)) => self.of_global(*global),
            ExprKind::Operate(Operation::ToReal, operands) => Some((fold(&operands[0])? as i64 as f64).to_bits()),
            ExprKind::Operate(Operation::Negate, operands) if expr.ty == Type::Real => {
                Some(fold(&operands[0])? ^ 1 << 63)
            }
            ExprKind::Operate(Operation::Negate, operands) => Some((fold(&operands[0])? as i64).checked_neg()? as u64),
            ExprKind::Arithmetic(operator, left, right) => {
                let (right, left) = (fold(right)?, fold(left)?);
                match expr.ty {
                    Type::Real => of_reals(*operator, f64::from_bits(left), f64::from_bits(right)).map(f64::to_bits),
                    _ => of_integers(*operator, left as i64, right as i64).map(|value| value as u64),
                }
            }
            _ => None,
        }
    }

    /// The value of a constant integer or real.
    pub fn number(&self, expr: &Expr) -> Option<f64> {
        self.fold(expr).map(|word| if expr.ty == Type::Real { f64::from_bits(word) } else { word as i64 as f64 })
    }
}

fn of_reals(operator: Arithmetic, left: f64, right: f64) -> Option<f64> {
    let value = match operator {
        Arithmetic::Add => left + right,
        Arithmetic::Subtract => left - right,
        Arithmetic::Multiply => left * right,
        Arithmetic::Divide if right != 0.0 => left / right,
        _ => return None,
    };
    (!value.is_nan()).then_some(value)
}

fn of_integers(operator: Arithmetic, left: i64, right: i64) -> Option<i64> {
    match operator {
        Arithmetic::Add => left.checked_add(right),
        Arithmetic::Subtract => left.checked_sub(right),
        Arithmetic::Multiply => left.checked_mul(right),
        Arithmetic::Divide if right > 0 => Some(left.div_euclid(right)),
        Arithmetic::Modulo if right > 0 => Some(left.rem_euclid(right)),
        _ => None,
    }
}
