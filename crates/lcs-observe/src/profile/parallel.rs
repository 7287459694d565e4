//! What the workers of a parallel engine did with their time.

use super::Profile;
use crate::names::{Line, statement_text};
use lcs_check::ir::Program;
use lcs_codegen::Compiled;
use lcs_engine::{Engine, Stats, WorkerStats};
use serde::Serialize;
use std::collections::BTreeMap;

#[derive(Serialize)]
pub struct ParallelRun {
    pub engine: &'static str,
    pub workers: Vec<Worker>,
    /// Those with the most rollbacks first, and then those with the most waiting.
    pub statements: Vec<Statement>,
}

#[derive(Serialize)]
pub struct Worker {
    pub activations: u64,
    pub rolled_back: u64,
    pub remote_messages: u64,
    pub useful_seconds: f64,
    pub undone_seconds: f64,
    pub waiting_seconds: f64,
    pub communicating_seconds: f64,
}

#[derive(Serialize)]
pub struct Statement {
    #[serde(flatten)]
    pub line: Line,
    pub text: String,
    pub rollbacks: u64,
    pub waiting_seconds: f64,
}

impl Profile {
    /// `compiled` is the code that gave `stats`.
    pub fn add_parallel_run(&mut self, engine: Engine, stats: &Stats, program: &Program, compiled: &Compiled) {
        let workers = stats.workers.iter().map(worker).collect();
        self.parallel =
            Some(ParallelRun { engine: engine.name(), workers, statements: statements(stats, program, compiled) });
    }
}

/// Activations are not timed one by one, so the busy time is shared out by their numbers.
fn worker(stats: &WorkerStats) -> Worker {
    let WorkerStats { activations, rolled_back, remote_messages, waiting_seconds, communicating_seconds, .. } = *stats;
    let busy = (stats.simulating_seconds - waiting_seconds - communicating_seconds).max(0.0);
    let undone_seconds = busy * rolled_back as f64 / (activations + rolled_back).max(1) as f64;
    let useful_seconds = busy - undone_seconds;
    Worker {
        activations,
        rolled_back,
        remote_messages,
        useful_seconds,
        undone_seconds,
        waiting_seconds,
        communicating_seconds,
    }
}

fn statements(stats: &Stats, program: &Program, compiled: &Compiled) -> Vec<Statement> {
    let mut by_line = BTreeMap::new();
    let mut add = |statement: u32, rollbacks: u64, seconds: f64| {
        let Some(span) = compiled.statements.get(statement as usize).map(|info| info.span) else { return };
        let line = Line::of(span, program);
        let blank = || Statement {
            line: line.clone(),
            text: statement_text(span, program),
            rollbacks: 0,
            waiting_seconds: 0.0,
        };
        let total = by_line.entry(line.clone()).or_insert_with(blank);
        total.rollbacks += rollbacks;
        total.waiting_seconds += seconds;
    };
    for worker in &stats.workers {
        worker.rollbacks_by_statement.iter().for_each(|(&statement, &count)| add(statement, count, 0.0));
        worker.waiting_by_statement.iter().for_each(|(&statement, &seconds)| add(statement, 0, seconds));
    }
    let mut statements: Vec<Statement> = by_line.into_values().collect();
    statements.sort_by(|one, other| {
        other.rollbacks.cmp(&one.rollbacks).then(other.waiting_seconds.total_cmp(&one.waiting_seconds))
    });
    statements
}
