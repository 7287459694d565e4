//! What is safe to run on the conservative engines.
//!
//! Both run an event once no other worker can affect anything before it, and one that may reach another worker only when
//! all others have finished everything before it.
//!
//! - timeLock learns this from the rounds alone. While it waits, it runs private work ahead of everything else.
//! - Chandy-Misra learns it from a clock on each channel, moved by null messages. Its rounds are the detection of, and
//!   recovery from, deadlock.

use super::Worker;
use super::wire::{self, PROMISE};
use crate::Engine;
use lcs_runtime::Ref;
use lcs_runtime::order::Key;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

type Earliest = BinaryHeap<Reverse<(Key, Ref)>>;

pub struct Caution {
    /// Events must be looked at before they go on the agenda; and private ones are set apart.
    pub tracks: bool,
    pub runs_ahead: bool,
    pub unsorted: Vec<(u64, Ref)>,
    /// The events that can affect another worker sooner than a message could, by the first key at which they can.
    hazards: Earliest,
    private: Earliest,
    /// What each other worker has promised, and what this one has promised it.
    clocks: Vec<Key>,
    promised: Vec<Key>,
}

impl Caution {
    pub fn new(count: usize) -> Self {
        let (unsorted, hazards, private) = Default::default();
        let (clocks, promised) = (vec![Key::default(); count], vec![Key::default(); count]);
        Self { tracks: false, runs_ahead: false, unsorted, hazards, private, clocks, promised }
    }

    pub fn hear_promise(&mut self, from: usize, key: Key) {
        self.clocks[from] = key;
    }

    pub fn forget_promises(&mut self) {
        self.clocks.fill(Key::default());
        self.promised.fill(Key::default());
    }

    #[inline]
    pub fn first_private(&self) -> Key {
        self.private.peek().map_or(Key::NEVER, |&Reverse((key, _))| key)
    }

    pub fn take_private_before(&mut self, end: &Key) -> Option<(Key, Ref)> {
        (self.first_private() < *end).then(|| self.private.pop()).flatten().map(|Reverse(first)| first)
    }
}

/// The least key of anything that follows from `key` after this delay. It allows for the rounding of due times.
pub(super) fn after(key: &Key, delay: f64) -> Key {
    const ROUNDING: f64 = 1.0 - 1.0 / (1_u64 << 40) as f64;
    if *key == Key::NEVER || delay == f64::INFINITY {
        return Key::NEVER;
    }
    Key::start_of(((key.clock() + delay) * ROUNDING).to_bits()).max(*key)
}

impl Worker<'_, '_> {
    /// Puts an event of this worker's on its agenda, or sets it apart.
    #[inline(always)]
    pub(super) fn enter_event(&mut self, time: u64, event: Ref) {
        if self.mode.caution.tracks { self.sort_event(time, event) } else { self.agenda.push(time, event) }
    }

    fn sort_event(&mut self, time: u64, event: Ref) {
        if !self.is_here(event) {
            return self.agenda.push(time, event);
        }
        let (key, (hazard, _)) = (self.key_of(time, event), self.outlook(event));
        if hazard.delay < self.model.lookahead.least_delay {
            self.mode.caution.hazards.push(Reverse((after(&key, hazard.delay), event)));
        }
        if hazard.is_private && self.mode.caution.runs_ahead {
            self.mode.caution.private.push(Reverse((key, event)));
            self.update_limit();
        } else {
            self.agenda.push(time, event);
        }
    }

    pub(super) fn sort_new_events(&mut self) {
        while let Some((time, event)) = self.mode.caution.unsorted.pop() {
            self.sort_event(time, event);
        }
        if self.mode.caution.hazards.len() > 4096 + 2 * (self.agenda.len() + self.mode.caution.private.len()) {
            let mut hazards = std::mem::take(&mut self.mode.caution.hazards);
            hazards.retain(|&Reverse((_, event))| self.is_here(event));
            self.mode.caution.hazards = hazards;
        }
    }

    /// Looks at the whole agenda, unless that has been done and nothing but the simulation has changed it since.
    pub(super) fn begin_tracking(&mut self) {
        let (lookahead, engine) = (self.model.lookahead, self.mode.engine);
        let runs_ahead = engine == Engine::TimeLock && lookahead.has_private_work;
        if engine == Engine::TimeWarp || self.mode.caution.tracks || !(lookahead.reaches || runs_ahead) {
            return;
        }
        (self.mode.caution.tracks, self.mode.caution.runs_ahead) = (true, runs_ahead);
        let mut events: Vec<(u64, Ref)> = std::mem::take(&mut self.agenda).entries().collect();
        events.sort_unstable();
        events.dedup();
        self.mode.caution.unsorted = events;
        self.sort_new_events();
    }

    /// Leaves all pending events on the agenda.
    pub(super) fn end_tracking(&mut self) {
        self.mode.caution.tracks = false;
        self.mode.caution.hazards.clear();
        for Reverse((key, event)) in std::mem::take(&mut self.mode.caution.private) {
            self.agenda.push(key.time, event);
        }
    }

    /// The first key at which what is pending here can affect another worker. `least` is the first pending key.
    pub(super) fn own_promise(&mut self, least: &Key) -> Key {
        while self.mode.caution.hazards.peek().is_some_and(|&Reverse((_, event))| !self.is_here(event)) {
            self.mode.caution.hazards.pop();
        }
        let (mode, lookahead) = (&self.mode, self.model.lookahead);
        let hazard = mode.caution.hazards.peek().map_or(Key::NEVER, |&Reverse((key, _))| key);
        let under_way = self.running().min(mode.course.interrupted).min(mode.inbox.backlog_least);
        let promise = after(least, lookahead.least_delay).min(hazard).min(mode.course.halt_key());
        if lookahead.reaches { promise.min(under_way) } else { promise }
    }

    /// No other worker will affect this one before this key.
    pub(super) fn safe(&self) -> Key {
        let mode = &self.mode;
        let by_channels = || mode.others().map(|other| mode.caution.clocks[other]).min().unwrap_or(Key::NEVER);
        if mode.engine == Engine::ChandyMisra { mode.rounds.safe.max(by_channels()) } else { mode.rounds.safe }
    }

    /// Chandy-Misra: moves the clocks of the outgoing channels. A channel that has nothing else to carry gets a null
    /// message only if it is `wanted`.
    pub(super) fn send_promises(&mut self, wanted: bool) {
        let (least, lookahead) = (self.least_pending(), self.model.lookahead);
        let reaction = if lookahead.reaches { 0.0 } else { lookahead.least_delay };
        let promise = self.own_promise(&least).min(after(&self.safe(), reaction));
        let end = self.mode.course.end;
        for to in self.mode.others() {
            let mode = &mut self.mode;
            if promise > mode.caution.promised[to]
                && mode.caution.promised[to] < end
                && (wanted || mode.outboxes.has_mail(to))
            {
                mode.caution.promised[to] = promise;
                mode.outboxes.add(to, PROMISE, &wire::key_words(&promise));
            }
        }
    }
}
