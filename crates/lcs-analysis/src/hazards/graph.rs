//! The graph from which hazards are found.
//!
//! It has a node for each function and selector, and one for each statement of a time-elapsing function. An edge either
//! stays in one activation, or leads to a later one after a least delay.

use super::{Hazard, Hazards, Obstacle};
use crate::delays::Delays;
use crate::reaching::Reaching;
use crate::{Facts, class_of, visit_calls};
use lcs_check::ir::{Function, FunctionId, FunctionKind, Program, Statement, StatementKind};
use lcs_syntax::Span;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

/// A loop of this many turns outweighs the cost of an event.
const LONG_LOOP: f64 = 100.0;

#[derive(Clone, Copy, Default)]
struct Marks {
    reaches: bool,
    stirs: bool,
    is_shared: bool,
    is_long: bool,
}

struct Builder<'a> {
    facts: &'a Facts<'a>,
    reaching: Reaching<'a>,
    marks: Vec<Marks>,
    /// From, to, and the delay if the edge leads to a later activation.
    edges: Vec<(usize, usize, Option<f64>)>,
    /// The nodes for another site, for any task that is woken, for any return from a time-elapsing call, and for any
    /// time limit.
    elsewhere: usize,
    wakes: usize,
    returns: usize,
    time_limits: usize,
    resumptions: FxHashMap<*const Statement, usize>,
    /// The nodes at which a life that nothing else can affect goes on after a `wait`.
    undisturbed: Vec<usize>,
    is_entangled: bool,
    least_delay: f64,
    obstacles: Vec<Obstacle>,
}

/// Where control goes from inside a time-elapsing function.
#[derive(Clone, Copy)]
struct Exits {
    next: usize,
    leave: usize,
    cycle: usize,
    end: usize,
}

struct Scope {
    function: FunctionId,
    delays: FxHashMap<*const Statement, f64>,
    is_undisturbed: bool,
}

pub(super) fn hazards(facts: &Facts, confinement: bool) -> Hazards {
    let count = facts.calls.count();
    let mut builder = Builder {
        facts,
        reaching: Reaching::new(facts, confinement),
        marks: vec![Marks::default(); count + 4],
        edges: Vec::new(),
        elsewhere: count,
        wakes: count + 1,
        returns: count + 2,
        time_limits: count + 3,
        resumptions: FxHashMap::default(),
        undisturbed: Vec::new(),
        is_entangled: false,
        least_delay: f64::INFINITY,
        obstacles: Vec::new(),
    };
    builder.build();
    builder.finish()
}

impl Builder<'_> {
    fn node(&mut self) -> usize {
        self.marks.push(Marks::default());
        self.marks.len() - 1
    }

    fn flows(&mut self, from: usize, to: usize) {
        self.edges.push((from, to, None));
    }

    fn causes(&mut self, from: usize, to: usize, delay: f64) {
        self.edges.push((from, to, Some(delay)));
    }

    fn note_reach(&mut self, node: usize, span: Span, reason: Option<String>) {
        self.marks[node].reaches |= reason.is_some();
        self.obstacles.extend(reason.map(|reason| Obstacle { span, reason }));
    }

    fn build(&mut self) {
        let (facts, program) = (self.facts, self.facts.program);
        for node in program.functions.len()..facts.calls.count() {
            facts.calls.callees(node).iter().for_each(|&callee| self.flows(node, callee));
            let is_passed_on = program
                .selectors
                .get(node - program.functions.len())
                .is_some_and(|selector| selector.resolver.is_some());
            self.marks[node].reaches = facts.simulated[node] && is_passed_on && program.lookahead.is_none();
        }
        for activity in &program.activities {
            self.flows(activity.test.index(), activity.body.index());
            self.causes(self.wakes, activity.test.index(), 0.0);
            self.marks[activity.test.index()].stirs = true;
        }
        self.marks[self.time_limits].stirs = true;
        let disturbed = disturbed_classes(facts);
        for (index, function) in program.functions.iter().enumerate().filter(|&(index, _)| facts.simulated[index]) {
            let is_undisturbed = function.kind == FunctionKind::Life
                && !program[function.class].admitted.iter().any(|class| disturbed[class.index()])
                && !has_attempt(function);
            let scope = Scope {
                function: FunctionId(index as u32),
                delays: Delays::of(function, &facts.constants),
                is_undisturbed,
            };
            if function.elapsing {
                self.add_elapsing(&scope, function);
            } else {
                Statement::visit_all(&function.body, &mut |statement| self.add_effects(&scope, index, statement));
            }
        }
    }

    fn add_elapsing(&mut self, scope: &Scope, function: &Function) {
        let (entry, end, program) = (scope.function.index(), self.node(), self.facts.program);
        self.marks[end] = Marks { stirs: true, is_shared: true, ..Marks::default() };
        if function.kind == FunctionKind::Life {
            let after_lives = program[function.class].admitted.iter().filter_map(|&class| program[class].after_life);
            after_lives.for_each(|after| self.flows(end, after.index()));
        } else {
            self.flows(end, self.returns);
            self.causes(self.wakes, entry, 0.0);
            self.marks[entry].stirs = true;
        }
        if function.kind == FunctionKind::Life || program[function.class].after_life == Some(scope.function) {
            self.flows(end, self.facts.calls.destroy_node());
            self.note_reach(end, function.span, self.reaching.destruction(function.class));
        }
        let first = self.add_block(scope, &function.body, Exits { next: end, leave: end, cycle: end, end });
        self.flows(entry, first);
        self.undisturbed.extend(scope.is_undisturbed.then_some(entry));
    }

    /// Gives the node at which the block starts.
    fn add_block(&mut self, scope: &Scope, block: &[Statement], exits: Exits) -> usize {
        block
            .iter()
            .rev()
            .fold(exits.next, |next, statement| self.add_statement(scope, statement, Exits { next, ..exits }))
    }

    fn add_statement(&mut self, scope: &Scope, statement: &Statement, exits: Exits) -> usize {
        use StatementKind::*;
        let node = self.node();
        self.add_effects(scope, node, statement);
        // A frame of a method may be on another worker than its task.
        self.marks[node].stirs |= self.facts.program[scope.function].kind != FunctionKind::Life;
        let mut calls_elapsing = false;
        visit_calls(statement, &mut |call| calls_elapsing |= self.facts.calls.is_elapsing(call.callee));
        if calls_elapsing {
            self.flows(self.returns, node);
        }
        let is_loop = matches!(statement.kind, While(..) | Count { .. } | Each { .. } | EachInstance { .. });
        let inner = if is_loop { Exits { next: node, leave: exits.next, cycle: node, ..exits } } else { exits };
        let blocks: Vec<usize> =
            statement.blocks().into_iter().map(|block| self.add_block(scope, block, inner)).collect();
        blocks.iter().for_each(|&first| self.flows(node, first));
        let resumption = match &statement.kind {
            Leave | Cycle | Return(_) | If(..) => {
                let jumps = [
                    (matches!(statement.kind, Leave), exits.leave),
                    (matches!(statement.kind, Cycle), exits.cycle),
                    (matches!(statement.kind, Return(_)), exits.end),
                ];
                jumps.into_iter().filter(|&(is_taken, _)| is_taken).for_each(|(_, target)| self.flows(node, target));
                node
            }
            Wait { .. } if !calls_elapsing => {
                let after = self.node();
                self.flows(after, exits.next);
                self.marks[after].stirs = self.facts.program[scope.function].kind != FunctionKind::Life;
                self.causes(node, after, scope.delays.get(&std::ptr::from_ref(statement)).copied().unwrap_or(0.0));
                self.undisturbed.extend(scope.is_undisturbed.then_some(after));
                after
            }
            Attempt { .. } => {
                self.flows(self.time_limits, node);
                node
            }
            While(condition, _) if self.facts.constants.fold(condition) == Some(1) => node,
            _ => {
                self.flows(node, exits.next);
                node
            }
        };
        if self.facts.calls.of_statement_alone(statement).suspends {
            self.resumptions.insert(statement, resumption);
            if resumption == node || self.facts.uses.control {
                self.causes(self.wakes, resumption, 0.0);
            }
        }
        node
    }

    fn add_effects(&mut self, scope: &Scope, node: usize, statement: &Statement) {
        let (facts, program) = (self.facts, self.facts.program);
        let touches = self.reaching.touches(scope.function, statement);
        self.is_entangled |= touches.entangles;
        self.marks[node].stirs |= touches.stirs;
        self.marks[node].is_shared |= touches.is_shared || touches.stirs || touches.reach.is_some();
        self.note_reach(node, statement.span, touches.reach);
        facts.calls.visit_callees(statement, &mut |callee| self.flows(node, callee));
        let delay = scope.delays.get(&std::ptr::from_ref(statement)).copied().unwrap_or(0.0);
        match &statement.kind {
            StatementKind::Tell { receiver, selector, .. } => {
                self.causes(node, facts.calls.selector_node(*selector), delay);
                if !self.reaching.locality.is_local(scope.function, receiver) {
                    let delay = delay.max(promise(facts));
                    self.causes(node, self.elsewhere, delay);
                    self.least_delay = self.least_delay.min(delay);
                    let reason = "tells an object that may be on another site, with no least delay".into();
                    self.obstacles.extend((delay == 0.0).then_some(Obstacle { span: statement.span, reason }));
                }
            }
            StatementKind::Activate { process, .. } => {
                let lives = program[class_of(process)].admitted.iter().filter_map(|&class| program[class].life);
                lives.for_each(|life| self.causes(node, life.index(), delay));
            }
            StatementKind::Count { first, last, .. } => {
                let turns = facts
                    .constants
                    .number(last)
                    .zip(facts.constants.number(first))
                    .map(|(last, first)| (last - first).abs());
                let is_one_activation = !statement.blocks().iter().any(|body| facts.calls.of_turn(body).suspends);
                self.marks[node].is_long |= is_one_activation && turns.is_some_and(|turns| turns >= LONG_LOOP);
            }
            _ => {}
        }
    }

    /// The nodes from which one that is marked can be reached within an activation.
    fn leading_to(&self, is_marked: impl Fn(&Marks) -> bool) -> Vec<bool> {
        let mut sources = vec![Vec::new(); self.marks.len()];
        self.edges.iter().filter(|edge| edge.2.is_none()).for_each(|&(from, to, _)| sources[to].push(from));
        let mut pending: Vec<usize> = (0..self.marks.len()).filter(|&node| is_marked(&self.marks[node])).collect();
        let mut leading = vec![false; self.marks.len()];
        while let Some(node) = pending.pop() {
            leading[node] = true;
            pending.append(&mut sources[node]);
        }
        leading
    }

    fn finish(mut self) -> Hazards {
        let uses = self.facts.uses;
        // These are read by the run time itself, wherever a statistic or notice is used.
        let all_reach = uses.resets_in_simulation || uses.watches_notices;
        if all_reach {
            let what =
                if uses.watches_notices { "waits for a notice" } else { "resets statistics while the simulation runs" };
            self.obstacles.push(Obstacle {
                span: self.facts.program[Program::MAIN].span,
                reason: format!("starts a simulation that {what}"),
            });
        }
        let reaches = self.leading_to(|marks| all_reach || marks.reaches || marks.stirs && self.is_entangled);
        let (shared, long) = (self.leading_to(|marks| marks.is_shared), self.leading_to(|marks| marks.is_long));
        let mut reversed = DiGraph::<(), f64>::new();
        self.marks.iter().for_each(|_| _ = reversed.add_node(()));
        let stirring =
            (0..self.marks.len()).filter(|&node| self.marks[node].stirs).map(|node| (node, self.wakes, None));
        let reaching = (0..self.marks.len()).filter(|&node| reaches[node]).map(|node| (node, self.elsewhere, None));
        for (from, to, delay) in self.edges.iter().copied().chain(stirring).chain(reaching) {
            reversed.add_edge(NodeIndex::new(to), NodeIndex::new(from), delay.unwrap_or(0.0));
        }
        let delays = petgraph::algo::dijkstra(&reversed, NodeIndex::new(self.elsewhere), None, |edge| *edge.weight());
        let hazard = |node: usize| Hazard {
            reaches: reaches[node],
            delay: delays.get(&NodeIndex::new(node)).copied().unwrap_or(f64::INFINITY),
            is_private: false,
        };
        let mut nodes: Vec<Hazard> = (0..self.marks.len()).map(hazard).collect();
        self.undisturbed.iter().for_each(|&node| nodes[node].is_private = !shared[node] && !reaches[node]);
        Hazards {
            least_delay: self.least_delay,
            promise: promise(self.facts),
            obstacles: self.obstacles,
            reaches: reaches
                .iter()
                .enumerate()
                .any(|(node, &reaches)| reaches && (node != self.time_limits || uses.full_tasks)),
            has_private_work: self.undisturbed.iter().any(|&node| nodes[node].is_private),
            has_long_work: long.contains(&true),
            has_long_private_work: self.undisturbed.iter().any(|&node| nodes[node].is_private && long[node]),
            has_many_sites: crate::advice::has_many_sites(self.facts),
            nodes,
            selectors_from: self.facts.program.functions.len(),
            resumptions: self.resumptions,
            time_limits: self.time_limits,
        }
    }
}

fn promise(facts: &Facts) -> f64 {
    facts.program.lookahead.as_ref().and_then(|promise| facts.constants.number(promise)).unwrap_or(0.0)
}

fn has_attempt(function: &Function) -> bool {
    let mut found = false;
    Statement::visit_all(&function.body, &mut |statement| {
        found |= matches!(statement.kind, StatementKind::Attempt { .. })
    });
    found
}

/// The classes on whose lives other code can have an effect, or of which other code can see how far they have got.
fn disturbed_classes(facts: &Facts) -> Vec<bool> {
    let program = facts.program;
    let mut disturbed: Vec<bool> =
        facts.classes.iter().map(|class| class.destroyable || facts.uses.control || facts.uses.stops).collect();
    for (function, _) in program.functions.iter().zip(&facts.simulated).filter(|&(_, &simulated)| simulated) {
        if matches!(function.kind, FunctionKind::Method | FunctionKind::Activity) {
            program[function.class].admitted.iter().for_each(|class| disturbed[class.index()] = true);
        }
    }
    disturbed
}
