//! A function that changes a text or array argument takes it from the caller, and does not copy it. The copy moves to the
//! call, where a move can replace it.

use crate::known_callee;
use lcs_analysis::Facts;
use lcs_check::ir::SelectorId;
use lcs_mir::{Body, Instruction, Local, LocalId, Op};

pub struct Conventions<'f> {
    facts: &'f Facts<'f>,
    /// By function: a bit for each operand of a call that it takes.
    taken: Vec<u64>,
}

impl<'f> Conventions<'f> {
    /// The run time lends its arguments, and so does a call that any of several functions may answer.
    pub fn new(facts: &'f Facts<'f>, is_entry: &[bool]) -> Self {
        // A parameter that is a temporary is the original of a copy.
        let changed = |body: &Body| {
            let parameters = body.parameters.iter().zip(1..u64::BITS);
            parameters.map(|(&parameter, bit)| u64::from(body[parameter].is_temporary()) << bit).sum()
        };
        let mut taken: Vec<u64> = facts
            .module
            .bodies
            .iter()
            .zip(is_entry)
            .map(|(body, &is_entry)| if is_entry { 0 } else { changed(body) })
            .collect();
        for selector in (0..facts.program.selectors.len() as u32).map(SelectorId) {
            if facts.sole_answer(selector).is_none() {
                facts.answers(selector).for_each(|(_, function)| taken[function.index()] = 0);
            }
        }
        Self { facts, taken }
    }

    pub fn apply(&self, body: &mut Body) {
        let own = self.taken[body.function.index()];
        let is_taken = |position: usize| position < 63 && own >> (position + 1) & 1 != 0;
        let originals: Vec<_> = body.parameters.iter().copied().enumerate().filter(|&(at, _)| is_taken(at)).collect();
        for block in body.block_ids() {
            for mut instruction in std::mem::take(&mut body[block].instructions) {
                let copied = originals.iter().find(|(_, original)| instruction.operands.contains(original));
                if let Some((&(position, _), variable)) = copied.zip(instruction.result) {
                    body.parameters[position] = variable;
                    continue;
                }
                let copies = self.give_arguments(&mut instruction, body);
                body[block].instructions.extend(copies.into_iter().chain([instruction]));
            }
        }
    }

    /// Gives the copies that must come before the call.
    fn give_arguments(&self, instruction: &mut Instruction, body: &mut Body) -> Vec<Instruction> {
        let Op::Call { callee, gives, elapsing: false } = &mut instruction.op else { return Vec::new() };
        *gives = known_callee(self.facts, *callee).map_or(0, |function| self.taken[function.index()]);
        let copy = |(operand, _): (&mut LocalId, u32)| {
            let given = body.add_local(Local::temporary(body[*operand].ty.clone(), true));
            Instruction::new(Op::Copy, &[std::mem::replace(operand, given)], Some(given), instruction.source)
        };
        instruction.operands.iter_mut().zip(0..u64::BITS).filter(|&(_, bit)| *gives >> bit & 1 != 0).map(copy).collect()
    }
}
