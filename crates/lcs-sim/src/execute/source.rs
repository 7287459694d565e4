//! Where a run starts from: a model's text, or a checkpoint.

use super::sampling::Sampling;
use crate::loader::Files;
use crate::model::Origin;
use crate::{Error, Model};
use lcs_data::atomic::same_file;
use lcs_persist::Saved;
use lcs_study::Setting;
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};

pub enum Source {
    Fresh { name: String, files: Files },
    Resumed(Box<Resumed>),
}

pub struct Resumed {
    pub path: PathBuf,
    pub saved: Saved,
    pub method: Method,
    pub sampling: Option<Sampling>,
}

/// The options of the study that a checkpoint must keep, beyond the run's own, for the same report to come out.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Method {
    pub names_replication: bool,
    pub antithetic: bool,
    pub confidence: f64,
    pub batches: Option<usize>,
}

/// The first byte of our part of a checkpoint. A `Method` follows, and then an optional `Sampling`.
const FORMAT: u8 = 1;

impl Method {
    pub fn of(options: &crate::Options) -> Self {
        let crate::Options { antithetic, confidence, batches, .. } = *options;
        Self { names_replication: options.replication.is_some(), antithetic, confidence, batches }
    }

    pub fn encode(self, sampling: Option<&Sampling>) -> Vec<u8> {
        postcard::to_stdvec(&(FORMAT, self, sampling)).expect("plain data always encodes")
    }
}

impl Source {
    pub fn open(model: &Model) -> Result<Self, Error> {
        Ok(match &model.origin {
            Origin::Text { name, text } => Self::Fresh { name: name.clone(), files: Files::with_text(name, text) },
            Origin::File(path) => Self::Fresh {
                name: path.to_string_lossy().into(),
                files: Files::with_file(path).map_err(Error::usage)?,
            },
            Origin::Checkpoint(path) => Self::Resumed(Box::new(Resumed::load(path, &model.settings)?)),
        })
    }

    pub fn name(&self) -> &str {
        match self {
            Self::Fresh { name, .. } => name,
            Self::Resumed(resumed) => resumed.saved.recipe.model.root_name(),
        }
    }

    pub fn saved(&self) -> Option<&Resumed> {
        if let Self::Resumed(resumed) = self { Some(resumed) } else { None }
    }

    pub fn settings(&self, model: &Model) -> Vec<Setting> {
        let Some(resumed) = self.saved() else { return model.settings.clone() };
        resumed.saved.recipe.settings.iter().cloned().map(|(name, value)| Setting { name, value }).collect()
    }

    /// A resumed run keeps the method of the saved one.
    pub fn adapt(&self, options: lcs_study::Options) -> lcs_study::Options {
        let Some(Resumed { saved, method, .. }) = self.saved() else { return options };
        let (seeding, Method { antithetic, confidence, batches, .. }) = (saved.recipe.seeding, *method);
        let number = seeding.replication.saturating_add(seeding.antithetic.into());
        let replication = (method.names_replication || number != 1).then_some(number);
        let (seed, warm_up) = (seeding.seed, saved.recipe.warm_up);
        lcs_study::Options { seed, replication, antithetic, confidence, batches, warm_up, ..options }
    }
}

impl Resumed {
    pub fn validate(&self, options: &crate::Options, is_single_run: bool) -> Result<(), Error> {
        if !is_single_run {
            return Err(Error::usage(
                "a checkpoint resumes as a single run; resume it once for each value to be tried",
            ));
        }
        let Some(named) = &options.database else { return Ok(()) };
        let problem = match self.saved.database_path() {
            Some(own) if same_file(own, named) => return Ok(()),
            Some(own) => format!("the saved run belongs to the database `{}`", own.display()),
            None => "the saved run was not to save to a database".into(),
        };
        Err(Error::usage(format!("{problem}, and that cannot change; leave out `--database`")))
    }

    fn load(path: &Path, settings: &[Setting]) -> Result<Self, Error> {
        let saved = Saved::load(path, &pairs(settings)).map_err(Error::usage)?;
        let (method, sampling) = match postcard::from_bytes::<(u8, Method, Option<Sampling>)>(&saved.caller_state) {
            Ok((FORMAT, method, sampling)) if sampling.as_ref().is_none_or(Sampling::is_sound) => (method, sampling),
            _ => {
                let problem = "the figures of its study are damaged, or were written by a later release of LCS";
                return Err(refusal(path, problem));
            }
        };
        Ok(Self { path: path.to_owned(), saved, method, sampling })
    }
}

pub fn refusal(checkpoint: &Path, cause: &str) -> Error {
    Error::usage(format!("cannot resume `{}`: {cause}", checkpoint.display()))
}

pub fn pairs(settings: &[Setting]) -> Vec<(String, String)> {
    settings.iter().map(|Setting { name, value }| (name.clone(), value.clone())).collect()
}

pub fn resuming_command(model: &Model) -> Option<String> {
    let Origin::Checkpoint(path) = &model.origin else { return None };
    let settings = model.settings.iter().flat_map(|setting| ["--set".into(), setting.to_string()]);
    let words: Vec<String> = [path.display().to_string()].into_iter().chain(settings).collect();
    Some(format!("lcs resume {}", words.iter().map(|word| lcs_study::shell_word(word)).collect::<Vec<_>>().join(" ")))
}
