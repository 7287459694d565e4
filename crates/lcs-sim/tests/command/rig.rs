//! Runs the command in a folder of its own.

use std::fs;
use std::path::PathBuf;
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};

pub const LCS: &str = env!("CARGO_BIN_EXE_lcs");

/// An M/M/c queue, which prints one line.
pub const QUEUE: &str = r#"parameter servers = 1
parameter horizon = 500.0
resource server with capacity servers
tally stay
process customer
   let arrived = time.v
   request server
   work exponential(0.5)
   relinquish server
   record time.v - arrived in stay
end
process door
   while true do
      wait exponential(1.0)
      activate a customer
   loop
end
main
   activate a door
   start simulation until horizon
   print "{count of stay} served"
   result mean.stay = mean of stay
end
"#;

pub struct Folder(tempfile::TempDir);

#[derive(Debug)]
pub struct Outcome {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl From<Output> for Outcome {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { code: output.status.code(), out: text(output.stdout), err: text(output.stderr) }
    }
}

impl Outcome {
    #[track_caller]
    pub fn assert_fails(&self, code: i32, words: &str) {
        assert!(self.code == Some(code) && self.err.contains(words), "wanted {code} and {words:?}: {self:#?}");
    }
}

impl Folder {
    /// With this model as `m.lcs`.
    pub fn with(model: impl AsRef<[u8]>) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.write("m.lcs", model);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    #[track_caller]
    pub fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    pub fn program(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// The words are separated by spaces.
    pub fn start(&self, words: &str) -> Child {
        self.program(LCS).args(words.split_whitespace()).spawn().unwrap()
    }

    pub fn lcs(&self, words: &str) -> Outcome {
        finish(self.start(words))
    }

    /// A line for `sh`, in which `$0` is the command.
    #[cfg(unix)]
    pub fn shell(&self, line: &str) -> Outcome {
        self.program("sh").args(["-c", line, LCS]).output().unwrap().into()
    }

    /// The standard output of a command that must succeed.
    #[track_caller]
    pub fn output(&self, words: &str) -> String {
        let outcome = self.lcs(words);
        assert_eq!(outcome.code, Some(0), "lcs {words}\n{}", outcome.err);
        outcome.out
    }

    pub fn await_file(&self, name: &str) {
        let started = Instant::now();
        while !self.path(name).exists() {
            assert!(started.elapsed() < Duration::from_secs(120), "{name} never came");
            std::thread::sleep(Duration::from_millis(1));
        }
    }
}

pub fn finish(child: Child) -> Outcome {
    child.wait_with_output().unwrap().into()
}

#[cfg(unix)]
pub fn press_ctrl_c(child: &Child) {
    assert!(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success());
}
