//! Linking and unlinking the nodes of doubly linked lists.

use super::Records;
use crate::memory::list::{COUNT, HEAD, List, NEXT, PREVIOUS, TAIL};
use lcs_numerics::words::Operator::Add;

/// Puts a node between two neighbours, either of which may be null.
#[inline(always)]
pub fn link<R: Records>(records: &mut R, list: List<R::Word>, [previous, node, next]: [R::Word; 3]) {
    records.need(node);
    records.poke(node, PREVIOUS, previous);
    records.poke(node, NEXT, next);
    records.set_either((previous, NEXT), (list.owner, list.at + HEAD), node);
    records.set_either((next, PREVIOUS), (list.owner, list.at + TAIL), node);
    count(records, list, 1);
}

/// Takes out the node that is between these two.
#[inline(always)]
pub fn close_gap<R: Records>(records: &mut R, list: List<R::Word>, previous: R::Word, next: R::Word) {
    records.set_either((previous, NEXT), (list.owner, list.at + HEAD), next);
    records.set_either((next, PREVIOUS), (list.owner, list.at + TAIL), previous);
    count(records, list, -1);
}

#[inline(always)]
pub fn push_back<R: Records>(records: &mut R, list: List<R::Word>, node: R::Word) {
    records.need(list.owner);
    let (last, null) = (records.peek(list.owner, list.at + TAIL), records.word(0));
    link(records, list, [last, node, null]);
}

#[inline(always)]
fn count<R: Records>(records: &mut R, list: List<R::Word>, change: i64) {
    records.need(list.owner);
    records.change(list.owner, list.at + COUNT, Add, change as u64);
}
