//! Receiving. Requests for records are answered wherever the worker is, so that no two workers can wait for each other.
//! What may undo work waits in a backlog while an activation runs.

use super::Worker;
use super::link::Packet;
use super::wire::{self, Answer, Command, Note};
use crate::WorkerStats;
use lcs_runtime::Abort;
use lcs_runtime::order::Key;
use std::collections::VecDeque;
use std::time::Instant;

enum Input {
    Message(Vec<u64>),
    Note(Note),
}

pub struct Inbox {
    backlog: VecDeque<(usize, Input)>,
    /// The least key in the backlog, and the least from which it will undo work.
    pub backlog_least: Key,
    pub undoes_from: Key,
    /// In the stress mode, the packets of each sender that are being held back.
    delayed: Vec<VecDeque<Packet>>,
    pub commands: VecDeque<Command>,
    answers: Vec<VecDeque<Answer>>,
    pub farewells: Vec<Option<WorkerStats>>,
}

impl Inbox {
    pub fn new(count: usize) -> Self {
        Self {
            backlog: VecDeque::new(),
            backlog_least: Key::NEVER,
            undoes_from: Key::NEVER,
            delayed: vec![VecDeque::new(); count],
            commands: VecDeque::new(),
            answers: (0..count).map(|_| VecDeque::new()).collect(),
            farewells: vec![None; count],
        }
    }
}

impl Worker<'_, '_> {
    /// Deals with all that has arrived. False if nothing has.
    pub(super) fn receive(&mut self) -> bool {
        let mut has_heard = false;
        if !self.mode.inbox.backlog.is_empty() && !self.must_postpone() {
            self.clear_backlog();
        }
        while let Some(packet) = self.mode.link.receive() {
            self.admit(packet);
            has_heard = true;
        }
        if self.mode.stress.is_some() {
            self.release_delayed();
        }
        has_heard
    }

    /// Waits for a packet, or a short while.
    pub(super) fn wait(&mut self) {
        self.flush();
        if self.mode.inbox.delayed.iter().all(VecDeque::is_empty) {
            match self.mode.link.wait() {
                Some(packet) => self.admit(packet),
                None => self.consult_host(),
            }
        }
        self.receive();
    }

    pub(super) fn consult_host(&mut self) {
        let time =
            if self.simulating { self.mode.rounds.settled.clock().min(self.context.now) } else { self.context.now };
        if self.host.as_mut().is_some_and(|host| host.should_stop(time)) {
            self.mode.quitting = true;
        }
    }

    /// Waits for something. If the run ends first, it unwinds.
    pub(super) fn wait_for<T>(&mut self, mut arrived: impl FnMut(&mut Self) -> Option<T>) -> T {
        loop {
            if let Some(it) = arrived(self) {
                return it;
            } else if self.mode.quitting {
                Abort::raise();
            }
            self.wait();
        }
    }

    pub(super) fn answer_of(&mut self, worker: usize) -> Answer {
        self.wait_for(|worker_itself| worker_itself.mode.inbox.answers[worker].pop_front())
    }

    pub(super) fn ask(&mut self, worker: usize, question: &Note) -> Answer {
        let start = Instant::now();
        self.send_now(worker, question);
        let answer = self.answer_of(worker);
        if self.simulating {
            self.mode.stats.remote_messages += 1;
            self.mode.stats.communicating_seconds += start.elapsed().as_secs_f64();
        }
        answer
    }

    fn admit(&mut self, packet: Packet) {
        match self.mode.stress {
            Some(_) => self.mode.inbox.delayed[packet[0] as usize].push_back(packet),
            None => self.open(&packet),
        }
    }

    fn release_delayed(&mut self) {
        for from in self.mode.others() {
            while self.mode.strikes(3)
                && let Some(packet) = self.mode.inbox.delayed[from].pop_front()
            {
                self.open(&packet);
            }
        }
    }

    fn open(&mut self, packet: &[u64]) {
        // Fetches all its lines from the sender's cache at once.
        std::hint::black_box(packet.iter().step_by(8).fold(0, |all, word| all | word));
        let (from, mut rest) = (packet[0] as usize, &packet[1..]);
        while let Some((&lead, after)) = rest.split_first() {
            let (words, after) = after.split_at(lead as usize >> 8);
            rest = after;
            match lead & 255 {
                wire::NOTE => self.read_note(from, wire::decode(words)),
                _ if self.mode.quitting => {}
                wire::PROMISE => self.mode.caution.hear_promise(from, wire::key_from(words)),
                _ if self.must_postpone() => {
                    self.postpone(from, wire::key_from(words), true, Input::Message(words.to_vec()))
                }
                _ => self.accept_message(from, words),
            }
        }
    }

    fn must_postpone(&self) -> bool {
        self.mode.course.is_running && self.mode.course.logs
    }

    fn postpone(&mut self, from: usize, key: Key, undoes: bool, input: Input) {
        let inbox = &mut self.mode.inbox;
        inbox.backlog.push_back((from, input));
        inbox.backlog_least = inbox.backlog_least.min(key);
        if undoes {
            inbox.undoes_from = inbox.undoes_from.min(key);
        }
    }

    pub(super) fn clear_backlog(&mut self) {
        while let Some((from, input)) = self.mode.inbox.backlog.pop_front() {
            match input {
                Input::Message(words) => self.accept_message(from, &words),
                Input::Note(note) => self.read_note(from, note),
            }
        }
        (self.mode.inbox.backlog_least, self.mode.inbox.undoes_from) = (Key::NEVER, Key::NEVER);
    }

    fn read_note(&mut self, from: usize, note: Note) {
        let disturbance = match &note {
            Note::Transaction(transaction) => Some((transaction.key, !transaction.only_reads())),
            Note::CancelTransaction { key, .. } | Note::CancelMessage { key, .. } | Note::Redo(key) => {
                Some((*key, true))
            }
            _ => None,
        };
        match (note, disturbance) {
            (Note::Farewell(stats), _) => (self.mode.inbox.farewells[from], self.mode.quitting) = (Some(*stats), true),
            _ if self.mode.quitting => {}
            (note, Some((key, undoes))) if self.must_postpone() => self.postpone(from, key, undoes, Input::Note(note)),
            (note, _) => self.act_on(from, note),
        }
    }

    fn act_on(&mut self, from: usize, note: Note) {
        let answer = match note {
            Note::Borrow { record, key, limit } => self.lend(record, key, limit),
            Note::CopyStable(record) => self.stable_copies(record),
            Note::CopyOn { record, from } => self.portion_of(record, from),
            Note::Reserve { size_class, site } => self.reserve(size_class, site),
            Note::Unreserve(slots) => return self.unreserve(&slots),
            Note::Transaction(transaction) => return self.accept_transaction(from, transaction),
            Note::CancelTransaction { key, number } => return self.cancel_transaction(from, key, number),
            Note::CancelMessage { key, number } => return self.cancel_message(from, key, number),
            Note::Redo(key) => return self.roll_back(&key),
            Note::Report(report) => return self.mode.rounds.hear(from, *report),
            Note::Moved { worker, extents, sites } => return self.note_move(worker, &extents, sites),
            Note::Gift(share) => return self.accept_gift(share),
            Note::Command(command) => return self.mode.inbox.commands.push_back(*command),
            Note::Answer(answer) => return self.mode.inbox.answers[from].push_back(answer),
            Note::Farewell(_) => unreachable!("it has been read"),
        };
        self.send_now(from, &Note::Answer(answer));
    }
}
