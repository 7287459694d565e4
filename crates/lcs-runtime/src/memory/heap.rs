//! Slots: handed out from free lists by size, else from the top. A slot is never split or merged.

use super::record::{self, GENERATION, Kind, Ref, SITED};
use super::region::{Fields, Region, View, physical_memory};
use crate::steps::slots::{self, FREE_LINK, Slots};
use lcs_numerics::words::Immediate;
use rustc_hash::FxHashMap;
use std::io;

/// A run of whole slots, in bytes.
pub type Extent = std::ops::Range<u64>;

const LINK: u64 = 8 * FREE_LINK as u64;
/// Where a `SITED` slot holds its site once its record has ended.
pub const ENDED_SITE: usize = 2;
/// A free slot of this size gives its pages back.
const LARGE_CLASS: usize = record::class_for(1 << 17);
/// A small model should not pay for a large page.
const SMALL_PAGES: u64 = 1 << 20;

#[repr(C)]
pub struct Heap {
    region: Region,
    free: [u64; 256],
    free_by_site: FxHashMap<(u64, usize), u64>,
    /// Where new slots come from: the first, the next, and the end.
    bottom: u64,
    top: u64,
    end: u64,
    /// How much more it may take. A model that grows without end should get an error before the system kills it.
    room: u64,
    /// The runs of slots that are held here, if they are not just all from `bottom` to `top`.
    extents: Vec<Extent>,
}

impl Immediate for Heap {}

impl Slots for Heap {
    #[inline(always)]
    fn slot_word(&mut self, slot: u64, word: usize) -> u64 {
        self.load(slot + 8 * word as u64)
    }

    #[inline(always)]
    fn set_slot_word(&mut self, slot: u64, word: usize, value: u64) {
        self.store(slot + 8 * word as u64, value);
    }

    #[inline(always)]
    fn first_free(&mut self, size_class: usize) -> u64 {
        self.free[size_class & 255]
    }

    #[inline(always)]
    fn set_first_free(&mut self, size_class: usize, slot: u64) {
        self.free[size_class & 255] = slot;
    }
}

impl Heap {
    pub(crate) const FREE_AT: usize = std::mem::offset_of!(Self, free);
    /// The address space that a run asks for, and the least that it settles for.
    pub const RESERVE: u64 = 1 << 38;
    const LEAST_RESERVE: u64 = 1 << 26;

    /// The largest reserve of which the system grants this many at once, and some more that are left to others. Of those,
    /// `borrowed` bytes are in use only for the moment.
    pub fn available(copies: usize, spare_copies: usize, borrowed: u64) -> u64 {
        let is_granted = |bytes: u64| {
            let spare = (0..spare_copies as u64).map(|index| (bytes * (index + 1)).saturating_sub(borrowed).min(bytes));
            let sizes = std::iter::repeat_n(bytes, copies).chain(spare).filter(|&size| size > 0);
            sizes.map(Region::reserve).collect::<io::Result<Vec<_>>>().is_ok()
        };
        let mut bytes = Self::RESERVE;
        while bytes > Self::LEAST_RESERVE && !is_granted(bytes) {
            bytes /= 2;
        }
        bytes
    }

    pub fn new(reserve: u64) -> io::Result<Self> {
        let mut region = Region::reserve(reserve)?;
        // Null reads as an empty array or text, but matches no reference.
        region.store(0, GENERATION);
        let (free, free_by_site, extents) = ([0; 256], FxHashMap::default(), Vec::new());
        let room = physical_memory().map_or(u64::MAX, |bytes| bytes / 4 * 3);
        let mut heap = Self { region, free, free_by_site, bottom: 0, top: 0, end: 0, room, extents };
        heap.allocate_from(crate::model::FIRST_CELL..reserve);
        Ok(heap)
    }

    pub fn reserve(&self) -> u64 {
        self.region.len()
    }

    /// Takes new slots from this unused range from now on.
    pub fn allocate_from(&mut self, range: Extent) {
        self.extents = self.extents();
        (self.bottom, self.top, self.end) = (range.start, range.start, range.end);
        if range.start + SMALL_PAGES < range.end {
            self.region.prefer_large_pages(range.start + SMALL_PAGES, range.end);
        }
    }

    /// The range that new slots will come from.
    pub fn unused(&self) -> Extent {
        self.top..self.end
    }

    /// The runs of slots that are held here, in order.
    pub fn extents(&self) -> Vec<Extent> {
        let mut all = self.extents.clone();
        all.push(self.bottom..self.top);
        Self::merged(all)
    }

    /// The same bytes in as few extents as can be, in order.
    pub fn merged(mut extents: Vec<Extent>) -> Vec<Extent> {
        extents.retain(|extent| !extent.is_empty());
        extents.sort_by_key(|extent| extent.start);
        extents.dedup_by(|later, earlier| {
            let touching = later.start <= earlier.end;
            if touching {
                earlier.end = earlier.end.max(later.end);
            }
            touching
        });
        extents
    }

    /// Takes over slots whose words have been written here.
    pub fn gain(&mut self, gained: Vec<Extent>) {
        for extent in &gained {
            let ended: Vec<u64> =
                self.slots_in(extent.clone()).filter(|&at| record::is(self.load(at), Kind::Free)).collect();
            ended.into_iter().for_each(|at| self.release(at));
        }
        self.extents.extend(gained);
    }

    /// Gives up slots, which are in order, and zeroes them.
    pub fn lose(&mut self, lost: &[Extent]) {
        let mut kept = Vec::new();
        let mut gaps = lost.iter().peekable();
        for mut extent in self.extents() {
            while let Some(gap) = gaps.next_if(|gap| gap.start < extent.end) {
                kept.push(extent.start..gap.start);
                extent.start = gap.end;
            }
            kept.push(extent);
        }
        let is_lost = |at: u64| lost.get(lost.partition_point(|gap| gap.end <= at)).is_some_and(|gap| gap.start <= at);
        let mut free = Vec::new();
        for mut at in std::mem::replace(&mut self.free, [0; 256])
            .into_iter()
            .chain(std::mem::take(&mut self.free_by_site).into_values())
        {
            while at != 0 {
                free.extend((!is_lost(at)).then_some(at));
                at = self.load(at + LINK);
            }
        }
        free.into_iter().rev().for_each(|at| self.release(at));
        lost.iter().for_each(|gap| self.region.discard(gap.start, gap.end));
        self.room = self.room.saturating_add(lost.iter().map(|gap| gap.end - gap.start).sum());
        (self.extents, self.bottom) = (Self::merged(kept), self.top);
    }

    pub fn slots_in(&self, extent: Extent) -> impl Iterator<Item = u64> {
        let next = |&at: &u64| Some(at + 8 * record::words(self.load(at)).max(1) as u64);
        std::iter::successors(Some(extent.start), next).take_while(move |&at| at < extent.end)
    }

    /// Every slot that is held here, as a reference to its record and its header. A free slot has the kind `Free`.
    pub fn records(&self) -> impl Iterator<Item = (Ref, u64)> {
        let slots = self.extents().into_iter().flat_map(|extent| self.slots_in(extent));
        slots.map(|at| (record::reference(at, self.load(at)), self.load(at)))
    }

    /// A slot with this label, whose other words hold anything. Null if the heap is full.
    #[inline(always)]
    pub fn allocate(&mut self, size_class: usize, label: u64) -> Ref {
        self.reuse(size_class, label).unwrap_or_else(|| self.allocate_new(size_class, label))
    }

    #[inline(always)]
    pub(crate) fn view(&mut self) -> View {
        self.region.view()
    }

    /// As `allocate`, if a free slot has this size.
    #[inline(always)]
    pub(crate) fn reuse(&mut self, size_class: usize, label: u64) -> Option<Ref> {
        let slot = self.first_free(size_class);
        (slot != 0).then(|| slots::reuse(self, slot, size_class, label))
    }

    /// Ends and releases a small record that is not `SITED`.
    #[inline(always)]
    pub(crate) fn recycle(&mut self, reference: Ref, slot: Fields) {
        slot.set(0, record::ended(slot.get(0)));
        self.release_small(reference, slot);
    }

    #[inline(always)]
    pub(crate) fn release_small(&mut self, reference: Ref, slot: Fields) {
        if (reference + 1) & GENERATION != GENERATION {
            slots::release(self, record::offset(reference), record::size_class(slot.get(0)));
        }
    }

    pub fn allocate_sited(&mut self, size_class: usize, label: u64, site: u64) -> Ref {
        let Some(at) = self.free_by_site.remove(&(site, size_class)) else {
            return self.allocate_new(size_class, label | SITED);
        };
        if self.load(at + LINK) != 0 {
            self.free_by_site.insert((site, size_class), self.load(at + LINK));
        }
        slots::occupy(self, at, label | SITED)
    }

    #[inline(never)]
    fn allocate_new(&mut self, size_class: usize, label: u64) -> Ref {
        let (at, bytes) = (self.top, 8 * record::class_words(size_class) as u64);
        if bytes > (self.end - at).min(self.room) {
            return record::NULL;
        }
        (self.top, self.room) = (at + bytes, self.room - bytes);
        self.store(at, record::new_slot(size_class));
        slots::occupy(self, at, label)
    }

    /// Makes the slot of an ended record available, unless its generations are used up.
    #[inline(always)]
    pub fn release(&mut self, at: u64) {
        let header = self.load(at);
        let size_class = record::size_class(header);
        if header & SITED != 0 || header & GENERATION == GENERATION || size_class >= LARGE_CLASS {
            return self.release_rarely(at, header);
        }
        slots::release(self, at, size_class);
    }

    #[cold]
    fn release_rarely(&mut self, at: u64, header: u64) {
        let size_class = record::size_class(header);
        if size_class >= LARGE_CLASS {
            self.region.discard(at + 8 * (ENDED_SITE as u64 + 1), at + 8 * record::words(header) as u64);
        }
        if header & GENERATION == GENERATION {
            return;
        }
        let site = self.load(at + 8 * ENDED_SITE as u64);
        let first = match header & SITED {
            0 => &mut self.free[size_class],
            _ => self.free_by_site.entry((site, size_class)).or_default(),
        };
        let next = std::mem::replace(first, at);
        self.store(at + LINK, next);
    }

    #[inline(always)]
    pub fn load(&self, at: u64) -> u64 {
        self.region.load(at)
    }

    #[inline(always)]
    pub fn store(&mut self, at: u64, word: u64) {
        self.region.store(at, word);
    }

    #[inline(always)]
    pub fn slice(&self, at: u64, words: usize) -> &[u64] {
        self.region.slice(at, words)
    }

    #[inline(always)]
    pub fn slice_mut(&mut self, at: u64, words: usize) -> &mut [u64] {
        self.region.slice_mut(at, words)
    }

    pub fn copy(&mut self, from: u64, to: u64, words: usize) {
        self.region.copy(from, to, words);
    }

    /// Zeroes words that are no slots of this heap.
    pub fn discard(&mut self, extent: Extent) {
        self.region.discard(extent.start, extent.end);
    }

    #[inline(always)]
    pub fn prefetch(&self, reference: Ref) {
        self.region.prefetch(record::offset(reference));
    }

    pub(crate) fn address(&self, at: u64) -> *mut u64 {
        self.region.address(at)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use record::{label, offset};

    fn end(heap: &mut Heap, reference: Ref) {
        let at = offset(reference);
        heap.store(at, record::ended(heap.load(at)));
        heap.release(at);
    }

    #[test]
    fn a_slot_is_reused_under_a_new_generation_until_they_run_out() {
        let mut heap = Heap::new(1 << 26).unwrap();
        let first = heap.allocate(4, label(Kind::Node, 0));
        end(&mut heap, first);
        let second = heap.allocate(4, label(Kind::Node, 0));
        assert!(offset(second) == offset(first) && second != first);
        heap.store(offset(second), heap.load(offset(second)) & !GENERATION | (GENERATION - 1));
        end(&mut heap, second);
        assert_ne!(offset(heap.allocate(4, label(Kind::Node, 0))), offset(first));
    }

    #[test]
    fn lost_slots_are_neither_scanned_nor_reused() {
        let mut heap = Heap::new(1 << 26).unwrap();
        let nodes: Vec<Ref> = (0..4).map(|_| heap.allocate(4, label(Kind::Node, 0))).collect();
        end(&mut heap, nodes[0]);
        end(&mut heap, nodes[1]);
        heap.lose(std::slice::from_ref(&(offset(nodes[1])..offset(nodes[3]))));
        assert_eq!(
            heap.records().map(|(node, _)| offset(node)).collect::<Vec<_>>(),
            [offset(nodes[0]), offset(nodes[3])]
        );
        assert_eq!(offset(heap.allocate(4, label(Kind::Node, 0))), offset(nodes[0]));
        assert!(offset(heap.allocate(4, label(Kind::Node, 0))) > offset(nodes[3]));
    }

    #[test]
    fn a_full_heap_gives_null() {
        let mut heap = Heap::new(1 << 26).unwrap();
        assert_eq!(heap.allocate(record::class_for(1 << 24), label(Kind::Array, 0)), record::NULL);
    }
}
