//! Parts, and the requests for resources.

use crate::{Level, Tally, Values};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Part {
    pub declaration: u32,
    pub owner: u32,
    pub contents: Contents,
}

/// Lists of tasks and members run from first to last. Statistics are there if the run keeps them.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Contents {
    Resource {
        capacity: u64,
        /// The capacity is no longer the declared one.
        is_assigned: bool,
        statistics: Option<Box<Gauges>>,
    },
    Store {
        capacity: u64,
        size: u64,
        takers: Vec<u32>,
        putters: Vec<u32>,
        /// Those in the store, and then that of each putter.
        items: Values,
        level: Option<Level>,
    },
    Set {
        members: Vec<u32>,
        /// The ranks or the key of each member, as they were read when it was filed.
        values: Values,
        level: Option<Level>,
    },
    /// Each task with its priority.
    Condition(Vec<(u32, i64)>),
    Tally(Tally),
    /// Of an accumulated number.
    Level(Level),
    Stream(u64),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Gauges {
    /// Capacity, busy and waiting.
    pub levels: [Level; 3],
    pub delays: Tally,
}

/// A resource's queue is in the order of priority, and then of `arrival`.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Request {
    pub resource: u32,
    pub process: u32,
    pub units: u64,
    pub priority: i64,
    pub arrival: u64,
    pub standing: Standing,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Standing {
    Queued {
        task: u32,
        since: f64,
    },
    /// `turn` orders the grants of a resource; it is 0 if that is never pre-empted.
    Held {
        turn: u64,
    },
    /// It queues again, and its task, if that has not ended, is resumed when it is granted.
    Preempted {
        task: Option<u32>,
    },
}
