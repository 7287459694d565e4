//! The order of posting, and wakes that have no records.

use super::{Records, Register};
use crate::order::{COUNT, COUNTED_AT};
use lcs_numerics::words::Operator::{Add, Equal};

/// The next number in the order of posting. A parallel engine's workers have counters, and count afresh at each instant,
/// so that undoing one activation leaves the keys of later ones as they were.
#[inline(always)]
pub fn next_serial<R: Records>(records: &mut R, counter: Option<R::Word>) -> R::Word {
    let Some(counter) = counter else {
        let latest = records.register(Register::Serial);
        let serial = records.with(latest, Add, 1);
        records.set_register(Register::Serial, serial);
        return serial;
    };
    records.need(counter);
    let (now, counted_at, count) =
        (records.register(Register::Now), records.peek(counter, COUNTED_AT), records.peek(counter, COUNT));
    let (is_current, zero) = (records.compute(counted_at, Equal, now), records.word(0));
    let latest = records.select(is_current, count, zero);
    let serial = records.with(latest, Add, 1);
    records.poke(counter, COUNTED_AT, now);
    records.poke(counter, COUNT, serial);
    serial
}

/// Has a task woken in the next wave, without a record. No other may be waiting for that.
#[inline(always)]
pub fn wake_soon<R: Records>(records: &mut R, task: R::Word, counter: Option<R::Word>) {
    let serial = next_serial(records, counter);
    records.set_register(Register::SoonTask, task);
    records.set_register(Register::SoonSerial, serial);
}

/// Gives a bare process the key of its own next wake, in its two words from `at`.
#[inline(always)]
pub fn key_wake_in_place<R: Records>(records: &mut R, process: R::Word, at: usize) {
    let (now, serial) = (records.register(Register::Now), next_serial(records, None));
    records.poke(process, at, now);
    records.poke(process, at + 1, serial);
}
