//! Where the values of temporaries come from.

use crate::{Body, Instruction, Op, Root};
use lcs_check::ir::LocalId;

/// The instruction that gives each temporary its value, if there is just one.
pub struct Definitions<'b> {
    of_locals: Vec<Option<&'b Instruction>>,
}

impl<'b> Definitions<'b> {
    pub fn new(body: &'b Body) -> Self {
        let (mut of_locals, mut is_defined) = (vec![None; body.locals.len()], vec![false; body.locals.len()]);
        for instruction in body.instructions() {
            if let Some(result) = instruction.result.filter(|&result| body[result].is_temporary()) {
                let is_first = !std::mem::replace(&mut is_defined[result.index()], true);
                of_locals[result.index()] = is_first.then_some(instruction);
            }
        }
        Self { of_locals }
    }

    /// Without those that are saved at a point: a checkpoint may bring them back with other values.
    pub fn unbroken(body: &'b Body) -> Self {
        let mut definitions = Self::new(body);
        body.points.iter().flat_map(|point| &point.saved).for_each(|local| definitions.of_locals[local.index()] = None);
        definitions
    }

    pub fn of(&self, local: LocalId) -> Option<&'b Instruction> {
        self.of_locals[local.index()]
    }

    /// The word of a literal.
    pub fn word(&self, local: LocalId) -> Option<u64> {
        match self.of(local)?.op {
            Op::Word(word) => Some(word),
            _ => None,
        }
    }

    /// The global or attribute whose whole value a local has.
    pub fn variable(&self, local: LocalId) -> Option<Root> {
        self.variable_read_by(self.of(local)?)
    }

    pub fn variable_read_by(&self, instruction: &Instruction) -> Option<Root> {
        match instruction.op {
            Op::Alias => self.variable(instruction.operands[0]),
            Op::Read(root) => instruction.place().filter(|place| place.indexes.is_empty()).map(|_| root),
            _ => None,
        }
    }
}
