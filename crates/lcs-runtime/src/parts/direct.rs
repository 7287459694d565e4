//! The direct paths for fifo sets, resources and tallies.

use super::resources::{BUSY, CAPACITY, DELAY, QUEUED, STATISTICS, TURNS, request};
use super::sets::{MEMBER, OWN_NODE, OWN_SET, PLAIN_WORDS};
use super::statistics::{EPOCH, LEVEL, MOMENTS};
use super::{LIST, SIZE, WATCHERS};
use crate::memory::list::{HEAD, IN_TREE, TAIL};
use crate::memory::record::{self, GENERATION, Kind, NULL, Ref, label};
use crate::memory::{Fields, View};
use crate::model::{CELL_VALUE, EPOCH_CELL};
use crate::tasks::WAITING_TASK;
use crate::{Machine, Mode, Run};
use lcs_numerics::stats::{Level, Moments};

impl<M: Mode> Machine<'_, M> {
    /// A part that nobody watches.
    #[inline(always)]
    fn unwatched(&self, view: View, part: Ref) -> Option<Fields> {
        view.living(part).filter(|fields| self.is_direct && fields.get(WATCHERS) == NULL)
    }

    /// `file`, if the set is of this declaration: a fifo set that is not accumulated, and admits the member. All the
    /// member's possible classes have their memberships at `at`.
    #[inline(always)]
    pub(crate) fn file_directly(&mut self, member: Ref, set: Ref, part: u64, at: u64) -> Run {
        let (view, at) = (self.heap.view(), at as usize);
        if let Some(list) = self.unwatched(view, set).filter(|list| u64::from(record::tag(list.get(0))) == part)
            && let Some(object) = view.living(member).filter(|object| object.get(at) == 0)
            && let Some((node, fields)) = self.heap.reuse(view, PLAIN_WORDS, label(Kind::Node, 0))
        {
            fields.set(MEMBER, member);
            view.push_back(list, LIST, node);
            for (word, value) in [(at, 1), (at + OWN_SET, set), (at + OWN_NODE, node)] {
                object.set(word, value);
            }
            return Ok(());
        }
        self.file(member, set)
    }

    /// `remove first`, likewise.
    #[inline(always)]
    pub(crate) fn remove_first_directly(&mut self, set: Ref, part: u64, at: u64) -> Run<Ref> {
        let (view, at) = (self.heap.view(), at as usize);
        if let Some(list) = self.unwatched(view, set).filter(|list| u64::from(record::tag(list.get(0))) == part)
            && let node @ 1.. = list.get(LIST + HEAD)
            && let member = view.of(node).get(MEMBER)
            && let Some(object) = view.living(member).filter(|object| object.get(at + OWN_SET) == set)
        {
            view.pop_front(list, LIST, view.of(node));
            self.heap.recycle(node, view.of(node));
            object.add(at, -1);
            object.set(at + OWN_SET, NULL);
            return Ok(member);
        }
        self.remove_end(set, 0)
    }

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
            Some(fields) if self.is_direct && !self.features.quantiles => {
                fields.update(MOMENTS, |moments: &mut Moments| moments.record(value))
            }
            _ => return self.record(value, tally),
        }
        Ok(())
    }

    /// Brings the level of busy or waiting up to date.
    #[inline(always)]
    fn follow_gauge(&mut self, view: View, resource: Fields, gauge: usize) {
        let (level, value, now) = (
            resource.get(STATISTICS[gauge]),
            resource.get([CAPACITY, BUSY, SIZE][gauge]) as i64 as f64,
            self.context.now,
        );
        match self.fresh(view, level) {
            Some(fields) => fields.update(LEVEL, |level: &mut Level| level.set(value, now)),
            None => self.set_level(level, value),
        }
    }

    #[inline(never)]
    fn keep_statistics(&mut self, resource: Fields, gauge: usize, delay: Option<f64>) -> Run {
        let view = self.heap.view();
        self.follow_gauge(view, resource, gauge);
        // A unit that passes on leaves busy as it was, but its sums must be cut where the general path cuts them.
        if gauge == 2 && delay.is_some() {
            self.follow_gauge(view, resource, 1);
        }
        delay.map_or(Ok(()), |delay| self.record_directly(delay, resource.get(DELAY)))
    }

    /// `request_one`, where tasks are bare frames. All the process's possible classes have their grants at `at`.
    #[inline(always)]
    pub(crate) fn request_directly(&mut self, process: Ref, resource: Ref, at: u64) -> Run<bool> {
        let view = self.heap.view();
        if let Some(fields) = self.unwatched(view, resource)
            && let last = fields.get(LIST + TAIL)
            && self.graveyard.is_empty()
            && (last == NULL || view.of(last).get(request::PRIORITY) as i64 >= 0)
            && let Some((new, words)) = self.heap.reuse(view, request::WORDS, label(Kind::Request, 0))
        {
            let values = [resource, 1, 0, fields.add(TURNS, 1), self.context.now.to_bits(), new];
            values.into_iter().enumerate().for_each(|(index, value)| words.set(request::RESOURCE + index, value));
            words.set(WAITING_TASK, self.task);
            words.set(request::PROCESS, process);
            let must_wait = last != NULL || fields.get(BUSY) >= fields.get(CAPACITY);
            if must_wait {
                words.set(0, words.get(0) | QUEUED);
                view.push_back(fields, LIST, new);
            } else {
                fields.add(BUSY, 1);
                words.set(request::OLDER, view.of(process).get(at as usize));
                view.of(process).set(at as usize, new);
            }
            if self.features.resource_statistics {
                self.keep_statistics(fields, 1 + usize::from(must_wait), (!must_wait).then_some(0.0))?;
            }
            return Ok(must_wait);
        }
        self.request_one(process, resource)
    }

    /// `relinquish_all`, likewise, of a single unit that goes to a request for a single unit or to none.
    #[inline(always)]
    pub(crate) fn relinquish_directly(&mut self, process: Ref, resource: Ref, at: u64) -> Run {
        let view = self.heap.view();
        if let (Some(fields), Some(holder)) = (self.unwatched(view, resource), view.living(process))
            && let (only @ 1.., first) = (holder.get(at as usize), fields.get(LIST + HEAD))
            && let (grant, next) = (view.of(only), view.of(first))
            && grant.get(request::RESOURCE) == resource
            && grant.get(request::UNITS) == 1
            && grant.get(request::OLDER) == NULL
            && (first == NULL || self.can_pass_unit(fields, next))
        {
            holder.set(at as usize, NULL);
            self.heap.recycle(only, grant);
            if first == NULL {
                fields.add(BUSY, -1);
            } else {
                self.pass_unit(view, fields, first);
            }
            if self.features.resource_statistics {
                let delay = (first != NULL).then(|| self.context.now - f64::from_bits(next.get(request::ARRIVED)));
                self.keep_statistics(fields, 1 + usize::from(first != NULL), delay)?;
            }
            return Ok(());
        }
        self.relinquish_all(process, resource)
    }

    #[inline(always)]
    fn can_pass_unit(&self, resource: Fields, first: Fields) -> bool {
        resource.get(BUSY) == resource.get(CAPACITY)
            && first.get(request::UNITS) == 1
            && first.get(0) & IN_TREE == 0
            && self.can_wake_soon()
    }

    #[inline(always)]
    fn pass_unit(&mut self, view: View, resource: Fields, first: Ref) {
        let grant = view.of(first);
        view.pop_front(resource, LIST, grant);
        grant.set(0, grant.get(0) & !QUEUED);
        let process = view.of(grant.get(request::PROCESS));
        let at = self.model.classes[record::tag(process.get(0)) as usize].grants_at;
        grant.set(request::OLDER, process.get(at));
        process.set(at, first);
        self.wake_soon(view, grant.get(WAITING_TASK));
    }
}
