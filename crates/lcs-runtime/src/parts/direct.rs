//! The direct path for tallies, and the statistics of what compiled code does to resources.

use super::SIZE;
use super::resources::{BUSY, DELAY, STATISTICS};
use super::statistics::{EPOCH, LEVEL, MOMENTS, SKETCH};
use crate::memory::record::{GENERATION, Ref, offset};
use crate::memory::{Fields, View};
use crate::model::{CELL_VALUE, EPOCH_CELL};
use crate::values::{ELEMENTS, LENGTH};
use crate::{Machine, Mode, Run};
use lcs_numerics::quantiles;
use lcs_numerics::stats::{Level, Moments};

impl<M: Mode> Machine<'_, M> {
    /// A statistic that has been used since statistics were last reset.
    #[inline(always)]
    fn fresh(&self, view: View, statistic: Ref) -> Option<Fields> {
        let cell = view.of(EPOCH_CELL);
        let is_known = !M::PARALLEL || (cell.get(0) ^ EPOCH_CELL) & GENERATION == 0;
        view.living(statistic).filter(|fields| is_known && fields.get(EPOCH) == cell.get(CELL_VALUE))
    }

    #[inline(always)]
    pub(crate) fn record_directly(&mut self, value: f64, tally: Ref) -> Run {
        let view = self.heap.view();
        match self.fresh(view, tally) {
            Some(fields)
                if self.is_direct && (!self.features.quantiles || self.count_directly(fields.get(SKETCH), value)) =>
            {
                fields.update(MOMENTS, |moments: &mut Moments| moments.record(value))
            }
            _ => return self.record(value, tally),
        }
        Ok(())
    }

    /// False if the sketch needs more than one of its counters raised.
    #[inline(always)]
    fn count_directly(&mut self, sketch: Ref, value: f64) -> bool {
        let length = self.peek(sketch, LENGTH) as usize;
        quantiles::try_record(self.heap.slice_mut(offset(sketch) + 8 * ELEMENTS as u64, length), value)
    }

    /// Brings the level of one of a resource's numbers up to date.
    #[inline(always)]
    fn follow_gauge(&mut self, resource: Ref, level: usize, number: usize) {
        let (view, now) = (self.heap.view(), self.context.now);
        let (level, value) = (view.of(resource).get(level), view.of(resource).get(number) as i64 as f64);
        match self.fresh(view, level) {
            Some(fields) => fields.update(LEVEL, |level: &mut Level| level.set(value, now)),
            None => self.set_level(level, value),
        }
    }

    #[inline(always)]
    pub(crate) fn note_queuing(&mut self, resource: Ref) {
        self.follow_gauge(resource, STATISTICS[2], SIZE);
    }

    #[inline(always)]
    pub(crate) fn note_return(&mut self, resource: Ref) {
        self.follow_gauge(resource, STATISTICS[1], BUSY);
    }

    #[inline(always)]
    pub(crate) fn note_grant(&mut self, resource: Ref) -> Run {
        self.note_return(resource);
        self.record_directly(0.0, self.peek(resource, DELAY))
    }

    /// A unit that passes on leaves busy as it was, but its sums must be cut where the general path cuts them.
    #[inline(always)]
    pub(crate) fn note_passing(&mut self, resource: Ref, arrived: f64) -> Run {
        self.note_queuing(resource);
        self.note_return(resource);
        self.record_directly(self.context.now - arrived, self.peek(resource, DELAY))
    }
}
