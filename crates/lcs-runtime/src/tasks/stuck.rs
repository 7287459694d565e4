//! The tasks that still wait when nothing is left to happen, and what holds them up.

use super::{ENDED, Wait, task};
use crate::memory::record::{Kind, NULL, Ref};
use crate::{Actor, Machine, Mode};
use rustc_hash::FxHashMap;

#[derive(Clone, Debug)]
pub struct Stuck {
    /// The object of its innermost method.
    pub object: Actor,
    pub statement: u32,
    pub hindrance: Hindrance,
}

#[derive(Clone, Debug)]
pub enum Hindrance {
    /// The resource is named by its declaration and owner, and is held by the tasks of `Survey::holders[holders]`.
    Request {
        part: u32,
        owner: Actor,
        units: i64,
        capacity: i64,
        holders: usize,
    },
    Put {
        part: u32,
    },
    /// For a process that is occupied, or a monitor that has a task inside.
    Entry {
        object: Actor,
        holders: usize,
    },
    Frozen,
}

/// Who holds something: an object, and the stuck task that occupies it, as an index into `Survey::stuck`.
pub type Holder = (Actor, Option<usize>);

#[derive(Debug, Default)]
pub struct Survey {
    /// In object order.
    pub stuck: Vec<Stuck>,
    pub holders: Vec<Vec<Holder>>,
}

impl<M: Mode> Machine<'_, M> {
    pub fn survey_stuck(&mut self) -> Survey {
        let requests = self.survey(&[Kind::Request]);
        let mut request_of = FxHashMap::default();
        let mut holdings: FxHashMap<Ref, Vec<Ref>> = FxHashMap::default();
        for request in requests {
            match self.request_state(request) {
                (resource, process, None) => holdings.entry(resource).or_default().push(process),
                (_, _, Some(task)) => drop(request_of.insert(task, request)),
            }
        }
        let mut tasks = self.survey(&[Kind::Task]);
        tasks.retain(|&task| !request_of.contains_key(&task) && self.is_held_up(task));
        tasks.extend(request_of.keys());
        tasks.sort_by_cached_key(|&task| {
            let objects = self.objects_of(task);
            (
                objects.iter().map(|&object| self.actor(object).order).collect::<Vec<_>>(),
                self.whereabouts(task).0.statement,
            )
        });
        let numbers: FxHashMap<Ref, usize> = tasks.iter().enumerate().map(|(number, &task)| (task, number)).collect();
        let (mut survey, mut known) = (Survey::default(), FxHashMap::default());
        for task in tasks {
            let mut holders_of = |machine: &mut Self, held: Ref, objects: &[Ref]| {
                *known.entry(held).or_insert_with(|| {
                    let holder =
                        |&object: &Ref| (machine.actor(object), numbers.get(&machine.task_of(object)).copied());
                    let mut holders: Vec<Holder> = objects.iter().map(holder).collect();
                    holders.sort_by_key(|(actor, _)| actor.order);
                    survey.holders.push(holders);
                    survey.holders.len() - 1
                })
            };
            let hindrance = if let Some(&request) = request_of.get(&task) {
                let (resource, units, capacity) = self.request_size(request);
                let holders = holders_of(self, resource, holdings.get(&resource).map_or(&[], Vec::as_slice));
                let owner = self.actor(self.peek(resource, crate::parts::OWNER));
                Hindrance::Request { part: self.tag(resource), owner, units, capacity, holders }
            } else {
                let on = self.get(task, task::ON);
                match self.wait_of(task) {
                    _ if self.is_frozen(task) => Hindrance::Frozen,
                    Wait::Put => Hindrance::Put { part: self.tag(on) },
                    _ => Hindrance::Entry { object: self.actor(on), holders: holders_of(self, on, &[on]) },
                }
            };
            let (statement, object) = self.standing(task);
            survey.stuck.push(Stuck { object: self.actor(object), statement, hindrance });
        }
        survey
    }

    fn is_held_up(&mut self, task: Ref) -> bool {
        self.is_frozen(task)
            || matches!(self.wait_of(task), Wait::Put | Wait::Entry | Wait::Return) && !self.has_flag(task, ENDED)
    }

    /// A task that waits to enter a method stands at the statement that asked for it.
    fn standing(&mut self, task: Ref) -> (u32, Ref) {
        let mut frame = self.top(task);
        if frame != task && self.wait_of(task) == Wait::Entry {
            let caller = self.get(frame, super::frame::CALLER);
            let first_point = self.model.functions[self.point_of(frame).function as usize].first_point;
            frame = if caller != NULL && self.tag(frame) == first_point { caller } else { frame };
        }
        (self.point_of(frame).statement, self.object_of(frame))
    }
}
