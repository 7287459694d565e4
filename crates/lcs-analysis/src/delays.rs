//! The least value that a delay can have.

use crate::Constants;
use lcs_check::ir::{Arithmetic, Law, LocalId, Operation, RealFunction, Type};
use lcs_mir::{BlockId, Body, Definitions, Instruction, Liveness, Op};
use rustc_hash::FxHashMap;

const UNKNOWN: f64 = f64::NEG_INFINITY;

pub(crate) struct Delays<'b> {
    body: &'b Body,
    of_globals: &'b Constants,
    /// By local.
    constants: Vec<Option<u64>>,
    /// Most functions have no delay, and never need it.
    liveness: Option<Liveness>,
    known: FxHashMap<LocalId, f64>,
}

impl<'b> Delays<'b> {
    pub(crate) fn new(body: &'b Body, of_globals: &'b Constants, definitions: &Definitions) -> Self {
        let constants = of_globals.of_locals(body, definitions);
        Self { body, of_globals, constants, liveness: None, known: FxHashMap::default() }
    }

    pub(crate) fn word(&self, local: LocalId) -> Option<u64> {
        self.constants[local.index()]
    }

    pub(crate) fn number(&self, local: LocalId) -> Option<f64> {
        self.word(local).map(|word| Constants::number(word, &self.body[local].ty))
    }

    /// Of an instruction that posts something.
    pub(crate) fn least_of(&mut self, instruction: &Instruction) -> f64 {
        instruction.delay().map_or(0.0, |delay| self.least(delay).max(0.0))
    }

    /// Rounding keeps order, so a bound that is worked out in reals holds in reals.
    fn least(&mut self, local: LocalId) -> f64 {
        if let Some(least) = self.number(local).or(self.known.get(&local).copied()) {
            return least;
        }
        // A value that depends on itself has no bound.
        self.known.insert(local, UNKNOWN);
        let (body, liveness) = (self.body, self.liveness.get_or_insert_with(|| Liveness::new(self.body)));
        if !liveness.all_live(local, |block, _, from_start| !(from_start && block == BlockId(0))) {
            return UNKNOWN;
        }
        let mut least = f64::INFINITY;
        for at in liveness.assignments(local).to_vec() {
            let assigned = self.least_result(&body[at]);
            least = if assigned.is_nan() { UNKNOWN } else { least.min(assigned) };
        }
        self.known.insert(local, least);
        least
    }

    fn least_result(&mut self, instruction: &Instruction) -> f64 {
        let operands = &instruction.operands;
        let word = self.of_globals.of_instruction(instruction, self.body, |local| self.word(local));
        match &instruction.op {
            _ if let Some((word, result)) = word.zip(instruction.result) => {
                Constants::number(word, &self.body[result].ty)
            }
            Op::Arithmetic(operator) => self.least_of_arithmetic(*operator, operands[0], operands[1]),
            Op::Alias | Op::Operate(Operation::ToReal | Operation::InRange(_)) => self.least(operands[0]),
            Op::Operate(Operation::Absolute | Operation::Real(RealFunction::Sqrt | RealFunction::Exp)) => 0.0,
            Op::Operate(Operation::Draw(law)) => match law {
                Law::Uniform | Law::Integer | Law::Triangular => self.least(operands[0]),
                Law::Normal | Law::Empirical | Law::Chance => UNKNOWN,
                Law::Discrete => 1.0,
                _ => 0.0,
            },
            _ => UNKNOWN,
        }
    }

    fn least_of_arithmetic(&mut self, operator: Arithmetic, left: LocalId, right: LocalId) -> f64 {
        let (one, other) = (self.least(left), self.least(right));
        match (operator, self.number(right)) {
            (Arithmetic::Add, _) => one + other,
            (Arithmetic::Subtract, Some(constant)) => one - constant,
            (Arithmetic::Multiply, _) if one >= 0.0 && other >= 0.0 => one * other,
            (Arithmetic::Divide, Some(constant)) if constant > 0.0 && self.body[left].ty == Type::Real => {
                one / constant
            }
            (Arithmetic::Divide, _) if one >= 0.0 && other >= 0.0 => 0.0,
            (Arithmetic::Modulo, _) if other >= 0.0 => 0.0,
            (Arithmetic::Minimum, _) => one.min(other),
            (Arithmetic::Maximum, _) => one.max(other),
            _ => UNKNOWN,
        }
    }
}
