//! What is fuzzed. Each target makes inputs, and tries them.

mod checkpoints;
mod models;
mod sources;
mod tables;

use clap::ValueEnum;
use fastrand::Rng;
use lcs_sim::{Engine, Options};
use std::path::{Path, PathBuf};
use std::{fs, io};

pub type Generator = Box<dyn Fn(&mut Rng) -> Vec<u8>>;

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum Target {
    /// The lexer, parser and checker, and then the machine code of whatever compiles
    Models,
    /// The same inputs through the lexer, parser and checker alone, which is much faster
    Sources,
    /// Reading checkpoints, and resuming them
    Checkpoints,
    /// Reading CSV, TSV and xlsx
    Tables,
}

impl Target {
    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    pub fn generator(self) -> io::Result<Generator> {
        match self {
            Self::Models | Self::Sources => models::generator(),
            Self::Checkpoints => checkpoints::generator(),
            Self::Tables => Ok(tables::generator()),
        }
    }

    /// Says how the input was answered.
    pub fn attempt(self, input: &[u8]) -> &'static str {
        match self {
            Self::Models => models::attempt(input),
            Self::Sources => sources::attempt(input),
            Self::Checkpoints => checkpoints::attempt(input),
            Self::Tables => tables::attempt(input),
        }
    }
}

/// The contents of the models in a folder of the checkout, and below it, in a fixed order.
fn models_in(folder: impl AsRef<Path>) -> io::Result<Vec<Vec<u8>>> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(folder);
    let mut paths: Vec<PathBuf> = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<_>>()?;
    paths.sort();
    let mut models = Vec::new();
    for path in paths {
        if path.is_dir() {
            models.extend(models_in(path)?);
        } else if path.extension().is_some_and(|extension| extension == "lcs") {
            models.push(fs::read(path)?);
        }
    }
    Ok(models)
}

fn random_model(seed: u64) -> Vec<u8> {
    lcs_testkit::generate(seed, lcs_testkit::Options { draws: true, ..Default::default() }).into()
}

/// A mutated model could name any file, so none that writes is run.
fn may_write(source: &[u8]) -> bool {
    let letters: Vec<u8> = source.iter().copied().filter(|&byte| byte != 0).collect();
    letters.windows(5).any(|word| word.eq_ignore_ascii_case(b"write"))
}

/// Each input is run both sequentially and on a parallel engine. Its length chooses which, so that a replay does the same.
fn run_on_two_engines(model: &lcs_sim::Model, input: &[u8]) -> &'static str {
    let mut options = Options::default();
    options.plots = true;
    let outcome = crate::worker::run_briefly(model, &options);
    if outcome != "refused" {
        options.engine = [Engine::TimeLock, Engine::ChandyMisra, Engine::TimeWarp][input.len() % 3];
        (options.threads, options.report, options.plots) = (Some(2), false, false);
        crate::worker::run_briefly(model, &options);
    }
    outcome
}
