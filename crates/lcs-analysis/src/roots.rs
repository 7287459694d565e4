//! Where the run time enters a model's code, and which code can run at all.
//!
//! A library offers far more classes than a model uses, and the methods of the others need not be compiled.

use crate::calls::{Calls, rank_readers};
use crate::visit_expressions;
use lcs_check::ir::{ClassId, ExprKind, FunctionId, Place, Program, Role, Statement, StatementKind, Type, Variable};

fn all_statements(program: &Program) -> Vec<&Statement> {
    let mut statements = Vec::new();
    program
        .functions
        .iter()
        .for_each(|function| Statement::visit_all(&function.body, &mut |statement| statements.push(statement)));
    statements
}

pub(crate) fn of_simulation(program: &Program, calls: &Calls) -> Vec<usize> {
    let told = all_statements(program).into_iter().filter_map(|statement| match statement.kind {
        StatementKind::Tell { selector, .. } => Some(calls.selector_node(selector)),
        _ => None,
    });
    let lives = program.classes.iter().flat_map(|class| class.life.into_iter().chain(class.after_life));
    let activities = program.activities.iter().flat_map(|activity| [activity.test, activity.body]);
    let ends = program.classes.iter().any(|class| class.life.is_some()).then(|| calls.destroy_node());
    lives.chain(activities).map(FunctionId::index).chain(told).chain(ends).collect()
}

pub(crate) fn outside_simulation(program: &Program) -> Vec<usize> {
    let first_values = program.classes.iter().flat_map(|class| class.first_values.iter().map(|&(_, assign)| assign));
    let restoring =
        program.classes.iter().filter_map(|class| class.restore).chain(first_values).chain(rank_readers(program));
    let parameters = program.globals.iter().filter_map(|global| global.assign);
    [Program::SETUP, Program::MAIN].into_iter().chain(restoring).chain(parameters).map(FunctionId::index).collect()
}

pub(crate) fn of_conditions(program: &Program, calls: &Calls) -> Vec<usize> {
    let mut roots: Vec<usize> = program.activities.iter().map(|activity| activity.test.index()).collect();
    for statement in all_statements(program) {
        if matches!(statement.kind, StatementKind::WaitUntil { .. }) {
            calls.visit_callees(statement, &mut |callee| roots.push(callee));
        }
    }
    roots
}

pub(crate) struct InUse {
    /// By node of the graph of calls: it may run.
    pub nodes: Vec<bool>,
    /// By class: there may be instances of just this class.
    pub classes: Vec<bool>,
}

impl InUse {
    /// An instance can be made only of a class that running code names as a value, that a parameter may be set to, or
    /// that a database holds.
    pub(crate) fn new(program: &Program, calls: &Calls) -> Self {
        let mut used = Self { nodes: vec![false; calls.count()], classes: vec![false; program.classes.len()] };
        let mut nodes = outside_simulation(program);
        nodes.extend(program.activities.iter().flat_map(|activity| [activity.test.index(), activity.body.index()]));
        nodes.push(calls.destroy_node());
        let mut classes = [&[ClassId::SYSTEM], &program[ClassId::DURABLE].admitted[..]].concat();
        for parameter in program.globals.iter().filter(|global| global.role == Role::Parameter) {
            if let Type::Class(class) = parameter.ty.innermost() {
                classes.extend(&program[*class].admitted);
            }
        }
        // By class: what may run once it has instances.
        let mut waiting: Vec<Vec<FunctionId>> =
            program.classes.iter().map(|class| class.life.into_iter().chain(class.after_life).collect()).collect();
        loop {
            if let Some(class) = classes.pop() {
                used.classes[class.index()] = true;
                nodes.extend(waiting[class.index()].drain(..).map(FunctionId::index));
                continue;
            }
            let Some(node) = nodes.pop() else { return used };
            if std::mem::replace(&mut used.nodes[node], true) {
                continue;
            }
            let Some(selector) = node.checked_sub(program.functions.len()).and_then(|at| program.selectors.get(at))
            else {
                nodes.extend(calls.callees(node));
                let body = program.functions.get(node).map_or(&[][..], |function| &function.body);
                Statement::visit_all(body, &mut |statement| {
                    note_names(program, statement, calls, &mut nodes, &mut classes)
                });
                continue;
            };
            nodes.extend(selector.resolver.map(FunctionId::index));
            for &(class, function) in &selector.answers {
                if used.classes[class.index()] {
                    nodes.push(function.index());
                } else {
                    waiting[class.index()].push(function);
                }
            }
        }
    }
}

fn note_names(
    program: &Program,
    statement: &Statement,
    calls: &Calls,
    nodes: &mut Vec<usize>,
    classes: &mut Vec<ClassId>,
) {
    match statement.kind {
        StatementKind::Tell { selector, .. } => nodes.push(calls.selector_node(selector)),
        // What is compiled must not depend on the value of a parameter.
        StatementKind::Assign(Place { root: Variable::Global(global), .. }, _)
            if program[global].role == Role::Parameter =>
        {
            return;
        }
        _ => {}
    }
    visit_expressions(statement, &mut |expr| {
        if let (Type::Class(_), &ExprKind::Word(value @ 1..)) = (&expr.ty, &expr.kind) {
            classes.push(ClassId(value as u32 - 1));
        }
    });
}
