//! Loops.

use super::storage::{Hold, Storage, Val};
use super::{Emitter, Loop};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use lcs_check::ir::{ClassId, Expr, LocalId, Statement, Type, Variable};
use lcs_runtime::Fault;
use lcs_runtime::abi::Helper;
use lcs_runtime::values::ELEMENTS;

impl<'a> Emitter<'a, '_, '_> {
    /// `begin_turn` may jump to the loop's exit or next turn; `end_turn` to its exit.
    fn repeat(
        &mut self,
        body: &'a [Statement],
        begin_turn: impl FnOnce(&mut Self, Loop),
        end_turn: impl FnOnce(&mut Self, Loop),
    ) {
        let [head, next_turn, exit] = self.new_blocks();
        let this = Loop { next_turn, exit, attempts: self.attempts };
        self.jump(head);
        self.builder.switch_to_block(head);
        begin_turn(self, this);
        self.loops.push(this);
        self.block(body);
        self.loops.pop();
        self.jump(next_turn);
        self.enter(next_turn);
        end_turn(self, this);
        self.poll();
        self.jump(head);
        self.builder.seal_block(head);
        self.enter(exit);
    }

    pub fn go_on_if(&mut self, condition: Value, otherwise: Block) {
        let [next] = self.new_blocks();
        self.split(condition, next, otherwise);
        self.enter(next);
    }

    /// Keeps a word for the length of a loop.
    fn loop_state(&mut self, value: Value, owns: bool, body: &[Statement]) -> Storage {
        let storage = self.new_temporary(I64, owns, self.facts.calls.of_turn(body).suspends);
        self.assign_to(storage, value);
        storage
    }

    pub fn while_loop(&mut self, condition: &'a Expr, body: &'a [Statement]) {
        let begin_turn = |emitter: &mut Self, this: Loop| {
            let [turn] = emitter.new_blocks();
            emitter.branch(condition, turn, this.exit);
            emitter.enter(turn);
        };
        self.repeat(body, begin_turn, |_, _| {});
    }

    pub fn count_loop(&mut self, variable: LocalId, bounds: [&'a Expr; 3], body: &'a [Statement]) {
        let values = self.operands(&bounds);
        let is_zero = self.is_zero(values[2].value);
        self.fail_if(is_zero, Fault::ZeroStep, &[]);
        // A literal needs no storage. A parameter does, so that the frame is the same for all its values.
        let is_literal = |index: usize| index > 0 && matches!(bounds[index].kind, lcs_check::ir::ExprKind::Word(_));
        let states =
            [0, 1, 2].map(|index| (!is_literal(index)).then(|| self.loop_state(values[index].value, false, body)));
        let bound =
            |emitter: &mut Self, index: usize| match (emitter.facts.constants.fold(bounds[index]), states[index]) {
                (Some(word), state) if index > 0 && (state.is_none() || !emitter.function.elapsing) => {
                    emitter.word(word)
                }
                (_, state) => emitter.get(state.expect("only a literal has no storage")),
            };
        let begin_turn = |emitter: &mut Self, this: Loop| {
            let [counter, last, step] = [0, 1, 2].map(|index| bound(emitter, index));
            let rises = emitter.builder.ins().icmp_imm_s(IntCC::SignedGreaterThan, step, 0);
            let (low, high) = (
                emitter.builder.ins().select(rises, counter, last),
                emitter.builder.ins().select(rises, last, counter),
            );
            let is_within = emitter.builder.ins().icmp(IntCC::SignedLessThanOrEqual, low, high);
            emitter.go_on_if(is_within, this.exit);
            emitter.put(emitter.locals[variable.index()], counter);
        };
        let end_turn = |emitter: &mut Self, this: Loop| {
            let [counter, step] = [0, 2].map(|index| bound(emitter, index));
            let ([next], (counter, overflows)) =
                (emitter.new_blocks(), emitter.builder.ins().sadd_overflow(counter, step));
            emitter.split(overflows, this.exit, next);
            emitter.enter(next);
            states[0].into_iter().for_each(|state| emitter.put(state, counter));
        };
        self.repeat(body, begin_turn, end_turn);
        states.into_iter().flatten().for_each(|state| self.end_temporary(state));
    }

    pub fn each_loop(&mut self, variable: LocalId, source: &'a Expr, body: &'a [Statement]) {
        let (val, turn) = (self.expression(source), self.facts.calls.of_turn(body));
        if matches!(source.ty, Type::Set(_)) {
            let set = self.help(Helper::OpenSet, &[val.value]);
            return self.member_loop(variable, set, turn.changes_sets, body);
        }
        let mut changes_array = turn.disturbs_values || turn.suspends;
        Statement::visit_all(body, &mut |statement| {
            let local = statement
                .place()
                .and_then(|place| if let Variable::Local(local) = place.root { Some(local) } else { None });
            changes_array |= local.is_some_and(|local| matches!(self.function.locals[local.index()], Type::Array(_)));
        });
        let val = if changes_array { self.owned_val(val) } else { val };
        self.array_loop(variable, val, None, body);
    }

    pub fn instance_loop(&mut self, variable: LocalId, class: ClassId, body: &'a [Statement]) {
        let registry = self.layout.registry(class).expect("a class that is looped over has a registry");
        let instances = self.help_with(Helper::Instances, &[], &[registry]);
        self.member_loop(variable, instances, self.facts.calls.of_turn(body).changes_instances, body);
    }

    /// A loop that may change its set works on a copy of the members.
    fn member_loop(&mut self, variable: LocalId, set: Value, changes_set: bool, body: &'a [Statement]) {
        if changes_set {
            let members = Val { value: self.help(Helper::CopyOfMembers, &[set]), hold: Hold::Owned };
            let set = self.loop_state(set, false, body);
            self.array_loop(variable, members, Some(set), body);
            return self.end_temporary(set);
        }
        let first = self.help_surely(Helper::FirstNode, &[set]);
        let node = self.loop_state(first, false, body);
        let begin_turn = |emitter: &mut Self, this: Loop| {
            let present = emitter.get(node);
            emitter.go_on_if(present, this.exit);
            let member = emitter.help_surely(Helper::MemberAt, &[present]);
            emitter.put(emitter.locals[variable.index()], member);
        };
        self.repeat(body, begin_turn, |emitter, _| {
            let present = emitter.get(node);
            let next = emitter.help_surely(Helper::NextNode, &[present]);
            emitter.put(node, next);
        });
        self.end_temporary(node);
    }

    /// With `set`, it skips the elements that are no longer in that.
    fn array_loop(&mut self, variable: LocalId, source: Val, set: Option<Storage>, body: &'a [Statement]) {
        let zero = self.word(0);
        let (array, done) =
            (self.loop_state(source.value, source.hold == Hold::Owned, body), self.loop_state(zero, false, body));
        let begin_turn = |emitter: &mut Self, this: Loop| {
            let (reference, index) = (emitter.get(array), emitter.get(done));
            let (record, size) = emitter.array_record(reference);
            let is_within = emitter.builder.ins().icmp(IntCC::UnsignedLessThan, index, size);
            emitter.go_on_if(is_within, this.exit);
            let next = emitter.builder.ins().iadd_imm_s(index, 1);
            emitter.put(done, next);
            let local = emitter.locals[variable.index()];
            let element = emitter.load(record.varying_word(index).plus(ELEMENTS), local.ty);
            if let Some(set) = set {
                let set = emitter.get(set);
                let is_member = emitter.help_surely(Helper::StillIn, &[element, set]);
                emitter.go_on_if(is_member, this.next_turn);
            }
            let element =
                emitter.own(Val { value: element, hold: if local.owns { Hold::Fragile } else { Hold::Plain } });
            emitter.assign_to(local, element);
        };
        self.repeat(body, begin_turn, |_, _| {});
        let rest = self.take_from(array);
        self.release(&[rest]);
        self.end_temporary(done);
        self.end_temporary(array);
    }
}
