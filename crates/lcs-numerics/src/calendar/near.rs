//! Sorts one bucket, latest first, in time proportional to its size when its times are evenly spread.

use super::Entry;
use super::chains::{Chain, Pool};

/// The most entries that are sorted at once. Their places must fit in a `u16`.
pub(super) const MOST_SORTED: usize = 2048;
/// So few entries are sorted by insertion alone.
const HANDFUL: usize = 8;
/// With more than this in one bin, insertion could be slow.
const CROWDED: u16 = 24;

#[derive(Default)]
pub(super) struct Sorter {
    unsorted: Vec<Entry>,
    bins: Vec<u16>,
}

impl Sorter {
    /// Moves the entries of `chain` to `sorted`, which is empty.
    pub fn sort(&mut self, pool: &mut Pool, mut chain: Chain, sorted: &mut Vec<Entry>) {
        while chain.len > 0 {
            sorted.extend_from_slice(pool.pop_block(&mut chain));
        }
        if sorted.len() > HANDFUL && !self.sort_into_bins(sorted) {
            return sorted.sort_unstable_by_key(|entry| !entry.0);
        }
        for i in 1..sorted.len() {
            if sorted[i - 1].0 < sorted[i].0 {
                let entry = sorted[i];
                settle(&mut sorted[..=i], entry);
            }
        }
    }

    /// A counting sort on the leading bits of the times. Says whether that left little disorder.
    fn sort_into_bins(&mut self, entries: &mut [Entry]) -> bool {
        let (least, most) = bounds(entries.iter());
        let shift = shift_for(most - least, 4 * entries.len());
        let bin_of = |time: u64| ((most - time) >> shift) as usize;
        self.bins.clear();
        self.bins.resize(bin_of(least) + 1, 0);
        let bins = &mut self.bins[..];
        for entry in &*entries {
            bins[bin_of(entry.0)] += 1;
        }
        if shift > 0 && bins.iter().fold(0, |most, &size| size.max(most)) > CROWDED {
            return false;
        }
        let mut start = 0;
        for bin in &mut *bins {
            start += std::mem::replace(bin, start);
        }
        self.unsorted.clear();
        self.unsorted.extend_from_slice(entries);
        for &entry in &self.unsorted {
            let place = &mut bins[bin_of(entry.0)];
            entries[usize::from(*place)] = entry;
            *place += 1;
        }
        true
    }
}

/// Puts `entry` in order among `entries`, whose last place is spare. Returns how many it passed.
#[inline]
pub(super) fn settle(entries: &mut [Entry], entry: Entry) -> usize {
    let last = entries.len() - 1;
    let mut place = last;
    while place > 0 && entries[place - 1].0 < entry.0 {
        entries[place] = entries[place - 1];
        place -= 1;
    }
    entries[place] = entry;
    last - place
}

/// The earliest and the latest time.
#[inline]
pub(super) fn bounds<'a>(entries: impl Iterator<Item = &'a Entry>) -> (u64, u64) {
    entries.fold((u64::MAX, 0), |(least, most), entry| (least.min(entry.0), most.max(entry.0)))
}

/// A right shift that brings `span` below `parts`, and to at least about a quarter of it.
#[inline]
pub(super) fn shift_for(span: u64, parts: usize) -> u32 {
    (u64::BITS - span.leading_zeros()).saturating_sub(parts.ilog2())
}
