//! Unordered lists of entries in pooled blocks of one size, so that growth never copies and little room is idle.

use super::Entry;

pub(super) const BLOCK: usize = 32;
const SLAB: usize = 128;

type Block = [Entry; BLOCK];

/// A list of blocks, newest first. Only the newest can be partly filled.
#[derive(Clone, Copy, Default)]
pub(super) struct Chain {
    newest: usize,
    pub len: usize,
}

impl Chain {
    #[inline]
    fn in_newest(&self) -> usize {
        (self.len - 1) % BLOCK + 1
    }
}

#[derive(Default)]
pub(super) struct Pool {
    slabs: Vec<Box<[Block; SLAB]>>,
    /// For each block, the next in its chain.
    older: Vec<usize>,
    free: Vec<usize>,
}

impl Pool {
    #[inline]
    pub fn push(&mut self, chain: &mut Chain, entry: Entry) {
        let place = chain.len % BLOCK;
        if place == 0 {
            self.extend(chain);
        }
        self.slabs[chain.newest / SLAB][chain.newest % SLAB][place] = entry;
        chain.len += 1;
    }

    #[cold]
    fn extend(&mut self, chain: &mut Chain) {
        let block = self.free.pop().unwrap_or_else(|| self.new_block());
        self.older[block] = chain.newest;
        chain.newest = block;
    }

    fn new_block(&mut self) -> usize {
        let block = self.older.len();
        if block.is_multiple_of(SLAB) {
            let slab = vec![[(0, 0); BLOCK]; SLAB].try_into();
            self.slabs.push(slab.expect("the vector has a slab's length"));
        }
        self.older.push(0);
        block
    }

    /// Frees the newest block of a chain that is not empty, and lends its entries.
    #[inline]
    pub fn pop_block(&mut self, chain: &mut Chain) -> &[Entry] {
        self.free.push(chain.newest);
        self.step(chain)
    }

    /// Empties `chain`. Each block is free again before its entries are visited, so moving a chain takes no room.
    #[inline]
    pub fn drain(&mut self, mut chain: Chain, mut visit: impl FnMut(&mut Self, Entry)) {
        let mut copy: Block = [(0, 0); BLOCK];
        while chain.len > 0 {
            let copy = &mut copy[..chain.in_newest()];
            copy.copy_from_slice(self.pop_block(&mut chain));
            for &entry in &*copy {
                visit(self, entry);
            }
        }
    }

    #[cfg(test)]
    pub fn bytes(&self) -> usize {
        use super::tests::bytes_of;
        self.slabs.len() * size_of::<[Block; SLAB]>() + bytes_of(&self.older) + bytes_of(&self.free)
    }

    pub fn blocks(&self, mut chain: Chain) -> impl Iterator<Item = &[Entry]> {
        std::iter::from_fn(move || (chain.len > 0).then(|| self.step(&mut chain)))
    }

    #[inline]
    fn step(&self, chain: &mut Chain) -> &[Entry] {
        let entries = &self.slabs[chain.newest / SLAB][chain.newest % SLAB][..chain.in_newest()];
        *chain = Chain { newest: self.older[chain.newest], len: chain.len - entries.len() };
        entries
    }
}
