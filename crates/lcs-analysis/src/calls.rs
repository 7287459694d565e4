//! Who calls whom.

use lcs_check::ir::{Callee, FunctionId, PartKind, Program, SelectorId};
use lcs_mir::{Body, Effect, Instruction, Module, Op};
use petgraph::graph::{DiGraph, NodeIndex};

/// The nodes are the functions, the selectors, and two for the functions that the run time calls on its own: those that
/// destroy, and those that read ranks.
pub struct Calls {
    functions: usize,
    callees: Vec<Vec<usize>>,
    /// The sets of nodes that all call one another, callees first.
    components: Vec<Vec<usize>>,
    recursive: Vec<bool>,
}

impl Calls {
    pub(crate) fn new(program: &Program, module: &Module) -> Self {
        let recursive = vec![false; program.functions.len() + program.selectors.len() + 2];
        let mut calls =
            Self { functions: program.functions.len(), callees: Vec::new(), components: Vec::new(), recursive };
        for body in &module.bodies {
            let callees = body.instructions().filter_map(|instruction| calls.callee(instruction, body)).collect();
            calls.callees.push(callees);
        }
        for selector in &program.selectors {
            let functions = selector.answers.iter().map(|&(_, function)| function).chain(selector.resolver);
            calls.callees.push(functions.map(FunctionId::index).collect());
        }
        calls.callees.push(program.classes.iter().filter_map(|class| class.destroy).map(FunctionId::index).collect());
        calls.callees.push(rank_readers(program).map(FunctionId::index).collect());
        calls.find_components();
        calls
    }

    fn find_components(&mut self) {
        let mut graph = DiGraph::<(), ()>::new();
        self.callees.iter().for_each(|_| _ = graph.add_node(()));
        for (node, callees) in self.callees.iter().enumerate() {
            callees.iter().for_each(|&callee| _ = graph.add_edge(NodeIndex::new(node), NodeIndex::new(callee), ()));
        }
        for component in petgraph::algo::kosaraju_scc(&graph) {
            let nodes: Vec<usize> = component.into_iter().map(NodeIndex::index).collect();
            nodes.iter().for_each(|&node| self.recursive[node] = nodes.len() > 1 || self.callees[node].contains(&node));
            self.components.push(nodes);
        }
    }

    pub(crate) fn count(&self) -> usize {
        self.recursive.len()
    }

    pub(crate) fn callees(&self, node: usize) -> &[usize] {
        &self.callees[node]
    }

    pub(crate) fn components(&self) -> &[Vec<usize>] {
        &self.components
    }

    pub(crate) fn selector_node(&self, selector: SelectorId) -> usize {
        self.functions + selector.index()
    }

    pub(crate) fn destroy_node(&self) -> usize {
        self.count() - 2
    }

    /// The node of what an instruction runs, if anything.
    pub(crate) fn callee(&self, instruction: &Instruction, body: &Body) -> Option<usize> {
        match instruction.op {
            Op::Call { callee: Callee::Function(function), .. } => Some(function.index()),
            Op::Call { callee: Callee::Selector(id) | Callee::Lookup(id), .. } => Some(self.selector_node(id)),
            _ => match instruction.effects(body) {
                effects if effects.any(Effect::DESTROYS) => Some(self.destroy_node()),
                effects => effects.any(Effect::READS_RANKS).then(|| self.count() - 1),
            },
        }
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

    /// Every function, after those that it calls unless they call it too.
    pub fn callees_first(&self) -> impl Iterator<Item = FunctionId> {
        self.components.iter().flatten().filter(|&&node| node < self.functions).map(|&node| FunctionId(node as u32))
    }
}

pub(crate) fn rank_readers(program: &Program) -> impl Iterator<Item = FunctionId> {
    program.parts.iter().flat_map(|part| match &part.kind {
        PartKind::Set { ranks, key, .. } => ranks.iter().map(|rank| rank.read).chain(*key).collect(),
        _ => Vec::new(),
    })
}
