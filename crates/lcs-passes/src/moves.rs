//! Moves a text or array, and does not copy it, out of a local that no longer needs it. Such a text is also made longer
//! where it stands, and not built again.

use lcs_check::ir::Type;
use lcs_mir::{Body, Definitions, Instruction, Lifetime, Liveness, LocalId, Location, Op};
use std::collections::BTreeMap;

pub fn run(body: &mut Body) {
    let candidates = candidates(body);
    if candidates.is_empty() {
        return;
    }
    let mut liveness = Liveness::new(body);
    for (local, uses) in candidates {
        let mut is_last = vec![true; uses.len()];
        let is_known = liveness.all_live(local, |block, stretch, _| {
            let [from, to] =
                [stretch.start, stretch.end].map(|index| uses.partition_point(|&at| at < Location { block, index }));
            is_last[from..to].fill(false);
            true
        });
        for (at, _) in uses.into_iter().zip(is_last).filter(|&(_, is_last)| is_known && is_last) {
            body[at].op = match &body[at].op {
                Op::Join(formats) => Op::Extend(formats[1..].into()),
                _ => Op::Move,
            };
            // It may now be dropped when it is empty, which a temporary never is.
            body[local].lifetime = Lifetime::Variable;
        }
    }
}

/// By local, in order: the instructions that could take its value.
fn candidates(body: &Body) -> BTreeMap<LocalId, Vec<Location>> {
    let (definitions, mut found) = (Definitions::new(body), BTreeMap::<_, Vec<_>>::new());
    let could_take = |instruction: &Instruction| match (&instruction.op, &instruction.operands[..]) {
        (Op::Copy, &[from]) => instruction.result != Some(from),
        // To extend a copy would cost more than to borrow its original.
        (Op::Join(formats), &[first, ref rest @ ..]) => {
            let is_copy = definitions.of(first).is_some_and(|definition| matches!(definition.op, Op::Copy));
            body[first].ty == Type::Text && formats[0].width == 0 && !is_copy && !rest.contains(&first)
        }
        _ => false,
    };
    for (at, instruction) in body.located_instructions().filter(|(_, it)| could_take(it) && body[it.operands[0]].owns) {
        found.entry(instruction.operands[0]).or_default().push(at);
    }
    // The uses of an alias are not among those of its original.
    for alias in body.instructions().filter(|instruction| matches!(instruction.op, Op::Alias)) {
        found.remove(&alias.operands[0]);
    }
    found
}
