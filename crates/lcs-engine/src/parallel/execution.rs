//! One worker's part in a simulation: running what may run, and keeping in touch.

use super::Worker;
use super::history::MOST_JOURNAL;
use super::rounds::Ending;
use super::wire::{Advance, Rested};
use crate::Engine;
use lcs_runtime::memory::record::NULL;
use lcs_runtime::order::Key;
use lcs_runtime::{Abort, Failure, Mode, Ref, Run};
use serde::{Deserialize, Serialize};
use std::time::Instant;

/// The turns of loops between two looks at the inbox.
const FUEL: i64 = 1024;
/// A busy worker that nobody waits for reports after this many looks.
const LOOKS_BETWEEN_REPORTS: u32 = 64;
/// An activation that rests on borrowed records, or keeps others waiting, may loop on a wrong guess for this many looks.
const PATIENCE: u32 = 4096;
/// A worker with more uncertain effects than this waits for the others.
const MOST_EFFECTS: usize = 1 << 16;
/// Private work numbers its wake above anything else that its process can have posted at that instant.
const PRIVATE_SERIAL: u64 = 1 << 62;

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
    limit: Key,
    /// The key of the running activation, and of private work that is waiting for it to end.
    pub running: Key,
    pub interrupted: Key,
    is_private: bool,
    pub may_reach: bool,
    pub applies_effects: bool,
    pub halted: Option<Halted>,
    /// An event that may be tried again only when it is certain.
    doubtful: Key,
    /// The counter for this worker's own postings, and the one for private work.
    pub counter: Ref,
    pub private_counter: Ref,
    private_last_active: f64,
    looks_since_report: u32,
    looks_in_activation: u32,
}

impl Default for Course {
    fn default() -> Self {
        Self {
            logs: false,
            end: Key::NEVER,
            limit: Key::default(),
            running: Key::NEVER,
            interrupted: Key::NEVER,
            is_private: false,
            may_reach: false,
            applies_effects: false,
            halted: None,
            doubtful: Key::NEVER,
            counter: NULL,
            private_counter: NULL,
            private_last_active: 0.0,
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
        if !(self.mode.course.logs || self.mode.caution.tracks) {
            self.allow_direct_paths();
        }
        // No worker may hear from another before it is ready, and has had what `main` wrote.
        self.meet();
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

    fn after_round(&mut self) {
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
        self.mode.course.limit = if mode.effects.len() > MOST_EFFECTS { limit.min(mode.rounds.certain) } else { limit };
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
    fn run_one(&mut self) -> bool {
        if self.mode.is_optimistic() {
            return self.run_one_hopefully();
        }
        if self.mode.caution.tracks {
            let Some((key, event)) = self.next_event() else { return false };
            self.mode.course.may_reach = self.outlook(event).0.reaches;
            if self.mode.course.may_reach && key >= self.mode.rounds.certain {
                return false;
            }
        } else if !self.mode.course.logs && self.run_direct_batch() {
            return true;
        }
        let Some((key, event)) = self.0.take_event_before(&self.mode.course.limit.clone()) else { return false };
        self.execute(&key, event);
        true
    }

    /// True if the batch has ended.
    fn run_direct_batch(&mut self) -> bool {
        let end = self.mode.course.limit.time;
        let outcome = self.guarded(|machine| machine.run_directly(end));
        if outcome.is_err() {
            self.mode.course.running = Key::NEVER;
            self.end_unusually(&self.cursor.clone(), outcome);
        }
        self.context.fuel < 0 || self.mode.course.looks_in_activation != 0
    }

    /// False if the limit has come nearer, or there has been a look at the inbox.
    #[inline(always)]
    pub(super) fn end_direct_activation(&mut self) -> bool {
        self.mode.course.running = Key::NEVER;
        if self.mode.post.staged.is_empty() {
            return self.mode.course.looks_in_activation == 0;
        }
        let limit = self.mode.course.limit.time;
        self.send_staged(&self.cursor.clone());
        self.mode.course.looks_in_activation == 0 && self.mode.course.limit.time == limit
    }

    #[inline(always)]
    fn run_one_hopefully(&mut self) -> bool {
        let (limit, transaction) = (self.mode.course.limit, self.mode.transactions.first_pending());
        let is_full = self.mode.history.len() >= self.mode.history.window || self.journal.len() > 2 * MOST_JOURNAL;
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
        }
        let Some((key, event)) = self.take_event_before(&limit) else { return false };
        self.cancel_suspects_before(&key);
        self.execute(&key, event);
        true
    }

    #[inline(never)]
    fn execute(&mut self, key: &Key, event: Ref) {
        self.mode.course.running = *key;
        if self.journaling {
            self.begin_step(key, event);
        }
        let outcome = self.guarded(|machine| machine.deliver(key, event).and_then(|()| machine.record_soon()));
        self.mode.course.running = Key::NEVER;
        if outcome.is_err() || self.stopping || !self.mode.loans.is_empty() || self.journaling != self.mode.course.logs
        {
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
        let failure = outcome.as_ref().err().and_then(|_| self.take_failure());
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
        // The batch ends here.
        self.mode.course.looks_in_activation = 1;
    }

    fn keep_in_touch(&mut self) {
        let (course, mode) = (&self.mode.course, &self.mode);
        let is_due = match mode.engine {
            Engine::TimeWarp => 4 * mode.history.len() >= mode.history.window,
            Engine::TimeLock => course.limit < course.end,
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
        if self.mode.engine == Engine::ChandyMisra {
            self.send_promises(self.mode.count <= 4);
        }
        self.flush();
    }

    /// Nothing can run: tell the others, and do private work or wait.
    fn stand_by(&mut self) {
        let next = self.next_event();
        self.cancel_suspects_before(
            &next.map_or(Key::NEVER, |(key, _)| key).min(self.mode.transactions.first_pending()),
        );
        if self.mode.engine == Engine::ChandyMisra {
            self.send_promises(true);
        }
        // While null messages will soon let it go on, Chandy-Misra needs no round.
        let lookahead = self.model.lookahead;
        let is_near = |(key, _): (Key, Ref)| {
            key < self.mode.course.end && key.clock() < self.safe().clock() + lookahead.least_delay
        };
        let is_patient = self.mode.engine == Engine::ChandyMisra
            && !lookahead.reaches
            && self.mode.course.limit == self.safe()
            && next.is_some_and(is_near);
        if !is_patient || self.mode.rounds.is_awaited(&Key::NEVER) {
            self.report();
        }
        if self.end_round() {
            return self.after_round();
        }
        let private_end = self.mode.course.end.min(self.mode.course.halt_key());
        if let Some((key, event)) = self.mode.caution.take_private_before(&private_end) {
            return self.run_private(&key, event);
        }
        let (start, statement) = (Instant::now(), next.map(|(_, event)| self.outlook(event).1));
        self.wait();
        let (seconds, stats) = (start.elapsed().as_secs_f64(), &mut self.mode.stats);
        stats.waiting_seconds += seconds;
        statement
            .into_iter()
            .for_each(|statement| *stats.waiting_by_statement.entry(statement).or_default() += seconds);
    }

    fn run_private(&mut self, key: &Key, event: Ref) {
        self.flush();
        let (counter, last_active) = (self.mode.course.private_counter, self.last_active);
        self.load_counter(counter, key.time, PRIVATE_SERIAL);
        (self.mode.course.counter, self.mode.course.is_private, self.mode.course.may_reach) = (counter, true, false);
        self.mode.course.private_last_active = self.mode.course.private_last_active.max(key.clock());
        self.execute(key, event);
        (self.mode.course.counter, self.mode.course.is_private) = (self.mode.counters[self.mode.id], false);
        self.last_active = self.last_active.max(last_active);
    }

    /// Private work touches nothing that other events do, so those that have become safe can run in the middle of it.
    fn run_between(&mut self) {
        let saved = (self.cursor, self.origin, self.site, self.task, self.counter, self.context.depth_left);
        let course = &mut self.mode.course;
        (course.interrupted, course.running, course.is_private) = (course.running, Key::NEVER, false);
        (self.mode.course.counter, self.task) = (self.mode.counters[self.mode.id], NULL);
        self.context.depth_left = lcs_runtime::Machine::<super::Parallel>::MOST_CALLS;
        self.update_limit();
        while self.mode.rounds.ending.is_none() && !self.mode.quitting {
            while self.run_one() {}
            self.report();
            if !self.end_round()
                || self.next_event().is_none_or(|(key, _)| key >= self.mode.course.limit.min(self.mode.rounds.certain))
            {
                break;
            }
        }
        self.report();
        let course = &mut self.mode.course;
        (course.running, course.interrupted, course.is_private) = (course.interrupted, Key::NEVER, true);
        (course.counter, course.may_reach) = (course.private_counter, false);
        (self.cursor, self.origin, self.site, self.task, self.counter, self.context.depth_left) = saved;
        self.context.now = self.cursor.clock();
    }

    fn refuel(&mut self) {
        self.context.fuel = FUEL;
        let site = self.site;
        self.mode.load.sample(site);
        if self.mode.id == 0 && self.mode.load.is_time_for_host() {
            self.consult_host();
        }
    }

    /// The fuel has run out in an activation, or in `main`. `between_statements`: no operation is half done.
    pub(super) fn poll(&mut self, between_statements: bool) -> Run {
        self.refuel();
        if !self.simulating || self.mode.course.running == Key::NEVER {
            return self.poll_outside_activations(between_statements);
        }
        self.mode.course.looks_in_activation += 1;
        self.receive();
        self.end_round();
        if self.mode.course.is_private && between_statements {
            self.run_between();
        } else if self.mode.rounds.is_awaited(&Key::NEVER)
            || self.mode.course.looks_in_activation.is_multiple_of(LOOKS_BETWEEN_REPORTS)
        {
            self.report();
        }
        self.flush();
        let (mode, running) = (&self.mode, self.mode.course.running);
        let is_overtaken = mode.inbox.undoes_from <= running || mode.course.halt_key() < running;
        let is_long = mode.course.looks_in_activation > PATIENCE;
        if mode.quitting
            || mode.rounds.ending.is_some()
            || self.journaling && is_overtaken
            || mode.course.halt_key() < running
        {
            return self.give_up();
        }
        let journaled = self.journal.len() - mode.history.journal_start_of_last_step();
        if journaled > MOST_JOURNAL || is_long && (!mode.loans.is_empty() || mode.inbox.backlog_least < running) {
            self.become_certain()?;
        }
        Ok(())
    }

    fn poll_outside_activations(&mut self, between_statements: bool) -> Run {
        if !self.simulating && !self.mode.course.applies_effects {
            self.journal.truncate(0);
        }
        if self.mode.quitting {
            return self.give_up();
        } else if between_statements && self.nested_calls == 0 && !self.has_unburied() {
            self.relieve_main();
        }
        Ok(())
    }

    /// The running activation goes on without a journal if nothing can undo it, and else waits until that is so.
    pub(super) fn become_certain(&mut self) -> Run {
        let running = self.mode.course.running;
        if running == Key::NEVER || !self.mode.course.logs {
            return Ok(());
        } else if self.journaling && (running >= self.mode.rounds.certain || self.mode.inbox.backlog_least <= running) {
            if !self.mode.is_optimistic() {
                return Ok(());
            }
            self.mode.course.doubtful = running;
            return self.give_up();
        }
        if self.journaling {
            self.cancel_suspects_before(&Key::NEVER);
            self.forget_steps_before(&Key::NEVER);
        }
        self.journal.truncate(0);
        self.journaling = false;
        Ok(())
    }
}
