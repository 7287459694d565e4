//! What a worker does when no event may run: private work, on timeLock, and else waiting.

use super::Worker;
use crate::Engine;
use lcs_runtime::Ref;
use lcs_runtime::memory::record::NULL;
use lcs_runtime::order::Key;
use std::time::Instant;

/// Private work numbers its wake above anything else that its process can have posted at that instant.
const PRIVATE_SERIAL: u64 = 1 << 62;

impl Worker<'_, '_> {
    /// Nothing can run: tell the others, and do private work or wait.
    pub(super) fn stand_by(&mut self) {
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
        // A round that another worker has begun must go on, for that one cannot say anything new until it ends.
        if !is_patient || self.mode.rounds.has_begun() {
            self.report();
        }
        let has_news = self.end_round();
        if has_news {
            self.after_round();
            if self.mode.rounds.ending.is_some() || self.can_run() {
                return;
            }
        }
        let private_end = self.mode.course.end.min(self.mode.course.halt_key());
        if let Some((key, event)) = self.mode.caution.take_private_before(&private_end) {
            return self.run_private(&key, event);
        } else if has_news {
            return;
        }
        let (start, statement) = (Instant::now(), next.map(|(_, event)| self.outlook(event).1));
        self.wait();
        let (seconds, stats) = (start.elapsed().as_secs_f64(), &mut self.mode.stats);
        stats.waiting_seconds += seconds;
        statement
            .into_iter()
            .for_each(|statement| *stats.waiting_by_statement.entry(statement).or_default() += seconds);
    }

    /// For the conservative engines.
    fn can_run(&mut self) -> bool {
        let Some((key, event)) = self.next_event() else { return false };
        key < self.mode.course.limit && (key < self.mode.rounds.certain || !self.outlook(event).0.reaches)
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
    pub(super) fn run_between(&mut self) {
        let saved = (self.cursor, self.origin, self.site, self.task, self.counter, self.context.depth_left);
        let course = &mut self.mode.course;
        (course.interrupted, course.is_running, course.is_private) = (saved.0, false, false);
        (self.mode.course.counter, self.task) = (self.mode.counters[self.mode.id], NULL);
        self.context.depth_left = lcs_runtime::Machine::<super::Parallel>::MOST_CALLS;
        self.update_limit();
        while self.mode.rounds.ending.is_none() && !self.mode.quitting {
            while self.run_one() {}
            self.report_any_news();
            if !(self.end_round() && self.can_run()) {
                break;
            }
        }
        self.report_any_news();
        let course = &mut self.mode.course;
        (course.is_running, course.interrupted, course.is_private) = (true, Key::NEVER, true);
        (course.counter, course.may_reach) = (course.private_counter, false);
        (self.cursor, self.origin, self.site, self.task, self.counter, self.context.depth_left) = saved;
        self.context.now = self.cursor.clock();
    }
}
