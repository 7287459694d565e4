//! Taking slots from the lists of free ones, and giving them back.

use crate::memory::record::{GENERATION, KIND_BITS, OFFSET_SHIFT, SLOT_BITS};
use lcs_numerics::words::Operator::{Add, And, Or, ShiftLeft};
use lcs_numerics::words::Words;

/// Where a free slot holds the next one.
pub const FREE_LINK: usize = 1;

/// The slots of a heap, by their offsets.
pub trait Slots: Words {
    fn slot_word(&mut self, slot: Self::Word, word: usize) -> Self::Word;
    fn set_slot_word(&mut self, slot: Self::Word, word: usize, value: Self::Word);
    /// 0 if there is none.
    fn first_free(&mut self, size_class: usize) -> Self::Word;
    fn set_first_free(&mut self, size_class: usize, slot: Self::Word);
}

/// Makes a record in the first free slot of its size, and gives the reference.
#[inline(always)]
pub fn reuse<S: Slots>(heap: &mut S, slot: S::Word, size_class: usize, label: u64) -> S::Word {
    let next = heap.slot_word(slot, FREE_LINK);
    heap.set_first_free(size_class, next);
    occupy(heap, slot, label)
}

#[inline(always)]
pub fn occupy<S: Slots>(heap: &mut S, slot: S::Word, label: u64) -> S::Word {
    let old = heap.slot_word(slot, 0);
    let kept = heap.with(old, And, SLOT_BITS);
    let header = heap.with(kept, Or, label);
    heap.set_slot_word(slot, 0, header);
    let (generation, place) = (heap.with(old, And, GENERATION), heap.with(slot, ShiftLeft, OFFSET_SHIFT.into()));
    heap.compute(place, Or, generation)
}

/// The header of a record that has ended. It keeps its tag, for a method that runs on after destroying its object.
#[inline(always)]
pub fn ended<W: Words>(words: &mut W, header: W::Word) -> W::Word {
    let free = words.with(header, And, !KIND_BITS);
    words.with(free, Add, 1)
}

#[inline(always)]
pub fn release<S: Slots>(heap: &mut S, slot: S::Word, size_class: usize) {
    let next = heap.first_free(size_class);
    heap.set_slot_word(slot, FREE_LINK, next);
    heap.set_first_free(size_class, slot);
}
