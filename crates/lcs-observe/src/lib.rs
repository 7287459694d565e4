//! Traces, timelines and profiles of a running LCS model. `docs/profiling.md` states what they hold.
//!
//! Each takes what `Host::observe` is given. Errors are messages for the user. A trace and a timeline need code that was
//! compiled with `Options::observed`, and work on any engine. The caller sees to it that their paths are not the model's.
//!
//! ```text
//! let mut trace = Trace::create(path, &program, &compiled)?;           // Timeline is used in the same way
//! Host::observe       trace.observe(time, observation)
//! Host::should_stop   now and then trace.flush(), for those who read the file while it grows
//! after the run       trace.finish()?, also after an error             // timeline.finish(time_reached)
//! ```
//!
//! A profile needs the sequential engine and `Options::profiled`.
//!
//! ```text
//! let mut profiler = Profiler::new(&program);
//! Host::observe       profiler.observe(time, observation)
//! after the run       let mut profile = profiler.finish(&hazards);
//! after a second, unobserved run on a parallel engine, if one is wanted:
//!                     profile.add_parallel_run(engine, &stats, &program, &compiled_for_that_run);
//! print!("{profile}");                                                 // the summary
//! profile.write_json(path)?;                                           // --json
//! placement::write(path, &profile.placement(workers))?;                // --placement; `run` uses placement::read
//! ```

mod names;
mod output;
pub mod placement;
mod profile;
mod timeline;
mod trace;

pub use profile::{Profile, Profiler};
pub use timeline::Timeline;
pub use trace::Trace;
