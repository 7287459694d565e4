//! Runs one replication of a compiled scenario.

use super::audience::{Audience, lock};
use super::build::Build;
use super::host::World;
use super::outputs::Outputs;
use super::pace::Pace;
use super::sampling::{Purpose, Sampling};
use super::script::{Performance, Rehearsal};
use super::source::{Method, Resumed, Source};
use super::{Job, Team};
use crate::{Diagnostic, Options};
use lcs_check::ir::{PartKind, Role};
use lcs_engine::{Engine, Placement, Settings, Start, Stats, WorkerStats};
use lcs_persist::{Checkpoints, Durable, Files, Recipe, TableCache};
use lcs_runtime::{Failure, Seeding};
use lcs_study::{Halt, Observations, Request};
use send_wrapper::SendWrapper;
use serde::{Deserialize, Serialize};
use std::sync::{Arc, Mutex};

/// Why a run failed. It travels through the study, and between ranks, as text.
#[derive(Serialize, Deserialize)]
pub enum Setback {
    /// It could not begin, because of a file that the options name.
    Refused(String),
    Failed(Box<Failure>),
    Broken(String),
}

impl Setback {
    fn halt(self) -> Halt {
        Halt::Failed(serde_json::to_string(&self).expect("plain data always encodes"))
    }

    /// Anything else is the study's own message.
    pub fn decode(text: &str) -> Self {
        serde_json::from_str(text).unwrap_or_else(|_| Self::Broken(text.trim_start_matches("error: ").to_owned()))
    }
}

/// What all the runs of a job share.
pub struct Stage<'a> {
    pub audience: Audience<'a>,
    options: &'a Options,
    team: SendWrapper<Team<'a>>,
    resumed: Option<&'a Resumed>,
    outputs: &'a Outputs,
    placement: Option<Placement>,
    shows_progress: bool,
    tables: TableCache,
    stats: Mutex<Stats>,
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
        let (team, resumed, tables, stats) =
            (SendWrapper::new(team), source.saved(), Default::default(), Default::default());
        Self { audience, options, team, resumed, outputs, placement, shows_progress, tables, stats }
    }

    /// Scenarios are numbered from 1.
    pub fn scenario(&self, build: Arc<Build>, number: usize) -> Scenario<'_, 'a> {
        Scenario { stage: self, build, number }
    }

    pub fn close(&self) -> (Stats, Vec<Diagnostic>) {
        (lock(&self.stats).clone(), self.audience.close())
    }

    fn book(&self, run: Stats) {
        let mut all = lock(&self.stats);
        if all.workers.len() != run.workers.len() {
            *all = run;
            return;
        }
        for (total, WorkerStats { activations, rolled_back, remote_messages, relocations, .. }) in
            all.workers.iter_mut().zip(run.workers)
        {
            total.activations += activations;
            total.rolled_back += rolled_back;
            total.remote_messages += remote_messages;
            total.relocations += relocations;
        }
    }
}

pub struct Scenario<'s, 'a> {
    stage: &'s Stage<'a>,
    build: Arc<Build>,
    number: usize,
}

impl lcs_study::Scenario for Scenario<'_, '_> {
    fn parameters(&self) -> Vec<(String, lcs_study::Value)> {
        let (Build { program, code, .. }, audience) = (&*self.build, &self.stage.audience);
        let mut rehearsal = Rehearsal { program, parameters: Vec::new() };
        if self.build.is_measured && program.globals.iter().any(|global| global.role == Role::Parameter) {
            let seeding = Seeding { seed: self.stage.options.seed, replication: 1, antithetic: false };
            let settings =
                Settings { threads: 1, ranks: None, placement: None, stress: None, ..self.settings(seeding) };
            let mut world = World { audience, stop: audience.interrupt, files: None };
            // An error here will come again in the run itself.
            _ = lcs_engine::run(code.model(), &settings, Start::Afresh, &mut world, &mut rehearsal);
        }
        rehearsal.parameters
    }

    fn run(&self, request: &Request) -> Result<Observations, Halt> {
        let (stage, build) = (self.stage, &*self.build);
        let seeding = Seeding { seed: request.seed, replication: request.stream, antithetic: request.antithetic };
        let files = self.files(request);
        let team = if stage.audience.is_single_run { *stage.team } else { Team::default() };
        let mut script = self.script(request, &files);
        let opened = if team.leads() { self.open(&mut script, seeding, request.warm_up) } else { Ok(()) };
        team.agree("options", (), opened.map_err(crate::Error::usage))
            .map_err(|error| Setback::Refused(error.diagnostics[0].message().into()).halt())?;
        if !team.leads() && build.engine == Engine::Sequential {
            return Err(Halt::Stopped);
        }
        let settings =
            Settings { ranks: team.0.filter(|_| build.engine != Engine::Sequential), ..self.settings(seeding) };
        let start = stage.resumed.map_or(Start::Afresh, |resumed| Start::From(&resumed.saved.state));
        let (outcome, stats) =
            lcs_engine::run(build.code.model(), &settings, start, &mut { script.world }, &mut script);
        stage.book(stats);
        let flushed = files.flush();
        match outcome {
            Ok(()) => {}
            Err(lcs_engine::Halt::Failed(failure)) if !failure.output_closed => {
                return Err(Setback::Failed(failure).halt());
            }
            Err(lcs_engine::Halt::Broken(reason)) => return Err(Setback::Broken(reason).halt()),
            Err(_) => return Err(Halt::Stopped),
        }
        flushed
            .and_then(|()| script.durable.map_or(Ok(()), Durable::commit))
            .map_err(|reason| Setback::Broken(reason).halt())?;
        Ok(script.observations)
    }
}

impl<'a> Scenario<'_, 'a> {
    fn settings(&self, seeding: Seeding) -> Settings<'_> {
        let (options, engine) = (self.stage.options, self.build.engine);
        let usual = || {
            if self.stage.audience.is_single_run {
                1
            } else {
                std::thread::available_parallelism().map_or(1, usize::from)
            }
        };
        let threads = if engine == Engine::Sequential { 1 } else { options.threads.unwrap_or_else(usual) };
        let placement = self.stage.placement.as_ref();
        Settings {
            engine,
            seeding,
            threads,
            ranks: None,
            placement,
            relocation: options.relocation,
            stress: options.stress,
        }
    }

    fn files(&self, request: &Request) -> Files<'_> {
        let (stage, options) = (self.stage, self.stage.options);
        let has_scenarios = options.sweeps.iter().any(|(_, values)| values.len() > 1);
        let has_replications = options.precision.is_some() || options.replications.is_some_and(|count| count > 1);
        let replication = request.stream + u64::from(request.antithetic);
        let suffix = lcs_persist::suffix(has_scenarios.then_some(self.number), has_replications.then_some(replication));
        let files = Files::new(&self.build.program, &suffix, (!stage.audience.is_single_run).then_some(&stage.tables));
        stage.outputs.claims.iter().for_each(|(path, what)| files.protect(path, what));
        files
    }

    fn script<'r>(&'r self, request: &Request<'r>, files: &'r Files<'r>) -> Performance<'r, 'a> {
        let (stage, options) = (self.stage, self.stage.options);
        let saved = stage.resumed.map(|resumed| &resumed.saved);
        Performance {
            build: &self.build,
            world: World { audience: &stage.audience, stop: request.stop, files: Some(files) },
            files,
            saved,
            durable: None,
            checkpoints: None,
            warm_up: request.warm_up.filter(|&time| saved.is_none_or(|saved| saved.time < time)),
            sampling: self.sampling(request),
            pace: options.pace.filter(|&pace| pace > 0.0).map(Pace::new),
            outlook: (stage.shows_progress && stage.audience.is_single_run).then_some(0.0),
            has_histograms: request.detail && options.wants_plots(),
            has_network: request.detail,
            observations: Observations::default(),
        }
    }

    fn sampling(&self, request: &Request) -> Option<Sampling> {
        let (options, build) = (self.stage.options, &self.build);
        if let Some(resumed) = self.stage.resumed {
            return resumed.sampling.clone();
        }
        let purpose = match () {
            () if options.batches.is_some() && (build.is_measured || options.checkpoint.is_some()) => Purpose::Batches,
            () if options.wants_plots() => Purpose::Plots,
            () if build.is_tabled || options.checkpoint.is_some() => Purpose::Advice,
            () => return None,
        };
        let has_statistics = build.program.parts.iter().any(|part| {
            !matches!(part.kind, PartKind::Condition | PartKind::Stream | PartKind::Set { accumulated: false, .. })
        });
        (request.detail && has_statistics).then(|| Sampling::new(purpose, build.uses))
    }

    /// Takes the files that the options name. Those of a resumed run are cut back last, when nothing can refuse it.
    fn open<'r>(
        &'r self,
        script: &mut Performance<'r, '_>,
        seeding: Seeding,
        warm_up: Option<f64>,
    ) -> Result<(), String> {
        let (stage, options, program) = (self.stage, self.stage.options, &self.build.program);
        script.checkpoints = self.checkpoints(seeding, warm_up)?;
        script.durable = match (script.saved, &options.database) {
            (Some(saved), _) => saved.resume_database(program)?,
            (None, Some(path)) if stage.audience.is_single_run && options.replication.is_none() => {
                Some(Durable::open(path, program)?)
            }
            (None, Some(path)) => Some(Durable::read(path, program)?),
            (None, None) => None,
        };
        script.saved.map_or(Ok(()), |saved| saved.resume_files(script.files))
    }

    fn checkpoints(&self, seeding: Seeding, warm_up: Option<f64>) -> Result<Option<(Checkpoints, Method)>, String> {
        let (options, resumed) = (self.stage.options, self.stage.resumed);
        let path =
            options.checkpoint.as_ref().or(resumed.filter(|_| options.every.is_some()).map(|resumed| &resumed.path));
        let every = options.every.or(resumed.map(|resumed| resumed.saved.every));
        let (Some(path), Some(every), Some(model)) = (path, every, self.build.model_files.clone()) else {
            return Ok(None);
        };
        let checkpoints =
            Checkpoints::new(path, every, Recipe { model, settings: self.build.settings.clone(), seeding, warm_up })?;
        Ok(Some(match resumed {
            Some(resumed) => (checkpoints.after(resumed.saved.time), resumed.method),
            None => (checkpoints, Method::of(options)),
        }))
    }
}
