//! Blocks, and the ways out of them.

use super::Emitter;
use crate::jit::result_type;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use lcs_mir::{BlockId, LocalId, Terminator};
use std::ops::Range;

impl Emitter<'_, '_, '_> {
    pub fn take_blocks(&mut self, range: Range<usize>) {
        self.blocks = range.clone().map(|_| self.builder.create_block()).collect();
        self.range = range;
    }

    /// A jump to a block of another piece leaves this one.
    pub fn label(&mut self, block: BlockId) -> Block {
        if self.range.contains(&block.index()) {
            return self.blocks[block.index() - self.range.start];
        }
        let departure = self.builder.create_block();
        self.departures.push((block, departure));
        departure
    }

    /// Every way in from outside these blocks must have been emitted.
    pub fn emit_blocks(&mut self) {
        let (body, ids) = (self.body, self.range.clone().map(|index| BlockId(index as u32)));
        let back_edges = ids.clone().flat_map(|id| body.successors(id).into_iter().filter(move |&next| next <= id));
        let loop_heads: rustc_hash::FxHashSet<BlockId> = back_edges.collect();
        for (id, block) in ids.zip(self.blocks.clone()) {
            self.builder.switch_to_block(block);
            if !loop_heads.contains(&id) {
                self.builder.seal_block(block);
            }
            self.in_loop = self.survey.in_loops[id.index()];
            let mut is_blocked = None;
            for instruction in &body[id].instructions {
                self.source = instruction.source;
                is_blocked = self.instruction(instruction);
            }
            self.terminate(&body[id].terminator, is_blocked);
        }
    }

    fn terminate(&mut self, terminator: &Terminator, is_blocked: Option<Value>) {
        match *terminator {
            Terminator::Jump(next) => {
                let next = self.label(next);
                self.jump(next)
            }
            Terminator::Branch(condition, then, otherwise) => {
                let (condition, then, otherwise) = (self.get(condition), self.label(then), self.label(otherwise));
                self.split(condition, then, otherwise);
            }
            Terminator::Suspend(point) => self.suspend(point, is_blocked),
            Terminator::Return(ref results) => self.give_back(results),
        }
    }

    fn give_back(&mut self, results: &[LocalId]) {
        let values: Vec<Value> = results.iter().map(|&result| self.take(result)).collect();
        let result = match values[..] {
            [only] if !self.is_elapsing() => only,
            _ => {
                self.pass_values(&values);
                self.zero(result_type(&self.program[self.body.function]))
            }
        };
        match self.stack {
            _ if self.is_elapsing() => {
                let outcome = self.end_life();
                self.builder.ins().return_(&[outcome]);
            }
            Some(stack) => self.return_from_piece(stack, result),
            None => self.end_plain_call(result),
        }
    }
}
