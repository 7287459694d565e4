//! The sequential and parallel engines of LCS.
//!
//! A model is compiled for the mode of its engine: [`Sequential`] or [`Parallel`]. [`run`] then conducts it.

mod conductor;
mod parallel;
mod sequential;
mod settings;

pub use conductor::{Halt, Script, Simulator, Start};
pub use parallel::{Parallel, Ranks};
pub use sequential::Sequential;
pub use settings::{Engine, Placement, Settings, Stats, WorkerStats};

use lcs_runtime::Host;
use lcs_runtime::memory::Heap;
use lcs_runtime::model::Model;
use std::sync::OnceLock;

/// Address space for the stack of the model's code, and how much of it is kept for the run time.
const STACK: usize = 256 << 20;
const STACK_MARGIN: usize = 32 << 20;

/// Runs a model to its end. The host and the script are used on the calling thread alone, and with several ranks on rank 0
/// alone, which is also the only one to learn how the run ended.
pub fn run(
    model: &Model,
    settings: &Settings,
    start: Start,
    host: &mut dyn Host,
    script: &mut impl Script,
) -> (Result<(), Halt>, Stats) {
    stacker::grow(STACK, || match settings.engine {
        Engine::Sequential => sequential::run(model, settings, start, host, script),
        _ => parallel::run(model, settings, start, host, script),
    })
}

/// The address space for each heap. Under a limit, it leaves room for a run or a journal on every core.
fn reserve(start: &Start) -> u64 {
    static RESERVE: OnceLock<u64> = OnceLock::new();
    *RESERVE.get_or_init(|| {
        Heap::available(1, 2 * std::thread::available_parallelism().map_or(1, usize::from), start.bytes())
    })
}
