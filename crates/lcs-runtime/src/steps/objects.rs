//! Giving a new object its place in object order, its site and its stream.

use super::{Records, Register};
use crate::objects::{ORDER, OWN_SITE, SITE, STREAM};
use lcs_numerics::random::{first_state_of, mix_of};
use lcs_numerics::words::Operator::{Add, Or, ShiftRight};

/// The system's objects count from 1. Any other family counts from a hash of `family`, its creator's order.
#[inline(always)]
pub fn next_order<R: Records>(records: &mut R, creator: R::Word, made_at: usize, family: R::Word) -> R::Word {
    let (made, hash) = (records.change(creator, made_at, Add, 1), mix_of(records, family));
    let hash = records.with(hash, ShiftRight, 2);
    let first = records.with(hash, Or, OWN_SITE);
    let order = records.compute(first, Add, made);
    records.select(family, order, made)
}

#[inline(always)]
pub fn place<R: Records>(records: &mut R, object: R::Word, order: R::Word, site: R::Word) {
    records.init(object, ORDER, order);
    records.init(object, SITE, site);
}

/// Of an object, or of a named stream whose owner has this order.
#[inline(always)]
pub fn seed<R: Records>(records: &mut R, source: R::Word, order: R::Word, name_key: u64) {
    let run_key = records.register(Register::RunKey);
    let state = first_state_of(records, run_key, order, name_key);
    records.init(source, STREAM, state);
}
