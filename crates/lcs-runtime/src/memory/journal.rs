//! The old value of every word that was written, so that the writes can be undone.

use super::Heap;
use super::region::Region;
use std::io;

const ENTRY: u64 = 16;

/// Compiled code appends to it too, without a test for room: the engine looks at its length at every poll, and no more
/// than the heap can be written between two of those.
#[repr(C)]
pub struct Journal {
    pub(crate) bytes: u64,
    pub(crate) region: Region,
}

impl Journal {
    pub const LENGTH_AT: usize = std::mem::offset_of!(Self, bytes);
    pub const BASE_AT: usize = std::mem::offset_of!(Self, region);

    pub fn new(reserve: u64) -> io::Result<Self> {
        Ok(Self { bytes: 0, region: Region::reserve(reserve)? })
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        (self.bytes / ENTRY) as usize
    }

    pub fn is_empty(&self) -> bool {
        self.bytes == 0
    }

    #[inline(always)]
    pub fn log(&mut self, at: u64, old: u64) {
        self.region.store(self.bytes, at);
        self.region.store(self.bytes + 8, old);
        self.bytes += ENTRY;
    }

    /// The offset and old value of each write from this one on, oldest first.
    pub fn since(&self, first: usize) -> &[[u64; 2]] {
        self.region.slice(first as u64 * ENTRY, 2 * (self.len() - first)).as_chunks().0
    }

    pub fn undo_to(&mut self, length: usize, heap: &mut Heap) {
        for &[at, old] in self.since(length).iter().rev() {
            heap.store(at, old);
        }
        self.truncate(length);
    }

    pub fn truncate(&mut self, length: usize) {
        self.bytes = length as u64 * ENTRY;
    }

    /// Keeps, from this entry on, only those for the offsets that pass.
    pub fn retain_since(&mut self, first: usize, keep: impl Fn(u64) -> bool) {
        let kept: Vec<[u64; 2]> = self.since(first).iter().copied().filter(|&[at, _]| keep(at)).collect();
        self.truncate(first);
        kept.into_iter().for_each(|[at, old]| self.log(at, old));
    }

    pub fn forget_oldest(&mut self, count: usize) {
        let kept = self.len() - count;
        self.region.copy(count as u64 * ENTRY, 0, 2 * kept);
        self.truncate(kept);
    }
}
