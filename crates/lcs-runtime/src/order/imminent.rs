//! The events whose whole keys are known, in order. Most come in that order, and need only a queue.

use super::Key;
use crate::memory::record::Ref;
use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

/// Many models tell every object something at time 0, and never again need room for so many keys.
const MOST_SPARE_KEYS: usize = 1 << 18;

#[derive(Default)]
pub(crate) struct Imminent {
    /// It has the last event, so it is empty only if `others` is too.
    in_order: VecDeque<(Key, Ref)>,
    others: BinaryHeap<Reverse<(Key, Ref)>>,
}

impl Imminent {
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.in_order.is_empty()
    }

    pub fn len(&self) -> usize {
        self.in_order.len() + self.others.len()
    }

    #[inline(always)]
    pub fn push(&mut self, key: Key, event: Ref) {
        match self.in_order.back() {
            Some(last) if (key, event) < *last => self.push_out_of_order(key, event),
            _ => self.in_order.push_back((key, event)),
        }
    }

    #[inline(never)]
    fn push_out_of_order(&mut self, key: Key, event: Ref) {
        self.others.push(Reverse((key, event)));
    }

    #[inline(always)]
    fn first_of_others(&self) -> Option<&(Key, Ref)> {
        self.others.peek().map(|Reverse(other)| other).filter(|&other| Some(other) < self.in_order.front())
    }

    #[inline(always)]
    pub fn first(&self) -> Option<&(Key, Ref)> {
        self.first_of_others().or(self.in_order.front())
    }

    #[inline(always)]
    pub fn take_first(&mut self) -> Option<Key> {
        if self.first_of_others().is_some() {
            return self.others.pop().map(|Reverse((key, _))| key);
        }
        let (key, _) = self.in_order.pop_front()?;
        if !self.others.is_empty() && self.in_order.is_empty() {
            // Only entries that equal the last can be left.
            self.in_order.extend(self.others.drain().map(|Reverse(other)| other));
        }
        Some(key)
    }

    pub fn iter(&self) -> impl Iterator<Item = &(Key, Ref)> {
        self.in_order.iter().chain(self.others.iter().map(|Reverse(other)| other))
    }

    pub fn retain(&mut self, mut keep: impl FnMut(&Key, Ref) -> bool) {
        let mut kept: Vec<(Key, Ref)> = self.iter().copied().filter(|(key, event)| keep(key, *event)).collect();
        kept.sort_unstable();
        *self = Self { in_order: kept.into(), others: BinaryHeap::new() };
    }

    pub fn give_back_spare_room(&mut self) {
        if self.is_empty() && self.in_order.capacity() + self.others.capacity() > MOST_SPARE_KEYS {
            *self = Self::default();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use lcs_numerics::random::mix;

    #[test]
    fn events_come_out_in_order_however_they_went_in() {
        let (mut imminent, mut expected) = (Imminent::default(), BinaryHeap::new());
        for step in 0..20_000 {
            let key = Key::start_of(mix(step) % 4 + step / 8);
            if mix(!step).is_multiple_of(2) {
                imminent.push(key, 1);
                expected.push(Reverse(key));
            } else {
                assert_eq!(imminent.first().map(|(key, _)| Reverse(*key)), expected.pop());
                imminent.take_first();
            }
            assert_eq!((imminent.len(), imminent.is_empty()), (expected.len(), expected.is_empty()));
        }
    }
}
