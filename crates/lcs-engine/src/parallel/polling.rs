//! Keeping in touch from the middle of a long activation, and giving one up that rests on a wrong guess.

use super::Worker;
use super::execution::LOOKS_BETWEEN_REPORTS;
use lcs_runtime::Run;
use lcs_runtime::order::Key;

/// The turns of loops between two looks at the inbox.
const FUEL: i64 = 4096;
/// The same where other workers may be waiting for records.
const FUEL_WHEN_LENDING: i64 = 256;
/// While nothing arrives, only two looks in this many do more than find that out.
const QUIET_LOOKS: u32 = 16;
/// An activation that writes more than this must be certain.
const MOST_JOURNAL: usize = 1 << 21;
/// An activation that rests on borrowed records, or keeps others waiting, may loop on a wrong guess for this many looks.
const PATIENCE: u32 = 4096;

impl Worker<'_, '_> {
    pub(super) fn refuel(&mut self) {
        self.context.fuel = if self.model.lookahead.reaches { FUEL_WHEN_LENDING } else { FUEL };
        let site = self.site;
        self.mode.load.sample(site);
        if self.mode.id == 0 && self.mode.load.is_time_for_host() {
            self.consult_host();
        }
    }

    /// The fuel has run out in an activation, or in `main`. `between_statements`: no operation is half done.
    pub(super) fn poll(&mut self, between_statements: bool) -> Run {
        self.refuel();
        if !self.simulating || !self.mode.course.is_running {
            return self.poll_outside_activations(between_statements);
        }
        self.mode.course.looks_in_activation += 1;
        if !self.receive() && self.mode.course.looks_in_activation % QUIET_LOOKS > 1 {
            return Ok(());
        }
        self.end_round();
        if self.mode.course.is_private && between_statements {
            self.run_between();
        }
        if self.mode.course.looks_in_activation.is_multiple_of(LOOKS_BETWEEN_REPORTS)
            || self.mode.rounds.has_news_come()
        {
            self.report();
        }
        if self.is_mail_due() {
            self.flush();
        }
        let (mode, running) = (&self.mode, self.running());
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
        let running = self.running();
        if running == Key::NEVER || !self.mode.course.logs {
            return Ok(());
        }
        let is_certain =
            running < self.mode.rounds.certain.min(self.mode.inbox.backlog_least) && !self.mode.loans.are_doubtful;
        if self.journaling && !is_certain {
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
