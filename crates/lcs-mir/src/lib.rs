//! The mid-level IR: each function of a checked model as a control-flow graph of simple instructions over typed locals.
//!
//! What the checked tree leaves implied is spelt out here: the order of evaluation, the copying and freeing of text and
//! arrays, the state of loops, and the points at which a task is suspended, with the locals that it keeps there.

mod body;
mod definitions;
mod effects;
mod flow;
mod instruction;
mod liveness;
mod lower;
mod points;
mod text;
mod verify;

pub use body::{Block, BlockId, Body, Lifetime, Local, Location, Module, Source, SourceId, Terminator};
pub use definitions::Definitions;
pub use effects::{Effect, Effects, Reach};
pub use flow::Predecessors;
pub use instruction::{Format, Instruction, Op, Place, Proved, Root, Timing};
pub use lcs_check::ir::LocalId;
pub use liveness::Liveness;
pub use lower::lower;
pub use points::{LoopState, Point, PointId, PointName, SavedName, WaitsIn};
