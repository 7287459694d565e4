//! Machine code for a checked LCS model, through Cranelift.

mod backend;
mod emit;
mod jit;
mod layout;
mod liveness;
mod tables;

pub use layout::Layout;

use lcs_analysis::{Facts, Hazards, class_of};
use lcs_check::ir::{FunctionId, Program, Statement, StatementKind};
use lcs_runtime::abi::Helper;
use lcs_runtime::model::{Model, NativeFunction};
use lcs_runtime::{Mode, Specialised};
use lcs_syntax::Span;
use std::any::TypeId;

/// The engine that the code is for.
#[derive(Clone, Copy)]
pub struct Target {
    mode: TypeId,
    helper: fn(Helper) -> usize,
    parallel: bool,
    journaling: bool,
}

impl Target {
    pub fn new<M: Mode + 'static>(journaling: bool) -> Self {
        Self { mode: TypeId::of::<M>(), helper: Helper::address::<M>, parallel: M::PARALLEL, journaling }
    }
}

/// What the way of running asks for, beyond what the model uses.
#[derive(Clone, Default)]
pub struct Options {
    /// Keep the statistics of all resources, stores and destroyed objects.
    pub report: bool,
    pub histograms: bool,
    /// Tell the host of every activation and change of a part.
    pub observed: bool,
    /// Tell it too what each activation reaches and posts. Only on the sequential engine.
    pub profiled: bool,
    /// In the order of `Program::natives`.
    pub natives: Vec<NativeFunction>,
}

/// What the run time knows by a statement's number.
#[derive(Clone, Copy, Debug)]
pub struct StatementInfo {
    pub span: Span,
    pub function: FunctionId,
    /// It is a `work`.
    pub work: bool,
}

pub struct Compiled {
    /// Classes, functions, parts and enumerations have the numbers that they have in the program.
    model: Model,
    pub statements: Vec<StatementInfo>,
    pub layout: Layout,
    /// Holds the code and the tables that `model` points into.
    _code: jit::Code,
}

impl Compiled {
    pub fn model(&self) -> &Model {
        &self.model
    }
}

/// `hazards` are needed for a parallel target. An error means that Cranelift cannot serve this machine or this model.
pub fn compile(
    facts: &Facts,
    hazards: Option<&Hazards>,
    target: Target,
    options: &Options,
) -> Result<Compiled, String> {
    let program: &Program = facts.program;
    let (layout, mut model) = layout::lay_out(facts, options);
    model.specialised = Some(Specialised { mode: target.mode, journaling: target.journaling });
    let mut tables = tables::Tables::new(facts, hazards, model);
    let mut jit = jit::Jit::new(program)?;
    let needs_entry = tables.functions_with_entries();
    for function in order_of_emission(facts) {
        let unit = emit::Unit { facts, layout: &layout, target, function };
        jit.define(function, needs_entry[function.index()], |builder, jit| {
            emit::function(unit, &mut tables, builder, jit)
        });
    }
    let (mut model, statements, class_tables) = tables.finish()?;
    let code = jit.finish(&mut model, class_tables)?;
    model.prepare_direct_paths();
    Ok(Compiled { model, statements, layout, _code: code })
}

/// The functions that can run. A life comes before the code that activates it, which then knows the size of its frame.
fn order_of_emission(facts: &Facts) -> Vec<FunctionId> {
    fn visit(program: &Program, function: FunctionId, is_due: &mut [bool], order: &mut Vec<FunctionId>) {
        if std::mem::take(&mut is_due[function.index()]) {
            Statement::visit_all(&program[function].body, &mut |statement| {
                if let StatementKind::Activate { process, .. } = &statement.kind {
                    program[class_of(process)].life.into_iter().for_each(|life| visit(program, life, is_due, order));
                }
            });
            order.push(function);
        }
    }
    let mut is_due: Vec<bool> = facts.simulated.iter().zip(&facts.outside_simulation).map(|(a, b)| a | b).collect();
    let mut order = Vec::new();
    (0..facts.program.functions.len() as u32)
        .for_each(|id| visit(facts.program, FunctionId(id), &mut is_due, &mut order));
    order
}
