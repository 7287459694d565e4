//! What all the runs of a job share.

use super::audience::{Audience, lock};
use super::outputs::Outputs;
use super::source::{Resumed, Source};
use super::{Job, Team};
use crate::Options;
use lcs_engine::{Placement, Stats};
use lcs_observe::Profile;
use lcs_persist::TableCache;
use send_wrapper::SendWrapper;
use std::sync::Mutex;

pub struct Stage<'a> {
    pub audience: Audience<'a>,
    pub options: &'a Options,
    /// Only a single run uses it, and that is on the calling thread.
    pub team: SendWrapper<Team<'a>>,
    pub resumed: Option<&'a Resumed>,
    pub outputs: &'a Outputs,
    pub placement: Option<Placement>,
    pub shows_progress: bool,
    pub tables: TableCache,
    figures: Mutex<(Stats, Option<Profile>)>,
}

impl<'a> Stage<'a> {
    pub fn new(
        job: Job<'a>,
        source: &'a Source,
        outputs: &'a Outputs,
        placement: Option<Placement>,
        audience: Audience<'a>,
    ) -> Self {
        let Job { options, team, shows_progress, .. } = job;
        let (team, resumed) = (SendWrapper::new(team), source.saved());
        let (tables, figures) = Default::default();
        Self { audience, options, team, resumed, outputs, placement, shows_progress, tables, figures }
    }

    /// Adds up the engine's figures over the runs.
    pub fn book(&self, run: Stats, profile: Option<Profile>) {
        let mut figures = lock(&self.figures);
        if figures.0.workers.is_empty() {
            *figures = (run, profile);
            return;
        }
        for (total, worker) in figures.0.workers.iter_mut().zip(run.workers) {
            total.activations += worker.activations;
            total.rolled_back += worker.rolled_back;
            total.remote_messages += worker.remote_messages;
            total.relocations += worker.relocations;
        }
    }

    pub fn take_figures(&self) -> (Stats, Option<Profile>) {
        std::mem::take(&mut lock(&self.figures))
    }
}
