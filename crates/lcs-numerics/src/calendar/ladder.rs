//! A ladder queue: the nearest entries in order, and the rest in rungs of ever wider buckets.

use super::chains::{BLOCK, Chain, Pool};
use super::near::{MOST_SORTED, Sorter, settle};
use super::rungs::{Rung, batch_for};
#[cfg(test)]
use super::tests::bytes_of;
use super::{Entry, NEVER};

/// A bucket this small is never split.
const SMALL: usize = 24;
/// Passing this many sorted entries costs no more than a trip through the rungs.
const FREE_MOVES: usize = 8;

pub(super) struct Ladder {
    len: usize,
    /// Latest first. None is later than `floor`.
    near: Vec<Entry>,
    /// That of the last rung.
    floor: u64,
    /// Latest first: no entry of a rung is later than the floor of the rung before it.
    rungs: Vec<Rung>,
    buckets: Vec<Chain>,
    pool: Pool,
    sorter: Sorter,
    /// The work spent on keeping `near` in order since it was last filled or thinned.
    moves: usize,
}

impl Default for Ladder {
    fn default() -> Self {
        let (near, rungs, buckets, pool, sorter) = Default::default();
        Self { len: 0, near, floor: NEVER, rungs, buckets, pool, sorter, moves: 0 }
    }
}

impl Ladder {
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn push(&mut self, entry: Entry) {
        self.len += 1;
        if entry.0 < self.floor {
            return self.push_near(entry);
        }
        let rung = &self.rungs[self.rungs.partition_point(|rung| rung.floor > entry.0)];
        self.pool.push(&mut self.buckets[rung.bucket_of(entry.0)], entry);
    }

    #[inline]
    pub fn peek_time(&mut self) -> u64 {
        if let Some(&(time, _)) = self.near.last() {
            return time;
        }
        self.refill();
        self.near.last().map_or(NEVER, |entry| entry.0)
    }

    #[inline]
    pub fn pop(&mut self) -> Option<Entry> {
        if self.near.is_empty() {
            self.refill();
        }
        self.near.pop().inspect(|_| self.len -= 1)
    }

    /// The earliest entry and the time of the next, if that needs no work and leaves the ladder in use.
    #[inline(always)]
    pub fn pop_with_next_time(&mut self, end: u64) -> Option<(Entry, u64)> {
        let [.., _, (next, _), first] = self.near[..] else { return None };
        (first.0 < end).then(|| {
            self.near.truncate(self.near.len() - 1);
            self.len -= 1;
            (first, next)
        })
    }

    #[inline]
    pub fn upcoming(&self, n: usize) -> Option<u64> {
        self.near.iter().nth_back(n).map(|entry| entry.1)
    }

    pub fn retain(&mut self, mut keep: impl FnMut(&Entry) -> bool) {
        self.near.retain(&mut keep);
        self.len = self.near.len();
        for bucket in &mut self.buckets {
            self.pool.drain(std::mem::take(bucket), |pool, entry| {
                if keep(&entry) {
                    pool.push(bucket, entry);
                }
            });
            self.len += bucket.len;
        }
    }

    #[cfg(test)]
    pub fn bytes(&self) -> usize {
        self.pool.bytes() + bytes_of(&self.near) + bytes_of(&self.rungs) + bytes_of(&self.buckets)
    }

    pub fn iter(&self) -> impl Iterator<Item = Entry> {
        self.near.iter().chain(self.buckets.iter().flat_map(|&bucket| self.pool.blocks(bucket).flatten())).copied()
    }

    /// For a ladder that is empty.
    pub fn drop_rungs(&mut self) {
        self.rungs.clear();
        self.buckets.clear();
        self.floor = NEVER;
    }

    #[inline(never)]
    fn push_near(&mut self, entry: Entry) {
        self.near.push(entry);
        self.moves = (self.moves + settle(&mut self.near, entry)).saturating_sub(FREE_MOVES);
        let len = self.near.len();
        if len > BLOCK && (self.moves > FREE_MOVES * len || len > 2 * MOST_SORTED) {
            self.thin_near();
        }
    }

    /// Moves most of `near` to a new rung, in whole blocks, so that even many such rungs waste no room.
    #[cold]
    fn thin_near(&mut self) {
        let leaving = (self.near.len() - 1) / BLOCK * BLOCK;
        self.floor = self.near[leaving - 1].0;
        self.moves = 0;
        let mut chain = Chain::default();
        for entry in self.near.drain(..leaving) {
            self.pool.push(&mut chain, entry);
        }
        self.rungs.push(Rung::single(self.floor, self.buckets.len()));
        self.buckets.push(chain);
    }

    #[cold]
    fn refill(&mut self) {
        while self.near.is_empty() && !self.rungs.is_empty() {
            self.open_next_bucket();
        }
        self.floor = self.rungs.last().map_or(NEVER, |rung| rung.floor);
        self.moves = 0;
    }

    fn open_next_bucket(&mut self) {
        let Some((rung, later)) = self.rungs.split_last_mut() else { return };
        let ceiling = later.last().map_or(NEVER, |rung| rung.floor);
        let place = (rung.next..rung.last).find(|&place| self.buckets[place].len > 0).unwrap_or(rung.last);
        if place < rung.last && rung.holds_ties() {
            rung.advance_to(place, ceiling);
            return self.near.extend_from_slice(self.pool.pop_block(&mut self.buckets[place]));
        }
        let chain = std::mem::take(&mut self.buckets[place]);
        let (batch, most_sorted) = if place < rung.last {
            rung.advance_to(place + 1, ceiling);
            (rung.batch, SMALL.max(4 * rung.batch))
        } else {
            self.buckets.truncate(rung.first);
            self.rungs.pop();
            (batch_for(chain.len), SMALL)
        };
        if chain.len <= most_sorted {
            self.sorter.sort(&mut self.pool, chain, &mut self.near);
        } else {
            self.split(chain, batch);
        }
    }

    fn split(&mut self, chain: Chain, batch: usize) {
        let rung = Rung::fitted(&self.pool, chain, batch, self.buckets.len());
        self.buckets.resize(rung.last + 1, Chain::default());
        self.pool.drain(chain, |pool, entry| pool.push(&mut self.buckets[rung.bucket_of(entry.0)], entry));
        self.rungs.push(rung);
    }
}
