//! A huge function is compiled as many small ones, its pieces, since register allocation is slower than linear.
//!
//! A piece is a run of blocks. It returns the number of the entrance at which the function goes on, and a loop calls the
//! piece that has that. Locals that more than one block uses stay in memory.

use super::Emitter;
use super::locals::Home;
use super::plumbing::{CONSTANT, TRUSTED};
use crate::jit::result_type;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, StackSlotData, StackSlotKind, Value};
use cranelift_module::FuncId;
use lcs_mir::{BlockId, Body};
use lcs_runtime::model::ClassTable;
use std::ops::Range;

/// A piece ends after this many instructions, or after some more if that keeps a loop whole.
const PIECE_SIZE: usize = 200;
const PIECE_SIZE_IN_LOOP: usize = 800;
/// What a piece returns, below the first entrance: an `Outcome`, the 0 of a failure, or this.
const HAS_RESULT: u64 = 3;
const FIRST_ENTRANCE: usize = 4;

/// The blocks of each piece.
fn divide(body: &Body, in_loops: &[bool]) -> Vec<Range<usize>> {
    let (mut pieces, mut start, mut size) = (Vec::new(), 0, 0);
    for (index, block) in body.blocks.iter().enumerate() {
        if size >= if in_loops[index] { PIECE_SIZE_IN_LOOP } else { PIECE_SIZE } {
            pieces.push(start..index);
            (start, size) = (index, 0);
        }
        size += 1 + block.instructions.len();
    }
    pieces.push(start..body.blocks.len());
    pieces
}

/// The blocks at which a piece can be entered, in order.
struct Entrances(Vec<BlockId>);

impl Entrances {
    fn new(body: &Body, pieces: &[Range<usize>]) -> Self {
        let mut blocks: Vec<BlockId> = body.points.iter().map(|point| point.block).collect();
        for piece in pieces {
            let targets = piece.clone().flat_map(|index| body.successors(BlockId(index as u32)));
            blocks.extend(targets.filter(|next| !piece.contains(&next.index())).chain([BlockId(piece.start as u32)]));
        }
        blocks.sort_unstable();
        blocks.dedup();
        Self(blocks)
    }

    /// Of the first entrance that is not before this block.
    fn number(&self, block: usize) -> usize {
        FIRST_ENTRANCE + self.0.partition_point(|entrance| entrance.index() < block)
    }

    fn of(&self, piece: &Range<usize>) -> &[BlockId] {
        &self.0[self.number(piece.start) - FIRST_ENTRANCE..self.number(piece.end) - FIRST_ENTRANCE]
    }
}

impl Emitter<'_, '_, '_> {
    pub fn function_in_pieces(&mut self, arguments: &[Value]) {
        let pieces = divide(self.body, &self.survey.in_loops);
        let entrances = Entrances::new(self.body, &pieces);
        let stack = self.make_stack();
        let first = if self.is_elapsing() {
            let numbers = self.body.points.iter().map(|point| entrances.number(point.block.index()) as u32);
            let (table, point) = (self.tables.keep(ClassTable::new((0..).zip(numbers))), self.present_point());
            self.class_entry(&table, point)
        } else {
            self.clear_stack(stack);
            self.begin_plain_call(arguments);
            self.word(FIRST_ENTRANCE as u64)
        };
        let mut by_entrance = Vec::new();
        let this = self.get(self.body.this);
        for piece in pieces {
            let count = entrances.of(&piece).len();
            by_entrance.extend(std::iter::repeat_n(self.piece(piece, &entrances), count));
        }
        self.put(self.body.this, this);
        let way = self.call_pieces(first, stack, by_entrance);
        if self.is_elapsing() {
            self.builder.ins().return_(&[way]);
            return;
        }
        let result = self.builder.ins().load(result_type(&self.program[self.body.function]), TRUSTED, stack, 0);
        self.end_plain_call(result);
    }

    fn stack_bytes(&self) -> i32 {
        self.homes.iter().map(|home| if let Home::Stack(at) = *home { at + 8 } else { 8 }).max().unwrap_or(8)
    }

    fn make_stack(&mut self) -> Value {
        let bytes = self.stack_bytes() as u32;
        let slot = self.builder.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, bytes, 3));
        *self.stack.insert(self.builder.ins().stack_addr(I64, slot, 0))
    }

    fn clear_stack(&mut self, stack: Value) {
        let ([turn, after], bytes, zero) = (self.new_blocks(), self.word(self.stack_bytes() as u64), self.word(0));
        let left = self.builder.append_block_param(turn, I64);
        self.builder.ins().jump(turn, &[bytes.into()]);
        self.builder.switch_to_block(turn);
        let at = self.builder.ins().iadd_imm_s(left, -8);
        let address = self.builder.ins().iadd(stack, at);
        self.builder.ins().store(TRUSTED, zero, address, 0);
        self.builder.ins().brif(at, turn, &[at.into()], after, &[]);
        self.enter(after);
    }

    /// Gives what the last piece returned.
    fn call_pieces(&mut self, first: Value, stack: Value, by_entrance: Vec<FuncId>) -> Value {
        let ([turn, after], table) = (self.new_blocks(), self.jit.table_of(by_entrance));
        let entrance = self.builder.append_block_param(turn, I64);
        self.builder.ins().jump(turn, &[first.into()]);
        self.builder.switch_to_block(turn);
        let (table, bytes) =
            (self.word((table - 8 * FIRST_ENTRANCE) as u64), self.builder.ins().ishl_imm_u(entrance, 3));
        let slot = self.builder.ins().iadd(table, bytes);
        let address = self.builder.ins().load(I64, CONSTANT, slot, 0);
        let signature = self.builder.import_signature(self.jit.signature_of([I64; 4], I64));
        let call = self.builder.ins().call_indirect(signature, address, &[self.machine, self.first, stack, entrance]);
        let way = self.builder.inst_results(call)[0];
        let goes_on = self.builder.ins().icmp_imm_u(IntCC::UnsignedGreaterThanOrEqual, way, FIRST_ENTRANCE as i64);
        self.builder.ins().brif(goes_on, turn, &[way.into()], after, &[]);
        self.enter(after);
        way
    }

    fn piece(&mut self, range: Range<usize>, entrances: &Entrances) -> FuncId {
        let (signature, unit) = (self.jit.signature_of([I64; 4], I64), self.unit());
        let id = self.jit.declare(&signature);
        self.jit.build(id, signature, |builder, jit| {
            let (mut piece, parameters) = Emitter::new(unit, self.survey, self.homes, self.tables, builder, jit);
            piece.stack = Some(parameters[0]);
            piece.take_blocks(range.clone());
            let index = piece.builder.ins().iadd_imm_s(parameters[1], -(entrances.number(range.start) as i64));
            let blocks: Vec<_> = entrances.of(&range).iter().map(|&block| piece.label(block)).collect();
            piece.switch(index, 0, &blocks);
            piece.emit_blocks();
            for (block, departure) in std::mem::take(&mut piece.departures) {
                piece.enter(departure);
                piece.leave_with(entrances.number(block.index()) as u64);
            }
            piece.emit_fault_blocks();
        });
        id
    }

    pub fn return_from_piece(&mut self, stack: Value, result: Value) {
        self.builder.ins().store(TRUSTED, result, stack, 0);
        self.leave_with(HAS_RESULT);
    }
}
