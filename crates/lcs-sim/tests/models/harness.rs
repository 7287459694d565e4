//! Starts `lcs`, with a time limit, and keeps what it did.

use serde_json::Value;
use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;
use std::time::{Duration, Instant};
use tempfile::TempDir;

pub const LCS: &str = env!("CARGO_BIN_EXE_lcs");
/// Far more than any run needs, so that only a hang reaches it.
pub const PATIENCE: Duration = Duration::from_secs(120);
/// After this many failures a test stops, since more would only take time.
const MOST_FAILURES: usize = 12;

/// A path from the root of the workspace.
pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).unwrap().join(path)
}

/// The models directly in a folder of the workspace, by name.
pub fn models_in(folder: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(project(folder)).unwrap().map(|entry| entry.unwrap().path());
    let mut models: Vec<PathBuf> = paths.filter(|path| path.extension() == Some("lcs".as_ref())).collect();
    assert!(!models.is_empty(), "{folder} has no models");
    models.sort();
    models
}

/// A model that only the tests of the engines use.
pub fn fixture(name: &str) -> PathBuf {
    project(&format!("crates/lcs-sim/tests/models/fixtures/{name}.lcs"))
}

/// Checks every item, on all cores, and goes on after a failure.
pub fn check_each<T: Sync>(items: &[T], check: impl Fn(usize, &T) + Sync) {
    let (next, failures) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let work = || {
        while failures.load(Ordering::Relaxed) < MOST_FAILURES {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(item) = items.get(index) else { return };
            if catch_unwind(AssertUnwindSafe(|| check(index, item))).is_err() {
                failures.fetch_add(1, Ordering::Relaxed);
            }
        }
    };
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(work);
        }
    });
    assert_eq!(failures.into_inner(), 0, "failures among {} items are shown above", items.len());
}

/// A command line. It runs in a folder of its own.
#[derive(Clone)]
pub struct Line(Vec<OsString>);

impl Line {
    pub fn new(program: &str) -> Self {
        Self(vec![program.into()])
    }

    pub fn run(model: &Path) -> Self {
        Self::new(LCS).with("run --stats stats.json").word(model)
    }

    pub fn word(mut self, word: impl AsRef<OsStr>) -> Self {
        self.0.push(word.as_ref().into());
        self
    }

    /// Adds words that are separated by spaces.
    pub fn with(self, words: impl ToString) -> Self {
        words.to_string().split_whitespace().fold(self, Self::word)
    }

    pub fn then(self, other: &Line) -> Self {
        other.0.iter().fold(self, Self::word)
    }

    pub fn start(&self) -> Running {
        let folder = TempDir::new().unwrap();
        let stream = |name| File::create(folder.path().join(name)).unwrap();
        let mut command = Command::new(&self.0[0]);
        // Jobs of Open MPI that start at once would race to make one temporary folder.
        command.args(&self.0[1..]).current_dir(&folder).env("TMPDIR", folder.path());
        let child = command.stdin(Stdio::null()).stdout(stream("stdout")).stderr(stream("stderr")).spawn();
        let line = self.0.join(" ".as_ref()).display().to_string();
        Running { child: child.unwrap_or_else(|error| panic!("cannot start {line}: {error}")), line, folder }
    }

    pub fn finish(&self) -> Outcome {
        self.start().finish()
    }

    pub fn succeed(&self) -> Outcome {
        let outcome = self.finish();
        assert_eq!(outcome.code, Some(0), "{outcome}");
        outcome
    }
}

pub struct Running {
    child: Child,
    line: String,
    pub folder: TempDir,
}

impl Running {
    pub fn finish(self) -> Outcome {
        let Self { mut child, line, folder } = self;
        let Some(status) = poll(|| child.try_wait().unwrap()) else {
            child.kill().and_then(|()| child.wait()).unwrap();
            panic!("this hangs: {line}");
        };
        let stream = |name| String::from_utf8_lossy(&fs::read(folder.path().join(name)).unwrap()).into_owned();
        Outcome { code: status.code(), output: stream("stdout"), errors: stream("stderr"), line, folder }
    }
}

/// Looks until there is something to see, or patience ends.
pub fn poll<T>(mut look: impl FnMut() -> Option<T>) -> Option<T> {
    let started = Instant::now();
    while started.elapsed() < PATIENCE {
        if let Some(seen) = look() {
            return Some(seen);
        }
        thread::sleep(Duration::from_millis(2));
    }
    None
}

pub struct Outcome {
    /// None after a signal.
    pub code: Option<i32>,
    pub output: String,
    pub errors: String,
    line: String,
    folder: TempDir,
}

impl Outcome {
    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn file(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("no {name}: {error}\n{self}"))
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.file(name)).unwrap()
    }

    /// One of the counts of `--stats`.
    pub fn count(&self, name: &str) -> u64 {
        self.json("stats.json")[name].as_u64().unwrap_or_else(|| panic!("no count of {name}\n{self}"))
    }

    /// The message and the `FILE:LINE:COLUMN` of each error.
    pub fn faults(&self) -> Vec<(&str, &str)> {
        let pairs = self.errors.lines().zip(self.errors.lines().skip(1));
        let errors = pairs.filter(|(title, _)| title.starts_with("error") || title.starts_with("run-time error"));
        errors.map(|(title, next)| (title, next.trim_start().strip_prefix("--> ").unwrap_or(""))).collect()
    }

    /// Shows only the first line that differs, since outputs are long.
    pub fn assert_same_text(&self, what: &str, found: &str, expected: &str) {
        let same = found.lines().zip(expected.lines()).take_while(|(one, other)| one == other).count();
        let (own, other) = (found.lines().nth(same), expected.lines().nth(same));
        assert!(found == expected, "line {} of {what} is {own:?}, not {other:?}\n{self}", same + 1);
    }

    /// The same exit code, output, error and number of activations.
    pub fn assert_agrees(&self, reference: &Outcome) {
        assert_eq!((self.code, self.faults()), (reference.code, reference.faults()), "{self}");
        self.assert_same_text("the output", &self.output, &reference.output);
        if reference.code == Some(0) {
            assert_eq!(self.count("activations"), reference.count("activations"), "activations of {self}");
        }
    }

    pub fn assert_same_file(&self, name: &str, reference: &Outcome) {
        self.assert_same_text(name, &self.file(name), &reference.file(name));
    }
}

impl std::fmt::Display for Outcome {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "command: {}\n{}", self.line, self.errors)
    }
}
