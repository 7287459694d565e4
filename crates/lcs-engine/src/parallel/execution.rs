//! One worker's part in a simulation: running what may run, and keeping in touch.

use super::Worker;
use super::history::MOST_UNCERTAIN_WRITES;
use super::rounds::Ending;
use super::wire::{Advance, Rested};
use crate::Engine;
use lcs_runtime::memory::record::NULL;
use lcs_runtime::order::Key;
use lcs_runtime::{Abort, Failure, Mode, Ref, Run};
use serde::{Deserialize, Serialize};
use std::time::Instant;

/// A busy worker that nobody waits for reports after this many looks.
pub(super) const LOOKS_BETWEEN_REPORTS: u32 = 64;
/// A worker with more uncertain effects than this waits for the others.
const MOST_EFFECTS: usize = 1 << 16;

#[derive(Serialize, Deserialize)]
pub struct Halted {
    pub key: Key,
    pub origin: u64,
    /// Absent for `stop simulation`.
    pub failure: Option<Box<Failure>>,
}

pub struct Course {
    /// The simulation is running, and the code logs its writes.
    pub logs: bool,
    pub end: Key,
    /// Events before this may run.
    pub limit: Key,
    /// An activation is under way, whose key is the machine's cursor.
    pub is_running: bool,
    /// The key of private work that is waiting for it to end.
    pub interrupted: Key,
    pub is_private: bool,
    pub may_reach: bool,
    pub applies_effects: bool,
    pub halted: Option<Halted>,
    /// An event that may be tried again only when it is certain.
    pub doubtful: Key,
    /// The counter for this worker's own postings, and the one for private work.
    pub counter: Ref,
    pub private_counter: Ref,
    pub private_last_active: f64,
    /// A direct batch ends when this many steps are uncertain; so 0 ends it when the limit has come nearer.
    most_steps: usize,
    /// The simulated time at which the outboxes were last emptied in the course of work.
    mailed_at: f64,
    looks_since_report: u32,
    pub looks_in_activation: u32,
}

impl Default for Course {
    fn default() -> Self {
        Self {
            logs: false,
            end: Key::NEVER,
            limit: Key::default(),
            is_running: false,
            interrupted: Key::NEVER,
            is_private: false,
            may_reach: false,
            applies_effects: false,
            halted: None,
            doubtful: Key::NEVER,
            counter: NULL,
            private_counter: NULL,
            private_last_active: 0.0,
            most_steps: 0,
            mailed_at: 0.0,
            looks_since_report: 0,
            looks_in_activation: 0,
        }
    }
}

impl Course {
    pub fn halt_key(&self) -> Key {
        self.halted.as_ref().map_or(Key::NEVER, |halted| halted.key)
    }
}

impl Worker<'_, '_> {
    /// The key of the activation that is under way.
    pub(super) fn running(&self) -> Key {
        if self.mode.course.is_running { self.cursor } else { Key::NEVER }
    }

    /// Runs everything up to a time, together with all other workers. It unwinds if the run ends meanwhile.
    pub(super) fn simulate(&mut self, advance: &Advance) -> Rested {
        let start = Instant::now();
        self.get_ready(advance);
        let ending = loop {
            self.receive();
            while self.end_round() {
                self.after_round();
            }
            if self.mode.quitting {
                Abort::raise();
            } else if let Some(ending) = self.mode.rounds.ending {
                break ending;
            }
            self.update_limit();
            if self.run_some() {
                self.keep_in_touch();
            } else {
                self.stand_by();
            }
        };
        self.mode.stats.simulating_seconds += start.elapsed().as_secs_f64();
        self.come_to_rest(ending)
    }

    fn get_ready(&mut self, advance: &Advance) {
        if let Some(resumption) = &advance.resumption {
            self.forget_copies();
            self.end_tracking();
            (self.time_step, self.lookahead, self.mode.counters[0]) =
                (resumption.time_step, resumption.lookahead, resumption.counter);
            self.0.load_counter(self.mode.course.counter, resumption.now.to_bits(), resumption.serial);
            (self.context.now, self.mode.directory.is_dealt) = (resumption.now, true);
        }
        self.journal.truncate(0);
        self.mode.course.logs = self.model.specialised.is_some_and(|code| code.journaling);
        (self.journaling, self.simulating) = (self.mode.course.logs, true);
        self.mode.course.end = Key::end_of(advance.until.to_bits());
        self.begin_tracking();
        self.resume_direct_paths();
        // No worker may hear from another before it is ready, and has had what `main` wrote.
        self.meet();
    }

    fn resume_direct_paths(&mut self) {
        if !self.mode.caution.tracks {
            self.allow_direct_paths();
        }
    }

    fn come_to_rest(&mut self, ending: Ending) -> Rested {
        let mut last = Key::NEVER;
        if let Ending::Halted(key) = ending {
            last = Key { serial: key.serial.saturating_add(1), ..key };
            // The serial of a waiting condition can be the greatest that there is.
            last = if last == key { Key { origin: key.origin + 1, serial: 0, ..key } } else { last };
            self.roll_back(&last);
            self.cancel_suspects_before(&Key::NEVER);
        }
        self.meet();
        self.commit_before(&Key::NEVER);
        self.end_simulating();
        (self.journaling, self.mode.course.logs) = (false, false);
        self.mode.rounds.restart();
        self.mode.caution.forget_promises();
        let effects = self.take_effects_before(&last);
        let halted = self.mode.course.halted.take().filter(|halted| halted.key < last);
        let next = self.least_pending();
        let (last_active, serial) =
            (self.last_active.max(self.mode.course.private_last_active), self.counted(self.mode.course.counter));
        let next = if next == Key::NEVER { f64::INFINITY } else { next.clock() };
        Rested { next, last_active, serial, halted, effects, load: self.load_report() }
    }

    pub(super) fn after_round(&mut self) {
        if self.mode.course.logs {
            self.commit_before(&self.mode.rounds.settled.clone());
        }
        self.apply_certain_effects();
    }

    pub(super) fn update_limit(&mut self) {
        let mode = &self.mode;
        let mut limit = mode.course.end.min(mode.course.halt_key());
        if !mode.is_optimistic() {
            limit = limit.min(self.safe()).min(mode.caution.first_private()).min(mode.course.interrupted);
        }
        if mode.effects.len() > MOST_EFFECTS {
            limit = limit.min(mode.rounds.certain);
        }
        let course = &mut self.mode.course;
        if limit.time < course.limit.time {
            course.most_steps = 0;
        }
        course.limit = limit;
    }

    /// Runs events until it is time for a look at the inbox. False if there was none that could run.
    fn run_some(&mut self) -> bool {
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

    fn keep_in_touch(&mut self) {
        let (course, mode) = (&self.mode.course, &self.mode);
        let is_due = match mode.engine {
            Engine::TimeWarp => {
                let (steps, writes) = self.work_since(&mode.rounds.counsel);
                4 * steps >= mode.history.window || 4 * writes >= MOST_UNCERTAIN_WRITES
            }
            Engine::TimeLock => {
                course.limit < course.end
                    && course.limit.clock() - self.context.now <= self.model.lookahead.least_delay / 2.0
            }
            _ => false,
        };
        self.mode.course.looks_since_report += 1;
        if is_due
            || self.mode.course.looks_since_report > LOOKS_BETWEEN_REPORTS
            || self.mode.rounds.is_awaited(&self.mode.course.end)
        {
            self.mode.course.looks_since_report = 0;
            self.report();
        }
        if self.is_mail_due() {
            self.mode.course.mailed_at = self.context.now;
            if self.mode.engine == Engine::ChandyMisra {
                self.send_promises(self.mode.count <= 4);
            }
            self.flush();
        }
    }

    /// A packet costs as much as dozens of events, and nobody needs one before most of the lookahead has passed.
    pub(super) fn is_mail_due(&self) -> bool {
        let lookahead = self.model.lookahead;
        lookahead.reaches || (self.context.now - self.mode.course.mailed_at).abs() >= lookahead.least_delay / 3.0
    }
}
