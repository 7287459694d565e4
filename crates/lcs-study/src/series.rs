//! A run cut into equal slices of simulated time.

use std::iter::Sum;
use std::ops::AddAssign;

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

/// How each tally and level went over the course of a run. A [`Sampler`](crate::Sampler) makes it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Series {
    pub(crate) start: f64,
    pub(crate) end: f64,
    /// A power of two, so that the slices of any two series line up.
    pub(crate) width: f64,
    pub(crate) tracks: Vec<Track>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Track {
    pub name: String,
    pub is_level: bool,
    pub slices: Vec<Slice>,
}

/// A tally's sum and count, or a level's integral and duration.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Slice {
    pub amount: f64,
    pub weight: f64,
}

impl Slice {
    pub fn mean(self) -> Option<f64> {
        (self.weight > 0.0).then(|| self.amount / self.weight).filter(|mean| mean.is_finite())
    }
}

impl AddAssign for Slice {
    fn add_assign(&mut self, other: Slice) {
        self.amount += other.amount;
        self.weight += other.weight;
    }
}

impl<'a> Sum<&'a Slice> for Slice {
    fn sum<I: Iterator<Item = &'a Slice>>(slices: I) -> Slice {
        let mut total = Slice::default();
        slices.for_each(|slice| total += *slice);
        total
    }
}

impl Series {
    pub(crate) fn slice_count(&self) -> usize {
        ((self.end - self.start) / self.width).ceil() as usize
    }

    pub(crate) fn slices(&self, name: &str) -> Option<&[Slice]> {
        self.tracks.iter().find(|track| track.name == name).map(|track| &track.slices[..])
    }

    /// Slices whose means are the resource's utilisation.
    pub(crate) fn utilization(&self, resource: &str) -> Option<Vec<Slice>> {
        let busy = self.slices(&format!("{resource}:busy"))?;
        let capacity = self.slices(&format!("{resource}:capacity"))?;
        Some(busy.iter().zip(capacity).map(|(busy, all)| Slice { amount: busy.amount, weight: all.amount }).collect())
    }

    pub(crate) fn double_width(&mut self) {
        self.width *= 2.0;
        for track in &mut self.tracks {
            track.slices = track.slices.chunks(2).map(|pair| pair.iter().sum()).collect();
        }
    }

    /// Pools another replication with this one, lining up their starts.
    pub(crate) fn absorb(&mut self, mut other: Series) {
        while self.width < other.width {
            self.double_width();
        }
        while other.width < self.width {
            other.double_width();
        }
        self.end = self.end.max(self.start + (other.end - other.start));
        let places: HashMap<String, usize> = self.tracks.iter().map(|track| track.name.clone()).zip(0..).collect();
        for theirs in other.tracks {
            match places.get(&theirs.name).map(|&place| &mut self.tracks[place]) {
                Some(ours) => {
                    ours.slices.resize(ours.slices.len().max(theirs.slices.len()), Slice::default());
                    ours.slices.iter_mut().zip(theirs.slices).for_each(|(sum, slice)| *sum += slice);
                }
                None => self.tracks.push(theirs),
            }
        }
    }

    /// The mean of each `group` neighbouring slices that have one, with the time at which they start.
    pub(crate) fn means(&self, slices: &[Slice], group: usize) -> Vec<(f64, f64)> {
        let time = |index: usize| self.start + (index * group) as f64 * self.width;
        let means = slices.chunks(group).map(|slices| slices.iter().sum::<Slice>().mean());
        means.enumerate().filter_map(|(index, mean)| Some((time(index), mean?))).collect()
    }
}
