//! What one activation did to one other worker. It takes effect there at the activation's key.
//!
//! Under Time Warp it also lists what was read. If that has turned out otherwise by that key, the activation is done again.
//! A transaction that only reads is checked against the journal, so it never undoes anything on the worker that it reads.

use super::Worker;
use super::wire::Note;
use lcs_numerics::random::mix;
use lcs_runtime::Ref;
use lcs_runtime::memory::record::{self, NULL};
use lcs_runtime::order::Key;

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Default, Serialize, Deserialize)]
pub struct Transaction {
    pub key: Key,
    /// Among those of its sender.
    pub number: u64,
    /// Each record that was read, with its digest, or 0 if it had ended.
    pub guards: Vec<(Ref, u64)>,
    pub writes: Vec<(u64, u64)>,
    pub made: Vec<(Ref, Option<u64>)>,
    pub ended: Vec<Ref>,
    pub scheduled: Vec<(Key, Ref)>,
}

impl Transaction {
    pub fn only_reads(&self) -> bool {
        self.writes.is_empty()
    }
}

pub fn digest(words: &[u64]) -> u64 {
    words.iter().fold(0, |digest, &word| mix(digest ^ word).wrapping_add(1)) | 1
}

/// The key, the sender and its number.
type Place = (Key, usize, u64);

#[derive(Default)]
pub struct Transactions {
    pending: BTreeMap<Place, Transaction>,
    /// Applied or refused, and not yet certain.
    done: BTreeMap<Place, Transaction>,
    sent: u64,
}

impl Transactions {
    #[inline]
    pub fn first_pending(&self) -> Key {
        self.pending.first_key_value().map_or(Key::NEVER, |(place, _)| place.0)
    }

    pub fn reopen_from(&mut self, key: &Key) {
        if self.done.last_key_value().is_some_and(|(place, _)| place.0 >= *key) {
            self.pending.extend(self.done.split_off(&(*key, 0, 0)));
        }
    }

    pub fn forget_before(&mut self, key: &Key) {
        while self.done.first_key_value().is_some_and(|(place, _)| place.0 < *key) {
            self.done.pop_first();
        }
    }
}

impl Worker<'_, '_> {
    /// An activation that borrowed has ended, or has been given up.
    pub(super) fn send_transactions(&mut self, key: Key, is_given_up: bool) {
        if self.journaling {
            let first = self.mode.history.journal_start_of_last_step();
            let machine = &mut *self.0;
            machine.journal.retain_since(first, |at| machine.mode.directory.worker_at(at) == machine.mode.id);
        }
        for (owner, mut transaction) in self.close_loans() {
            if is_given_up {
                self.mode.outboxes.add_note(owner, &Note::Unreserve(transaction.made));
            } else if !(transaction.only_reads() && transaction.guards.is_empty()) {
                self.mode.transactions.sent += 1;
                (transaction.key, transaction.number) = (key, self.mode.transactions.sent);
                // What it writes is in place before this worker can next borrow from that one.
                let first_event = transaction.scheduled.iter().map(|&(key, _)| key).min().unwrap_or(Key::NEVER);
                let echo = if self.mode.is_optimistic() { key } else { first_event };
                self.note_sent(owner, &key, &echo);
                if self.journaling {
                    self.mode.history.note_transaction(owner, transaction.number);
                }
                self.send_now(owner, &Note::Transaction(transaction));
            }
        }
    }

    pub(super) fn accept_transaction(&mut self, from: usize, transaction: Transaction) {
        let place = (transaction.key, from, transaction.number);
        if !self.journaling {
            return self.apply_transaction(&transaction);
        } else if transaction.only_reads() && self.mode.history.has_passed(&place.0) {
            self.guards_hold(from, &transaction);
            self.mode.transactions.done.insert(place, transaction);
            return;
        } else if !transaction.only_reads() {
            self.roll_back_for(&place.0, 0);
        }
        self.mode.transactions.pending.insert(place, transaction);
        if !self.mode.is_optimistic() {
            self.run_transaction();
        }
    }

    /// If they do not, the sender is told.
    fn guards_hold(&mut self, from: usize, transaction: &Transaction) -> bool {
        let key = &transaction.key;
        let holds = |&(record, seen): &(Ref, u64)| {
            self.record_before(record, Some(key)).map_or(0, |words| digest(&words)) == seen
        };
        let all_hold = transaction.guards.iter().all(holds);
        if !all_hold {
            self.note_sent(from, key, key);
            self.send_now(from, &Note::Redo(*key));
        }
        all_hold
    }

    /// Takes the first pending transaction, as everything before it has run.
    pub(super) fn run_transaction(&mut self) {
        let Some((place, transaction)) = self.mode.transactions.pending.pop_first() else { return };
        if self.guards_hold(place.1, &transaction) && !transaction.only_reads() {
            self.begin_step(place.0, NULL);
            self.apply_transaction(&transaction);
        }
        self.mode.transactions.done.insert(place, transaction);
    }

    fn apply_transaction(&mut self, transaction: &Transaction) {
        for &(at, word) in &transaction.writes {
            self.poke(record::reference(at, 0), 0, word);
        }
        for &(key, event) in &transaction.scheduled {
            self.enter_event(key.time, event);
        }
        for &record in &transaction.ended {
            match self.journaling {
                true => self.mode.history.note_release(record),
                false => self.heap.release(record::offset(record)),
            }
            // It may have been an event.
            self.note_cancelled();
        }
    }

    pub(super) fn cancel_transaction(&mut self, from: usize, key: Key, number: u64) {
        let place = (key, from, number);
        if self.mode.transactions.done.get(&place).is_some_and(|transaction| !transaction.only_reads()) {
            self.roll_back(&key);
        }
        let transactions = &mut self.mode.transactions;
        if let Some(transaction) = transactions.pending.remove(&place).or_else(|| transactions.done.remove(&place)) {
            self.unreserve(&transaction.made);
        }
    }
}
