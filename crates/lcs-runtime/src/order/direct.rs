//! The direct paths for posting and delivering.
//!
//! They are taken only while `Machine::is_direct` holds: the simulation runs, and nothing is journaled, borrowed, observed
//! or checked against a promise. Those for messages need only `posts_directly`, and can keep the journal.

use super::deliver::MOST_WAVES;
use super::post::{COUNT, COUNTED_AT, LONG, NOTICED, ORIGIN, POSTED, SERIAL, SHORT_WORDS};
use super::{Key, TARGET};
use crate::memory::record::{self, KIND_BITS, Kind, NULL, Ref, label};
use crate::memory::{Fields, View};
use crate::objects::{ORDER, SITE};
use crate::tasks::{Outcome, frame};
use crate::{Machine, Mode, Run};
use lcs_numerics::clock::{MOST_SNAP, snap};

/// A task that compiled code wants woken in the next wave, or null. It gets a record only if something else may come first.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct Soon {
    pub task: Ref,
    pub serial: u64,
}

/// Likewise, on the sequential engine, a wake or a message without arguments that is due later.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct Held {
    pub target: Ref,
    pub origin: u64,
    pub label: u64,
    /// Not rounded yet.
    pub due: f64,
    pub serial: u64,
}

impl<M: Mode> Machine<'_, M> {
    /// For an engine that need not look at each event before it is scheduled, until `end_simulating`.
    pub fn allow_direct_paths(&mut self) {
        self.posts_directly = self.features.allows_direct_paths() && self.time_step == 0.0;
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
            if self.soon.task == NULL {
                if !self.run_next_directly(view, end)? {
                    break;
                }
            } else if self.cursor.stage < MOST_WAVES / 2 {
                let (task, serial) = (std::mem::take(&mut self.soon.task), self.soon.serial);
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
        self.record_held_events()
    }

    /// False if the next event is not one for the direct path.
    #[inline(always)]
    fn run_next_directly(&mut self, view: View, end: u64) -> Run<bool> {
        let mut exchanged = None;
        if !M::PARALLEL && self.held.target != NULL {
            let (target, time) = (std::mem::take(&mut self.held.target), snap(self.held.due).to_bits());
            // The processor learns which way to go sooner if it need not wait for the rounding.
            let is_next = self.held.due.to_bits() + MOST_SNAP < self.agenda.calendar.peek_time().min(end);
            if is_next && self.deliver_held(view, target, time)? {
                return Ok(true);
            }
            let event = self.record_held(view, target)?;
            exchanged = self.agenda.calendar.exchange_only(time, event, end);
            if exchanged.is_none() {
                self.agenda.push(time, event);
            }
        }
        let (time, event, is_alone) = match exchanged {
            Some((time, event)) => (time, event, true),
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
                if M::PARALLEL && self.journaling {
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

    /// False if it needs the general path.
    #[inline(always)]
    fn deliver_held(&mut self, view: View, target: Ref, time: u64) -> Run<bool> {
        let key = Key { time, ..Key::default() };
        if self.held.label == label(Kind::Wake, 0) {
            return self.wake_directly(view, target, key).map(|()| true);
        }
        let code = self.model.selectors[record::tag(self.held.label) as usize].direct;
        let (Some(_), Some(object)) = (code, view.living(target)) else { return Ok(false) };
        self.begin_directly(object, key, NULL);
        self.enter_code(code, target, std::ptr::null()).map(|_| true)
    }

    #[inline(always)]
    fn record_held(&mut self, view: View, target: Ref) -> Run<Ref> {
        let event = match self.heap.reuse(view, SHORT_WORDS, self.held.label) {
            Some((event, _)) => event,
            None => self.allocate(NULL, SHORT_WORDS, self.held.label)?,
        };
        fill(view.of(event), self.cursor.time, self.held.origin, self.held.serial, target);
        Ok(event)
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
    fn end_life_directly(&mut self, view: View, task: Ref, process: Ref) -> Run {
        if let Some(fields) = view.living(process) {
            let class = &self.model.classes[record::tag(fields.get(0)) as usize];
            let is_clear = |at: usize| at == 0 || fields.get(at) == NULL;
            if class.ends_directly && is_clear(class.grants_at) && is_clear(class.memberships_at) {
                self.heap.recycle(task, view.of(task));
                self.heap.recycle(process, fields);
                return Ok(());
            }
        }
        self.end_life(task, process)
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

    /// Posts what compiled code has held back. The activation that `soon` belongs to was the last.
    #[inline]
    pub fn record_held_events(&mut self) -> Run {
        if !M::PARALLEL && self.held.target != NULL {
            let (view, target) = (self.heap.view(), std::mem::take(&mut self.held.target));
            let event = self.record_held(view, target)?;
            self.agenda.push(snap(self.held.due).to_bits(), event);
        }
        let Soon { task: task @ 1.., serial } = std::mem::take(&mut self.soon) else { return Ok(()) };
        let (time, stage) = (self.cursor.time, self.cursor.next_wave());
        let key = Key { time, stage, urgency: Key::ORDINARY, posted: time, origin: self.origin, serial };
        self.post(NULL, Kind::Wake, &key, task).map(drop)
    }

    /// The due time, if it is later than now and the direct paths are open.
    #[inline(always)]
    fn due_directly(&self, delay: f64) -> Option<u64> {
        let now = self.context.now;
        let due = snap(now + delay).to_bits();
        // As bits, a negative time is greater than infinity too.
        (self.posts_directly && delay > 0.0 && due > now.to_bits() && due < f64::INFINITY.to_bits()).then_some(due)
    }

    /// Posts an event for later, with priority 0 and room for this many arguments.
    #[inline(always)]
    fn post_directly(&mut self, view: View, label: u64, target: Ref, delay: f64, arguments: usize) -> Option<Fields> {
        let due = self.due_directly(delay)?;
        let (event, fields) = self.heap.reuse(view, SHORT_WORDS + arguments, label)?;
        if M::PARALLEL && self.journaling {
            M::allocated(self, event);
        }
        let serial = self.next_serial_directly(view);
        fill(fields, self.context.now.to_bits(), self.origin, serial, target);
        self.agenda.push(due, event);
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
        if M::PARALLEL && arguments == 0 && self.send_directly(target, label, delay) {
            return Ok(());
        }
        self.tell_in(target, record::tag(label).into(), delay)
    }

    /// False unless the target is another worker's.
    #[inline(never)]
    fn send_directly(&mut self, target: Ref, label: u64, delay: f64) -> bool {
        let Some(time) = self.due_directly(delay).filter(|_| target != NULL && !M::owns(self, target)) else {
            return false;
        };
        let (view, posted, origin) = (self.heap.view(), self.context.now.to_bits(), self.origin);
        let key =
            Key { time, stage: 0, urgency: Key::ORDINARY, posted, origin, serial: self.next_serial_directly(view) };
        M::send(self, key, target, record::tag(label), &[]);
        true
    }

    #[inline(always)]
    pub(crate) fn tell_directly(&mut self, target: Ref, label: u64, delay: f64) -> Run {
        self.tell_directly_with(target, label, delay, 0)
    }

    /// `wait_for`, where tasks are bare frames.
    #[inline(always)]
    pub(crate) fn wait_directly(&mut self, this: Ref, delay: f64) -> Run {
        let view = self.heap.view();
        if self.post_directly(view, label(Kind::Wake, 0), self.task, delay, 0).is_some() {
            return Ok(());
        }
        self.wait_for(this, delay)
    }
}

#[inline(always)]
fn fill(event: Fields, posted: u64, origin: u64, serial: u64, target: Ref) {
    for (word, value) in [(POSTED, posted), (ORIGIN, origin), (SERIAL, serial), (TARGET, target)] {
        event.set(word, value);
    }
}
