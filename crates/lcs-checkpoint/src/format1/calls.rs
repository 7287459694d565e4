//! The first release's graph of calls, which decided what it compiled and which temporaries it put in frames.

use lcs_check::ir::{
    Callee, ClassId, Expr, ExprKind, FunctionId, Operation, PartKind, Program, Role, Statement, StatementKind, Type,
    Variable,
};

/// What code may do, as a set of these bits.
pub type Does = u8;
pub const DISTURBS_VALUES: Does = 1;
pub const CHANGES_SETS: Does = 2;
pub const CHANGES_INSTANCES: Does = 4;
pub const SUSPENDS: Does = 8;
const ANYTHING: Does = DISTURBS_VALUES | CHANGES_SETS | CHANGES_INSTANCES;

/// The nodes are the functions, the selectors, and one each for all destructors and all readers of ranks.
pub struct Calls<'p> {
    program: &'p Program,
    pub callees: Vec<Vec<usize>>,
    does: Vec<Does>,
}

pub fn visit_expressions<'a>(statement: &'a Statement, visit: &mut impl FnMut(&'a Expr)) {
    statement.operands().into_iter().for_each(|operand| operand.visit(visit));
}

pub fn suspends(operation: &Operation) -> bool {
    use Operation::*;
    matches!(operation, Suspend | Request { .. } | Put { waits: true } | Take | Await | SignalInMonitor)
}

pub fn is_loop(statement: &Statement) -> bool {
    use StatementKind::*;
    matches!(statement.kind, While(..) | Count { .. } | Each { .. } | EachInstance { .. })
}

fn rank_readers(program: &Program) -> impl Iterator<Item = FunctionId> {
    program.parts.iter().flat_map(|part| match &part.kind {
        PartKind::Set { ranks, key, .. } => ranks.iter().map(|rank| rank.read).chain(*key).collect(),
        _ => Vec::new(),
    })
}

impl<'p> Calls<'p> {
    pub fn new(program: &'p Program) -> Self {
        let count = program.functions.len() + program.selectors.len() + 2;
        let mut calls = Self { program, callees: Vec::new(), does: vec![0; count] };
        for (node, function) in program.functions.iter().enumerate() {
            let mut callees = Vec::new();
            Statement::visit_all(&function.body, &mut |statement| {
                calls.add_callees(statement, &mut callees);
                calls.does[node] |= calls.of_statement_alone(statement) & ANYTHING;
            });
            calls.callees.push(callees);
        }
        for selector in &program.selectors {
            let functions = selector.answers.iter().map(|&(_, function)| function).chain(selector.resolver);
            calls.callees.push(functions.map(FunctionId::index).collect());
        }
        calls.callees.push(program.classes.iter().filter_map(|class| class.destroy).map(FunctionId::index).collect());
        calls.callees.push(rank_readers(program).map(FunctionId::index).collect());
        calls.propagate();
        calls
    }

    fn propagate(&mut self) {
        let mut callers = vec![Vec::new(); self.does.len()];
        for (node, callees) in self.callees.iter().enumerate() {
            callees.iter().for_each(|&callee| callers[callee].push(node));
        }
        let mut pending = Vec::from_iter(0..self.does.len());
        while let Some(node) = pending.pop() {
            for &caller in &callers[node] {
                pending.extend((self.does[node] & !self.does[caller] != 0).then_some(caller));
                self.does[caller] |= self.does[node];
            }
        }
    }

    fn destroy_node(&self) -> usize {
        self.does.len() - 2
    }

    fn node(&self, callee: Callee) -> usize {
        match callee {
            Callee::Function(function) => function.index(),
            Callee::Selector(selector) | Callee::Lookup(selector) => self.program.functions.len() + selector.index(),
        }
    }

    fn callee_of(&self, expr: &Expr) -> Option<usize> {
        match &expr.kind {
            ExprKind::Call(call) => Some(self.node(call.callee)),
            ExprKind::Operate(Operation::Destroy | Operation::Cancel, _) => Some(self.destroy_node()),
            ExprKind::Operate(Operation::File, _) => Some(self.destroy_node() + 1),
            _ => None,
        }
    }

    fn add_callees(&self, statement: &Statement, callees: &mut Vec<usize>) {
        visit_expressions(statement, &mut |expr| callees.extend(self.callee_of(expr)));
        if let StatementKind::Yielding(call, _) = &statement.kind {
            callees.push(self.node(call.callee));
        }
    }

    pub fn is_elapsing(&self, callee: Callee) -> bool {
        match callee {
            Callee::Function(function) => self.program[function].elapsing,
            Callee::Selector(selector) | Callee::Lookup(selector) => {
                self.program[selector].answers.first().is_some_and(|&(_, function)| self.program[function].elapsing)
            }
        }
    }

    fn of_call(&self, callee: Callee) -> Does {
        if self.is_elapsing(callee) { SUSPENDS | ANYTHING } else { self.does[self.node(callee)] }
    }

    pub fn of_expression(&self, expr: &Expr) -> Does {
        use Operation::*;
        let mut does = 0;
        expr.visit(&mut |inner| {
            does |= match &inner.kind {
                ExprKind::Call(call) => self.of_call(call.callee),
                ExprKind::Operate(operation, _) if suspends(operation) => SUSPENDS | ANYTHING,
                ExprKind::Operate(Destroy | Cancel, _) => ANYTHING,
                ExprKind::Operate(File, _) => CHANGES_SETS | self.does[self.destroy_node() + 1],
                ExprKind::Operate(Remove | RemoveEnd(_), _) => CHANGES_SETS,
                ExprKind::Operate(New | NewNear | NewOnSite, _) => CHANGES_INSTANCES,
                _ => 0,
            }
        });
        does
    }

    fn of_statement_alone(&self, statement: &Statement) -> Does {
        use StatementKind::*;
        let own = match (&statement.kind, statement.place().map(|place| &place.root)) {
            (Wait { .. } | WaitUntil { .. } | Attempt { .. } | StartSimulation(_), _) => SUSPENDS | ANYTHING,
            (Yielding(call, _), _) => self.of_call(call.callee),
            (_, Some(Variable::Global(global))) if self.program[*global].ty.is_owned() => DISTURBS_VALUES,
            (_, Some(Variable::Field(_, field))) if self.program[*field].ty.is_owned() => DISTURBS_VALUES,
            _ => 0,
        };
        statement.operands().into_iter().fold(own, |does, operand| does | self.of_expression(operand))
    }

    /// What a block of a loop may have done when the loop goes round again.
    pub fn of_turn(&self, block: &[Statement], in_inner_loop: bool) -> Does {
        use StatementKind::*;
        let leaves = |last: &Statement| matches!(last.kind, Return(_)) || matches!(last.kind, Leave) && !in_inner_loop;
        if block.last().is_some_and(leaves) {
            let mut cycles = false;
            Statement::visit_all(block, &mut |inner| {
                cycles |= matches!(inner.kind, Cycle) || matches!(inner.kind, Leave) && in_inner_loop
            });
            if !cycles {
                return 0;
            }
        }
        block.iter().fold(0, |does, statement| {
            let nested =
                statement.blocks().into_iter().map(|inner| self.of_turn(inner, in_inner_loop || is_loop(statement)));
            nested.fold(does | self.of_statement_alone(statement), |does, more| does | more)
        })
    }

    fn reachable(&self, mut pending: Vec<usize>, passes: impl Fn(usize) -> bool) -> Vec<bool> {
        let mut reached = vec![false; self.does.len()];
        while let Some(node) = pending.pop() {
            if passes(node) && !std::mem::replace(&mut reached[node], true) {
                pending.extend(&self.callees[node]);
            }
        }
        reached
    }
}

/// By node, when it may run; and by class, whether it may have instances.
pub struct Reach {
    pub simulated: Vec<bool>,
    pub outside_simulation: Vec<bool>,
    pub in_condition: Vec<bool>,
    pub has_instances: Vec<bool>,
}

impl Calls<'_> {
    pub fn reach(&self) -> Reach {
        let program = self.program;
        let first_values =
            program.classes.iter().flat_map(|class| class.first_values.iter().map(|&(_, assign)| assign));
        let outside: Vec<usize> = [Program::SETUP, Program::MAIN]
            .into_iter()
            .chain(program.classes.iter().filter_map(|class| class.restore))
            .chain(first_values.chain(rank_readers(program)))
            .chain(program.globals.iter().filter_map(|global| global.assign))
            .map(FunctionId::index)
            .collect();
        let activities = program.activities.iter().flat_map(|activity| [activity.test.index(), activity.body.index()]);
        let (is_used, has_instances) =
            self.in_use(outside.iter().copied().chain(activities.clone()).chain([self.destroy_node()]).collect());

        let lives = program.classes.iter().flat_map(|class| class.life.into_iter().chain(class.after_life));
        let ends = program.classes.iter().any(|class| class.life.is_some()).then(|| self.destroy_node());
        let mut simulated: Vec<usize> = lives.map(FunctionId::index).chain(activities).chain(ends).collect();
        let mut conditions: Vec<usize> = program.activities.iter().map(|activity| activity.test.index()).collect();
        for function in &program.functions {
            Statement::visit_all(&function.body, &mut |statement| match statement.kind {
                StatementKind::Tell { selector, .. } => simulated.push(self.node(Callee::Selector(selector))),
                StatementKind::WaitUntil { .. } => self.add_callees(statement, &mut conditions),
                _ => {}
            });
        }
        Reach {
            simulated: self.reachable(simulated, |node| is_used[node]),
            outside_simulation: self.reachable(outside, |node| is_used[node]),
            in_condition: self.reachable(conditions, |_| true),
            has_instances,
        }
    }

    fn in_use(&self, mut nodes: Vec<usize>) -> (Vec<bool>, Vec<bool>) {
        let program = self.program;
        let (mut is_used, mut has_instances) = (vec![false; self.does.len()], vec![false; program.classes.len()]);
        let mut classes = [&[ClassId::SYSTEM], &program[ClassId::DURABLE].admitted[..]].concat();
        for parameter in program.globals.iter().filter(|global| global.role == Role::Parameter) {
            if let Type::Class(class) = parameter.ty.innermost() {
                classes.extend(&program[*class].admitted);
            }
        }
        let mut waiting: Vec<Vec<FunctionId>> =
            program.classes.iter().map(|class| class.life.into_iter().chain(class.after_life).collect()).collect();
        loop {
            while let Some(class) = classes.pop() {
                has_instances[class.index()] = true;
                nodes.extend(waiting[class.index()].drain(..).map(FunctionId::index));
            }
            let Some(node) = nodes.pop() else { return (is_used, has_instances) };
            if std::mem::replace(&mut is_used[node], true) {
                continue;
            }
            let Some(selector) = node.checked_sub(program.functions.len()).and_then(|at| program.selectors.get(at))
            else {
                nodes.extend(&self.callees[node]);
                let body = program.functions.get(node).map_or(&[][..], |function| &function.body);
                Statement::visit_all(body, &mut |statement| self.note_names(statement, &mut nodes, &mut classes));
                continue;
            };
            nodes.extend(selector.resolver.map(FunctionId::index));
            for &(class, function) in &selector.answers {
                match has_instances[class.index()] {
                    true => nodes.push(function.index()),
                    false => waiting[class.index()].push(function),
                }
            }
        }
    }

    fn note_names(&self, statement: &Statement, nodes: &mut Vec<usize>, classes: &mut Vec<ClassId>) {
        let is_parameter =
            |root: &Variable| matches!(*root, Variable::Global(global) if self.program[global].role == Role::Parameter);
        match &statement.kind {
            StatementKind::Tell { selector, .. } => nodes.push(self.node(Callee::Selector(*selector))),
            StatementKind::Assign(place, _) if is_parameter(&place.root) => return,
            _ => {}
        }
        visit_expressions(statement, &mut |expr| {
            if let (Type::Class(_), &ExprKind::Word(value @ 1..)) = (&expr.ty, &expr.kind) {
                classes.push(ClassId(value as u32 - 1));
            }
        });
    }
}
