//! Which statements that read constants can still run, and which have left what they worked out in the state.

use super::dependence::{Dependence, answers, as_written, declared_capacity, is_constant};
use crate::names::{Names, position};
use lcs_check::ir::{
    Callee, ClassId, ExprKind, FunctionId, FunctionKind, GlobalId, Operation, PartKind, Program, Statement,
    StatementKind, Type, Variable,
};
use lcs_state::State;
use lcs_state::schema::{Name, Place};
use lcs_syntax::Span;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Default)]
pub struct Uses {
    /// The constants and parameters that code which can still run reads.
    pub future: Vec<GlobalId>,
    /// What a statement has read, its place, and what to say of it.
    pub past: Vec<(Vec<GlobalId>, Span, String)>,
}

/// The statements of a function, as a frame at one place sees them.
#[derive(Default)]
struct Course<'p> {
    behind: Vec<&'p Statement>,
    ahead: Vec<&'p Statement>,
    /// The loops that the frame is in.
    running: Vec<&'p Statement>,
}

fn all(block: &[Statement]) -> Vec<&Statement> {
    let mut statements = Vec::new();
    Statement::visit_all(block, &mut |statement| statements.push(statement));
    statements
}

impl<'p> Course<'p> {
    /// False if the place is not in this block.
    fn divide(&mut self, block: &'p [Statement], place: Place) -> bool {
        use StatementKind::*;
        let (Place::After(at, _) | Place::OnTimeout(at) | Place::OnInterrupt(at)) = place else {
            self.ahead.extend(all(block));
            return true;
        };
        for (index, statement) in block.iter().enumerate() {
            let inner = statement.blocks().into_iter().position(|inner| self.divide(inner, place));
            // Several statements may have one span, and the last of them waits.
            let is_last = || block.get(index + 1).is_none_or(|next| next.span != statement.span);
            if inner.is_none() && !(position(statement.span) == at && is_last()) {
                continue;
            }
            self.behind.extend(all(&block[..index]));
            self.ahead.extend(all(&block[index + 1..]));
            let rest = &statement.blocks()[..];
            match &statement.kind {
                While(..) | WaitUntil { .. } => self.ahead.push(statement),
                Count { .. } | Each { .. } if inner.is_some() => self.running.push(statement),
                // Its end is made to follow.
                StartSimulation(_) => {}
                _ => self.behind.push(statement),
            }
            match (&statement.kind, inner) {
                (If(..), Some(_)) | (Attempt { .. }, Some(1..)) => {}
                (Attempt { .. }, _) => self.ahead.extend(rest[1..].iter().flat_map(|block| all(block))),
                _ => self.ahead.extend(rest.iter().flat_map(|block| all(block))),
            }
            return true;
        }
        false
    }
}

/// The functions that a statement calls, and with `posts` those that it causes to run later.
fn callees(program: &Program, statement: &Statement, posts: bool) -> Vec<FunctionId> {
    let mut callees = Vec::new();
    for operand in statement.operands() {
        operand.visit(&mut |expr| {
            if let ExprKind::Call(call) = &expr.kind {
                callees.extend(answers(program, call.callee));
            }
        });
    }
    match &statement.kind {
        StatementKind::Yielding(call, _) => callees.extend(answers(program, call.callee)),
        StatementKind::Tell { selector, .. } if posts => callees.extend(answers(program, Callee::Selector(*selector))),
        StatementKind::Activate { process, .. } if posts => {
            let class = if let Type::Object(class) = process.ty { class } else { ClassId::OBJECT };
            callees.extend(program[class].admitted.iter().filter_map(|&class| program[class].life));
        }
        _ => {}
    }
    callees
}

/// These statements, and those of these functions and of all that they lead to.
fn closure<'p>(
    program: &'p Program,
    mut statements: Vec<&'p Statement>,
    mut pending: Vec<FunctionId>,
    leads_to: impl Fn(&Statement) -> Vec<FunctionId>,
) -> Vec<&'p Statement> {
    let (mut followed, mut seen) = (0, FxHashSet::default());
    loop {
        pending
            .drain(..)
            .filter(|&function| seen.insert(function))
            .for_each(|function| statements.extend(all(&program[function].body)));
        let Some(statement) = statements.get(followed) else { return statements };
        pending = leads_to(statement);
        followed += 1;
    }
}

fn constants_read(program: &Program, statement: &Statement) -> Vec<GlobalId> {
    let mut reads = Vec::new();
    for operand in statement.operands() {
        operand.visit(&mut |expr| match expr.kind {
            ExprKind::Read(Variable::Global(global)) if is_constant(program, global) => reads.push(global),
            _ => {}
        });
    }
    reads
}

/// What the run time may call whatever the frames do: for pending messages, activities, ends and ranks.
fn called_by_run_time(program: &Program, state: &State) -> Vec<FunctionId> {
    let pending: FxHashSet<_> = state.schema.tells.iter().map(|tell| tell.statement).collect();
    let tells = program.functions.iter().flat_map(|function| all(&function.body));
    let told = tells.filter(|statement| pending.contains(&position(statement.span))).flat_map(|statement| {
        match statement.kind {
            StatementKind::Tell { selector, .. } => answers(program, Callee::Selector(selector)),
            _ => Vec::new(),
        }
    });
    let readers = program.parts.iter().flat_map(|part| match &part.kind {
        PartKind::Set { ranks, key, .. } => ranks.iter().map(|rank| rank.read).chain(*key).collect(),
        _ => Vec::new(),
    });
    let activities = program.activities.iter().flat_map(|activity| [activity.test, activity.body]);
    let ends = program.classes.iter().flat_map(|class| class.destroy.into_iter().chain(class.after_life));
    told.chain(readers).chain(activities).chain(ends).collect()
}

/// The code that has given the living objects their first values.
fn initialisation(program: &Program, state: &State) -> Vec<FunctionId> {
    let saved: FxHashSet<u32> = state.objects.iter().map(|object| object.class).collect();
    let living: FxHashSet<&Name> =
        saved.into_iter().filter_map(|class| Some(&state.schema.classes.get(class as usize)?.name)).collect();
    let classes = Names::new(program).declarations().classes;
    let living = classes.iter().zip(&program.classes).filter(|(saved, _)| living.contains(&saved.name));
    let made: FxHashSet<ClassId> =
        living.flat_map(|(_, class)| class.order.iter().copied()).filter(|&class| class != ClassId::SYSTEM).collect();
    let functions = program.functions.iter().zip(0..);
    functions
        .filter(|(it, _)| it.kind == FunctionKind::Initialisation && it.results.is_empty() && made.contains(&it.class))
        .map(|(_, id)| FunctionId(id))
        .collect()
}

/// What it has worked out is made to follow, or is warned of there.
fn is_redone(program: &Program, statement: &Statement) -> bool {
    match (&statement.kind, statement.place().map(|place| &place.root)) {
        (_, Some(&Variable::Global(global))) if is_constant(program, global) => true,
        (StatementKind::Evaluate(expr), _) => {
            matches!(expr.kind, ExprKind::Operate(Operation::SetTimeStep | Operation::SetLookahead, _))
        }
        _ => declared_capacity(program, statement).is_some(),
    }
}

/// What a statement of the past has read, and what to say of that. Nothing if it leaves no trace in the state.
fn remark(program: &Program, statement: &Statement) -> Option<(Vec<GlobalId>, String)> {
    let mut reads = constants_read(program, statement);
    let text = match &statement.kind {
        _ if is_redone(program, statement) => return None,
        StatementKind::Evaluate(expr)
            if matches!(expr.kind, ExprKind::Operate(Operation::Print | Operation::Write, _)) =>
        {
            return None;
        }
        StatementKind::Assign(place, value) => match place.root {
            Variable::Global(global) => format!("`{}` keeps the value that it was given here", program[global].name),
            Variable::Field(_, field) => {
                reads.extend(Dependence::of(program, as_written(program, value)).direct);
                format!("the objects that exist keep the `{}` that they were given here", program[field].name)
            }
            Variable::Local(_) => "what this statement has already worked out stays as it was".into(),
        },
        _ => "what this statement has already done stays as it was".into(),
    };
    Some((reads, text))
}

impl Uses {
    pub fn of(program: &Program, state: &State) -> Self {
        let names = Names::new(program);
        let functions: FxHashMap<&Name, FunctionId> = names.functions.iter().zip((0..).map(FunctionId)).collect();
        let (mut behind, mut ahead, mut running) = (Vec::new(), Vec::new(), Vec::new());
        let mut seen = [(); 3].map(|()| FxHashSet::default());
        for point in &state.schema.points {
            let mut course = Course::default();
            functions
                .get(&point.function)
                .into_iter()
                .for_each(|&function| _ = course.divide(&program[function].body, point.place));
            let lists = [(&mut behind, course.behind), (&mut ahead, course.ahead), (&mut running, course.running)];
            for ((list, more), seen) in lists.into_iter().zip(&mut seen) {
                list.extend(more.into_iter().filter(|&statement| seen.insert(std::ptr::from_ref(statement))));
            }
        }
        if state.main.is_none() {
            behind.extend(all(&program[Program::MAIN].body));
        }
        let future = closure(program, ahead, called_by_run_time(program, state), |it| callees(program, it, true));
        let may_run: FxHashSet<_> = future.iter().map(|&statement| std::ptr::from_ref(statement)).collect();
        let is_over = |statement: &&Statement| !may_run.contains(&std::ptr::from_ref(*statement));
        // Of code that runs again and again, it is no news that its earlier turns had the old values.
        behind.retain(is_over);
        let ran = |statement: &Statement, posts| {
            if is_redone(program, statement) { Vec::new() } else { callees(program, statement, posts) }
        };
        let first_values = [vec![Program::SETUP], initialisation(program, state)].concat();
        let mut kept = closure(program, behind.clone(), first_values, |it| ran(it, false));
        kept.extend(closure(program, behind, Vec::new(), |it| ran(it, true)).into_iter().filter(is_over));

        // A declared value is warned of at its attribute, and not again in the function that gives it.
        let values =
            program.functions.iter().filter(|it| it.kind == FunctionKind::Initialisation && !it.results.is_empty());
        let values: FxHashSet<Span> = values.map(|function| function.span).collect();
        kept.retain(|statement| !values.contains(&statement.span));
        let bounds = running
            .into_iter()
            .map(|it| (constants_read(program, it), it.span, "a loop that is running keeps its bounds".into()));
        let past = bounds
            .chain(kept.into_iter().filter_map(|it| remark(program, it).map(|(reads, text)| (reads, it.span, text))));
        Self {
            past: past.filter(|(reads, ..)| !reads.is_empty()).collect(),
            future: future.into_iter().flat_map(|statement| constants_read(program, statement)).collect(),
        }
    }
}
