//! The statistics of a run as plain data, pooled over the owners of each declared part.

use super::statistics::{EPOCH, LEVEL, MOMENTS, QUANTITY};
use crate::memory::record::{self, Kind, NULL, Ref};
use crate::objects::ORDER;
use crate::{Effect, Machine, Mode, Quantity, Run};
use lcs_numerics::quantiles;
use lcs_numerics::stats::{Level, Moments};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The time since statistics were last reset, and how many resets there have been.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Epoch {
    pub number: u64,
    pub since: f64,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Subject {
    /// The owner's `label`, if it has one that is not empty.
    pub label: Option<String>,
    pub part: u32,
    pub is_tally: bool,
    /// A tally has `Observed`, or `Waiting` if it is a resource's delays.
    pub quantity: Quantity,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Summary {
    /// The words of `Moments`; and, if quantiles are kept, the counts of values by their leading bits.
    Tally {
        moments: Vec<u64>,
        histogram: BTreeMap<u64, u64>,
    },
    Level(LevelSummary),
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct LevelSummary {
    pub integral: f64,
    pub duration: f64,
    pub mean: f64,
    pub variance: f64,
    pub minimum: f64,
    pub maximum: f64,
}

/// One tally or level.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Figures {
    subject: Subject,
    owner: u64,
    epoch: u64,
    summary: Summary,
}

/// The pooled statistics of destroyed owners.
#[derive(Clone, Debug, Default)]
pub struct Retired {
    pub(crate) epoch: u64,
    pub(crate) pools: BTreeMap<Subject, Summary>,
}

/// A histogram keeps this much of a value: its sign, its exponent and seven bits more.
const LEADING_BITS: u64 = !0 << 45;

impl Summary {
    /// Of a tally.
    pub fn moments(&self) -> Option<Moments> {
        let Summary::Tally { moments, .. } = self else { return None };
        bytemuck::try_pod_read_unaligned(bytemuck::cast_slice(moments)).ok()
    }

    /// Of a tally: values, in order, with their counts.
    pub fn histogram(&self) -> Vec<(f64, u64)> {
        let Summary::Tally { histogram, .. } = self else { return Vec::new() };
        let mut counts: Vec<_> = histogram.iter().map(|(&bits, &count)| (f64::from_bits(bits), count)).collect();
        counts.sort_by(|one, other| one.0.total_cmp(&other.0));
        counts
    }

    pub fn merge(&mut self, other: &Summary) {
        let both = self.moments().zip(other.moments());
        match (self, other, both) {
            (
                Summary::Tally { moments, histogram },
                Summary::Tally { histogram: more, .. },
                Some((mut own, others)),
            ) => {
                own.merge(&others);
                *moments = bytemuck::cast_slice(&[own]).to_vec();
                more.iter().for_each(|(&value, count)| *histogram.entry(value).or_default() += count);
            }
            (Summary::Level(own), Summary::Level(other), _) => own.merge(other),
            _ => {}
        }
    }
}

impl LevelSummary {
    fn merge(&mut self, other: &Self) {
        if other.duration == 0.0 || self.duration == 0.0 {
            *self = if other.duration == 0.0 { *self } else { *other };
            return;
        }
        let (integral, duration) = (self.integral + other.integral, self.duration + other.duration);
        let mean = integral / duration;
        let spread = |part: &Self| part.duration * (part.variance + (part.mean - mean) * (part.mean - mean));
        let (minimum, maximum) = (self.minimum.min(other.minimum), self.maximum.max(other.maximum));
        *self =
            Self { integral, duration, mean, variance: (spread(self) + spread(other)) / duration, minimum, maximum };
    }
}

impl Retired {
    fn add(&mut self, figures: Figures) {
        if figures.epoch != self.epoch {
            *self = Self { epoch: figures.epoch, pools: BTreeMap::new() };
        }
        self.pools.entry(figures.subject).and_modify(|pool| pool.merge(&figures.summary)).or_insert(figures.summary);
    }

    /// Pools these with the figures of all living owners, in an order that no engine changes.
    pub fn pooled_with(&self, mut living: Vec<Figures>, epoch: Epoch) -> BTreeMap<Subject, Summary> {
        let mut all = if self.epoch == epoch.number { self.clone() } else { Self::default() };
        living.sort_by_key(|figures| figures.owner);
        living.into_iter().for_each(|figures| all.add(figures));
        all.pools
    }
}

impl<M: Mode> Machine<'_, M> {
    /// Reading them changes nothing, so that a report cannot change a run.
    fn figures(&mut self, statistic: Ref, epoch: Epoch, with_histogram: bool) -> Figures {
        use Quantity::*;
        let (owner, now) = (self.owner_of(statistic), self.context.now);
        let (is_tally, is_stale) =
            (record::is(self.peek(statistic, 0), Kind::Tally), self.peek(statistic, EPOCH) != epoch.number);
        let summary = if is_tally {
            let moments: Moments =
                if is_stale { bytemuck::Zeroable::zeroed() } else { self.structure(statistic, MOMENTS) };
            let mut histogram = BTreeMap::new();
            if with_histogram && !is_stale {
                for (value, count) in quantiles::histogram(&self.sketch(statistic)) {
                    *histogram.entry(value.to_bits() & LEADING_BITS).or_default() += count;
                }
            }
            Summary::Tally { moments: bytemuck::cast_slice(&[moments]).to_vec(), histogram }
        } else {
            let mut level: Level = self.structure(statistic, LEVEL);
            if is_stale {
                level.reset(epoch.since);
            }
            let (minimum, maximum, variance) = (level.minimum(now), level.maximum(now), level.variance(now));
            let (integral, duration, mean) = (level.sum(now), level.duration(now), level.mean(now));
            Summary::Level(LevelSummary { integral, duration, mean, variance, minimum, maximum })
        };
        let quantity = [Capacity, Busy, Waiting, Size, Value, Observed][self.peek(statistic, QUANTITY) as usize];
        let subject = Subject { label: self.label_of(owner), part: self.tag(statistic), is_tally, quantity };
        Figures { subject, owner: self.peek(owner, ORDER), epoch: epoch.number, summary }
    }

    pub fn label_of(&mut self, object: Ref) -> Option<String> {
        self.need(object);
        let at = self.class_of(object).label_at;
        let text = if at == 0 { NULL } else { self.peek(object, at) };
        (text != NULL).then(|| self.text_of(text).into_owned())
    }

    /// The figures of this worker's tallies and levels.
    pub fn own_figures(&mut self, epoch: Epoch, with_histograms: bool) -> Vec<Figures> {
        let statistics = self.own_records(&[Kind::Tally, Kind::Level]);
        statistics.into_iter().map(|statistic| self.figures(statistic, epoch, with_histograms)).collect()
    }

    pub(super) fn retire(&mut self, statistic: Ref) -> Run {
        if !self.features.report {
            return Ok(());
        }
        let epoch = self.epoch();
        let figures = self.figures(statistic, epoch, true);
        self.emit(Effect::Retire(Box::new(figures)))
    }

    pub(crate) fn retire_now(&mut self, figures: Figures) {
        self.retired.add(figures);
    }
}
