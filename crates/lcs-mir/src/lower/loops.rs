//! Loops.

use super::{Builder, Loop};
use crate::{Instruction, Local, LoopState, Op, Proved, Root, SavedName};
use lcs_check::ir::{Arithmetic, ClassId, Comparison, Expr, ExprKind, LocalId, Operation, Statement, Type};

impl Builder<'_> {
    /// Either end of a turn may jump to the loop's exit.
    fn repeat(
        &mut self,
        body: &[Statement],
        begin_turn: impl FnOnce(&mut Self, Loop),
        end_turn: impl FnOnce(&mut Self, Loop),
    ) {
        let [head, next_turn, exit] = self.new_blocks();
        let this = Loop { next_turn, exit, attempts: self.attempts.len() };
        self.fall_into(head);
        begin_turn(self, this);
        self.loops.push(this);
        self.statements(body);
        self.loops.pop();
        self.fall_into(next_turn);
        end_turn(self, this);
        self.push(Op::Poll, &[], None);
        self.jump(head);
        self.enter(exit);
    }

    /// Keeps a value for the length of the loop that comes next.
    fn keep(&mut self, state: LoopState, value: LocalId) -> LocalId {
        let name = SavedName::Loop { depth: self.loops.len() as u32, state };
        let kept = self.body.add_local(Local::variable(self.body[value].ty.clone(), Some(name)));
        self.assign(kept, value);
        kept
    }

    pub(super) fn while_loop(&mut self, condition: &Expr, body: &[Statement]) {
        let begin_turn = |builder: &mut Self, this: Loop| {
            let [turn] = builder.new_blocks();
            builder.branch(condition, turn, this.exit);
            builder.enter(turn);
        };
        self.repeat(body, begin_turn, |_, _| {});
    }

    pub(super) fn count_loop(&mut self, variable: LocalId, bounds: [&Expr; 3], body: &[Statement]) {
        let values = self.operands(&bounds);
        let first = self.apply(Op::BeginCount, &values, &Type::Integer);
        let counter = self.keep(LoopState::Counter, first);
        let [last, step] = [(1, LoopState::Last), (2, LoopState::Step)].map(|(index, state)| {
            let is_literal = matches!(bounds[index].kind, ExprKind::Word(_));
            (bounds[index], (!is_literal).then(|| self.keep(state, values[index])))
        });
        let bound = |builder: &mut Self, (expr, kept): (&Expr, Option<LocalId>)| {
            kept.unwrap_or_else(|| builder.expression(expr))
        };
        let begin_turn = |builder: &mut Self, this: Loop| {
            let operands = [counter, bound(builder, last), bound(builder, step)];
            let is_within = builder.apply(Op::Within, &operands, &Type::Boolean);
            builder.go_on_if(is_within, this.exit);
            builder.assign(variable, counter);
        };
        self.repeat(body, begin_turn, |builder, this| {
            let operands = [counter, bound(builder, step)];
            let has_advanced = builder.apply(Op::Advance, &operands, &Type::Boolean);
            builder.go_on_if(has_advanced, this.exit);
        });
    }

    pub(super) fn each_loop(&mut self, variable: LocalId, source: &Expr, body: &[Statement]) {
        let value = self.expression(source);
        let Type::Set(member) = source.ty else { return self.array_loop(variable, value, body) };
        let set = self.keep(LoopState::Set, value);
        self.perform(Op::OpenSet, &[set]);
        self.member_loop(variable, set, member, false, body);
    }

    pub(super) fn instance_loop(&mut self, variable: LocalId, class: ClassId, body: &[Statement]) {
        let instances = self.apply(Op::Instances(class), &[], &Type::Set(class));
        self.member_loop(variable, instances, class, true, body);
    }

    fn member_loop(&mut self, variable: LocalId, set: LocalId, class: ClassId, of_class: bool, body: &[Statement]) {
        let zero = self.word(0, &Type::Integer);
        let done = self.keep(LoopState::Done, zero);
        let members = self.apply(Op::Members, &[set], &Type::Array(Box::new(Type::Object(class))));
        let items = self.keep(LoopState::Items, members);
        let begin_turn = |builder: &mut Self, this: Loop| {
            let operands = &[done, items, set][..if of_class { 2 } else { 3 }];
            builder.push(Op::NextMember(of_class.then_some(class)), operands, Some(variable));
            builder.go_on_if(variable, this.exit);
        };
        self.repeat(body, begin_turn, |_, _| {});
        self.push(Op::Drop, &[items], None);
    }

    fn array_loop(&mut self, variable: LocalId, array: LocalId, body: &[Statement]) {
        let (items, zero) = (self.keep(LoopState::Items, array), self.word(0, &Type::Integer));
        let (done, element) = (self.keep(LoopState::Done, zero), self.body[variable].ty.clone());
        let begin_turn = |builder: &mut Self, this: Loop| {
            let size = builder.apply(Op::Operate(Operation::Size), &[items], &Type::Integer);
            let is_within = builder.apply(Op::Compare(Comparison::Less), &[done, size], &Type::Boolean);
            builder.go_on_if(is_within, this.exit);
            let (add, one) = (Op::Arithmetic(Arithmetic::Add), builder.word(1, &Type::Integer));
            let count = Instruction::new(add, &[done, one], Some(done), builder.source);
            builder.push_instruction(Instruction { proved: Proved::VALID_RESULT, ..count });
            let item = builder.apply(Op::Read(Root::Local), &[items, done], &element);
            builder.assign(variable, item);
        };
        self.repeat(body, begin_turn, |_, _| {});
        self.push(Op::Drop, &[items], None);
    }
}
