//! Asking early for the records that the next events will use.

use super::TARGET;
use crate::memory::record::{self, Kind, Ref};
use crate::tasks::task;
use crate::{Machine, Mode};

impl<M: Mode> Machine<'_, M> {
    /// A large model waits for memory: ask early for the events that come next, and then for what they lead to.
    #[inline(always)]
    pub(super) fn prefetch_upcoming(&self) {
        let calendar = &self.agenda.calendar;
        if !calendar.is_large() {
            return;
        } else if let Some(later) = calendar.upcoming(8) {
            self.prefetch_record(later, 4);
        }
        let Some(sooner) = calendar.upcoming(4) else { return };
        let header = self.peek(sooner, 0);
        if record::is(header, Kind::Message) {
            self.prefetch_record(self.peek(sooner, TARGET), 5);
        } else {
            self.prefetch_for_tasks(sooner, header);
        }
    }

    #[inline(always)]
    fn prefetch_for_tasks(&self, sooner: Ref, header: u64) {
        if record::is(header, Kind::Wake) {
            self.prefetch_record(self.peek(sooner, TARGET), task::WORDS - 1);
        } else if record::is(header, Kind::Object) {
            self.prefetch_surroundings(sooner);
        }
        // A cancelled wake has ended, so the task of one that has not exists.
        let wake = self.agenda.calendar.upcoming(1).filter(|&wake| record::is(self.peek(wake, 0), Kind::Wake));
        if let Some(task) = wake.filter(|_| !M::PARALLEL).map(|wake| self.peek(wake, TARGET)) {
            if record::is(self.peek(task, 0), Kind::Task) {
                self.prefetch_record(self.peek(task, task::TOP), 4);
                self.prefetch_record(self.peek(task, task::LIFE_OF), 7);
            }
        }
    }

    /// What a process is likely to use next: the object that it refers to, and its newest grant.
    #[inline(always)]
    fn prefetch_surroundings(&self, process: Ref) {
        let class = self.class_of(process);
        for at in [class.first_reference_at, class.grants_at] {
            self.prefetch_record(self.peek(process, at) * u64::from(at != 0), 7);
        }
    }

    /// From its start to this word.
    #[inline(always)]
    fn prefetch_record(&self, reference: Ref, word: usize) {
        self.heap.prefetch(reference);
        self.heap.prefetch(reference.wrapping_add((8 * word as u64) << record::OFFSET_SHIFT));
    }
}
