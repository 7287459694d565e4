//! A rung: a row of buckets of one width, the last of which takes all later times.

use super::chains::{Chain, Pool};
use super::near::{MOST_SORTED, bounds, shift_for};
use crate::random::mix;

/// More buckets than this would not keep their ends in the cache.
const MOST_BUCKETS: usize = 4096;
/// A rung reaches about this many times as far as the median of the entries that it is made for.
const REACH: usize = 8;
const SAMPLE: usize = 31;

pub(super) struct Rung {
    /// The rung takes no time before this.
    pub floor: u64,
    base: u64,
    shift: u32,
    /// Places among the ladder's buckets.
    pub first: usize,
    pub next: usize,
    pub last: usize,
    /// How many entries a bucket is meant to hold when its turn comes.
    pub batch: usize,
}

impl Rung {
    /// One bucket for all times from `floor` on.
    pub fn single(floor: u64, place: usize) -> Self {
        Self { floor, base: floor, shift: 0, first: place, next: place, last: place, batch: 0 }
    }

    /// Buckets that suit the earlier half of `chain`, so that far outliers do not widen them.
    ///
    /// Each is much narrower than the chain's span, except the last, which gets about half the entries at most. So an
    /// entry is moved a logarithmic number of times.
    pub fn fitted(pool: &Pool, chain: Chain, batch: usize, first: usize) -> Self {
        let (least, most) = bounds(pool.blocks(chain).flatten());
        let parts = (chain.len / batch).clamp(4, MOST_BUCKETS / REACH * 2);
        let shift = shift_for(median(pool, chain) - least, parts);
        let closed = ((most - least) >> shift).min((parts * REACH / 2) as u64) as usize + 1;
        Self { floor: least, base: least, shift, first, next: first, last: first + closed, batch }
    }

    #[inline]
    pub fn bucket_of(&self, time: u64) -> usize {
        self.first + ((time - self.base) >> self.shift).min((self.last - self.first) as u64) as usize
    }

    /// Makes `bucket` the first that is still open. Times from `ceiling` on belong to other rungs.
    pub fn advance_to(&mut self, bucket: usize, ceiling: u64) {
        self.next = bucket;
        self.floor = ceiling.min(self.base + (((bucket - self.first) as u64) << self.shift));
    }

    /// Whether all entries in a bucket other than the last have one time.
    pub fn holds_ties(&self) -> bool {
        self.shift == 0
    }
}

/// Larger batches are sorted more cheaply, but more pushes then land among sorted entries. The root balances the two.
pub(super) fn batch_for(population: usize) -> usize {
    population.isqrt().min(MOST_SORTED / 4)
}

/// Estimated from scattered places, which no regular pattern of pushes lines up with.
fn median(pool: &Pool, chain: Chain) -> u64 {
    let size = (chain.len / 8).clamp(3, SAMPLE);
    let stride = chain.len / size;
    let place_of = |k: usize| k * stride + (mix((chain.len + k) as u64) % stride as u64) as usize;
    let (mut sample, mut taken, mut end, mut wanted) = ([0; SAMPLE], 0, 0, place_of(0));
    for block in pool.blocks(chain) {
        let start = end;
        end += block.len();
        while taken < size && wanted < end {
            sample[taken] = block[wanted - start].0;
            taken += 1;
            wanted = place_of(taken);
        }
    }
    *sample[..size].select_nth_unstable(size / 2).1
}
