//! Requests and grants, and the members of sets.

use super::{Records, Register};
use crate::parts::resources::{BUSY, QUEUED, TURNS, request};
use crate::parts::sets::{OWN_NODE, OWN_SET};
use crate::tasks::WAITING_TASK;
use lcs_numerics::words::Operator::{Add, And, Or};

#[derive(Clone, Copy)]
pub struct Request<W> {
    pub task: W,
    pub process: W,
    pub resource: W,
    pub units: W,
    pub priority: W,
}

/// Fills the record of a request that has just arrived.
#[inline(always)]
pub fn arrive<R: Records>(records: &mut R, new: R::Word, request: Request<R::Word>) {
    let (arrival, now) = (records.change(request.resource, TURNS, Add, 1), records.register(Register::Now));
    records.init(new, WAITING_TASK, request.task);
    records.init(new, request::PROCESS, request.process);
    records.init(new, request::RESOURCE, request.resource);
    records.init(new, request::UNITS, request.units);
    records.init(new, request::PRIORITY, request.priority);
    records.init(new, request::ARRIVAL, arrival);
    records.init(new, request::ARRIVED, now);
    records.init(new, request::OLDER, new);
}

#[inline(always)]
pub fn mark_queued<R: Records>(records: &mut R, request: R::Word, is_queued: bool) {
    records.need(request);
    _ = if is_queued { records.change(request, 0, Or, QUEUED) } else { records.change(request, 0, And, !QUEUED) };
}

/// Gives how many are busy afterwards.
#[inline(always)]
pub fn add_busy<R: Records>(records: &mut R, resource: R::Word, units: i64) -> R::Word {
    records.need(resource);
    records.change(resource, BUSY, Add, units as u64)
}

/// Makes a grant the newest of its process, which lists them in the word `at`.
#[inline(always)]
pub fn hold<R: Records>(records: &mut R, process: R::Word, at: usize, grant: R::Word) {
    let older = records.peek(process, at);
    records.poke(grant, request::OLDER, older);
    records.poke(process, at, grant);
}

/// Counts a set among those of a member, whose words for that start at `at`.
#[inline(always)]
pub fn count_membership<R: Records>(records: &mut R, member: R::Word, at: usize, change: i64) {
    records.need(member);
    records.change(member, at, Add, change as u64);
}

/// Notes the one set, or none, whose node a member keeps in its own record.
#[inline(always)]
pub fn keep_node<R: Records>(records: &mut R, member: R::Word, at: usize, set: R::Word, node: R::Word) {
    records.poke(member, at + OWN_SET, set);
    records.poke(member, at + OWN_NODE, node);
}
