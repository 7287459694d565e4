//! The files that the options ask for: found writable before the run, and written after it.

use super::Job;
use super::source::Source;
use crate::{Diagnostic, Error, Severity, Study};
use lcs_data::atomic::same_file;
use lcs_engine::{Engine, Stats};
use lcs_study::OutputFile;
use lcs_syntax::Sources;
use serde::Serialize;
use std::path::PathBuf;

#[derive(Clone, Copy)]
enum Report {
    Json,
    Csv,
    Html,
    Graph,
    Stats,
}

#[derive(Default)]
pub struct Outputs {
    reports: Vec<(Report, OutputFile)>,
    /// Every file that the options name, with what it is. Nothing else may write there.
    pub claims: Vec<(PathBuf, String)>,
}

impl Outputs {
    pub fn reserve(job: Job, source: &Source) -> Result<Self, Error> {
        let (options, mut outputs) = (job.spared.unwrap_or(job.options), Self::default());
        let resumed = source.saved().map(|resumed| resumed.path.clone());
        let resumed = resumed.filter(|path| options.checkpoint.as_ref().is_none_or(|next| !same_file(path, next)));
        outputs.claims.extend(resumed.map(|path| (path, "the checkpoint that is being resumed".into())));
        let named = [
            ("placement", &options.placement, None),
            ("database", &options.database, None),
            ("checkpoint", &options.checkpoint, None),
            ("trace", &options.trace, None),
            ("timeline", &options.timeline, None),
            ("json", &options.json, Some(Report::Json)),
            ("csv", &options.csv, Some(Report::Csv)),
            ("html", &options.html, Some(Report::Html)),
            ("graph", &options.graph, Some(Report::Graph)),
            ("stats", &options.stats, Some(Report::Stats)),
        ];
        for (option, path, report) in named {
            let Some(path) = path else { continue };
            outputs.claim(path.clone(), option)?;
            if let Some(report) = report.filter(|_| job.team.leads() && job.spared.is_none()) {
                outputs.reports.push((report, OutputFile::reserve(path).map_err(Error::usage)?));
            }
        }
        Ok(outputs)
    }

    fn claim(&mut self, path: PathBuf, option: &str) -> Result<(), Error> {
        // Any number of outputs may go to a device or a pipe.
        if path.starts_with("/dev") && !path.starts_with("/dev/shm")
            || path.metadata().is_ok_and(|file| !file.is_file())
        {
            return Ok(());
        }
        if let Some((_, what)) = self.claims.iter().find(|(other, _)| same_file(other, &path)) {
            return Err(Error::usage(format!(
                "`--{option}` cannot use `{}`: it is {what}; choose another name",
                path.display()
            )));
        }
        self.claims.push((path, format!("the file of `--{option}`")));
        Ok(())
    }

    /// Refuses to overwrite the model.
    pub fn spare(&self, sources: &Sources) -> Result<(), Error> {
        let is_source = |path: &PathBuf| sources.files().any(|(name, _)| same_file(path, name.as_ref()));
        let Some((path, what)) = self.claims.iter().find(|(path, _)| is_source(path)) else { return Ok(()) };
        Err(Error::usage(format!(
            "`{}` is part of the model, so it cannot be {what}; choose another name",
            path.display()
        )))
    }

    /// Writes all that it can, and gives the errors of the rest.
    pub fn write(&self, study: &Study, stats: impl Fn() -> String) -> Vec<Diagnostic> {
        let contents = |report| match report {
            Report::Json => Some(study.json()),
            Report::Csv => Some(study.csv()),
            Report::Html => Some(study.html()),
            Report::Graph => study.findings.network().map(lcs_study::Network::graphviz),
            Report::Stats => Some(stats()),
        };
        let errors = self.reports.iter().filter_map(|(report, file)| file.write(&contents(*report)?).err());
        errors.map(|error| Diagnostic::unplaced(Severity::Error, error.to_string())).collect()
    }
}

/// What `--stats` writes. Scripts rely on these keys.
#[derive(Serialize)]
struct StatsJson {
    engine: &'static str,
    workers: usize,
    activations: u64,
    activations_by_worker: Vec<u64>,
    rolled_back: u64,
    remote_messages: u64,
    relocations: u64,
    compile_seconds: f64,
    run_seconds: f64,
}

pub fn stats(engine: Engine, stats: &Stats, (compile_seconds, run_seconds): (f64, f64)) -> String {
    let json = StatsJson {
        engine: engine.name(),
        workers: stats.workers.len(),
        activations: stats.total(|worker| worker.activations),
        activations_by_worker: stats.workers.iter().map(|worker| worker.activations).collect(),
        rolled_back: stats.total(|worker| worker.rolled_back),
        remote_messages: stats.total(|worker| worker.remote_messages),
        relocations: stats.total(|worker| worker.relocations),
        compile_seconds,
        run_seconds,
    };
    serde_json::to_string(&json).expect("every key is text") + "\n"
}
