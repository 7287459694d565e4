//! The rules of ownership, which every pass must keep. A broken one would leak a value or free it twice, and no output
//! need show that.

use crate::{BlockId, Body, Effect, Instruction, LocalId, Op, Terminator};
use std::collections::BTreeSet;

impl Body {
    /// Says what is wrong first.
    pub fn verify(&self) -> Result<(), String> {
        // By block: the temporaries that hold values of their own when it begins.
        let mut held_at: Vec<Option<BTreeSet<LocalId>>> = vec![None; self.blocks.len()];
        held_at[0] = Some(BTreeSet::new());
        for block in self.block_ids() {
            let Some(mut held) = held_at[block.index()].clone() else { continue };
            for instruction in &self[block].instructions {
                self.follow(instruction, &mut held)
                    .map_err(|problem| format!("b{}: {instruction:?} {problem}", block.0))?;
            }
            if let Terminator::Return(results) = &self[block].terminator {
                held.retain(|local| !results.contains(local));
                if !held.is_empty() || results.iter().any(|&result| self[result].ty.is_owned() != self[result].owns) {
                    return Err(format!("b{}: returns what it borrows, or leaks {held:?}", block.0));
                }
            }
            for next in self.ordinary_successors(block) {
                if *held_at[next.index()].get_or_insert_with(|| held.clone()) != held {
                    return Err(format!("b{}: not all ways to b{} hold {held:?}", block.0, next.0));
                }
            }
        }
        Ok(())
    }

    /// What an abandoned statement holds stays in the frame.
    fn ordinary_successors(&self, block: BlockId) -> impl Iterator<Item = BlockId> {
        let count = if matches!(self[block].terminator, Terminator::Suspend(_)) { 1 } else { 2 };
        self.successors(block).into_iter().take(count)
    }

    fn follow(&self, instruction: &Instruction, held: &mut BTreeSet<LocalId>) -> Result<(), &'static str> {
        for (index, &operand) in instruction.operands.iter().enumerate().filter(|&(_, &it)| self[it].ty.is_owned()) {
            let (local, ends) = (&self[operand], instruction.consumes(index) || matches!(instruction.op, Op::Drop));
            if ends && !local.owns {
                return Err("gives away what it borrows");
            } else if local.owns
                && local.is_temporary()
                && !(if ends { held.remove(&operand) } else { held.contains(&operand) })
            {
                return Err("uses a temporary that is empty");
            }
        }
        let Some(result) = instruction.result.filter(|&result| self[result].ty.is_owned()) else { return Ok(()) };
        if !matches!(instruction.op, Op::Word(_)) && instruction.effects(self).any(Effect::LENDS) == self[result].owns {
            return Err("gives a value that its result cannot keep");
        } else if self[result].owns && self[result].is_temporary() && !held.insert(result) {
            return Err("replaces the value of a temporary");
        }
        Ok(())
    }
}
