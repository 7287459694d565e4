//! Takes a text or array out of a place, and does not copy it, if the same statement then assigns the place and nothing
//! uses it in between. That makes `log = log + line` and `xs = sorted(xs)` cheap for globals, attributes and elements.

use lcs_analysis::{Facts, Summaries};
use lcs_mir::{Body, Definitions, Effect, Instruction, LocalId, Location, Op, Place, Root};

/// No statement that is worth it is longer, and the search stays linear.
const MOST_BETWEEN: usize = 200;

pub fn run(body: &mut Body, facts: &Facts, summaries: &Summaries) {
    let all: Vec<(Location, &Instruction)> = body.located_instructions().collect();
    let search = Search { body, facts, summaries, definitions: Definitions::new(body) };
    let found: Vec<[Location; 2]> = (1..all.len())
        .filter(|&at| search.is_takeable(all[at - 1].1, all[at].1, all[at + 1..].iter().map(|&(_, later)| later)))
        .map(|at| [all[at - 1].0, all[at].0])
        .collect();
    for [read, copy] in found.into_iter().rev() {
        let result = body[copy.block].instructions.remove(copy.index).result;
        if let instruction @ &mut Instruction { op: Op::Read(root), .. } = &mut body[read] {
            (instruction.op, instruction.result) = (Op::Take(root), result);
        }
    }
}

struct Search<'a> {
    body: &'a Body,
    facts: &'a Facts<'a>,
    summaries: &'a Summaries<'a>,
    definitions: Definitions<'a>,
}

impl<'a> Search<'a> {
    fn is_takeable(
        &self,
        read: &Instruction,
        copy: &Instruction,
        later: impl Iterator<Item = &'a Instruction>,
    ) -> bool {
        let (Op::Read(root), Op::Copy, Some(place)) = (&read.op, &copy.op, read.place()) else { return false };
        if read.result != Some(copy.operands[0]) {
            return false;
        }
        for instruction in later.take(MOST_BETWEEN).take_while(|later| later.source == read.source) {
            if let (Op::Write(_), Some(written)) = (&instruction.op, instruction.place()) {
                return self.is_same_place(place, written);
            }
            let does = self.summaries.of(instruction, self.body, None);
            let is_used = match (root, place.base) {
                (Root::Local, Some(array)) => instruction.operands.contains(&array),
                _ => (does.reads | does.changes).meets(self.summaries.variable(*root)),
            };
            // A broken promise of lookahead would be found at the taking, before what a call prints.
            let may_outrun = self.facts.program.lookahead.is_some() && matches!(instruction.op, Op::Call { .. });
            if is_used || may_outrun || instruction.effects(self.body).any(Effect::SUSPENDS) {
                return false;
            }
        }
        false
    }

    /// Nothing assigns a variable in the middle of a statement.
    fn is_same_place(&self, one: Place, other: Place) -> bool {
        let is_same = |(&one, &other): (&LocalId, &LocalId)| {
            one == other || self.definitions.word(one).is_some_and(|word| self.definitions.word(other) == Some(word))
        };
        (one.root, one.base, one.indexes.len()) == (other.root, other.base, other.indexes.len())
            && one.indexes.iter().zip(other.indexes).all(is_same)
    }
}
