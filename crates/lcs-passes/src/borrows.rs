//! Lets a local borrow a text or array, and not copy it, if neither it nor the original can change while it is needed.

use lcs_analysis::{Summaries, Variables};
use lcs_mir::{Body, Instruction, Liveness, LocalId, Location, Op, Root};

/// What a borrowed value may belong to.
#[derive(Clone, Default)]
struct Lenders {
    variables: Variables,
    locals: Vec<LocalId>,
}

struct Borrowing<'a> {
    summaries: &'a Summaries<'a>,
    liveness: Liveness,
    /// By local: it must own its value. A task saves it, a caller gives it, or another local borrows from it.
    must_own: Vec<bool>,
}

pub fn run(body: &mut Body, summaries: &Summaries) {
    // In order, so that a local is settled before those that get their values from it.
    let is_copied = |it: &&Instruction| matches!(it.op, Op::Copy | Op::Move);
    let mut candidates: Vec<LocalId> = body.instructions().filter(is_copied).filter_map(|it| it.result).collect();
    if candidates.is_empty() {
        return;
    }
    let mut is_listed = vec![false; body.locals.len()];
    candidates.retain(|local| !std::mem::replace(&mut is_listed[local.index()], true));
    let mut borrowing = Borrowing { summaries, liveness: Liveness::new(body), must_own: body.saved_locals() };
    body.parameters.iter().for_each(|parameter| borrowing.must_own[parameter.index()] = true);
    for local in candidates {
        if let Some(lenders) = borrowing.lenders_if_safe(body, local) {
            lenders.locals.iter().for_each(|lender| borrowing.must_own[lender.index()] = true);
            borrowing.rewrite(body, local);
        }
    }
    body.remove_needless_drops();
}

impl Borrowing<'_> {
    fn lenders_if_safe(&mut self, body: &Body, local: LocalId) -> Option<Lenders> {
        let instruction = |at: &Location| body[at.block].instructions.get(at.index);
        let only_reads = |it: &Instruction| match it.op {
            Op::Alias => false,
            Op::Move => true,
            _ => !it.changes(local, body),
        };
        let is_only_copied = |at| instruction(at).is_some_and(|it| matches!(it.op, Op::Copy | Op::Drop));
        let (uses, assignments) = (self.liveness.uses(local), self.liveness.assignments(local));
        if self.must_own[local.index()]
            || !assignments.iter().all(is_only_copied)
            || !uses.iter().all(|at| instruction(at).is_some_and(only_reads))
        {
            return None;
        }
        let mut lenders = Lenders::default();
        self.add_origins(body, local, &mut lenders, &mut Vec::new());
        let summaries = self.summaries;
        let spares = |it: &Instruction| {
            !summaries.of(it, body, None).changes.meets(lenders.variables)
                && !lenders.locals.iter().any(|&lender| it.changes(lender, body))
        };
        let is_safe = uses.iter().all(|&at| spares(&body[at]))
            && self.liveness.all_live(local, |block, stretch, _| body[block].instructions[stretch].iter().all(spares));
        is_safe.then_some(lenders)
    }

    /// Follows the assignments of a local back to the owners of their values.
    fn add_origins(&self, body: &Body, local: LocalId, lenders: &mut Lenders, seen: &mut Vec<LocalId>) {
        let assignments = self.liveness.assignments(local).iter().map(|&at| &body[at]);
        for assignment in assignments.filter(|it| it.result == Some(local)) {
            match (assignment.place().map(|place| place.root), assignment.operands.first()) {
                (Some(root @ (Root::Global(_) | Root::Field(_))), _) => {
                    lenders.variables = lenders.variables | self.summaries.variable(root)
                }
                (_, Some(&from)) if !seen.contains(&from) => {
                    seen.push(from);
                    if body[from].owns {
                        lenders.locals.push(from)
                    } else {
                        self.add_origins(body, from, lenders, seen)
                    }
                }
                _ => {}
            }
        }
    }

    fn rewrite(&self, body: &mut Body, local: LocalId) {
        body[local].owns = false;
        for &at in self.liveness.uses(local) {
            if matches!(body[at].op, Op::Move) {
                body[at].op = Op::Copy;
            }
        }
        for &at in self.liveness.assignments(local) {
            match body[at].op {
                Op::Copy => body[at].op = Op::Alias,
                // An inlined function's variable must be empty at its next call.
                _ if !body[local].is_temporary() => {
                    body[at] = Instruction::new(Op::Word(0), &[], Some(local), body[at].source)
                }
                _ => {}
            }
        }
    }
}
