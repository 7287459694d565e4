//! Turns arithmetic on literals, constants and parameters into literals, and a branch on one into a jump.

use lcs_analysis::Facts;
use lcs_mir::{Body, Definitions, Op, Terminator};

pub fn run(body: &mut Body, facts: &Facts) {
    let words = facts.constants.of_locals(body, &Definitions::unbroken(body));
    for block in body.block_ids() {
        for index in 0..body[block].instructions.len() {
            let folded =
                facts.constants.of_instruction(&body[block].instructions[index], body, |local| words[local.index()]);
            if let (Some(word), instruction) = (folded, &mut body[block].instructions[index]) {
                instruction.op = Op::Word(word);
                instruction.operands.clear();
            }
        }
        if let Terminator::Branch(condition, then, otherwise) = body[block].terminator
            && let Some(word) = words[condition.index()]
        {
            body[block].terminator = Terminator::Jump(if word == 0 { otherwise } else { then });
        }
    }
    body.drop_unreachable_blocks();
    drop_unused_literals(body);
}

fn drop_unused_literals(body: &mut Body) {
    let mut is_needed = body.saved_locals();
    let operands = body.instructions().flat_map(|instruction| &instruction.operands);
    let at_ends = body.blocks.iter().flat_map(|block| block.terminator.operands());
    let objects = body.sources.iter().map(|source| &source.this);
    operands.chain(at_ends).chain(objects).for_each(|local| is_needed[local.index()] = true);
    for block in &mut body.blocks {
        block
            .instructions
            .retain(|it| !matches!(it.op, Op::Word(_)) || it.result.is_some_and(|result| is_needed[result.index()]));
    }
}
