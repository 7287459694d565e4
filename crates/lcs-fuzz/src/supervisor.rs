//! Gives inputs to a child process, and sees what becomes of it.

use crate::targets::Target;
use crate::worker::{INPUT, OUT_OF_MEMORY};
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;
use tempfile::TempDir;

const ERRORS: &str = "errors";

#[derive(Debug)]
pub enum Verdict {
    /// How the input was answered, in a word or two.
    Sound(String),
    Fault(Fault),
}

#[derive(Debug)]
pub struct Fault {
    /// Where it panicked, or else how it ended.
    pub kind: String,
    /// Faults of different causes may share this kind.
    pub is_vague: bool,
    pub detail: String,
}

pub struct Supervisor {
    target: Target,
    patience: Duration,
    worker: Option<Worker>,
    folder: TempDir,
}

struct Worker {
    process: Child,
    answers: Receiver<String>,
}

impl Drop for Worker {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}

impl Supervisor {
    pub fn new(target: Target, patience: Duration) -> io::Result<Self> {
        Ok(Self { target, patience, worker: None, folder: TempDir::new()? })
    }

    pub fn judge(&mut self, input: &[u8]) -> io::Result<Verdict> {
        fs::write(self.folder.path().join(INPUT), input)?;
        let mut worker = self.worker.take().map_or_else(|| self.start(), Ok)?;
        // A worker that has died shows in its answer.
        _ = worker.process.stdin.as_mut().map(|requests| requests.write_all(b"\n"));
        let ending = match worker.answers.recv_timeout(self.patience) {
            Ok(answer) => {
                self.worker = (answer != OUT_OF_MEMORY).then_some(worker);
                return Ok(Verdict::Sound(answer));
            }
            Err(RecvTimeoutError::Timeout) => "hang".to_owned(),
            Err(RecvTimeoutError::Disconnected) => worker.process.wait()?.to_string(),
        };
        let detail = String::from_utf8_lossy(&fs::read(self.folder.path().join(ERRORS))?).into_owned();
        let panic = detail.lines().find(|line| line.starts_with("panicked at")).map(String::from);
        Ok(Verdict::Fault(Fault { is_vague: panic.is_none(), kind: panic.unwrap_or(ending), detail }))
    }

    pub fn repeats(&mut self, fault: &Fault, input: &[u8]) -> io::Result<bool> {
        Ok(matches!(self.judge(input)?, Verdict::Fault(again) if again.kind == fault.kind))
    }

    fn start(&self) -> io::Result<Worker> {
        let mut process = Command::new(std::env::current_exe()?)
            .args([&self.target.name(), "--worker"])
            .current_dir(&self.folder)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(File::create(self.folder.path().join(ERRORS))?)
            .spawn()?;
        let (output, (sender, answers)) = (process.stdout.take().expect("it is piped"), mpsc::channel());
        std::thread::spawn(move || {
            BufReader::new(output).lines().map_while(Result::ok).try_for_each(|line| sender.send(line))
        });
        Ok(Worker { process, answers })
    }
}
