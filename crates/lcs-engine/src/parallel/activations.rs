//! Running the events that may run, and what follows from how each ends.

use super::Worker;
use super::execution::Halted;
use super::history::MOST_UNCERTAIN_WRITES;
use lcs_runtime::order::Key;
use lcs_runtime::{Failure, Mode, Ref, Run};

impl Worker<'_, '_> {
    /// Runs events until it is time for a look at the inbox. False if there was none that could run.
    pub(super) fn run_some(&mut self) -> bool {
        let (mut count, most) = (0, if self.mode.is_optimistic() { self.mode.history.window / 4 } else { usize::MAX });
        self.mode.course.looks_in_activation = 0;
        let activations = self.activations;
        while count < most && self.run_one() {
            count += 1;
            self.context.fuel -= super::Parallel::EVENT_FUEL;
            if self.context.fuel < 0 {
                self.refuel();
                break;
            } else if self.mode.course.looks_in_activation != 0 {
                break;
            }
        }
        if self.mode.stress.is_some() && self.mode.is_optimistic() {
            self.force_rollback();
        }
        count > 0 || self.activations != activations
    }

    fn force_rollback(&mut self) {
        let (steps, mode) = (self.mode.history.len(), &mut self.mode);
        let chosen = mode.stress.as_mut().map(|dice| dice.below(3 * steps + 1)).filter(|&index| index < steps);
        if let Some(key) = chosen.map(|index| mode.history.key_of_step(index)).filter(|key| *key >= mode.rounds.counsel)
        {
            self.roll_back(&key);
        }
    }

    #[inline(always)]
    pub(super) fn run_one(&mut self) -> bool {
        if self.mode.is_optimistic() {
            return self.run_one_hopefully();
        }
        if self.mode.caution.tracks {
            let Some((key, event)) = self.next_event() else { return false };
            self.mode.course.may_reach = self.outlook(event).0.reaches;
            if self.mode.course.may_reach && key >= self.mode.rounds.certain {
                return false;
            }
        } else if self.run_direct_batch(self.mode.course.limit.time, usize::MAX) {
            return true;
        }
        let Some((key, event)) = self.0.take_event_before(&self.mode.course.limit.clone()) else { return false };
        self.execute(&key, event);
        true
    }

    /// True if the batch has ended.
    fn run_direct_batch(&mut self, end: u64, most_steps: usize) -> bool {
        self.mode.course.most_steps = most_steps;
        let outcome = self.guarded(|machine| machine.run_directly(end));
        if outcome.is_err() || self.is_unusual() {
            self.mode.course.is_running = false;
            self.end_unusually(&self.cursor.clone(), outcome);
        }
        if self.mode.history.len() >= most_steps {
            self.mode.course.looks_in_activation = 1;
        }
        self.context.fuel < 0 || self.mode.course.looks_in_activation != 0
    }

    /// Of the activation that has just ended.
    #[inline(always)]
    fn is_unusual(&self) -> bool {
        self.stopping || !self.mode.loans.is_empty() || self.journaling != self.mode.course.logs
    }

    /// False if the batch is over, as it is after a look at the inbox.
    #[inline(always)]
    pub(super) fn end_direct_activation(&mut self) -> bool {
        self.mode.course.is_running = false;
        if self.is_unusual() {
            return false;
        } else if !self.mode.post.staged.is_empty() {
            self.send_staged(&self.cursor.clone());
        }
        let course = &self.mode.course;
        course.looks_in_activation == 0 && self.mode.history.len() < course.most_steps
    }

    #[inline(always)]
    fn run_one_hopefully(&mut self) -> bool {
        let (limit, transaction) = (self.mode.course.limit, self.mode.transactions.first_pending());
        let is_full =
            self.mode.history.len() >= self.mode.history.window || self.uncertain_writes() > MOST_UNCERTAIN_WRITES;
        if is_full || self.mode.course.doubtful != Key::NEVER || transaction < limit {
            let next = self.next_event().map_or(Key::NEVER, |(key, _)| key);
            if transaction < limit && transaction <= next {
                self.cancel_suspects_before(&transaction);
                self.run_transaction();
                return true;
            } else if is_full || next == self.mode.course.doubtful && next >= self.mode.rounds.certain {
                self.mode.history.was_throttled |= is_full;
                return false;
            } else if next > self.mode.course.doubtful {
                self.mode.course.doubtful = Key::NEVER;
            }
        } else if self.posts_directly && self.mode.post.suspects.is_empty() {
            let history = &self.mode.history;
            if self.run_direct_batch(limit.time, history.window.min(history.len() + history.window / 4)) {
                return true;
            }
        }
        let Some((key, event)) = self.take_event_before(&limit) else { return false };
        self.cancel_suspects_before(&key);
        self.execute(&key, event);
        true
    }

    #[inline(never)]
    pub(super) fn execute(&mut self, key: &Key, event: Ref) {
        (self.cursor, self.mode.course.is_running) = (*key, true);
        if self.journaling {
            self.begin_step(*key, event);
        }
        let outcome = self.guarded(|machine| machine.deliver(key, event).and_then(|()| machine.record_held_events()));
        self.mode.course.is_running = false;
        if outcome.is_err() || self.is_unusual() {
            return self.end_unusually(key, outcome);
        }
        self.end_activation(key);
    }

    #[inline(always)]
    fn end_activation(&mut self, key: &Key) {
        if !self.mode.post.staged.is_empty() {
            self.send_staged(key);
        }
        if !self.mode.caution.unsorted.is_empty() {
            self.sort_new_events();
        }
    }

    #[cold]
    fn end_unusually(&mut self, key: &Key, outcome: Run) {
        // Nothing can excuse giving up at once on what is certain, and trying again would never end.
        let mode = &self.mode;
        let is_certain = !mode.is_optimistic() || *key < mode.rounds.certain.min(mode.inbox.backlog_least);
        let has_no_excuse = is_certain && mode.course.looks_in_activation == 0 && !mode.quitting;
        let failure = outcome.as_ref().err().and_then(|_| {
            let message = || "internal error: the engine has lost a record".into();
            self.take_failure().or_else(|| {
                has_no_excuse.then(|| Box::new(Failure { message: message(), time: key.clock(), ..Failure::default() }))
            })
        });
        let is_given_up = outcome.is_err() && failure.is_none();
        let stops = std::mem::take(&mut self.stopping);
        if !self.mode.loans.is_empty() {
            // What a failed activation did matters only if it stands, and then the run ends.
            self.send_transactions(*key, is_given_up);
        }
        if is_given_up {
            self.mode.post.staged.clear();
            self.mode.caution.unsorted.clear();
            self.mode.course.doubtful =
                if self.mode.course.looks_in_activation == 0 { *key } else { self.mode.course.doubtful };
            self.roll_back(key);
        } else {
            self.end_activation(key);
            if failure.is_some() || stops {
                self.mode.course.halted = Some(Halted { key: *key, origin: self.origin, failure });
                self.cancel_suspects_before(&Key::NEVER);
                self.update_limit();
            }
        }
        if self.journaling != self.mode.course.logs {
            self.journal.truncate(0);
            self.journaling = true;
        }
        self.resume_direct_paths();
        // The batch ends here.
        self.mode.course.looks_in_activation = 1;
    }
}
