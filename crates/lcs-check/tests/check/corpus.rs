//! The project's own models, as they are and damaged.

use crate::support::{check, check_with, messages};
use lcs_check::{Loaded, Loader, Options};
use std::fs;
use std::path::{Path, PathBuf};

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

struct Disk;

fn load(path: &Path, name: String) -> Result<Loaded, String> {
    let identity = path.canonicalize().map_err(|error| error.to_string())?.display().to_string();
    Ok(Loaded { name, identity, bytes: fs::read(path).map_err(|error| error.to_string())? })
}

impl Loader for Disk {
    fn file(&mut self, importer: Option<&str>, name: &str) -> Result<Loaded, String> {
        let path = importer.map_or(name.into(), |importer| Path::new(importer).with_file_name(name));
        load(&path, path.display().to_string())
    }

    fn library(&mut self, name: &str) -> Result<Loaded, String> {
        load(&root().join(format!("crates/lcs-sim/library/{name}.lcs")), format!("<{name}>"))
    }
}

fn models() -> Vec<(String, String)> {
    let mut pending = ["tests/conformance", "tests/known-answers", "bench", "crates/lcs-sim/examples"]
        .map(|folder| root().join(folder))
        .to_vec();
    let mut models = Vec::new();
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|extension| extension == "lcs") {
            models.push((path.display().to_string(), lcs_syntax::decode(&fs::read(path).unwrap())));
        }
    }
    models.sort();
    assert!(models.len() > 100);
    models
}

#[test]
fn exactly_the_marked_cases_fail_and_on_their_line() {
    let mut wrong = Vec::new();
    for (path, text) in models() {
        let checked = check_with(&mut Disk, &path, &Options::default());
        let marked = text.lines().zip(1..).filter(|(line, _)| line.contains("'' compile error"));
        let errors = checked.diagnostics.iter().filter(|each| each.is_error());
        if !errors.map(|error| checked.sources.location(error.primary.span).line).eq(marked.map(|(_, number)| number)) {
            wrong.push(format!("{path}\n{}", messages(&checked)));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

/// SplitMix64.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((mixed ^ (mixed >> 31)) % bound as u64) as usize
    }
}

const STRANGERS: [&str; 16] = [
    "null",
    "[]",
    "[null]",
    "self",
    "1.5",
    "\"t\"",
    "object",
    "process",
    "monitor",
    "durable",
    "integer",
    "destroy",
    "true",
    "[1, 2]",
    "class object",
    "child.done",
];

/// Changes whole lines and words, so that most of the result still parses.
fn damage(text: &str, other: &str, random: &mut Random) -> String {
    let code = |text: &'_ str| -> Vec<String> {
        text.lines()
            .filter_map(|line| line.split("''").next())
            .filter(|line| !line.trim().is_empty())
            .map(String::from)
            .collect()
    };
    let (mut lines, foreign) = (code(text), code(other));
    let is_break = |c: char| !c.is_alphanumeric() && c != '.';
    let words = |line: &str| -> Vec<String> {
        line.split(is_break).filter(|word| !word.is_empty()).map(String::from).collect()
    };
    for _ in 0..=random.below(2) {
        let (at, from) = (random.below(lines.len()), random.below(lines.len()));
        let (here, there) = (words(&lines[at]), words(&lines[from]));
        match random.below(8) {
            0 => lines[at].clear(),
            1 => lines.swap(at, from),
            2 => lines.insert(at, lines[from].clone()),
            3 => lines.insert(at, foreign[random.below(foreign.len())].clone()),
            _ if here.is_empty() || there.is_empty() => {}
            choice => {
                let new = if choice == 4 {
                    STRANGERS[random.below(STRANGERS.len())]
                } else {
                    &there[random.below(there.len())]
                };
                lines[at] = lines[at].replacen(&here[random.below(here.len())], new, 1);
            }
        }
    }
    lines.join("\n")
}

#[test]
fn a_damaged_model_is_refused_or_lowered_rightly() {
    let rounds = std::env::var("LCS_MUTATIONS").map_or(40, |rounds| rounds.parse().unwrap());
    let (models, mut random, mut accepted) = (models(), Random(1), 0);
    for (_, text) in models.iter().cycle().take(rounds * models.len()) {
        let damaged = damage(text, &models[random.below(models.len())].1, &mut random);
        let outcome =
            std::panic::catch_unwind(|| check(&damaged)).unwrap_or_else(|_| panic!("with this model:\n{damaged}"));
        accepted += usize::from(outcome.program.is_some());
    }
    assert!(accepted * 20 > rounds * models.len(), "only {accepted} reached the validator");
}
