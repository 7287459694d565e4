//! The edges between blocks.

use crate::{BlockId, Body, Terminator};
use smallvec::{SmallVec, smallvec};

impl Body {
    pub fn successors(&self, block: BlockId) -> SmallVec<[BlockId; 2]> {
        match self[block].terminator {
            Terminator::Jump(next) => smallvec![next],
            Terminator::Branch(_, then, otherwise) => smallvec![then, otherwise],
            Terminator::Suspend(point) => {
                std::iter::once(point).chain(self[point].handlers()).map(|point| self[point].block).collect()
            }
            Terminator::Return(_) => SmallVec::new(),
        }
    }

    /// By block: it lies between the head of a loop and the jump back there.
    pub fn blocks_in_loops(&self) -> Vec<bool> {
        let (mut inside, mut head) = (vec![false; self.blocks.len()], BlockId(u32::MAX));
        for block in self.block_ids().rev() {
            head = self.successors(block).into_iter().filter(|&next| next <= block).fold(head, BlockId::min);
            inside[block.index()] = head <= block;
        }
        inside
    }

    /// Puts the blocks in this order, and drops the others, to which none of these may lead.
    pub fn arrange(&mut self, order: &[BlockId]) {
        let mut numbers = vec![BlockId(u32::MAX); self.blocks.len()];
        order.iter().zip(0..).for_each(|(block, number)| numbers[block.index()] = BlockId(number));
        let mut old: Vec<_> = std::mem::take(&mut self.blocks).into_iter().map(Some).collect();
        self.blocks = order.iter().filter_map(|block| old[block.index()].take()).collect();
        self.blocks.iter_mut().for_each(|block| block.terminator.renumber_blocks(|old| numbers[old.index()]));
        self.points.iter_mut().for_each(|point| point.block = numbers[point.block.index()]);
    }

    /// Every point stays, since a checkpoint may stand at one that this run could not get to.
    pub fn drop_unreachable_blocks(&mut self) {
        let mut is_reached = vec![false; self.blocks.len()];
        let mut pending: Vec<BlockId> = self.points.iter().map(|point| point.block).chain([BlockId(0)]).collect();
        while let Some(block) = pending.pop() {
            if !std::mem::replace(&mut is_reached[block.index()], true) {
                pending.extend(self.successors(block));
            }
        }
        self.arrange(&Vec::from_iter(self.block_ids().filter(|block| is_reached[block.index()])));
    }
}

pub struct Predecessors(Vec<SmallVec<[BlockId; 2]>>);

impl Predecessors {
    pub fn new(body: &Body) -> Self {
        let mut all = vec![SmallVec::new(); body.blocks.len()];
        for block in body.block_ids() {
            body.successors(block).into_iter().for_each(|next| all[next.index()].push(block));
        }
        Self(all)
    }

    pub fn of(&self, block: BlockId) -> &[BlockId] {
        &self.0[block.index()]
    }

    /// The blocks that a loop may run between two visits to its head. One that always leaves the loop is not among them.
    pub fn turn_of_loop(&self, head: BlockId) -> Vec<BlockId> {
        let mut pending: Vec<BlockId> = self.of(head).iter().copied().filter(|&block| block > head).collect();
        let mut turn = std::collections::BTreeSet::from([head]);
        while let Some(block) = pending.pop() {
            if turn.insert(block) {
                pending.extend(self.of(block));
            }
        }
        turn.into_iter().collect()
    }
}
