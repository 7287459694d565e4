//! Deals replications over ranks, in rounds. Each rank keeps its own copy of the ledger, and all book the same.

use std::collections::VecDeque;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::ledger::Ledger;
use super::pool::{Pool, Queue};
use super::{Job, Outcome};
use crate::Halt;

/// Long rounds even out the lengths of runs, but would overshoot where a study may stop early.
const JOBS_PER_THREAD: usize = 16;
const JOBS_PER_THREAD_IF_STOPPING_EARLY: usize = 2;

/// The processes that share a study. Used only on the thread that calls [`Plan::run`](crate::Plan::run).
pub trait Ranks {
    /// This process's place, from 0.
    fn rank(&self) -> usize;
    fn size(&self) -> usize;
    /// Waits for every rank to call it, and gives each the bytes of all, in the order of ranks.
    fn all_gather(&self, bytes: &[u8]) -> Vec<Vec<u8>>;
}

pub struct Team<'a> {
    ranks: &'a dyn Ranks,
    most_threads: usize,
}

impl<'a> Team<'a> {
    /// `threads` is `None` on a rank that cannot start. The error is the first such rank.
    pub fn meet(ranks: &'a dyn Ranks, threads: Option<usize>) -> Result<Self, usize> {
        let mut all = exchange(ranks, &threads).into_iter().enumerate();
        let most_threads = all.try_fold(1, |most, (rank, threads)| threads.map(|n| n.max(most)).ok_or(rank))?;
        Ok(Team { ranks, most_threads })
    }

    pub fn work(&self, pool: &Pool, ledger: &mut Ledger, report: &mut dyn FnMut(u64)) {
        let (rank, size) = (self.ranks.rank(), self.ranks.size());
        let each = if ledger.may_stop_early() { JOBS_PER_THREAD_IF_STOPPING_EARLY } else { JOBS_PER_THREAD };
        loop {
            let round: Vec<Job> = std::iter::from_fn(|| ledger.start()).take(size * self.most_threads * each).collect();
            if round.is_empty() {
                return;
            }
            let jobs = round.into_iter().skip(rank).step_by(size).collect();
            let mut share = Share { jobs, outcomes: Vec::new() };
            let before = ledger.finished();
            pool.work(&mut share, &mut |finished| report(before + finished));
            // Booking these is how the other ranks learn of an interrupt here.
            share.outcomes.extend(share.jobs.into_iter().map(|job| (job, Err(Halt::Stopped))));
            for (job, outcome) in exchange(self.ranks, &share.outcomes).into_iter().flatten() {
                ledger.finish(job, outcome);
            }
            report(ledger.finished());
        }
    }
}

fn exchange<T: Serialize + DeserializeOwned>(ranks: &dyn Ranks, ours: &T) -> Vec<T> {
    let bytes = postcard::to_stdvec(ours).expect("plain data always encodes");
    let decode = |bytes: &Vec<u8>| postcard::from_bytes(bytes).expect("all ranks run the same version of LCS");
    ranks.all_gather(&bytes).iter().map(decode).collect()
}

/// One rank's part of a round.
struct Share {
    jobs: VecDeque<Job>,
    outcomes: Vec<(Job, Outcome)>,
}

impl Queue for Share {
    fn start(&mut self) -> Option<Job> {
        self.jobs.front().copied().filter(|&job| self.wants(job))?;
        self.jobs.pop_front()
    }

    fn finish(&mut self, job: Job, outcome: Outcome) {
        self.outcomes.push((job, outcome));
    }

    /// A failure ends its scenario for certain. Later scenarios may still count, if `--precision` was met before it.
    fn wants(&self, job: Job) -> bool {
        !self.outcomes.iter().any(|(other, outcome)| outcome.is_err() && other.scenario == job.scenario && *other < job)
    }

    fn finished(&self) -> u64 {
        self.outcomes.len() as u64
    }
}
