//! The child process. For each line that it reads, it tries the file `INPUT` and answers with a line.

use crate::targets::Target;
use lcs_sim::{ErrorKind, Listener, Model, Options, Progress};
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;
use std::{io, panic, process, thread};

pub const INPUT: &str = "input";
/// The worker's last answer.
pub const OUT_OF_MEMORY: &str = "ran out of memory";

const MOST_BYTES: usize = 1 << 30;
const RUNNING_TIME: Duration = Duration::from_millis(100);

/// A model may use all the memory that it likes, but reading a small input may not.
static IS_RUNNING: AtomicBool = AtomicBool::new(false);

pub fn serve(target: Target) -> io::Result<()> {
    // Even a panic that something would catch is a fault.
    panic::set_hook(Box::new(|panic| {
        eprintln!("{panic}");
        process::exit(101)
    }));
    thread::spawn(watch_memory);
    for request in io::stdin().lines() {
        request?;
        println!("{}", target.attempt(&std::fs::read(INPUT)?));
    }
    Ok(())
}

/// A limit on address space would not do, since a run reserves far more than it touches.
fn watch_memory() {
    while memory_stats::memory_stats().is_none_or(|memory| memory.physical_mem < MOST_BYTES) {
        thread::sleep(Duration::from_millis(20));
    }
    assert!(IS_RUNNING.load(Relaxed), "reading the input took over {MOST_BYTES} bytes");
    println!("{OUT_OF_MEMORY}");
    process::exit(0)
}

/// Compiles a model, runs it for a moment, and says how that ended.
pub fn run_briefly(model: &Model, options: &Options) -> &'static str {
    if model.check().is_err() {
        return "refused";
    }
    IS_RUNNING.store(true, Relaxed);
    let outcome = model.run_with(options, &mut Impatient::default());
    IS_RUNNING.store(false, Relaxed);
    if let Ok(study) = &outcome {
        std::hint::black_box([study.table(), study.json(), study.csv(), study.html()]);
    }
    match outcome.map_err(|error| error.kind()) {
        Ok(_) => "ran",
        Err(ErrorKind::Run) => "ran into an error",
        Err(ErrorKind::Interrupted) => "ran until cancelled",
        Err(_) => "refused",
    }
}

#[derive(Default)]
struct Impatient {
    /// The first poll. What came before it was spent on compiling.
    started: Option<Duration>,
}

impl Listener for Impatient {
    fn print(&mut self, _line: &str) -> io::Result<()> {
        Ok(())
    }

    fn poll(&mut self, progress: &Progress) -> ControlFlow<()> {
        let ran = progress.elapsed - *self.started.get_or_insert(progress.elapsed);
        if ran < RUNNING_TIME { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }
}
