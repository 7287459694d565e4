//! Where a local holds a value that is still needed. Freeing a value is no need of it.
//!
//! Each local is followed on its own, back from its uses, so the work is in proportion to the answers.

use crate::{BlockId, Body, Location, Op, Predecessors};
use lcs_check::ir::LocalId;
use smallvec::SmallVec;
use std::ops::Range;

/// All the questions about one body may look at this many blocks, and each at a few more, which keeps compiling linear.
const SHARED_STEPS: usize = 1 << 23;
const OWN_STEPS: usize = 64;

pub struct Liveness {
    pub predecessors: Predecessors,
    lengths: Vec<usize>,
    /// By local, in order. A point uses what it saves before the first instruction of its block.
    uses: Vec<SmallVec<[Location; 1]>>,
    assignments: Vec<SmallVec<[Location; 1]>>,
    /// By block: the latest question that found its local live at the start, and at the end.
    seen: Vec<[u32; 2]>,
    question: u32,
    steps_left: usize,
}

impl Liveness {
    pub fn new(body: &Body) -> Self {
        let mut uses = vec![SmallVec::new(); body.locals.len()];
        let mut assignments = uses.clone();
        for point in &body.points {
            point.saved.iter().for_each(|local| uses[local.index()].push(Location { block: point.block, index: 0 }));
        }
        for block in body.block_ids() {
            for (index, instruction) in body[block].instructions.iter().enumerate() {
                let (here, is_drop) = (Location { block, index }, matches!(instruction.op, Op::Drop));
                let mentions = if is_drop { &mut assignments } else { &mut uses };
                instruction.operands.iter().for_each(|local| mentions[local.index()].push(here));
                instruction.result.into_iter().for_each(|local| assignments[local.index()].push(here));
            }
            let end = Location { block, index: body[block].instructions.len() };
            body[block].terminator.operands().iter().for_each(|local| uses[local.index()].push(end));
        }
        let lengths = body.blocks.iter().map(|block| block.instructions.len()).collect();
        let (predecessors, seen) = (Predecessors::new(body), vec![[0; 2]; body.blocks.len()]);
        Self { predecessors, lengths, uses, assignments, seen, question: 0, steps_left: SHARED_STEPS }
    }

    pub fn uses(&self, local: LocalId) -> &[Location] {
        &self.uses[local.index()]
    }

    /// Where it gets a value, or is dropped.
    pub fn assignments(&self, local: LocalId) -> &[Location] {
        &self.assignments[local.index()]
    }

    /// Visits the stretches of instructions through which the local's value must last, with whether that is from the start
    /// of the block. Gives false if the visitor does, or if the stretches are too many to find.
    pub fn all_live(&mut self, local: LocalId, mut visit: impl FnMut(BlockId, Range<usize>, bool) -> bool) -> bool {
        self.question += 1;
        self.steps_left += OWN_STEPS + self.uses[local.index()].len();
        let (mut pending, assignments) = (self.uses[local.index()].to_vec(), &self.assignments[local.index()]);
        while let Some(end @ Location { block, index }) = pending.pop() {
            let Some(steps_left) = self.steps_left.checked_sub(1) else { return false };
            self.steps_left = steps_left;
            let earlier = &assignments[..assignments.partition_point(|&assignment| assignment < end)];
            let start = earlier.last().filter(|latest| latest.block == block).map(|latest| latest.index + 1);
            if !visit(block, start.unwrap_or(0)..index, start.is_none()) {
                return false;
            }
            if start.is_none() && std::mem::replace(&mut self.seen[block.index()][0], self.question) != self.question {
                for &block in self.predecessors.of(block) {
                    if std::mem::replace(&mut self.seen[block.index()][1], self.question) != self.question {
                        pending.push(Location { block, index: self.lengths[block.index()] });
                    }
                }
            }
        }
        true
    }
}
