//! Carries out a run or a study: reads the model, compiles each scenario, runs it, and writes what was asked for.

mod audience;
mod build;
mod host;
mod measures;
mod network;
mod observers;
mod outputs;
mod pace;
mod profile;
mod replication;
mod sampling;
mod script;
mod source;
mod stage;
mod team;

pub use measures::part_name;
pub use team::Team;

use crate::{Diagnostic, Engine, Error, ErrorKind, Listener, Model, Options, Severity, Study, Value};
use audience::Audience;
use build::{Build, Builder};
use lcs_study::{Control, Ending, Plan, StartError, Sweep};
use outputs::Outputs;
use replication::{Scenario, Setback};
use source::Source;
use stage::Stage;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

/// A model and its options, with the choices that only the command makes.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub model: &'a Model,
    pub options: &'a Options,
    pub team: Team<'a>,
    /// A model that prints nothing gets a report.
    pub reports_if_silent: bool,
    /// Someone wants to know when the run will end, which costs a pause in each `start simulation`.
    pub shows_progress: bool,
    pub is_profiled: bool,
    /// Other options, whose files are protected as the job's own would be, but not written.
    pub spared: Option<&'a Options>,
}

/// A job that has ended well.
struct Finished {
    study: Study,
    /// Of the first scenario.
    build: Arc<Build>,
    stats: lcs_engine::Stats,
    profile: Option<lcs_observe::Profile>,
}

impl<'a> Job<'a> {
    pub fn new(model: &'a Model, options: &'a Options) -> Self {
        let team = Team::default();
        Self { model, options, team, reports_if_silent: false, shows_progress: false, is_profiled: false, spared: None }
    }

    pub fn check(self) -> Result<Vec<Diagnostic>, Error> {
        let source = Source::open(self.model)?;
        Builder::new(self, &source, true).build(&source.settings(self.model)).map(|build| build.remarks)
    }

    pub fn run(self, listener: &mut dyn Listener) -> Result<Study, Error> {
        self.execute(listener).map(|finished| finished.study)
    }

    fn execute(self, listener: &mut dyn Listener) -> Result<Finished, Error> {
        let (source, plan, outputs, placement) =
            self.team.agree("options", format!("{:?}", self.options), self.prepare())?;
        let interrupt = AtomicBool::new(false);
        let audience = Audience::new(listener, &interrupt, plan.is_single_run());
        let stage = Stage::new(self, &source, &outputs, placement, audience);
        let (mut builder, mut builds) = (Builder::new(self, &source, plan.is_single_run()), Vec::new());
        let (started, mut compile_seconds) = (Instant::now(), 0.0);
        let compile = |settings: &[lcs_study::Setting]| {
            let build = Arc::new(builder.build(settings)?);
            self.team.agree("options", (), outputs.spare(&build.program.sources))?;
            build.remarks.iter().for_each(|remark| stage.audience.tell(remark.clone()));
            builds.push(build.clone());
            compile_seconds = started.elapsed().as_secs_f64();
            Ok(Scenario { stage: &stage, build, number: builds.len() })
        };
        // A parallel engine takes all the threads, for one replication after another.
        let is_parallel = !matches!(self.options.engine, Engine::Auto | Engine::Sequential);
        let control = Control {
            threads: if is_parallel || plan.is_single_run() { Some(1) } else { self.options.threads },
            interrupt: Some(&interrupt),
            progress: Some(&mut |progress| stage.audience.count(progress)),
            ranks: (self.team.size() > 1 && !plan.is_single_run()).then_some(&self.team),
        };
        let findings = plan.run(compile, control).map_err(start_error)?;
        let seconds = (compile_seconds, started.elapsed().as_secs_f64() - compile_seconds);
        self.conclude(findings, &stage, &builds, seconds)
    }

    /// Writes the reports, of a study that was cut short too.
    fn conclude(
        self,
        mut findings: lcs_study::Study,
        stage: &Stage,
        builds: &[Arc<Build>],
        seconds: (f64, f64),
    ) -> Result<Finished, Error> {
        let mut error = match self.explain_ending(&mut findings.ending, builds) {
            Some(refusal) if refusal.kind() == ErrorKind::Usage => return Err(refusal),
            error => error,
        };
        for warning in &findings.warnings {
            stage.audience.tell(Diagnostic::unplaced(Severity::Warning, warning));
        }
        let ((stats, profile), build) = (stage.take_figures(), builds[0].clone());
        let study = Study::new(findings, build.program.sources.clone(), stage.audience.close(), build.is_tabled);
        for problem in stage.outputs.write(&study, || outputs::stats(build.engine, &stats, seconds)) {
            error.get_or_insert(Error::of(ErrorKind::Run, Vec::new())).diagnostics.push(problem);
        }
        let Some(mut error) = error else { return Ok(Finished { study, build, stats, profile }) };
        error.study = Some(Box::new(study));
        Err(error)
    }

    /// Finds all that is wrong with the options and their files, before any time is spent.
    fn prepare(self) -> Result<(Source, Plan, Outputs, Option<lcs_engine::Placement>), Error> {
        let source = Source::open(self.model)?;
        let plan = Plan::new(source.adapt(self.study_options(&source))).map_err(Error::usage)?;
        source.saved().map_or(Ok(()), |resumed| resumed.validate(self.options, plan.is_single_run()))?;
        self.options.validate(plan.is_single_run(), source.saved().is_some())?;
        let placement = self.options.placement.as_deref().map(lcs_observe::placement::read);
        let placement = placement.transpose().map_err(Error::usage)?;
        let outputs = Outputs::reserve(self, &source)?;
        Ok((source, plan, outputs, placement))
    }

    fn study_options(self, source: &Source) -> lcs_study::Options {
        let options = self.options;
        let sweep = |(name, values): &(String, Vec<Value>)| Sweep {
            name: name.clone(),
            values: values.iter().map(Value::setting).collect(),
        };
        let database = options.database.iter().flat_map(|path| ["--database".into(), path.display().to_string()]);
        lcs_study::Options {
            command: ["lcs", "run", source.name()].map(String::from).into_iter().chain(database).collect(),
            settings: source.settings(self.model),
            sweeps: options.sweeps.iter().map(sweep).collect(),
            seed: options.seed,
            replications: options.replications,
            replication: options.replication,
            precision: options.precision,
            confidence: options.confidence,
            antithetic: options.antithetic,
            warm_up: options.warm_up,
            batches: options.batches,
            detail: true,
        }
    }

    /// Also puts a failure into words, for the reports.
    fn explain_ending(self, ending: &mut Ending, builds: &[Arc<Build>]) -> Option<Error> {
        let failure = match ending {
            Ending::Complete => return None,
            Ending::Interrupted => return Some(Error::new(ErrorKind::Interrupted, "the run was interrupted")),
            Ending::Failed(failure) => failure,
        };
        let build = &builds[failure.scenario];
        let diagnostic = match Setback::decode(&failure.message) {
            Setback::Refused(reason) => return Some(Error::usage(reason)),
            Setback::Broken(reason) => Diagnostic::unplaced(Severity::Error, reason),
            Setback::Failed(failed) => crate::explain::failure(&failed, &build.program, &build.code.statements),
        };
        if let Some(command) = source::resuming_command(self.model) {
            failure.command = command;
        }
        failure.message.clear();
        let repetition = failure.to_string();
        failure.message = diagnostic.to_string();
        Some(Error::of(ErrorKind::Run, vec![diagnostic.followed_by(&repetition)]))
    }
}

fn start_error(error: StartError<Error>) -> Error {
    let StartError::Compile { swept, mut error } = error else { return Error::usage(error) };
    if !swept.is_empty() && error.kind() == ErrorKind::Compile {
        let values: Vec<String> = swept.iter().map(ToString::to_string).collect();
        error
            .diagnostics
            .push(Diagnostic::unplaced(Severity::Note, format!("this is in the scenario {}", values.join(", "))));
    }
    error
}

fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}
