//! Packets between workers: by channels within a process, and by MPI between ranks. Each sender's arrive in order.

use super::ranks::Port;
use crossbeam_channel::{Receiver, Sender, unbounded};
use std::time::{Duration, Instant};

pub type Packet = Vec<u64>;

/// How long a worker with a core of its own spins before it yields, and how long it yields before it sleeps.
const SPINNING: Duration = Duration::from_micros(30);
const YIELDING: Duration = Duration::from_micros(500);
const LONG_YIELD: Duration = Duration::from_millis(1);
const MOST_SLEEPS: u32 = 1024;
const NAP: Duration = Duration::from_millis(2);

/// One worker's ends of the channels of its process.
pub struct Channels {
    thread: usize,
    senders: Vec<Sender<Packet>>,
    receiver: Receiver<Packet>,
}

pub fn channels(threads: usize) -> Vec<Channels> {
    let (senders, receivers): (Vec<_>, Vec<_>) = (0..threads).map(|_| unbounded()).unzip();
    let channels = |(thread, receiver)| Channels { thread, senders: senders.clone(), receiver };
    receivers.into_iter().enumerate().map(channels).collect()
}

pub struct Link {
    channels: Channels,
    rank: usize,
    ranks: usize,
    port: Option<Port>,
    is_crowded: bool,
    /// How many more waits sleep without yielding first.
    sleeps_left: u32,
    sleeps_after_long_yield: u32,
}

impl Link {
    /// `rank` is this process's and `ranks` their number.
    pub fn new(channels: Channels, rank: usize, ranks: usize) -> Self {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        // Ranks may share a machine, and cannot tell, so they never spin.
        let is_crowded = ranks > 1 || channels.senders.len() > cores;
        Self {
            port: (ranks > 1).then(|| Port::new(channels.thread)),
            channels,
            rank,
            ranks,
            is_crowded,
            sleeps_left: 0,
            sleeps_after_long_yield: 1,
        }
    }

    pub fn id(&self) -> usize {
        self.rank * self.channels.senders.len() + self.channels.thread
    }

    pub fn count(&self) -> usize {
        self.ranks * self.channels.senders.len()
    }

    pub fn has_ranks(&self) -> bool {
        self.ranks > 1
    }

    pub fn send(&mut self, to: usize, packet: Packet) {
        let threads = self.channels.senders.len();
        match &mut self.port {
            Some(port) if to / threads != self.rank => port.send(to / threads, to % threads, packet),
            // A worker that has gone has said so, and needs nothing more.
            _ => drop(self.channels.senders[to % threads].send(packet)),
        }
    }

    #[inline]
    pub fn receive(&mut self) -> Option<Packet> {
        // Asking is much cheaper than trying.
        let receiver = Some(&self.channels.receiver).filter(|receiver| !receiver.is_empty());
        receiver.and_then(|receiver| receiver.try_recv().ok()).or_else(|| self.port.as_mut()?.receive())
    }

    /// Gives up after a few milliseconds, so that the caller can look about.
    pub fn wait(&mut self) -> Option<Packet> {
        let start = Instant::now();
        let may_yield = self.sleeps_left == 0;
        self.sleeps_left -= u32::from(!may_yield);
        while start.elapsed() < if may_yield { YIELDING } else { SPINNING * u32::from(!self.is_crowded) } {
            for _ in 0..if self.is_crowded { 1 } else { 16 } {
                if let Some(packet) = self.receive() {
                    return Some(packet);
                }
                std::hint::spin_loop();
            }
            if may_yield && (self.is_crowded || start.elapsed() > SPINNING) {
                let before = Instant::now();
                std::thread::yield_now();
                self.note_yield(before.elapsed());
            }
        }
        self.channels.receiver.recv_timeout(if self.port.is_some() { NAP / 100 } else { NAP }).ok()
    }

    /// A yield that takes long has given a whole time slice to some other program. A sleeper gets its core back sooner.
    fn note_yield(&mut self, took: Duration) {
        if took > LONG_YIELD {
            self.sleeps_left = self.sleeps_after_long_yield;
            self.sleeps_after_long_yield = (4 * self.sleeps_after_long_yield).min(MOST_SLEEPS);
        } else {
            self.sleeps_after_long_yield = (self.sleeps_after_long_yield - 1).max(1);
        }
    }
}
