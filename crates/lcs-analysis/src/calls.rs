//! Who calls whom, and what a call may do.

use crate::{visit_calls, visit_expressions};
use lcs_check::ir::{
    Call, Callee, Expr, ExprKind, FunctionId, Operation, PartKind, Program, SelectorId, Statement, StatementKind,
    Variable,
};
use petgraph::graph::{DiGraph, NodeIndex};

/// What code may do, itself or through all that it calls.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Does {
    /// It may change or free a text or array that is not in one of its locals.
    pub disturbs_values: bool,
    pub changes_sets: bool,
    pub changes_instances: bool,
    pub suspends: bool,
}

impl std::ops::BitOrAssign for Does {
    fn bitor_assign(&mut self, other: Self) {
        self.disturbs_values |= other.disturbs_values;
        self.changes_sets |= other.changes_sets;
        self.changes_instances |= other.changes_instances;
        self.suspends |= other.suspends;
    }
}

const ANYTHING: Does = Does { disturbs_values: true, changes_sets: true, changes_instances: true, suspends: false };

/// The nodes are the functions, the selectors, and two for the functions that the run time calls on its own.
pub struct Calls<'p> {
    program: &'p Program,
    callees: Vec<Vec<usize>>,
    does: Vec<Does>,
    recursive: Vec<bool>,
}

impl<'p> Calls<'p> {
    pub fn new(program: &'p Program) -> Self {
        let count = program.functions.len() + program.selectors.len() + 2;
        let mut calls =
            Self { program, callees: Vec::new(), does: vec![Does::default(); count], recursive: vec![false; count] };
        for (node, function) in program.functions.iter().enumerate() {
            let mut callees = Vec::new();
            Statement::visit_all(&function.body, &mut |statement| {
                calls.visit_callees(statement, &mut |callee| callees.push(callee));
                let does = calls.of_statement_alone(statement);
                calls.does[node] |= Does { suspends: false, ..does };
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
        let mut graph = DiGraph::<(), ()>::new();
        self.callees.iter().for_each(|_| _ = graph.add_node(()));
        for (node, callees) in self.callees.iter().enumerate() {
            callees.iter().for_each(|&callee| _ = graph.add_edge(NodeIndex::new(node), NodeIndex::new(callee), ()));
        }
        // Components come callees first.
        for component in petgraph::algo::kosaraju_scc(&graph) {
            let mut does = Does::default();
            for node in component.iter().map(|node| node.index()) {
                self.callees[node].iter().chain([&node]).for_each(|&callee| does |= self.does[callee]);
            }
            for node in component.iter().map(|node| node.index()) {
                self.does[node] = does;
                self.recursive[node] = component.len() > 1 || self.callees[node].contains(&node);
            }
        }
    }

    pub(crate) fn count(&self) -> usize {
        self.does.len()
    }

    pub(crate) fn callees(&self, node: usize) -> &[usize] {
        &self.callees[node]
    }

    pub(crate) fn selector_node(&self, selector: SelectorId) -> usize {
        self.program.functions.len() + selector.index()
    }

    pub(crate) fn destroy_node(&self) -> usize {
        self.count() - 2
    }

    pub(crate) fn node(&self, callee: Callee) -> usize {
        match callee {
            Callee::Function(function) => function.index(),
            Callee::Selector(selector) | Callee::Lookup(selector) => self.selector_node(selector),
        }
    }

    fn implied_callee(&self, expr: &Expr) -> Option<usize> {
        match &expr.kind {
            ExprKind::Operate(Operation::Destroy | Operation::Cancel, _) => Some(self.destroy_node()),
            ExprKind::Operate(Operation::File, _) => Some(self.count() - 1),
            _ => None,
        }
    }

    pub(crate) fn visit_callees(&self, statement: &Statement, visit: &mut impl FnMut(usize)) {
        visit_calls(statement, &mut |call| visit(self.node(call.callee)));
        visit_expressions(statement, &mut |expr| self.implied_callee(expr).into_iter().for_each(&mut *visit));
    }

    /// The nodes that these call, directly or not, through those that pass the test; and these themselves.
    pub(crate) fn reachable(
        &self,
        roots: impl IntoIterator<Item = usize>,
        passes: impl Fn(usize) -> bool,
    ) -> Vec<bool> {
        let (mut reached, mut pending) = (vec![false; self.count()], Vec::from_iter(roots));
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut reached[node], true) {
                pending.extend(self.callees[node].iter().copied().filter(|&callee| passes(callee)));
            }
        }
        reached
    }

    pub fn is_recursive(&self, function: FunctionId) -> bool {
        self.recursive[function.index()]
    }

    pub fn is_elapsing(&self, callee: Callee) -> bool {
        match callee {
            Callee::Function(function) => self.program[function].elapsing,
            Callee::Selector(selector) | Callee::Lookup(selector) => {
                self.program[selector].answers.first().is_some_and(|&(_, function)| self.program[function].elapsing)
            }
        }
    }

    pub fn of_call(&self, call: &Call) -> Does {
        if self.is_elapsing(call.callee) {
            Does { suspends: true, ..ANYTHING }
        } else {
            self.does[self.node(call.callee)]
        }
    }

    /// Without its operands.
    fn of_operation(&self, expr: &Expr) -> Does {
        use Operation::*;
        let mut does = match &expr.kind {
            ExprKind::Call(call) => self.of_call(call),
            ExprKind::Operate(operation, _) if operation.may_suspend() => Does { suspends: true, ..ANYTHING },
            ExprKind::Operate(Destroy | Cancel, _) => ANYTHING,
            ExprKind::Operate(File | Remove | RemoveEnd(_), _) => Does { changes_sets: true, ..Does::default() },
            ExprKind::Operate(New | NewNear | NewOnSite, _) => Does { changes_instances: true, ..Does::default() },
            _ => Does::default(),
        };
        self.implied_callee(expr).into_iter().for_each(|callee| does |= self.does[callee]);
        does
    }

    pub fn of_expression(&self, expr: &Expr) -> Does {
        let mut does = Does::default();
        expr.visit(&mut |inner| does |= self.of_operation(inner));
        does
    }

    /// Without the statements nested in it.
    pub fn of_statement_alone(&self, statement: &Statement) -> Does {
        use StatementKind::*;
        let mut does = match &statement.kind {
            Wait { .. } | WaitUntil { .. } | Attempt { .. } | StartSimulation(_) => Does { suspends: true, ..ANYTHING },
            Yielding(call, _) => self.of_call(call),
            _ => Does::default(),
        };
        does.disturbs_values |= statement.place().is_some_and(|place| match place.root {
            Variable::Local(_) => false,
            Variable::Global(global) => self.program[global].ty.is_owned(),
            Variable::Field(_, field) => self.program[field].ty.is_owned(),
        });
        visit_expressions(statement, &mut |expr| does |= self.of_operation(expr));
        does
    }

    /// What a loop's body may have done when the loop goes round again. A block that ends by leaving the loop counts for
    /// nothing, unless it can also go round.
    pub fn of_turn(&self, body: &[Statement]) -> Does {
        self.of_block(body, false)
    }

    fn of_block(&self, block: &[Statement], in_inner_loop: bool) -> Does {
        use StatementKind::*;
        let (mut does, mut cycles) = (Does::default(), false);
        let leaves = block
            .last()
            .is_some_and(|last| matches!(last.kind, Return(_)) || matches!(last.kind, Leave) && !in_inner_loop);
        if leaves {
            Statement::visit_all(block, &mut |inner| {
                cycles |= matches!(inner.kind, Cycle | Leave if in_inner_loop || matches!(inner.kind, Cycle))
            });
            if !cycles {
                return does;
            }
        }
        for statement in block {
            does |= self.of_statement_alone(statement);
            let is_loop = matches!(statement.kind, While(..) | Count { .. } | Each { .. } | EachInstance { .. });
            statement.blocks().into_iter().for_each(|inner| does |= self.of_block(inner, in_inner_loop || is_loop));
        }
        does
    }
}

pub(crate) fn rank_readers(program: &Program) -> impl Iterator<Item = FunctionId> {
    program.parts.iter().flat_map(|part| match &part.kind {
        PartKind::Set { ranks, key, .. } => ranks.iter().map(|rank| rank.read).chain(*key).collect(),
        _ => Vec::new(),
    })
}
