//! Lets Python's signal handlers end a run.

use lcs_sim::{Listener, Progress};
use pyo3::prelude::*;
use std::io;
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

/// Each look at the signals waits for the GIL, which a busy Python thread gives up only after some milliseconds.
const BETWEEN_LOOKS: Duration = Duration::from_millis(100);

pub struct Interruptible {
    output: String,
    looked: Instant,
    raised: PyResult<()>,
}

impl Interruptible {
    pub fn new() -> Self {
        Self { output: String::new(), looked: Instant::now(), raised: Ok(()) }
    }

    /// What the model printed, or what a handler raised.
    pub fn finish(self) -> PyResult<String> {
        self.raised.map(|()| self.output)
    }
}

impl Listener for Interruptible {
    fn print(&mut self, line: &str) -> io::Result<()> {
        self.output.print(line)
    }

    fn poll(&mut self, _progress: &Progress) -> ControlFlow<()> {
        if self.raised.is_ok() && self.looked.elapsed() >= BETWEEN_LOOKS {
            self.raised = Python::try_attach(|py| py.check_signals()).unwrap_or(Ok(()));
            self.looked = Instant::now();
        }
        if self.raised.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }
}
