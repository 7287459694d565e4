//! Global virtual time. In each round every worker reports to every other, and goes on working meanwhile.
//!
//! A report covers what its worker has pending, and what it has sent since its last one. Anything sent before that has
//! arrived, since channels keep order and nobody reports twice in a round. So all workers work out the same result from the
//! same reports, and none is in charge.

use super::Worker;
use super::wire::Note;
use lcs_runtime::Effect;
use lcs_runtime::order::Key;
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;

/// Absent for `Key::NEVER`, which is common and long.
type Brief = Option<Key>;

fn brief(key: Key) -> Brief {
    (key != Key::NEVER).then_some(key)
}

fn full(key: Brief) -> Key {
    key.unwrap_or(Key::NEVER)
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Report {
    /// Its first pending work: the counsel.
    least: Brief,
    /// The first key at which it could affect another worker: the estimation.
    promise: Brief,
    sent: Brief,
    /// The same, without what it sent to the receiver of this report.
    sent_elsewhere: Brief,
    /// Where it has stopped the simulation or failed.
    halt: Brief,
    /// It says something that the last one did not.
    is_news: bool,
    /// For worker 0: its effects that the last round made certain.
    effects: Vec<(Key, Effect)>,
}

#[derive(Clone, Copy)]
pub enum Ending {
    /// Everything up to the end has run.
    Reached,
    Halted(Key),
}

pub struct Rounds {
    heard: Vec<VecDeque<Report>>,
    /// This worker's report in the present round, once it has made it.
    own: Option<Report>,
    /// Since its last report: the least key sent to each worker, and the least at which that could come back on this one.
    sent: Vec<Key>,
    echo: Key,
    reported_echo: Key,
    has_reported_sending: bool,
    /// Nothing before this will be undone, on any worker.
    pub settled: Key,
    /// All other workers have finished everything before this.
    pub certain: Key,
    /// No other worker will affect this one before this.
    pub safe: Key,
    /// The others count on this worker's not going back before this of its own accord.
    pub counsel: Key,
    pub ending: Option<Ending>,
}

impl Rounds {
    pub fn new(count: usize) -> Self {
        let (never, start) = (Key::NEVER, Key::default());
        let (heard, sent) = (vec![VecDeque::new(); count], vec![never; count]);
        Self {
            heard,
            own: None,
            sent,
            echo: never,
            reported_echo: never,
            has_reported_sending: false,
            settled: start,
            certain: start,
            safe: start,
            counsel: start,
            ending: None,
        }
    }

    /// The reports that have come for the next simulation are kept.
    pub fn restart(&mut self) {
        *self = Self { heard: std::mem::take(&mut self.heard), ..Self::new(self.sent.len()) };
    }

    pub fn hear(&mut self, from: usize, report: Report) {
        self.heard[from].push_back(report);
    }

    pub fn has_reported(&self) -> bool {
        self.own.is_some()
    }

    pub fn has_begun(&self) -> bool {
        self.heard.iter().any(|reports| !reports.is_empty())
    }

    pub fn has_news_come(&self) -> bool {
        self.heard.iter().filter_map(VecDeque::front).any(|report| report.is_news)
    }

    fn is_news(&self, least: &Key) -> bool {
        *least != self.counsel || self.has_reported_sending || self.sent.iter().any(|sent| *sent != Key::NEVER)
    }

    /// Whether a worker that has work before this key has begun the round.
    pub fn is_awaited(&self, end: &Key) -> bool {
        self.heard.iter().filter_map(VecDeque::front).any(|report| full(report.least).min(full(report.halt)) < *end)
    }
}

impl Worker<'_, '_> {
    /// `key` is that of what was sent, and `echo` the least key of anything that it can cause.
    #[inline(always)]
    pub(super) fn note_sent(&mut self, to: usize, key: &Key, echo: &Key) {
        let rounds = &mut self.mode.rounds;
        if key.time <= rounds.sent[to].time {
            rounds.sent[to] = rounds.sent[to].min(*key);
        }
        if echo.time <= rounds.echo.time && *echo < rounds.echo {
            (rounds.echo, rounds.certain, rounds.safe) = (*echo, rounds.certain.min(*echo), rounds.safe.min(*echo));
            self.update_limit();
        }
    }

    /// The first key of this worker's that is not finished with. What lies beyond its own halt does not count.
    pub(super) fn least_pending(&mut self) -> Key {
        let next = self.next_event().map_or(Key::NEVER, |(key, _)| key);
        let mode = &self.mode;
        let waiting = next
            .min(mode.transactions.first_pending())
            .min(mode.caution.first_private())
            .min(self.running())
            .min(mode.course.interrupted);
        let suspect = mode.post.suspects.front().map_or(Key::NEVER, |&(cause, _)| cause);
        let waiting = if waiting < mode.course.halt_key() { waiting } else { Key::NEVER };
        waiting.min(suspect).min(mode.inbox.backlog_least)
    }

    pub(super) fn report(&mut self) {
        if self.mode.rounds.has_reported() || self.mode.rounds.ending.is_some() {
            return;
        }
        let least = self.least_pending();
        let promise = if self.mode.is_optimistic() { Key::NEVER } else { self.own_promise(&least) };
        let (halt, effects) =
            (self.mode.course.halt_key(), self.take_effects_before(&self.mode.rounds.settled.clone()));
        let is_news = self.mode.rounds.is_news(&least);
        self.mode.rounds.counsel = least;
        self.send_report(Report {
            least: brief(least),
            promise: brief(promise),
            halt: brief(halt),
            is_news,
            effects,
            ..Report::default()
        });
    }

    pub(super) fn report_any_news(&mut self) {
        let least = self.least_pending();
        if self.mode.rounds.is_news(&least) || self.mode.rounds.has_news_come() {
            self.report();
        }
    }

    fn send_report(&mut self, mut report: Report) {
        let rounds = &mut self.mode.rounds;
        let (mut first, mut second, mut first_to) = (Key::NEVER, Key::NEVER, 0);
        for (to, sent) in rounds.sent.iter_mut().map(|sent| std::mem::replace(sent, Key::NEVER)).enumerate() {
            (first, second, first_to) =
                if sent < first { (sent, first, to) } else { (first, second.min(sent), first_to) };
        }
        rounds.reported_echo = std::mem::replace(&mut rounds.echo, Key::NEVER);
        (report.sent, rounds.has_reported_sending) = (brief(first), first != Key::NEVER);
        let mut effects = std::mem::take(&mut report.effects);
        for to in self.mode.others() {
            let effects = if to == 0 { std::mem::take(&mut effects) } else { Vec::new() };
            let sent_elsewhere = brief(if to == first_to { second } else { first });
            self.send_now(to, &Note::Report(Box::new(Report { sent_elsewhere, effects, ..report.clone() })));
        }
        self.mode.rounds.own = Some(Report { effects, ..report });
    }

    /// The reports of all workers, this one's last, once they are all there.
    fn take_round(&mut self) -> Option<Vec<Report>> {
        let (others, rounds) = (self.mode.others(), &mut self.mode.rounds);
        if rounds.own.is_none()
            || rounds.heard.iter().filter(|heard| !heard.is_empty()).count() + 1 < rounds.heard.len()
        {
            return None;
        }
        Some(others.filter_map(|other| rounds.heard[other].pop_front()).chain(rounds.own.take()).collect())
    }

    /// Ends the round if it can. True if it did.
    pub(super) fn end_round(&mut self) -> bool {
        let Some(reports) = self.take_round() else { return false };
        let least_of =
            |reports: &[Report], key: fn(&Report) -> Key| reports.iter().map(key).min().unwrap_or(Key::NEVER);
        let (unfinished, halt) = (
            least_of(&reports, |report| full(report.least).min(full(report.sent))),
            least_of(&reports, |report| full(report.halt)),
        );
        let (end, others, rounds) = (self.mode.course.end, &reports[..reports.len() - 1], &mut self.mode.rounds);
        let in_transit = least_of(others, |report| full(report.sent_elsewhere).min(full(report.halt)))
            .min(rounds.echo)
            .min(rounds.reported_echo);
        rounds.certain = in_transit.min(least_of(others, |report| full(report.least)));
        rounds.safe = in_transit.min(least_of(others, |report| full(report.promise)));
        rounds.settled = unfinished.min(halt);
        rounds.ending =
            if halt < unfinished { Some(Ending::Halted(halt)) } else { (unfinished >= end).then_some(Ending::Reached) };
        self.mode.leading.gather_effects(reports.into_iter().flat_map(|report| report.effects));
        self.update_limit();
        true
    }

    /// Returns when all workers have come here, and all that they sent before has been dealt with.
    pub(super) fn meet(&mut self) {
        self.send_report(Report::default());
        self.wait_for(Self::take_round);
    }

    pub(super) fn take_effects_before(&mut self, key: &Key) -> Vec<(Key, Effect)> {
        let mode = &mut self.mode;
        if mode.caution.runs_ahead {
            mode.effects.make_contiguous().sort_by_key(|&(cause, _)| cause);
        }
        mode.effects.drain(..mode.effects.partition_point(|(cause, _)| cause < key)).collect()
    }
}
