//! The values of constants and parameters, where they can be had without running anything.

use lcs_check::ir::{Arithmetic, Comparison, Expr, ExprKind, GlobalId, LocalId, Operation, Program, Type, Variable};
use lcs_mir::{Body, Definitions, Instruction, Op, Root};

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

    /// The word of a declared value, if that has no effect and cannot fail.
    pub fn fold(&self, expr: &Expr) -> Option<u64> {
        match &expr.kind {
            _ if expr.ty.is_owned() => None,
            ExprKind::Word(word) => Some(*word),
            ExprKind::Read(Variable::Global(global)) => self.of_global(*global),
            ExprKind::Operate(operation, operands) => of_operation(operation, &expr.ty, self.fold(operands.first()?)?),
            ExprKind::Arithmetic(operator, left, right) => {
                of_arithmetic(*operator, &expr.ty, self.fold(right).and_then(|right| Some([self.fold(left)?, right]))?)
            }
            _ => None,
        }
    }

    /// By local: the word of each temporary among these definitions that is such a value.
    pub fn of_locals(&self, body: &Body, definitions: &Definitions) -> Vec<Option<u64>> {
        let mut words = vec![None; body.locals.len()];
        for instruction in body.instructions() {
            if let Some(result) = instruction.result.filter(|&result| definitions.of(result).is_some()) {
                words[result.index()] = self.of_instruction(instruction, body, |local| words[local.index()]);
            }
        }
        words
    }

    pub fn of_instruction(
        &self,
        instruction: &Instruction,
        body: &Body,
        known: impl Fn(LocalId) -> Option<u64>,
    ) -> Option<u64> {
        let ty = Some(&body[instruction.result?].ty).filter(|ty| !ty.is_owned())?;
        let operand = |index: usize| known(*instruction.operands.get(index)?);
        match &instruction.op {
            Op::Word(word) => Some(*word),
            Op::Alias => operand(0),
            Op::Read(Root::Global(global)) if instruction.operands.is_empty() => self.of_global(*global),
            Op::Operate(operation) => of_operation(operation, ty, operand(0)?),
            Op::Arithmetic(operator) => of_arithmetic(*operator, ty, [operand(0)?, operand(1)?]),
            Op::Compare(comparison) => {
                of_comparison(*comparison, &body[instruction.operands[0]].ty, [operand(0)?, operand(1)?])
            }
            _ => None,
        }
    }

    /// The value of an integer or real.
    pub fn number(word: u64, ty: &Type) -> f64 {
        if *ty == Type::Real { f64::from_bits(word) } else { word as i64 as f64 }
    }
}

fn of_operation(operation: &Operation, ty: &Type, operand: u64) -> Option<u64> {
    match operation {
        Operation::ToReal => Some((operand as i64 as f64).to_bits()),
        Operation::Negate if *ty == Type::Real => Some(operand ^ 1 << 63),
        Operation::Negate => Some((operand as i64).checked_neg()? as u64),
        _ => None,
    }
}

fn of_arithmetic(operator: Arithmetic, ty: &Type, [left, right]: [u64; 2]) -> Option<u64> {
    match ty {
        Type::Real => of_reals(operator, f64::from_bits(left), f64::from_bits(right)).map(f64::to_bits),
        _ => of_integers(operator, left as i64, right as i64).map(|value| value as u64),
    }
}

fn of_comparison(comparison: Comparison, ty: &Type, [left, right]: [u64; 2]) -> Option<u64> {
    let order = match ty {
        Type::Real => f64::from_bits(left).partial_cmp(&f64::from_bits(right))?,
        _ => (left as i64).cmp(&(right as i64)),
    };
    let holds = match comparison {
        Comparison::Equal => order.is_eq(),
        Comparison::Unequal => order.is_ne(),
        Comparison::Less => order.is_lt(),
        Comparison::AtMost => order.is_le(),
        Comparison::Greater => order.is_gt(),
        Comparison::AtLeast => order.is_ge(),
    };
    Some(holds.into())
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
