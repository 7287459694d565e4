//! The present binary does what earlier releases did, and resumes their checkpoints. See `tests/releases/README.md`.

use crate::harness::{LCS, Line, Outcome, check_each, project};
use crate::setup::{ENGINES, Setup};
use serde::Deserialize;
use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

/// Copies the folder `$0` here, unpacks it, and runs the rest of the arguments.
const IN_A_COPY: &str = r#"cp -R "$0"/. . && find . -name '*.gz' -exec gzip -d {} + && exec "$@""#;

#[derive(Deserialize)]
struct Trial {
    folder: PathBuf,
    steps: Vec<Step>,
}

#[derive(Deserialize)]
struct Step {
    arguments: Vec<String>,
    code: i32,
    output: String,
    errors: String,
    files: BTreeMap<String, String>,
}

fn folders_in(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut folders: Vec<PathBuf> = paths.filter(|path| path.is_dir()).collect();
    folders.sort();
    folders
}

fn trials_that_start_with(command: &str) -> Vec<Trial> {
    let releases = folders_in(&project("tests/releases")).into_iter().filter(|folder| !folder.ends_with("models"));
    let mut trials = Vec::new();
    for case in releases.flat_map(|release| folders_in(&release)) {
        let own: Vec<Trial> = serde_json::from_slice(&fs::read(case.join("trials.json")).unwrap()).unwrap();
        let chosen = own.into_iter().filter(|trial| trial.steps[0].arguments[0] == command);
        trials.extend(chosen.map(|trial| Trial { folder: case.join(trial.folder), ..trial }));
    }
    assert!(trials.len() > 50, "only {} trials start with `{command}`", trials.len());
    trials
}

/// The warnings and notes before it may vary with the release and the engine.
fn from_first_error(errors: &str) -> String {
    let is_error = |line: &str| line.starts_with("error") || line.starts_with("run-time error");
    errors.split_inclusive('\n').skip_while(|line| !is_error(line)).collect()
}

fn check(trial: &Trial, options: &str) {
    let mut previous = None;
    for step in &trial.steps {
        let folder = previous.as_ref().map_or(trial.folder.clone(), |previous: &Outcome| previous.path(""));
        let line = Line::new("sh").word("-c").word(IN_A_COPY).word(folder).word(LCS);
        let outcome = step.arguments.iter().fold(line, Line::word).with(options).finish();
        assert_eq!(outcome.code, Some(step.code), "{outcome}");
        outcome.assert_same_text("the output", &outcome.output, &step.output);
        outcome.assert_same_text("the errors", &from_first_error(&outcome.errors), &from_first_error(&step.errors));
        for (name, expected) in &step.files {
            outcome.assert_same_text(name, &outcome.file(name), expected);
        }
        // The streams are files of the folder too, and a copy would replace those of the next step.
        ["stdout", "stderr"].into_iter().for_each(|stream| fs::remove_file(outcome.path(stream)).unwrap());
        previous = Some(outcome);
    }
}

#[test]
fn seeded_runs_give_what_earlier_releases_gave() {
    check_each(&trials_that_start_with("run"), |_, trial| check(trial, ""));
}

#[test]
fn checkpoints_of_earlier_releases_resume_on_the_sequential_and_a_parallel_engine() {
    check_each(&trials_that_start_with("resume"), |index, trial| {
        check(trial, "--engine sequential");
        check(trial, &Setup::plain(ENGINES[index % ENGINES.len()], 2).to_string());
    });
}
