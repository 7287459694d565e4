//! One worker's part in a simulation: its beginning and end, how far it may run, and keeping in touch.

use super::Worker;
use super::history::MOST_UNCERTAIN_WRITES;
use super::rounds::Ending;
use super::wire::{Advance, Rested};
use crate::Engine;
use lcs_runtime::memory::record::NULL;
use lcs_runtime::order::Key;
use lcs_runtime::{Abort, Failure, Ref};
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
    pub most_steps: usize,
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

    pub(super) fn resume_direct_paths(&mut self) {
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
            // A promise is heard at once, but the messages before it may still be waiting.
            limit = limit.min(mode.inbox.backlog_least);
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
