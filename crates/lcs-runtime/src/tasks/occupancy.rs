//! Who occupies a process or is inside a monitor, and who waits for that.

use super::{OCCUPIES, WAITING_TASK, Wait, frame, task};
use crate::memory::list::{self, List};
use crate::memory::record::{Kind, NULL, Ref, label};
use crate::objects::HOLDER;
use crate::{Machine, Mode, Run};

/// The three lists at `Class::queues_at`.
#[derive(Clone, Copy)]
pub(crate) enum Queue {
    Entry,
    Signallers,
    /// The tasks that have a frame in the object, so that they can be cancelled with it.
    Visitors,
}

impl<M: Mode> Machine<'_, M> {
    pub(super) fn queue(&mut self, object: Ref, queue: Queue) -> List {
        self.need(object);
        List { owner: object, at: self.class_of(object).queues_at + queue as usize * list::WORDS }
    }

    fn join_queue(&mut self, object: Ref, queue: Queue, task: Ref) -> Run<Ref> {
        let (node, list) = (self.make(object, label(Kind::Node, 0), [NULL, NULL, task])?, self.queue(object, queue));
        self.push_back(list, node);
        Ok(node)
    }

    /// Takes a node out of its list, and gives its task.
    pub(crate) fn dequeue(&mut self, list: List, node: Ref) -> Ref {
        let task = self.get(node, WAITING_TASK);
        self.unlink(list, node);
        self.free(node);
        task
    }

    #[inline(always)]
    pub(super) fn set_holder(&mut self, object: Ref, task: Ref) -> Run {
        self.set(object, HOLDER, task);
        self.object_changed(object)
    }

    pub(super) fn begin_visit(&mut self, frame: Ref, object: Ref) -> Run {
        let node = self.join_queue(object, Queue::Visitors, self.task)?;
        self.set(frame, frame::VISIT, node);
        Ok(())
    }

    /// The running task enters an object, or joins the queue for it and gets false.
    pub(super) fn enter(&mut self, object: Ref) -> Run<bool> {
        let holder = self.get(object, HOLDER);
        if holder == NULL || holder == self.task {
            return self.set_holder(object, self.task).map(|()| true);
        } else if self.get(holder, task::LIFE_OF) == object {
            let class = &self.class_of(object).name;
            return self.fail(format!("this {class} is occupied by its life, so it cannot run a time-elapsing method"));
        }
        self.wait_in_queue(object, Queue::Entry, Wait::Entry).map(|()| false)
    }

    fn wait_in_queue(&mut self, object: Ref, queue: Queue, wait: Wait) -> Run {
        let task = self.waiting_task()?;
        let node = self.join_queue(object, queue, task)?;
        self.begin_wait(task, wait, object, node);
        Ok(())
    }

    /// The running task has handed its monitor over, and waits to get it back.
    pub(crate) fn wait_as_signaller(&mut self, monitor: Ref) -> Run {
        self.wait_in_queue(monitor, Queue::Signallers, Wait::Return)
    }

    pub(crate) fn hand_over(&mut self, object: Ref, task: Ref) -> Run {
        self.set_holder(object, task)?;
        self.end_wait(task)
    }

    /// Passes an object to the latest signaller, else to the first in the queue.
    pub(crate) fn leave(&mut self, object: Ref) -> Run {
        let (signallers, entry) = (self.queue(object, Queue::Signallers), self.queue(object, Queue::Entry));
        let next = match (self.last(signallers), self.first(entry)) {
            (NULL, NULL) => return self.set_holder(object, NULL),
            (NULL, first) => self.dequeue(entry, first),
            (latest, _) => self.dequeue(signallers, latest),
        };
        self.hand_over(object, next)
    }

    /// A frame ends.
    pub(super) fn depart(&mut self, task: Ref, frame: Ref, cancelled: bool) -> Run {
        let (object, visit) = (self.get(frame, frame::OBJECT), self.peek(frame, frame::VISIT));
        if visit == NULL {
            return Ok(());
        } else if !self.lives(object) {
            self.free(visit);
            return Ok(());
        }
        let visitors = self.queue(object, Queue::Visitors);
        self.dequeue(visitors, visit);
        if !self.has_flag(frame, OCCUPIES) || self.peek(object, HOLDER) != task {
            return Ok(());
        } else if cancelled {
            self.give_back(object)?;
        }
        self.leave(object)
    }

    /// Cancels the tasks that are suspended in an object which is being destroyed.
    pub(crate) fn cancel_visitors(&mut self, object: Ref) -> Run {
        let class = self.class_of(object);
        if class.is_bare || !(class.is_process || class.is_monitor) {
            return Ok(());
        }
        let holder = self.peek(object, HOLDER);
        if holder != NULL && holder != self.task && self.get(holder, task::LIFE_OF) == object {
            self.cancel_task(holder)?;
        }
        if class.queues_at != 0 {
            let visitors = self.queue(object, Queue::Visitors);
            for visit in self.nodes(visitors) {
                if self.lives(visit) && self.peek(visit, WAITING_TASK) != self.task {
                    self.cancel_task(self.peek(visit, WAITING_TASK))?;
                }
            }
        }
        Ok(())
    }
}
