//! The building blocks of the direct paths.
//!
//! Each frequent operation has a second, short form for its most common case. It is taken only while `Machine::is_direct`
//! holds: the simulation runs, and nothing is journaled, borrowed, observed or checked against a promise. A direct path
//! tests all that it needs before it changes anything, and otherwise leaves the whole operation to the general one.
//! Only those for messages can also keep the journal.

use super::list::{COUNT, HEAD, NEXT, PREVIOUS, TAIL};
use super::record::{NULL, Ref};
use super::region::{Fields, View};
use std::hint::select_unpredictable;

impl View {
    /// Appends a node to the list at word `at` of its owner.
    #[inline(always)]
    pub(crate) fn push_back(self, owner: Fields, at: usize, node: Ref) {
        let (last, fields) = (owner.get(at + TAIL), self.of(node));
        fields.set(PREVIOUS, last);
        fields.set(NEXT, NULL);
        let (holder, word) = select_unpredictable(last == NULL, (owner, at + HEAD), (self.of(last), NEXT));
        holder.set(word, node);
        owner.set(at + TAIL, node);
        owner.add(at + COUNT, 1);
    }

    /// Unlinks the first node, which is in no tree.
    #[inline(always)]
    pub(crate) fn pop_front(self, owner: Fields, at: usize, first: Fields) {
        let next = first.get(NEXT);
        let (holder, word) = select_unpredictable(next == NULL, (owner, at + TAIL), (self.of(next), PREVIOUS));
        holder.set(word, NULL);
        owner.set(at + HEAD, next);
        owner.add(at + COUNT, -1);
    }
}
