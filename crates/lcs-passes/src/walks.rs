//! Lets a loop walk a set itself, and not a copy of its members, if no turn that goes round again can change the set.

use lcs_analysis::{Summaries, Variables};
use lcs_mir::{Body, Definitions, Instruction, Liveness, LocalId, Location, Op};

struct Walk {
    /// Where the members are copied, and where the next is taken.
    start: Location,
    head: Location,
    cursor: LocalId,
    items: LocalId,
}

pub fn run(body: &mut Body, summaries: &Summaries) {
    for Walk { start, head, cursor, items } in find_walks(body, summaries) {
        (body[start].op, body[start].result) = (Op::BeginWalk, Some(cursor));
        body[head].op = Op::Walk;
        body[head].operands.truncate(1);
        body[items].owns = false;
    }
    body.remove_needless_drops();
}

fn find_walks(body: &Body, summaries: &Summaries) -> Vec<Walk> {
    let heads: Vec<_> = body.located_instructions().filter(|(_, it)| matches!(it.op, Op::NextMember(_))).collect();
    if heads.is_empty() {
        return Vec::new();
    }
    let (liveness, definitions, is_saved) = (Liveness::new(body), Definitions::unbroken(body), body.saved_locals());
    let assignment = |local| liveness.assignments(local).iter().copied().find(|&at| body[at].result == Some(local));
    let walk = |(head, next): (Location, &Instruction)| {
        let (cursor, items) = (next.operands[0], next.operands[1]);
        let walked = match next.operands.get(2) {
            Some(&set) => summaries.sets(definitions.variable_read_by(&body[assignment(set)?])),
            None => Variables::INSTANCES,
        };
        let mut turn =
            liveness.predecessors.turn_of_loop(head.block).into_iter().flat_map(|block| &body[block].instructions);
        let is_steady = !turn.any(|it| summaries.of(it, body, Some(&definitions)).changes.meets(walked));
        (is_steady && !is_saved[items.index()]).then_some(Walk { start: assignment(items)?, head, cursor, items })
    };
    heads.into_iter().filter_map(walk).collect()
}
