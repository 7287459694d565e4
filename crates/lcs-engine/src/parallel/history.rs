//! What has been done and is not certain yet, so that it can be undone: the heart of Time Warp.
//!
//! The machine's journal has the old words. A slot that is freed stays out of use until that is certain, and one whose
//! making is undone moves on to a new generation, so a reference from a wrong guess never finds another record.

use super::Worker;
use super::log::Log;
use super::post::Sent;
use super::wire::Note;
use lcs_runtime::Ref;
use lcs_runtime::memory::record::{self, NULL, offset};
use lcs_runtime::order::Key;
use std::collections::VecDeque;

/// The bounds of the window: how many steps may be uncertain.
const LEAST_WINDOW: usize = 8;
const MOST_WINDOW: usize = 1 << 11;
/// No new step begins while more writes than this are uncertain, so that the journal stays in the cache.
pub const MOST_UNCERTAIN_WRITES: usize = 1 << 15;

/// One event or transaction. Positions count from the start of the run.
struct Step {
    key: Key,
    event: Ref,
    journal: usize,
    /// These three wrap round.
    deeds: u32,
    made: u32,
    released: u32,
    activations: u64,
    last_active: f64,
}

/// What few steps do.
#[derive(Clone, Copy)]
enum Deed {
    AllocatedOnSite {
        made: Ref,
        site: u64,
    },
    /// An ended event was taken from the agenda.
    Discarded {
        event: Ref,
        time: u64,
    },
    /// The next of `messages`.
    Message,
    Transaction(u32, u64),
}

pub struct History {
    steps: VecDeque<Step>,
    deeds: Log<Deed>,
    made: Log<Ref>,
    released: Log<Ref>,
    messages: VecDeque<Sent>,
    first_entry: usize,
    pub window: usize,
    /// Since the window was last adjusted: steps taken, steps undone, and whether it held anything back.
    taken: usize,
    undone: usize,
    pub was_throttled: bool,
}

impl Default for History {
    fn default() -> Self {
        let (steps, deeds, made, released, messages) = Default::default();
        Self {
            steps,
            deeds,
            made,
            released,
            messages,
            first_entry: 0,
            window: 64,
            taken: 0,
            undone: 0,
            was_throttled: false,
        }
    }
}

impl History {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.steps.len()
    }

    #[inline(always)]
    pub fn has_passed(&self, key: &Key) -> bool {
        self.steps.back().is_some_and(|step| step.key.time >= key.time && step.key >= *key)
    }

    pub fn key_of_step(&self, index: usize) -> Key {
        self.steps[index].key
    }

    pub fn journal_start_of_last_step(&self) -> usize {
        self.steps.back().map_or(0, |step| step.journal - self.first_entry)
    }

    #[inline(always)]
    pub fn note_allocation(&mut self, made: Ref, site: Option<u64>) {
        match site {
            Some(site) => self.deeds.push(Deed::AllocatedOnSite { made, site }),
            None => self.made.push(made),
        }
    }

    #[inline(always)]
    pub fn note_release(&mut self, record: Ref) {
        self.released.push(record);
    }

    /// Whatever ended the event did so no later than the last step, so it is enough to bring it back with that one.
    pub fn note_discard(&mut self, time: u64, event: Ref) {
        if !self.steps.is_empty() {
            self.deeds.push(Deed::Discarded { event, time });
        }
    }

    pub fn note_message(&mut self, sent: Sent) {
        self.deeds.push(Deed::Message);
        self.messages.push_back(sent);
    }

    pub fn note_transaction(&mut self, to: usize, number: u64) {
        self.deeds.push(Deed::Transaction(to as u32, number));
    }

    /// Narrows the window while much is undone, and widens it while it holds back work that would mostly stand.
    fn adjust_window(&mut self) {
        if self.taken < (4 * self.window).max(256) {
            return;
        }
        if 10 * self.undone > self.taken {
            self.window = (self.window * 3 / 4).max(LEAST_WINDOW);
        } else if self.was_throttled && 25 * self.undone < self.taken {
            self.window = (self.window * 5 / 4).min(MOST_WINDOW);
        }
        (self.taken, self.undone, self.was_throttled) = (0, 0, false);
    }
}

impl Worker<'_, '_> {
    #[inline(always)]
    pub(super) fn begin_step(&mut self, key: Key, event: Ref) {
        let (entries, activations, last_active) = (self.journal.len(), self.activations, self.last_active);
        let history = &mut self.mode.history;
        let journal = history.first_entry + entries;
        let (deeds, made, released) = (history.deeds.end(), history.made.end(), history.released.end());
        history.steps.push_back(Step { key, event, journal, deeds, made, released, activations, last_active });
        history.taken += 1;
    }

    #[inline(always)]
    pub(super) fn uncertain_writes(&self) -> usize {
        self.writes_since(self.mode.history.steps.front())
    }

    #[inline(always)]
    fn writes_since(&self, step: Option<&Step>) -> usize {
        step.map_or(0, |step| self.mode.history.first_entry + self.journal.len() - step.journal)
    }

    /// The steps and the writes that are uncertain, from a key on.
    pub(super) fn work_since(&self, key: &Key) -> (usize, usize) {
        let steps = &self.mode.history.steps;
        let first = steps.partition_point(|step| step.key.time < key.time);
        (steps.len() - first, self.writes_since(steps.get(first)))
    }

    /// The words of a record as they were just before a key, if it existed.
    pub(super) fn record_before(&self, record: Ref, key: Option<&Key>) -> Option<Vec<u64>> {
        let (at, history) = (offset(record), &self.mode.history);
        let mut words = self.heap.slice(at, record::words(self.peek(record, 0)).max(1)).to_vec();
        if let Some(step) = key.and_then(|key| history.steps.get(history.steps.partition_point(|step| step.key < *key)))
        {
            for &[written, old] in self.journal.since(step.journal - history.first_entry).iter().rev() {
                if let Some(word) = words.get_mut((written.wrapping_sub(at) / 8) as usize) {
                    *word = old;
                }
            }
        }
        record::matches(words[0], record).then_some(words)
    }

    /// As `roll_back`, because of something that begins at this statement.
    #[inline(always)]
    pub(super) fn roll_back_for(&mut self, key: &Key, statement: u32) {
        if !self.mode.history.has_passed(key) {
            return self.mode.transactions.reopen_from(key);
        }
        let before = self.mode.stats.rolled_back;
        self.roll_back(key);
        if statement != 0 {
            *self.mode.stats.rollbacks_by_statement.entry(statement).or_default() +=
                self.mode.stats.rolled_back - before;
        }
    }

    /// Undoes everything from this key on.
    pub(super) fn roll_back(&mut self, key: &Key) {
        let mut stale = 0;
        while let Some(step) = self.mode.history.steps.pop_back_if(|step| step.key >= *key) {
            stale += self.undo(&step);
        }
        let mode = &mut self.mode;
        mode.transactions.reopen_from(key);
        while mode.effects.pop_back_if(|(cause, _)| *cause >= *key).is_some() {}
        mode.course.halted.take_if(|halted| halted.key >= *key);
        (0..stale).for_each(|_| self.note_cancelled());
    }

    /// Gives the number of events that it has unmade.
    fn undo(&mut self, step: &Step) -> usize {
        let machine = &mut *self.0;
        machine.journal.undo_to(step.journal - machine.mode.history.first_entry, &mut machine.heap);
        machine.mode.stats.rolled_back += machine.activations - step.activations;
        (machine.activations, machine.last_active) = (step.activations, step.last_active);
        machine.mode.history.undone += 1;
        let mut unmade = 0;
        while self.mode.history.released.pop_since(step.released).is_some() {}
        while let Some(made) = self.mode.history.made.pop_since(step.made) {
            unmade += 1;
            self.unreserve(&[(made, None)]);
        }
        while let Some(deed) = self.mode.history.deeds.pop_since(step.deeds) {
            match deed {
                Deed::AllocatedOnSite { made, site } => {
                    unmade += 1;
                    self.unreserve(&[(made, Some(site))]);
                }
                Deed::Discarded { event, time } => self.agenda.push(time, event),
                Deed::Message => {
                    let sent = self.mode.history.messages.pop_back();
                    sent.into_iter().for_each(|sent| self.mode.post.suspects.push_front((step.key, sent)));
                }
                Deed::Transaction(to, number) => {
                    self.mode.outboxes.add_note(to as usize, &Note::CancelTransaction { key: step.key, number });
                    self.note_sent(to as usize, &step.key, &step.key);
                }
            }
        }
        if step.event != NULL {
            self.agenda.push(step.key.time, step.event);
        }
        unmade
    }

    /// Fossil collection: everything before this key is certain.
    pub(super) fn commit_before(&mut self, key: &Key) {
        self.forget_steps_before(key);
        self.mode.transactions.forget_before(key);
        self.mode.post.forget_posted_before(key.time);
    }

    pub(super) fn forget_steps_before(&mut self, key: &Key) {
        let machine = &mut *self.0;
        let history = &mut machine.mode.history;
        history.steps.drain(..history.steps.partition_point(|step| step.key < *key));
        let first = history.steps.front();
        let entries = first.map_or(machine.journal.len(), |step| step.journal - history.first_entry);
        let deeds = history.deeds.take_before(first.map(|step| step.deeds));
        history.messages.drain(..deeds.filter(|deed| matches!(deed, Deed::Message)).count());
        drop(history.made.take_before(first.map(|step| step.made)));
        let released = history.released.take_before(first.map(|step| step.released));
        released.for_each(|record| machine.heap.release(offset(record)));
        // Moving what is left costs no more than writing what goes did.
        if 2 * entries >= machine.journal.len() {
            machine.journal.forget_oldest(entries);
            history.first_entry += entries;
        }
        history.adjust_window();
    }
}
