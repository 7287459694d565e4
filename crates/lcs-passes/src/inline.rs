//! Replaces a call of a small function by its code. Each inlined statement remembers the call, so an error shows the same
//! chain. A time-elapsing function is never inlined: its frame is part of a task's state.

use crate::known_callee;
use lcs_analysis::Facts;
use lcs_check::ir::{Callee, Type};
use lcs_mir::{Block, BlockId, Body, Instruction, Local, LocalId, Op, Source, SourceId, Terminator};

/// The sizes up to which a function is inlined: anywhere; and in a loop, or at its only call.
const SMALL: usize = 24;
const MODEST: usize = 120;
/// A body grows by no more than this, which bounds the time to compile it.
const MOST_GROWTH: usize = 600;

pub struct Inliner<'f> {
    facts: &'f Facts<'f>,
    /// By function: how often it is called. The run time counts as many callers.
    calls: Vec<usize>,
}

impl<'f> Inliner<'f> {
    pub fn new(facts: &'f Facts<'f>, is_entry: &[bool]) -> Self {
        let mut calls: Vec<usize> = is_entry.iter().map(|&is_entry| 2 * usize::from(is_entry)).collect();
        for instruction in
            facts.module.bodies.iter().filter(|body| facts.can_run(body.function)).flat_map(Body::instructions)
        {
            if let Op::Call { callee, .. } = instruction.op {
                known_callee(facts, callee).into_iter().for_each(|function| calls[function.index()] += 1);
            }
        }
        Self { facts, calls }
    }

    pub fn run(&self, body: &mut Body, finished: &[Option<Body>]) {
        let mut room = MOST_GROWTH.min(Body::MOST_IN_ONE_PIECE.saturating_sub(body.size()));
        let mut order = Vec::new();
        for (mut block, in_loop) in body.block_ids().zip(body.blocks_in_loops()) {
            order.push(block);
            let (instructions, terminator) =
                (std::mem::take(&mut body[block].instructions), body[block].terminator.clone());
            for instruction in instructions {
                match self.worth_inlining(&instruction, finished, in_loop).filter(|callee| callee.size() <= room) {
                    Some(callee) => {
                        room -= callee.size();
                        let first = body.blocks.len() as u32;
                        block = self.splice(body, block, &instruction, callee);
                        order.extend((first..=block.0).map(BlockId));
                    }
                    None => body[block].instructions.push(instruction),
                }
            }
            body[block].terminator = terminator;
        }
        body.arrange(&order);
    }

    fn worth_inlining<'b>(&self, call: &Instruction, finished: &'b [Option<Body>], in_loop: bool) -> Option<&'b Body> {
        let Op::Call { callee, elapsing: false, .. } = call.op else { return None };
        let (facts, function) = (self.facts, known_callee(self.facts, callee)?);
        let is_passed_on =
            matches!(callee, Callee::Selector(id) | Callee::Lookup(id) if facts.program[id].resolver.is_some());
        let fits = facts.program[function].results.len() == usize::from(call.result.is_some());
        let most = if in_loop || self.calls[function.index()] == 1 { MODEST } else { SMALL };
        let is_possible = fits && !is_passed_on && !facts.calls.is_recursive(function);
        finished[function.index()].as_ref().filter(|body| is_possible && body.size() <= most)
    }

    /// Ends a block by going to a copy of the callee, and gives the block that comes after that.
    fn splice(&self, body: &mut Body, block: BlockId, call: &Instruction, callee: &Body) -> BlockId {
        let Op::Call { callee: name, .. } = call.op else { unreachable!("only a call is inlined") };
        // A call also tells the run time which of the user's statements is making objects.
        if !matches!(name, Callee::Function(_)) || self.facts.uses.birthplaces {
            let check = Instruction::new(Op::CheckReceiver(name), &call.operands[..1], None, call.source);
            body[block].instructions.push(check);
        }
        let locals = self.bind_locals(body, block, call, callee);
        let (local, first_source) = (|old: LocalId| locals[old.index()], body.sources.len() as u32);
        let source = |old: SourceId| SourceId(first_source + old.0);
        for old in &callee.sources {
            body.add_source(Source {
                this: local(old.this),
                caller: Some(old.caller.map_or(call.source, source)),
                ..*old
            });
        }
        let first = body.blocks.len() as u32;
        let after = BlockId(first + callee.blocks.len() as u32);
        body[block].terminator = Terminator::Jump(BlockId(first));
        for mut copy in callee.blocks.iter().cloned() {
            for instruction in &mut copy.instructions {
                instruction.operands.iter_mut().chain(&mut instruction.result).for_each(|old| *old = local(*old));
                instruction.source = source(instruction.source);
            }
            copy.terminator.renumber_blocks(|old| BlockId(first + old.0));
            if let Terminator::Branch(condition, ..) = &mut copy.terminator {
                *condition = local(*condition);
            } else if let Terminator::Return(results) = &copy.terminator {
                let returned = results.iter().zip(call.result);
                copy.instructions.extend(returned.map(|(&value, to)| hand_on(body, local(value), to, call.source)));
                copy.terminator = Terminator::Jump(after);
            }
            body.blocks.push(copy);
        }
        body.blocks.push(Block { instructions: Vec::new(), terminator: Terminator::Jump(after) });
        after
    }

    /// Gives the local that stands for each of the callee's. An operand stands for a parameter that is never changed.
    fn bind_locals(&self, body: &mut Body, block: BlockId, call: &Instruction, callee: &Body) -> Vec<LocalId> {
        let mut given = vec![None; callee.locals.len()];
        for (parameter, &operand) in [&callee.this].into_iter().chain(&callee.parameters).zip(&call.operands) {
            given[parameter.index()] = Some(operand);
        }
        let mut bind = |old: LocalId| {
            let (local, operand) = (&callee[old], given[old.index()]);
            let is_constant = || !local.owns && !callee.instructions().any(|it| it.changes(old, callee));
            if let Some(operand) =
                operand.filter(|&operand| self.is_as_narrow(&body[operand].ty, &local.ty) && is_constant())
            {
                return operand;
            }
            let new = body.add_local(Local { name: None, ..local.clone() });
            // A variable that owns its value is left empty by the call before.
            let start = match operand {
                Some(operand) => Some(hand_on(body, operand, new, call.source)),
                None => (!local.is_temporary() && !local.owns)
                    .then(|| Instruction::new(Op::Word(0), &[], Some(new), call.source)),
            };
            body[block].instructions.extend(start);
            new
        };
        callee.local_ids().map(&mut bind).collect()
    }

    fn is_as_narrow(&self, ty: &Type, wanted: &Type) -> bool {
        ty == wanted
            || matches!((ty, wanted), (Type::Object(class), Type::Object(wanted)) if self.facts.program.is_a(*class, *wanted))
    }
}

fn hand_on(body: &Body, from: LocalId, to: LocalId, source: SourceId) -> Instruction {
    Instruction::new(if body[to].owns { Op::Move } else { Op::Alias }, &[from], Some(to), source)
}
