//! The first release's tasks, activities and events. In a model without full tasks, a task was only the frame of a life.

use super::frames::{Content, Point, Slot};
use super::heap::{Record, kind};
use super::{Read, Reader};
use crate::names::{arguments, shape};
use lcs_check::ir::Type;
use lcs_state::schema::Place;
use lcs_state::{Activity, Door, Event, Frame, Happening, Item, Limit, Shape, State, Task, Wait, Watch};
use rustc_hash::{FxHashMap, FxHashSet};

mod frame {
    pub const OBJECT: usize = 1;
    pub const CALLER: usize = 2;
    pub const VISIT: usize = 3;
}

mod task {
    pub const TOP: usize = 1;
    pub const INTERRUPTS: usize = 4;
    pub const ON: usize = 5;
    pub const NODE: usize = 6;
    pub const PRIORITY: usize = 7;
    pub const LEFT: usize = 8;
    pub const ATTEMPT: usize = 9;
    pub const LEFT_FOR_HANDLER: usize = 10;
    pub const REMAINING: usize = 11;
    pub const LIFE_OF: usize = 12;
}

mod attempt {
    pub const OUTER: usize = 1;
    pub const FRAME: usize = 3;
    pub const LIMIT: usize = 6;
    pub const STARTED: usize = 7;
    pub const SERIAL: usize = 8;
}

mod event {
    pub const POSTED: usize = 1;
    pub const ORIGIN: usize = 2;
    pub const SERIAL: usize = 3;
    pub const TARGET: usize = 4;
    /// Only with the first flag, which adds two words before the arguments.
    pub const URGENCY: usize = 5;
}

pub struct Agenda<'a> {
    /// The messages and wakes in order, each with the bits of its time.
    events: Vec<(u64, Record<'a>)>,
    woken: FxHashSet<u64>,
    limits: FxHashMap<u64, f64>,
}

fn priority(urgency: u64) -> i64 {
    urgency as i64 ^ i64::MAX
}

fn priority_of(event: Record) -> i64 {
    if event.has_first_flag() { priority(event.word(event::URGENCY)) } else { 0 }
}

/// The waiter has a test for the next time step if it read the clock.
fn watch(waiter: Record) -> Watch {
    Watch { priority: priority(waiter.word(3)), since: waiter.real(4), reads_clock: waiter.word(7) != 0 }
}

impl<'a> Reader<'a> {
    pub(super) fn number_tasks(&mut self, main: u64) -> Vec<Record<'a>> {
        let kind = if self.layout.full_tasks { kind::TASK } else { kind::FRAME };
        let tasks = self.heap.all(|record| record.kind() == kind && record.reference != main);
        self.number(&tasks);
        tasks
    }

    pub(super) fn number_events(&mut self, entries: Vec<(u64, u64)>) -> Read<Agenda<'a>> {
        let (mut events, mut woken, mut limits) = (Vec::new(), FxHashSet::default(), FxHashMap::default());
        for (time, reference) in entries {
            let event = self.heap.get(reference, self.heap.slot(reference)?.kind())?;
            match event.kind() {
                kind::LIMIT => _ = limits.insert(reference, f64::from_bits(time)),
                kind::MESSAGE if self.heap.lives(event.word(event::TARGET)) => events.push((time, event)),
                kind::WAKE if woken.insert(event.word(event::TARGET)) => events.push((time, event)),
                _ => {}
            }
        }
        let posting = |event: Record| [event::POSTED, event::ORIGIN, event::SERIAL].map(|at| event.word(at));
        events.sort_by_key(|&(time, event)| (time, !priority_of(event), posting(event), event.reference));
        events.dedup_by_key(|(_, event)| event.reference);
        self.indexes.extend(events.iter().map(|(_, event)| event.reference).zip(0..));
        Ok(Agenda { events, woken, limits })
    }

    pub(super) fn add_tasks(
        &mut self,
        state: &mut State,
        main: u64,
        tasks: &[Record],
        objects: &[Record],
        agenda: &Agenda,
    ) -> Read<()> {
        state.main = (main != 0).then(|| self.frame(self.heap.claim(main, kind::FRAME)?)).transpose()?;
        let mut visits = FxHashMap::default();
        for &task in tasks {
            let task = match self.layout.full_tasks {
                true => self.full_task(task, agenda, &mut visits)?,
                false => self.bare_task(task, agenda)?,
            };
            state.tasks.push(&task);
        }
        for &object in objects {
            let at @ 1.. = self.class(object)?.queues_at else { continue };
            let [entering, signallers, visitors] = [at, at + 4, at + 8].map(|at| self.heap.list(object, at));
            let visit = |node: Record| visits.get(&node.reference).copied().ok_or("a visitor has no frame");
            let visitors = visitors?.into_iter().map(visit).collect::<Read<_>>()?;
            let (entering, signallers) = (self.tasks_in(&entering?)?, self.tasks_in(&signallers?)?);
            state.doors.push(&Door { object: self.object(object.reference)?, entering, signallers, visitors });
        }
        let mut activities = Vec::new();
        for waiter in self.heap.all(|record| record.kind() == kind::WAITER && record.word(2) == 0) {
            let (object, rank) = (self.object(waiter.word(1))?, waiter.word(5) as u32);
            activities.push(Activity { object, rank, declaration: waiter.tag() as u32, watch: watch(waiter) });
        }
        activities.sort_by_key(|activity| (activity.object, activity.rank));
        state.activities = activities.into_iter().collect();
        state.events = agenda.events.iter().map(|&(time, event)| self.event(time, event)).collect::<Read<_>>()?;
        Ok(())
    }

    fn event(&mut self, time: u64, event: Record) -> Read<Event> {
        let target = event.word(event::TARGET);
        let happening = if event.kind() == kind::WAKE {
            Happening::Wake { task: self.task(target)? }
        } else {
            let tell =
                event.tag().checked_sub(self.program.selectors.len()).filter(|&tell| tell < self.code.tells.len());
            let tell = tell.ok_or("a message is of no `tell`")?;
            let words = (if event.has_first_flag() { 7 } else { 5 }..).map(|at| event.word(at));
            let arguments =
                self.values(words.zip(arguments(self.program, self.code.tells[tell].0).iter().map(shape)))?;
            let (tell, target) = (self.tells.index(tell as u64), self.object(target)?);
            Happening::Message { tell, target, has_notice: event.has_second_flag(), arguments }
        };
        let (posted, origin) = (event.real(event::POSTED), event.word(event::ORIGIN));
        Ok(Event { time: f64::from_bits(time), priority: priority_of(event), posted, origin, happening })
    }

    fn point(&self, frame: Record) -> Read<&'a Point> {
        self.code.points.get(frame.tag()).ok_or("a frame stands nowhere")
    }

    /// No statement goes on with a level that it had before it suspended.
    pub(super) fn slots(&self, point: &'a Point) -> impl Iterator<Item = (&'a Slot, Shape)> + use<'a> {
        let (lasting, locals) =
            (&self.code.frames[point.function.index()].lasting, &self.program[point.function].locals);
        lasting.iter().chain(&point.slots).filter_map(|slot| {
            let ty = match &slot.content {
                Content::Variable(local) => &locals[local.index()],
                Content::Temporary(_, ty) => ty,
            };
            (*ty != Type::Level).then(|| (slot, shape(ty)))
        })
    }

    fn frame(&mut self, frame: Record) -> Read<Frame> {
        let slots = self.slots(self.point(frame)?);
        let locals = self.values(slots.map(|(slot, shape)| (frame.word(slot.word), shape)))?;
        let object = self.object(frame.word(frame::OBJECT))?;
        Ok(Frame { point: self.points.index(frame.tag() as u64), object, locals, limits: Vec::new() })
    }

    /// Nothing could abandon its wait, so which grant ended that does not matter.
    fn bare_task(&mut self, frame: Record, agenda: &Agenda) -> Read<Task> {
        let wait = match agenda.woken.contains(&frame.reference) {
            true if self.point(frame)?.result.is_some() => Wait::Granted(None),
            true => Wait::Time,
            false => Wait::Queued,
        };
        let frames = vec![self.frame(frame)?];
        Ok(Task { is_life: true, frames, wait, interrupts: 0, remaining: None })
    }

    fn full_task(&mut self, task: Record, agenda: &Agenda, visits: &mut FxHashMap<u64, (u32, u32)>) -> Read<Task> {
        let records = self.heap.chain(task.word(task::TOP), kind::FRAME, frame::CALLER)?;
        let mut attempts = self.heap.chain(task.word(task::ATTEMPT), kind::ATTEMPT, attempt::OUTER)?;
        let (mut frames, index) = (Vec::new(), self.task(task.reference)?);
        for (&record, depth) in records.iter().rev().zip(0..) {
            let mut frame = self.frame(record)?;
            while let Some(attempt) = attempts.pop_if(|attempt| attempt.word(attempt::FRAME) == record.reference) {
                let due = agenda.limits.get(&attempt.word(attempt::LIMIT)).copied();
                let limit = Limit { started: attempt.real(attempt::STARTED), turn: attempt.word(attempt::SERIAL), due };
                frame.limits.push((due.is_some() || attempt.has_first_flag()).then_some(limit));
            }
            visits.insert(record.word(frame::VISIT), (index, depth));
            frames.push(frame);
        }
        let top = self.point(*records.first().filter(|_| attempts.is_empty()).ok_or("a task lacks a frame")?)?;
        let is_at_handler = matches!(top.place, Place::OnTimeout(_) | Place::OnInterrupt(_));
        Ok(Task {
            is_life: task.word(task::LIFE_OF) != 0,
            frames,
            wait: self.wait(task, top)?,
            interrupts: task.word(task::INTERRUPTS),
            remaining: Some([
                task.real(task::REMAINING),
                if is_at_handler { task.real(task::LEFT_FOR_HANDLER) } else { 0.0 },
            ])
            .filter(|&both| both != [0.0; 2]),
        })
    }

    fn wait(&mut self, task: Record, top: &Point) -> Read<Wait> {
        const TIME: usize = 1;
        const UNTIL: usize = 2;
        const REQUEST: usize = 3;
        const TAKE: usize = 4;
        const AWAIT: usize = 6;
        let (on, node, has_ended) = (task.word(task::ON), task.word(task::NODE), task.has_first_flag());
        Ok(match task.tag() {
            TIME if task.word(task::INTERRUPTS) == 0 => Wait::Time,
            TIME => Wait::Paused { left: task.real(task::LEFT), priority: task.word(task::PRIORITY) as i64 },
            UNTIL => Wait::Until(watch(self.heap.claim(node, kind::WAITER)?)),
            _ if !has_ended => Wait::Queued,
            REQUEST => Wait::Granted(
                self.heap.lives(node).then(|| self.index(node, kind::REQUEST..=kind::REQUEST)).transpose()?,
            ),
            TAKE => {
                let word = self.heap.claim(node, kind::NODE)?.word(4);
                let item = self.values(top.result.map(|shape| (word, shape)))?;
                Wait::Taken { store: self.reference(on, Item::Part)?, item }
            }
            AWAIT => Wait::Signalled { condition: self.reference(on, Item::Part)? },
            _ => Wait::Over,
        })
    }
}
