//! Time-elapsing functions. Their locals stay in registers, and those that are still needed go to the frame when they
//! suspend. The frame's tag numbers the point to go on from.

use super::Emitter;
use super::storage::{Home, Storage};
use crate::jit::value_type;
use crate::liveness::live_ranges;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, JumpTableData, Value};
use lcs_check::ir::{Expr, LocalId, Statement};
use lcs_runtime::abi::Helper;
use lcs_runtime::memory::record::TAG_SHIFT;
use lcs_runtime::tasks::{Outcome, frame};
use std::ops::RangeInclusive;

/// A local that is kept in a register.
struct Kept {
    storage: Storage,
    live: RangeInclusive<usize>,
    /// Its word in the frame, once it needs one.
    word: Option<usize>,
}

#[derive(Default)]
pub struct Resumptions {
    /// Each point with its block, in order. A piece is entered under its first point, and stands for all of them.
    pub blocks: Vec<(u32, Block)>,
    kept: Vec<Kept>,
    /// The position of the statement whose own operands are being emitted.
    pub position: usize,
}

impl<'a> Emitter<'a, '_, '_> {
    pub fn elapsing_function(&mut self, frame: Value) {
        let record = self.trusted_record(frame);
        (self.frame, self.this) = (Some(record), self.load(record.word(frame::OBJECT), I64));
        let [dispatch] = self.new_blocks();
        self.jump(dispatch);
        self.declare_locals();
        let (first_point, start) = self.new_point();
        self.builder.switch_to_block(start);
        self.reload(0..=usize::MAX, |kept| kept.word.is_some());
        self.body();
        self.enter(self.exit);
        self.leave_with(Outcome::Returned);

        self.enter(dispatch);
        self.clear_storage();
        self.dispatch_on_point();
        let function = &mut self.tables.model.functions[self.id.index()];
        (function.first_point, function.frame_words) = (first_point, self.slots.frame_words);
        function.owned = std::mem::take(&mut self.slots.owned_words);
    }

    /// Jumps to the point that the frame names.
    pub fn dispatch_on_point(&mut self) {
        let point = self.class_number(self.frame_word(0).record);
        let blocks = std::mem::take(&mut self.resumptions.blocks);
        if self.slots.is_huge || blocks.len() <= 4 {
            return self.search_for_point(point, &blocks);
        }
        let index = self.builder.ins().iadd_imm_s(point, -i64::from(blocks[0].0));
        let calls: Vec<_> = blocks.iter().map(|&(_, block)| self.builder.func.dfg.block_call(block, &[])).collect();
        let table = self.builder.create_jump_table(JumpTableData::new(calls[0], &calls));
        let index = self.builder.ins().ireduce(I32, index);
        self.builder.ins().br_table(index, table);
    }

    fn search_for_point(&mut self, point: Value, blocks: &[(u32, Block)]) {
        let (earlier, later @ &[(middle, block), ..]) = blocks.split_at(blocks.len() / 2) else { return };
        if earlier.is_empty() {
            return self.jump(block);
        }
        let is_earlier = self.builder.ins().icmp_imm_u(IntCC::UnsignedLessThan, point, i64::from(middle));
        let sides: [Block; 2] = self.new_blocks();
        self.split(is_earlier, sides[0], sides[1]);
        for (side, blocks) in sides.into_iter().zip([earlier, later]) {
            self.enter(side);
            self.search_for_point(point, blocks);
        }
    }

    fn declare_locals(&mut self) {
        let function = self.function;
        let ranges = if self.slots.is_huge { vec![None; function.locals.len()] } else { live_ranges(function) };
        for (index, (ty, live)) in function.locals.iter().zip(ranges).enumerate() {
            let (word, owns) =
                ((index < function.parameters).then(|| self.slots.first_parameter + index), ty.is_owned());
            let storage = if owns || self.slots.is_huge {
                self.slots.owned_words.extend(word.filter(|_| owns));
                Storage {
                    home: Home::Frame(word.unwrap_or_else(|| self.slots.new_word(owns))),
                    ty: value_type(ty),
                    owns,
                }
            } else {
                let storage = self.new_storage(value_type(ty), false);
                self.resumptions.kept.extend(live.map(|live| Kept { storage, live, word }));
                storage
            };
            self.locals.push(storage);
        }
    }

    fn new_point(&mut self) -> (u32, Block) {
        let [block] = self.new_blocks();
        let point = self.tables.point(self.id, self.number, self.statement);
        self.resumptions.blocks.push((point, block));
        (point, block)
    }

    /// The registers, and their words, of the chosen locals that are live somewhere in these statements.
    fn kept_over(
        &mut self,
        positions: RangeInclusive<usize>,
        is_chosen: impl Fn(&Kept) -> bool,
    ) -> Vec<(Storage, usize)> {
        let is_live = |kept: &&mut Kept| {
            kept.live.start() <= positions.end() && positions.start() <= kept.live.end() && is_chosen(kept)
        };
        let live = self.resumptions.kept.iter_mut().filter(is_live);
        live.map(|kept| (kept.storage, *kept.word.get_or_insert_with(|| self.slots.new_word(false)))).collect()
    }

    fn reload(&mut self, positions: RangeInclusive<usize>, is_chosen: impl Fn(&Kept) -> bool) {
        for (storage, word) in self.kept_over(positions, is_chosen) {
            let value = self.load(self.frame_word(word), storage.ty);
            self.put(storage, value);
        }
    }

    fn leave_with(&mut self, outcome: Outcome) {
        let outcome = self.word(outcome as u64);
        self.builder.ins().return_(&[outcome]);
    }

    /// Returns to the run time. The code that follows runs when the task goes on.
    pub fn suspend(&mut self, outcome: Outcome) {
        let here = self.resumptions.position..=self.resumptions.position;
        for (storage, word) in self.kept_over(here.clone(), |_| true) {
            let value = self.get(storage);
            self.store(self.frame_word(word), value);
        }
        let (point, block) = self.new_point();
        let header = self.load(self.frame_word(0), I64);
        let header = self.builder.ins().band_imm_u(header, (1 << TAG_SHIFT) - 1);
        let header = self.builder.ins().bor_imm_u(header, i64::from(point) << TAG_SHIFT);
        self.store(self.frame_word(0), header);
        self.leave_with(outcome);
        self.builder.switch_to_block(block);
        self.reload(here, |_| true);
    }

    pub fn suspend_if(&mut self, condition: Value) {
        self.when(condition, false, |emitter| emitter.suspend(Outcome::Suspended));
    }

    /// The run time tests the condition by taking the task up, which suspends again if it does not hold.
    pub fn wait_until(&mut self, condition: &'a Expr, priority: &'a Expr) {
        let priority = self.expression(priority).value;
        let [test, unmet, met] = self.new_blocks();
        let first_priority = self.builder.append_block_param(test, I64);
        self.builder.ins().jump(test, &[priority.into()]);
        self.builder.switch_to_block(test);
        let was_watching = std::mem::replace(&mut self.watching, true);
        self.branch(condition, met, unmet);
        self.watching = was_watching;
        self.enter(unmet);
        self.help(Helper::UntilUnmet, &[self.this, first_priority]);
        self.suspend(Outcome::Suspended);
        let unused = self.word(0);
        self.builder.ins().jump(test, &[unused.into()]);
        self.enter(met);
        self.help(Helper::UntilMet, &[self.this]);
    }

    pub fn attempt(
        &mut self,
        within: Option<&'a Expr>,
        body: &'a [Statement],
        handlers: [Option<&'a [Statement]>; 2],
        remaining: LocalId,
    ) {
        let within = within.map(|within| self.expression(within).value).unwrap_or_else(|| self.real(f64::INFINITY));
        let points = handlers.map(|handler| handler.map(|_| self.new_point()));
        self.help_with(
            Helper::BeginAttempt,
            &[self.this, within],
            &points.map(|point| point.map_or(0, |(number, _)| number.into())),
        );
        let [after] = self.new_blocks();
        self.attempts += 1;
        self.block(body);
        self.attempts -= 1;
        self.end_attempts(1);
        self.jump(after);
        // What lives past the end of the body was kept by whichever wait in it was abandoned.
        let end = self.position;
        for (handler, (_, block)) in handlers.into_iter().flatten().zip(points.into_iter().flatten()) {
            self.builder.switch_to_block(block);
            self.reload(end..=end, |_| true);
            let left = self.help_surely(Helper::BeginHandler, &[]);
            self.put(self.locals[remaining.index()], left);
            self.block(handler);
            self.jump(after);
        }
        self.enter(after);
    }

    pub fn end_attempts(&mut self, count: usize) {
        (0..count).for_each(|_| _ = self.help_surely(Helper::EndAttempt, &[]));
    }
}
