//! Messages to other workers. They leave by the end of their activation, and are numbered on each channel so that one can
//! be cancelled.
//!
//! Cancellation is lazy: a message whose activation is undone becomes a suspect, and is cancelled only if running that
//! activation again does not send the same.

use super::Worker;
use super::caution::after;
use super::transactions::digest;
use super::wire::{self, KEY_WORDS, Note};
use lcs_runtime::memory::record::{Kind, NULL, SLOT_BITS, label, offset};
use lcs_runtime::order::Key;
use lcs_runtime::values::{ELEMENTS, LENGTH, element_words, has_owned_elements};
use lcs_runtime::{Machine, Ref};
use std::collections::VecDeque;

#[derive(Clone, Copy)]
pub struct Sent {
    pub key: Key,
    to: usize,
    number: u64,
    digest: u64,
}

#[derive(Clone, Default)]
struct Channel {
    sent: u64,
    /// The time of posting and the record of each message that can still be cancelled, and the number of the first.
    received: VecDeque<(u64, Ref)>,
    first_received: u64,
}

pub struct Post {
    /// The running activation's messages: each is its worker, its length and its words.
    pub staged: Vec<u64>,
    channels: Vec<Channel>,
    /// In the order of the keys of the activations that sent them.
    pub suspects: VecDeque<(Key, Sent)>,
}

impl Post {
    pub fn new(count: usize) -> Self {
        Self { staged: Vec::new(), channels: vec![Channel::default(); count], suspects: VecDeque::new() }
    }

    pub fn forget_posted_before(&mut self, time: u64) {
        for channel in &mut self.channels {
            while channel.received.pop_front_if(|&mut (posted, _)| posted < time).is_some() {
                channel.first_received += 1;
            }
        }
    }
}

/// A text or array is its header and its words, each of which may be a value again. An empty one is 0.
fn encode_value(machine: &mut Machine<super::Parallel>, value: Ref, words: &mut Vec<u64>) {
    if value == NULL {
        return words.push(0);
    }
    let (header, length) = (machine.get(value, 0), machine.peek(value, LENGTH));
    words.extend([header & !SLOT_BITS, length]);
    for word in ELEMENTS..ELEMENTS + element_words(header, length as usize) {
        match has_owned_elements(header) {
            false => words.push(machine.peek(value, word)),
            true => encode_value(machine, machine.peek(value, word), words),
        }
    }
}

impl Worker<'_, '_> {
    #[inline(always)]
    pub(super) fn stage(&mut self, key: Key, target: Ref, selector: u32, arguments: &[u64]) {
        let (to, start) = (self.mode.directory.worker_at(offset(target)), self.mode.post.staged.len());
        let [time, stage, urgency, posted, origin, serial] = wire::key_words(&key);
        let words = [time, stage, urgency, posted, origin, serial, target, selector.into()];
        // Where nothing is ever borrowed, no transaction has to go first.
        if arguments.is_empty() && !self.model.lookahead.reaches {
            return self.send_message(&self.cursor.clone(), to, &words);
        }
        self.mode.post.staged.extend([to as u64, words.len() as u64]);
        self.mode.post.staged.extend(words);
        self.stage_arguments(start, selector, arguments);
    }

    #[inline(never)]
    fn stage_arguments(&mut self, start: usize, selector: u32, arguments: &[u64]) {
        let mut words = std::mem::take(&mut self.mode.post.staged);
        let owned = &self.model.selectors[selector as usize].owned;
        for (index, &argument) in arguments.iter().enumerate() {
            if owned.contains(&index) {
                encode_value(self, argument, &mut words);
                self.drop_value(argument);
            } else {
                words.push(argument);
            }
        }
        words[start + 1] = (words.len() - start - 2) as u64;
        self.mode.post.staged = words;
    }

    pub(super) fn send_staged(&mut self, cause: &Key) {
        let mut staged = std::mem::take(&mut self.mode.post.staged);
        let mut rest = &staged[..];
        while let [to, length, after @ ..] = rest {
            let (words, after) = after.split_at(*length as usize);
            self.send_message(cause, *to as usize, words);
            rest = after;
        }
        staged.clear();
        self.mode.post.staged = staged;
    }

    #[inline(always)]
    fn send_message(&mut self, cause: &Key, to: usize, words: &[u64]) {
        let key = wire::key_from(words);
        // Sooner than any message to another site: its target was on this one, and has been destroyed.
        let least_delay = self.model.lookahead.least_delay;
        if key.clock() <= cause.clock() + least_delay && self.is_confined() && key < after(cause, least_delay) {
            return;
        }
        let (journaling, mode) = (self.journaling, &mut self.mode);
        if journaling {
            let new = Sent { key, to, number: mode.post.channels[to].sent, digest: digest(&words[KEY_WORDS..]) };
            let is_same = |(_, old): &(Key, Sent)| (old.key, old.to, old.digest) == (key, to, new.digest);
            let earlier = mode.post.suspects.iter().take_while(|(suspected, _)| suspected <= cause).position(is_same);
            if let Some((_, old)) = earlier.and_then(|index| mode.post.suspects.remove(index)) {
                return mode.history.note_message(old);
            }
            mode.history.note_message(new);
        }
        mode.post.channels[to].sent += 1;
        mode.stats.remote_messages += 1;
        mode.outboxes.add(to, wire::MESSAGE, words);
        self.note_sent(to, &key, &key);
    }

    /// Cancels the suspects of the activations before this key, which have not been sent again.
    #[inline]
    pub(super) fn cancel_suspects_before(&mut self, key: &Key) {
        while let Some((_, sent)) = self.mode.post.suspects.pop_front_if(|(cause, _)| *cause < *key) {
            self.mode.outboxes.add_note(sent.to, &Note::CancelMessage { key: sent.key, number: sent.number });
            self.note_sent(sent.to, &sent.key, &sent.key);
        }
    }

    #[inline]
    pub(super) fn accept_message(&mut self, from: usize, words: &[u64]) {
        let (key, target, selector) = (wire::key_from(words), words[KEY_WORDS], words[KEY_WORDS + 1] as u32);
        let table = &self.model.selectors[selector as usize];
        if self.mode.is_optimistic() {
            self.roll_back_for(&key, table.statement);
        }
        // A message stays when the work of its receiver is undone.
        let journaling = std::mem::take(&mut self.journaling);
        let Ok(message) = self.new_event(NULL, label(Kind::Message, selector), &key, target, table.parameters) else {
            return self.mode.quitting = true;
        };
        let mut rest = &words[KEY_WORDS + 2..];
        for (index, word) in self.arguments_of(message).enumerate() {
            let argument = self.decode_word(&mut rest, table.owned.contains(&index));
            self.init(message, word, argument);
        }
        self.journaling = journaling;
        if self.mode.course.logs {
            self.mode.post.channels[from].received.push_back((key.posted, message));
        }
        self.enter_event(key.time, message);
    }

    fn decode_word(&mut self, words: &mut &[u64], is_value: bool) -> u64 {
        let mut next = || words.split_off_first().copied().unwrap_or(0);
        let first = next();
        if !is_value || first == 0 {
            return first;
        }
        let length = next();
        let count = element_words(first, length as usize);
        let Ok(value) = self.allocate(NULL, ELEMENTS + count, first) else {
            self.mode.quitting = true;
            return NULL;
        };
        self.init(value, LENGTH, length);
        for word in ELEMENTS..ELEMENTS + count {
            let element = self.decode_word(words, has_owned_elements(first));
            self.init(value, word, element);
        }
        value
    }

    pub(super) fn cancel_message(&mut self, from: usize, key: Key, number: u64) {
        let channel = &self.mode.post.channels[from];
        let (_, message) = channel.received[(number - channel.first_received) as usize];
        if !self.is_here(message) {
            self.roll_back_for(&key, 0);
        }
        let journaling = std::mem::take(&mut self.journaling);
        self.drop_message(message);
        self.journaling = journaling;
        self.note_cancelled();
    }
}
