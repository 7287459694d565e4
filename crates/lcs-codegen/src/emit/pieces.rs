//! A huge function is compiled as many small ones, its pieces, since register allocation is slower than linear.
//!
//! Its locals stay in memory, so a piece needs only to be told where, and to say how control has left it.

use super::{Emitter, Loop};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use cranelift_module::FuncId;
use lcs_check::ir::{Expr, ExprKind, Statement};

/// A function that weighs more than this is huge. This decides the words of its frame, so it is part of the format of
/// checkpoints.
pub const MOST_WEIGHT: usize = 1000;
pub const PIECE_WEIGHT: usize = 48;
const MOST_CALLS_OF_PIECES: usize = 32;

/// How control leaves a piece. Any lower number, an `Outcome` or the 0 of a failure, leaves the whole function.
#[derive(Clone, Copy)]
enum Exit {
    Next = 8,
    Leave,
    Cycle,
    Return,
}

/// Statements, branches and the items of arrays count one each.
pub fn weight(statements: &[Statement]) -> usize {
    let mut weight = 0;
    Statement::visit_all(statements, &mut |statement| {
        weight += statement.blocks().len().max(1);
        statement.operands().into_iter().for_each(|operand| weight += weight_of_expression(operand));
    });
    weight
}

pub fn weight_of_expression(expr: &Expr) -> usize {
    let mut weight = 0;
    expr.visit(&mut |inner| weight += if let ExprKind::Array(items) = &inner.kind { items.len() } else { 0 });
    weight
}

/// Runs of items that are light enough for one piece. A heavy item stands alone.
fn runs<T>(items: &[T], weigh: impl Fn(&T) -> usize) -> Vec<(usize, &[T])> {
    let (mut runs, mut start, mut total) = (Vec::new(), 0, 0);
    for (index, weight) in items.iter().map(weigh).enumerate() {
        if total + weight > PIECE_WEIGHT && index > start {
            runs.push((start, &items[start..index]));
            (start, total) = (index, 0);
        }
        total += weight;
    }
    runs.push((start, &items[start..]));
    runs
}

impl<'a> Emitter<'a, '_, '_> {
    /// Emits code for each item, with its index. `given` is the one value of the caller's that the code may use.
    pub fn each_in_pieces<'i, T>(
        &mut self,
        items: &'i [T],
        weigh: impl Fn(&T) -> usize,
        given: Value,
        emit: impl Fn(&mut Emitter<'a, '_, '_>, usize, &'i T, Value),
    ) {
        let emit_run = |emitter: &mut Emitter<'a, '_, '_>, &(start, run): &(usize, &'i [T]), given: Value| {
            run.iter().enumerate().for_each(|(index, item)| emit(emitter, start + index, item, given));
        };
        match &if self.slots.is_huge { runs(items, weigh) } else { vec![(0, items)] }[..] {
            [only] => emit_run(self, only, given),
            runs => self.tree_of_pieces(runs, given, &emit_run),
        }
    }

    fn tree_of_pieces<T>(&mut self, runs: &[T], given: Value, emit: &dyn Fn(&mut Emitter<'a, '_, '_>, &T, Value)) {
        for branch in runs.chunks(runs.len().div_ceil(MOST_CALLS_OF_PIECES)) {
            self.piece(given, |piece, given| match branch {
                [run] => emit(piece, run, given),
                _ => piece.tree_of_pieces(branch, given, emit),
            });
        }
    }

    /// Emits a piece, and the call of it.
    pub fn piece(&mut self, given: Value, body: impl FnOnce(&mut Emitter<'a, '_, '_>, Value)) {
        let (first_point, innermost) = (self.tables.model.points.len() as u32, self.loops.last().copied());
        let signature = self.jit.signature_of([I64; 6], I64);
        let (id, unit, has_frame) = (self.jit.declare(&signature), self.unit(), self.frame.is_some());
        self.jit.build(id, signature, |builder, jit| {
            let (fresh, parameters) = Emitter::new(unit, self.tables, builder, jit);
            let &[frame, stack, given, is_resumed] = &parameters[..] else { unreachable!("it has these") };
            let mut piece = Emitter {
                locals: std::mem::take(&mut self.locals),
                slots: std::mem::take(&mut self.slots),
                stack: Some(stack),
                attempts: self.attempts,
                statement: self.statement,
                number: self.number,
                position: self.position,
                watching: self.watching,
                reaching: self.reaching,
                ..fresh
            };
            piece.frame = has_frame.then(|| piece.trusted_record(frame));
            piece.inside_of_piece(innermost, is_resumed, |piece| body(piece, given));
            piece.emit_fault_blocks();
            (self.locals, self.slots, self.position) = (piece.locals, piece.slots, piece.position);
        });
        self.call_piece(id, given, first_point);
    }

    fn inside_of_piece(&mut self, outer: Option<Loop>, is_resumed: Value, body: impl FnOnce(&mut Self)) {
        let [start, dispatch, next_turn, exit] = self.new_blocks();
        self.split(is_resumed, dispatch, start);
        self.enter(start);
        self.loops.extend(outer.map(|outer| Loop { next_turn, exit, ..outer }));
        body(self);
        self.leave_piece(Exit::Next);
        for (block, way) in [(next_turn, Exit::Cycle), (exit, Exit::Leave)] {
            self.enter(block);
            self.leave_piece(way);
        }
        self.enter(self.exit);
        if let Some(result) = self.slots.result {
            self.put(result, self.builder.block_params(self.exit)[0]);
        }
        self.leave_piece(Exit::Return);
        self.enter(dispatch);
        if self.resumptions.blocks.is_empty() { self.leave_piece(Exit::Next) } else { self.dispatch_on_point() }
    }

    fn leave_piece(&mut self, way: Exit) {
        let way = self.word(way as u64);
        self.builder.ins().return_(&[way]);
    }

    fn call_piece(&mut self, id: FuncId, given: Value, first_point: u32) {
        let [call, unusual, after] = self.new_blocks();
        let is_resumed = self.builder.append_block_param(call, I64);
        let no = self.word(0);
        self.builder.ins().jump(call, &[no.into()]);
        if self.tables.model.points.len() as u32 > first_point {
            let [resume] = self.new_blocks();
            self.resumptions.blocks.push((first_point, resume));
            self.builder.switch_to_block(resume);
            let yes = self.word(1);
            self.builder.ins().jump(call, &[yes.into()]);
        }
        self.enter(call);
        let frame = self.frame.map_or(self.this, |frame| frame.reference);
        let arguments = [self.machine, self.this, frame, self.stack.unwrap_or(self.this), given, is_resumed];
        let callee = self.jit.import(id, self.builder.func);
        let call = self.builder.ins().call(callee, &arguments);
        let way = self.builder.inst_results(call)[0];
        let goes_on = self.builder.ins().icmp_imm_u(IntCC::Equal, way, Exit::Next as i64);
        self.split(goes_on, after, unusual);
        self.enter(unusual);
        self.follow_exit(way);
        self.enter(after);
    }

    fn follow_exit(&mut self, way: Value) {
        let [returning] = self.new_blocks();
        let loop_exits = self.loops.last().map(|it| [(Exit::Leave, it.exit), (Exit::Cycle, it.next_turn)]);
        for (exit, block) in loop_exits.into_iter().flatten().chain([(Exit::Return, returning)]) {
            self.jump_if_way(way, exit, block);
        }
        let ty = self.builder.func.signature.returns[0].value_type;
        let outcome = self.cast(way, ty);
        self.builder.ins().return_(&[outcome]);
        self.enter(returning);
        let result = self.slots.result.map_or(way, |result| self.get(result));
        self.builder.ins().jump(self.exit, &[result.into()]);
    }

    fn jump_if_way(&mut self, way: Value, exit: Exit, block: Block) {
        let ([otherwise], is_taken) =
            (self.new_blocks(), self.builder.ins().icmp_imm_u(IntCC::Equal, way, exit as i64));
        self.split(is_taken, block, otherwise);
        self.enter(otherwise);
    }
}
