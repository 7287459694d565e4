//! Marks the checks that cannot fail: because of a literal operand, or because they were made before and nothing has
//! changed since. Nothing is known after a point, where a checkpoint may have brought any values.

use lcs_analysis::{Constants, Facts, Summaries};
use lcs_check::ir::{Arithmetic, Callee, Operation, Type};
use lcs_mir::{
    BlockId, Body, Definitions, Instruction, LocalId, Location, Op, Place, Predecessors, Proved, Root, Terminator,
};

/// Only the latest are kept, so that the work is linear.
const MOST_KNOWN: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Known {
    Exists(LocalId),
    /// An array and an index.
    InBounds(LocalId, LocalId),
}

struct Checks<'a> {
    body: &'a Body,
    facts: &'a Facts<'a>,
    summaries: &'a Summaries<'a>,
    definitions: Definitions<'a>,
    predecessors: Predecessors,
    /// By block: what is known at its end.
    at_ends: Vec<Vec<Known>>,
}

pub fn run(body: &mut Body, facts: &Facts, summaries: &Summaries) {
    let (definitions, predecessors) = (Definitions::unbroken(body), Predecessors::new(body));
    let mut checks = Checks { body, facts, summaries, definitions, predecessors, at_ends: Vec::new() };
    let mut proofs = Vec::new();
    for block in body.block_ids() {
        let mut known = checks.at_start(block);
        for (index, instruction) in body[block].instructions.iter().enumerate() {
            proofs.push((
                Location { block, index },
                checks.of_literals(instruction) | checks.step(instruction, &mut known),
            ));
        }
        checks.at_ends.push(known);
    }
    proofs.into_iter().for_each(|(at, proved)| body[at].proved |= proved);
}

impl Checks<'_> {
    fn at_start(&self, block: BlockId) -> Vec<Known> {
        let (body, all) = (self.body, self.predecessors.of(block));
        let mut earlier = all.iter().filter(|&&from| from < block);
        let is_point = all.iter().any(|&from| matches!(body[from].terminator, Terminator::Suspend(_)));
        let Some(&first) = earlier.next().filter(|_| !is_point) else { return Vec::new() };
        let mut known = self.at_ends[first.index()].clone();
        earlier.for_each(|from| known.retain(|fact| self.at_ends[from.index()].contains(fact)));
        if !known.is_empty() && all.iter().any(|&from| from >= block) {
            for turn in self.predecessors.turn_of_loop(block) {
                if matches!(body[turn].terminator, Terminator::Suspend(_)) {
                    return Vec::new();
                }
                body[turn].instructions.iter().for_each(|instruction| self.forget(instruction, &mut known));
            }
        }
        // A member of a set exists.
        if let ([_], &Terminator::Branch(member, then, _)) = (all, &body[first].terminator)
            && then == block
            && let Some(Instruction { op: Op::Walk | Op::NextMember(_), result, .. }) = body[first].instructions.last()
        {
            known.extend((*result == Some(member)).then_some(Known::Exists(member)));
        }
        known
    }

    /// Gives what the instruction need not check, and updates what is known.
    fn step(&self, instruction: &Instruction, known: &mut Vec<Known>) -> Proved {
        let checked = self.checked_by(instruction);
        let proved = match checked.filter(|fact| known.contains(fact)) {
            Some(Known::Exists(_)) => Proved::EXISTS,
            Some(Known::InBounds(..)) => Proved::IN_BOUNDS,
            None => {
                known.extend(checked);
                Proved::empty()
            }
        };
        let gives_object = instruction.is_creation()
            || matches!(instruction.op, Op::Alias) && known.contains(&Known::Exists(instruction.operands[0]));
        self.forget(instruction, known);
        known.extend(instruction.result.filter(|_| gives_object).map(Known::Exists));
        known.drain(..known.len().saturating_sub(MOST_KNOWN));
        proved
    }

    fn checked_by(&self, instruction: &Instruction) -> Option<Known> {
        match (&instruction.op, instruction.place()) {
            (_, Some(Place { root: Root::Field(_), base: Some(object), .. })) => Some(Known::Exists(object)),
            (_, Some(Place { root: Root::Local, base: Some(array), indexes: &[index] })) => {
                Some(Known::InBounds(array, index))
            }
            (Op::Call { callee, .. } | Op::CheckReceiver(callee), _) => {
                (!matches!(callee, Callee::Function(_))).then(|| Known::Exists(instruction.operands[0]))
            }
            _ => None,
        }
    }

    fn forget(&self, instruction: &Instruction, known: &mut Vec<Known>) {
        if known.is_empty() {
            return;
        }
        let (body, destroys) = (self.body, self.summaries.of(instruction, self.body, None).destroys);
        let keeps_size = matches!(instruction.op, Op::Write(Root::Local) | Op::Update(Root::Local, _));
        known.retain(|&fact| match fact {
            Known::Exists(object) => {
                let may_end = || self.facts.any_admitted(body.class_of(object), |class| class.mortal);
                !(instruction.changes(object, body) || destroys && may_end())
            }
            Known::InBounds(array, index) => {
                let is_stored_in = keeps_size && instruction.operands[0] == array;
                !instruction.changes(index, body) && (is_stored_in || !instruction.changes(array, body))
            }
        });
    }

    fn of_literals(&self, instruction: &Instruction) -> Proved {
        let (operator, operands) = match (&instruction.op, &instruction.operands[..]) {
            (Op::Arithmetic(operator), operands) => (*operator, operands),
            (Op::Update(_, operator), [.., amount]) => (*operator, std::slice::from_ref(amount)),
            _ => return Proved::empty(),
        };
        let (last, ty) = (instruction.last_operand(), &self.body[instruction.last_operand()].ty);
        let literal = |local: LocalId| self.definitions.word(local).map(|word| Constants::number(word, ty));
        let is_ordinary = |&local: &LocalId| literal(local).is_some_and(|value| value.is_finite() && value != 0.0);
        let was_integer = |&local: &LocalId| {
            self.definitions.of(local).is_some_and(|it| matches!(it.op, Op::Operate(Operation::ToReal)))
        };
        let mut proved = Proved::empty();
        if *ty == Type::Real {
            // Only two infinities, two zeros, or one of each can give no number.
            let is_sum = matches!(operator, Arithmetic::Add | Arithmetic::Subtract);
            proved.set(Proved::VALID_RESULT, operands.iter().any(|it| is_ordinary(it) || is_sum && was_integer(it)));
        }
        let is_division = matches!(operator, Arithmetic::Divide | Arithmetic::Modulo);
        let is_valid = is_ordinary(&last) && (*ty == Type::Real || literal(last) > Some(0.0));
        proved.set(Proved::VALID_DIVISOR, is_division && is_valid);
        proved
    }
}
