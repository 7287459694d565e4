//! The records of full tasks.

use super::Records;
use crate::memory::record::{Ref, TAG_SHIFT};
use crate::tasks::{ENDED, Wait, task};
use lcs_numerics::words::Operator::{And, Or};

/// Of a new task, with its first frame, and the process whose life it is or null.
#[inline(always)]
pub fn fill_task<R: Records>(records: &mut R, task: R::Word, first: R::Word, life_of: R::Word) {
    let zero = records.word(0);
    (1..task::WORDS)
        .filter(|word| ![task::TOP, task::LIFE_OF].contains(word))
        .for_each(|word| records.init(task, word, zero));
    records.init(task, task::TOP, first);
    records.init(task, task::LIFE_OF, life_of);
}

/// Notes what a full task waits in, so that it can be interrupted.
#[inline(always)]
pub fn begin_wait<R: Records>(records: &mut R, task: R::Word, wait: Wait, on: R::Word, node: R::Word) {
    const KEPT: Ref = ((1 << TAG_SHIFT) - 1) & !ENDED;
    records.need(task);
    let (header, zero) = (records.peek(task, 0), records.word(0));
    let kept = records.with(header, And, KEPT);
    let header = records.with(kept, Or, (wait as u64) << TAG_SHIFT);
    records.poke(task, 0, header);
    records.poke(task, task::ON, on);
    records.poke(task, task::NODE, node);
    records.poke(task, task::LEFT, zero);
}

/// The wait of a full task has ended. It is woken unless it is frozen.
#[inline(always)]
pub fn end_wait<R: Records>(records: &mut R, task: R::Word) {
    records.need(task);
    records.change(task, 0, Or, ENDED);
}
