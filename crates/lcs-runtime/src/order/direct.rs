//! The direct paths for posting and delivering.

use super::deliver::MOST_WAVES;
use super::post::{COUNT, COUNTED_AT, LONG, NOTICED, ORIGIN, POSTED, SERIAL, SHORT_WORDS};
use super::{Key, TARGET};
use crate::memory::record::{self, KIND_BITS, Kind, NULL, Ref, label};
use crate::memory::{Fields, View};
use crate::objects::{ORDER, SITE};
use crate::tasks::{Outcome, frame};
use crate::{Machine, Mode, Run};
use lcs_numerics::clock::snap;

impl<M: Mode> Machine<'_, M> {
    /// For an engine that need not look at each event before it is scheduled, until `end_simulating`.
    pub fn allow_direct_paths(&mut self) {
        let features = self.features;
        self.posts_directly =
            !(features.sites || features.observed || features.watches_notices || features.watches_objects)
                && self.time_step == 0.0;
        self.is_direct = self.posts_directly && !self.journaling;
    }

    pub fn end_simulating(&mut self) {
        (self.simulating, self.is_direct, self.posts_directly) = (false, false, false);
    }

    /// Runs events before a time for as long as nothing unusual happens, and the fuel lasts.
    #[inline(never)]
    pub fn run_directly(&mut self, end: u64) -> Run {
        if !self.posts_directly {
            return Ok(());
        }
        let view = self.heap.view();
        while self.agenda.imminent.is_empty() && !self.stopping && self.context.fuel >= 0 {
            if self.agenda.soon.0 == NULL {
                if !self.run_next_directly(view, end)? {
                    break;
                }
            } else if self.cursor.stage < MOST_WAVES / 2 {
                let (task, serial) = std::mem::take(&mut self.agenda.soon);
                let (time, stage) = (self.cursor.time, self.cursor.stage + 1);
                let key = Key { time, stage, urgency: Key::ORDINARY, posted: time, origin: self.origin, serial };
                self.wake_directly(view, task, key)?;
            } else {
                break;
            }
            self.context.fuel -= M::EVENT_FUEL;
            if !self.graveyard.is_empty() {
                self.bury();
            }
            if M::PARALLEL && !M::end_directly(self) {
                break;
            }
        }
        self.record_soon()
    }

    /// False if the next event is not one for the direct path.
    #[inline(always)]
    fn run_next_directly(&mut self, view: View, end: u64) -> Run<bool> {
        let (time, event, is_alone) = match self.agenda.calendar.pop_of_two_before(end) {
            Some(next) => next,
            None => {
                let Some((time, event)) = self.agenda.calendar.pop_before(end) else { return Ok(false) };
                self.prefetch_upcoming();
                (time, event, self.agenda.calendar.peek_time() != time)
            }
        };
        let fields = view.of(event);
        let (header, target) = (fields.get(0), fields.get(TARGET));
        let (posted, origin, serial) = (fields.get(POSTED), fields.get(ORIGIN), fields.get(SERIAL));
        let key = Key { time, stage: 0, urgency: Key::ORDINARY, posted, origin, serial };
        let shape = (header ^ event) & record::STAMP | header & (KIND_BITS | LONG | NOTICED);
        if shape == label(Kind::Message, 0) && is_alone {
            if let (code @ Some(_), Some(object)) =
                (self.model.selectors[record::tag(header) as usize].direct, view.living(target))
            {
                self.begin_directly(object, key, event);
                self.poke(event, 0, record::ended(header));
                self.enter_code(code, target, fields.address(SHORT_WORDS))?;
                if M::PARALLEL {
                    M::release(self, event)
                } else {
                    self.heap.release_small(event, fields)
                }
                return Ok(true);
            }
        } else if shape == label(Kind::Wake, 0) && is_alone && self.is_direct && !self.features.full_tasks {
            self.heap.recycle(event, fields);
            return self.wake_directly(view, target, key).map(|()| true);
        }
        self.deliver_unusually(time, event, is_alone)
    }

    #[inline(never)]
    fn deliver_unusually(&mut self, time: u64, event: Ref, is_alone: bool) -> Run<bool> {
        if M::PARALLEL || !is_alone || !self.is_here(event) {
            self.make_imminent(time, event);
            return Ok(false);
        }
        self.deliver_generally(&self.key_of(time, event), event).map(|()| true)
    }

    /// Only a parallel engine needs the whole key. It goes by value: reading back what has just been stored word by word
    /// would stall the processor.
    #[inline(always)]
    fn begin_directly(&mut self, origin: Fields, key: Key, event: Ref) {
        (self.cursor.time, self.cursor.stage, self.context.now) = (key.time, key.stage, key.clock());
        if M::PARALLEL {
            (self.cursor, self.site) = (key, origin.get(SITE));
            M::begin_directly(self, key, event);
        }
        (self.origin, self.last_active) = (origin.get(ORDER), key.clock());
        self.activations += 1;
    }

    #[inline(always)]
    fn wake_directly(&mut self, view: View, task: Ref, key: Key) -> Run {
        let fields = view.of(task);
        let process = fields.get(frame::OBJECT);
        self.begin_directly(view.of(process), key, NULL);
        self.task = task;
        let code = self.model.points[record::tag(fields.get(0)) as usize].code;
        if self.enter_code(code, task, std::ptr::null())? == Outcome::Returned as u64 {
            self.end_life_directly(view, task, process)?;
        }
        self.task = NULL;
        Ok(())
    }

    #[inline(always)]
    fn next_serial_directly(&mut self, view: View) -> u64 {
        if !M::PARALLEL {
            self.serial += 1;
            return self.serial;
        }
        let (counter, now) = (view.of(self.counter), self.cursor.time);
        let serial = if counter.get(COUNTED_AT) == now { counter.get(COUNT) + 1 } else { 1 };
        self.poke(self.counter, COUNTED_AT, now);
        self.poke(self.counter, COUNT, serial);
        serial
    }

    /// Whether `wake_soon` may be called.
    #[inline(always)]
    pub(crate) fn can_wake_soon(&self) -> bool {
        self.agenda.soon.0 == NULL
    }

    #[inline(always)]
    pub(crate) fn wake_soon(&mut self, view: View, task: Ref) {
        self.agenda.soon = (task, self.next_serial_directly(view));
    }

    /// Posts the wake that `wake_soon` has held back. The activation that it belongs to was the last.
    #[inline]
    pub fn record_soon(&mut self) -> Run {
        let (task @ 1.., serial) = std::mem::take(&mut self.agenda.soon) else { return Ok(()) };
        let (time, stage) = (self.cursor.time, self.cursor.next_wave());
        let key = Key { time, stage, urgency: Key::ORDINARY, posted: time, origin: self.origin, serial };
        self.post(NULL, Kind::Wake, &key, task).map(drop)
    }

    /// Posts an event for later, with priority 0 and room for this many arguments.
    #[inline(always)]
    fn post_directly(&mut self, view: View, label: u64, target: Ref, delay: f64, arguments: usize) -> Option<Fields> {
        let now = self.context.now;
        let due = snap(now + delay);
        // As bits, a negative time is greater than infinity too.
        if !self.posts_directly
            || delay <= 0.0
            || due.to_bits() <= now.to_bits()
            || due.to_bits() >= f64::INFINITY.to_bits()
        {
            return None;
        }
        let (event, fields) = self.heap.reuse(view, SHORT_WORDS + arguments, label)?;
        if M::PARALLEL && self.journaling {
            M::allocated(self, event);
        }
        let serial = self.next_serial_directly(view);
        for (word, value) in [(POSTED, now.to_bits()), (ORIGIN, self.origin), (SERIAL, serial), (TARGET, target)] {
            fields.set(word, value);
        }
        self.agenda.push(due.to_bits(), event);
        Some(fields)
    }

    /// `tell_in`, given the message's label, with a few arguments that own nothing.
    #[inline(always)]
    pub(crate) fn tell_directly_with(&mut self, target: Ref, label: u64, delay: f64, arguments: u64) -> Run {
        let view = self.heap.view();
        let is_ours = if M::PARALLEL { view.living(target).is_some() } else { target != NULL };
        if is_ours && let Some(message) = self.post_directly(view, label, target, delay, arguments as usize) {
            (0..arguments as usize).for_each(|index| message.set(SHORT_WORDS + index, self.values[index]));
            return Ok(());
        }
        self.tell_in(target, record::tag(label).into(), delay)
    }

    #[inline(always)]
    pub(crate) fn tell_directly(&mut self, target: Ref, label: u64, delay: f64) -> Run {
        self.tell_directly_with(target, label, delay, 0)
    }

    /// `wait_for`, where tasks are bare frames.
    #[inline(always)]
    pub(crate) fn wait_directly(&mut self, this: Ref, delay: f64) -> Run {
        let view = self.heap.view();
        if self.graveyard.is_empty() && self.post_directly(view, label(Kind::Wake, 0), self.task, delay, 0).is_some() {
            return Ok(());
        }
        self.wait_for(this, delay)
    }
}
