//! The priority queue of pending times.
//!
//! A few entries are kept in order without a branch. More go to a ladder of buckets, which sorts them only when they
//! are nearly due.

mod chains;
mod ladder;
mod near;
mod rungs;
#[cfg(test)]
mod tests;

use ladder::Ladder;
use std::hint::select_unpredictable;

/// A time, as the bits of a non-negative `f64`, and a handle.
type Entry = (u64, u64);

const FEW: usize = 4;
const LARGE: usize = 256;
const NEVER: u64 = u64::MAX;

/// Gives back `(time, handle)` pairs in order of time, and those of equal time in no stated order.
#[derive(Default)]
pub struct Calendar {
    /// Latest first, then vacant places with the time 0. All are vacant while the ladder holds anything.
    few: [Entry; FEW],
    few_len: usize,
    ladder: Ladder,
}

impl Calendar {
    /// `time` may be earlier than what was last popped.
    #[inline(always)]
    pub fn push(&mut self, time: u64, handle: u64) {
        debug_assert!(time <= f64::INFINITY.to_bits());
        if self.few_len != 1 {
            return self.push_among_any(time, handle);
        }
        let (only, is_later) = (self.few[0], time >= self.few[0].0);
        (self.few[0], self.few[1]) = (choose(is_later, (time, handle), only), choose(is_later, only, (time, handle)));
        self.few_len = 2;
    }

    #[inline(never)]
    fn push_among_any(&mut self, time: u64, handle: u64) {
        if self.ladder.len() > 0 {
            return self.ladder.push((time, handle));
        }
        if self.few_len == FEW {
            return self.move_to_ladder((time, handle));
        }
        self.few_len += 1;
        let mut carried = (time, handle);
        for slot in &mut self.few[..FEW - 1] {
            let swap = time >= slot.0;
            (*slot, carried) = (choose(swap, carried, *slot), choose(swap, *slot, carried));
        }
        self.few[FEW - 1] = carried;
    }

    /// The earliest time, or `u64::MAX` if there is none.
    #[inline(always)]
    pub fn peek_time(&mut self) -> u64 {
        if self.few_len > 0 { self.few[(self.few_len - 1) % FEW].0 } else { self.ladder.peek_time() }
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<(u64, u64)> {
        if self.few_len > 0 {
            self.few_len -= 1;
            let (time, handle) = &mut self.few[self.few_len % FEW];
            return Some((std::mem::take(time), *handle));
        }
        if self.ladder.len() > 2 { self.ladder.pop() } else { self.leave_ladder() }
    }

    /// If there is just one entry, and it is before both `time` and `end`: takes it out, and puts this one in.
    #[inline(always)]
    pub fn exchange_only(&mut self, time: u64, handle: u64, end: u64) -> Option<(u64, u64)> {
        (self.few_len == 1 && self.few[0].0 < time.min(end))
            .then(|| std::mem::replace(&mut self.few[0], (time, handle)))
    }

    /// The earliest entry, if it is before `end`, and whether no other has its time.
    #[inline(always)]
    pub fn pop_before(&mut self, end: u64) -> Option<(u64, u64, bool)> {
        if let Some(((time, handle), next)) = self.ladder.pop_with_next_time(end) {
            return Some((time, handle, next != time));
        }
        let (time, handle) = if self.peek_time() < end { self.pop() } else { None }?;
        Some((time, handle, self.peek_time() != time))
    }

    /// So many entries that what they refer to is unlikely to be in the nearest cache.
    #[inline(always)]
    pub fn is_large(&self) -> bool {
        self.ladder.len() > LARGE
    }

    /// A guess, for prefetching, at the handle that comes after `n` more pops.
    #[inline]
    pub fn upcoming(&self, n: usize) -> Option<u64> {
        self.ladder.upcoming(n)
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.few_len + self.ladder.len()
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Drops each entry for whose time and handle `keep` says false.
    pub fn retain(&mut self, mut keep: impl FnMut(u64, u64) -> bool) {
        self.ladder.retain(|&(time, handle)| keep(time, handle));
        for (time, handle) in self.take_few() {
            if keep(time, handle) {
                self.push(time, handle);
            }
        }
    }

    /// Every entry, in no stated order.
    pub fn iter(&self) -> impl Iterator<Item = (u64, u64)> + '_ {
        self.few[..self.few_len].iter().copied().chain(self.ladder.iter())
    }

    pub fn clear(&mut self) {
        *self = Self::default();
    }

    fn take_few(&mut self) -> impl Iterator<Item = Entry> + use<> {
        std::mem::take(&mut self.few).into_iter().take(std::mem::take(&mut self.few_len))
    }

    #[cold]
    fn move_to_ladder(&mut self, newest: Entry) {
        for entry in self.take_few().chain([newest]) {
            self.ladder.push(entry);
        }
    }

    #[cold]
    fn leave_ladder(&mut self) -> Option<Entry> {
        let (first, second) = (self.ladder.pop(), self.ladder.pop());
        self.ladder.drop_rungs();
        if let Some((time, handle)) = second {
            self.push(time, handle);
        }
        first
    }
}

#[inline]
fn choose(first: bool, a: Entry, b: Entry) -> Entry {
    (select_unpredictable(first, a.0, b.0), select_unpredictable(first, a.1, b.1))
}
