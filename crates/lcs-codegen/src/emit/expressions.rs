//! Expressions.

use super::Emitter;
use super::pieces::weight_of_expression;
use super::plumbing::CONSTANT;
use super::storage::{Hold, Val};
use crate::jit::value_type;
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use lcs_check::ir::{Comparison, Expr, ExprKind, Piece, Type};
use lcs_runtime::Context;
use lcs_runtime::abi::Helper;
use lcs_runtime::values::ELEMENTS;
use std::mem::offset_of;

impl<'a> Emitter<'a, '_, '_> {
    pub fn expression(&mut self, expr: &'a Expr) -> Val {
        if let Some(word) = self.facts.constants.fold(expr) {
            return Val::plain(if expr.ty == Type::Real { self.real(f64::from_bits(word)) } else { self.word(word) });
        }
        match &expr.kind {
            ExprKind::Word(word) => Val::made(self.word(*word), &expr.ty),
            ExprKind::Text(text) => Val { value: self.text(text), hold: Hold::Steady },
            ExprKind::This => Val::plain(self.this),
            ExprKind::System => Val::plain(self.word(self.tables.model.system())),
            ExprKind::Read(variable) => self.read(variable, &[], &expr.ty),
            ExprKind::Element(..) => self.element(expr),
            ExprKind::Array(items) => self.array(items),
            ExprKind::Join(pieces) => {
                self.add_pieces(pieces);
                Val::made(self.help(Helper::FinishText, &[]), &expr.ty)
            }
            ExprKind::Arithmetic(operator, left, right) => {
                let operands = self.operands(&[left, right]);
                Val::plain(self.arithmetic(*operator, operands[0].value, operands[1].value, [Some(left), Some(right)]))
            }
            ExprKind::Compare(comparison, left, right) => {
                let holds = self.compare(*comparison, left, right);
                Val::plain(self.boolean(holds))
            }
            ExprKind::Choose(condition, then, otherwise) => self.choose(condition, [then, otherwise], &expr.ty),
            ExprKind::Call(call) => {
                let results = self.call(call, std::slice::from_ref(&expr.ty));
                Val::made(results[0], &expr.ty)
            }
            ExprKind::Operate(operation, operands) => self.operate(operation, operands, &expr.ty),
        }
    }

    pub fn text(&mut self, text: &str) -> Value {
        let (index, texts) = (self.tables.text(text), self.context(I64, offset_of!(Context, texts)));
        self.builder.ins().load(I64, CONSTANT, texts, 8 * index as i32)
    }

    /// Jumps on a boolean.
    pub fn branch(&mut self, condition: &'a Expr, then: Block, otherwise: Block) {
        match &condition.kind {
            ExprKind::Word(word) => self.jump(if *word == 0 { otherwise } else { then }),
            ExprKind::Choose(first, if_true, if_false) => {
                let sides: [Block; 2] = self.new_blocks();
                self.branch(first, sides[0], sides[1]);
                for (block, side) in sides.into_iter().zip([if_true, if_false]) {
                    self.enter(block);
                    self.branch(side, then, otherwise);
                }
            }
            ExprKind::Compare(comparison, left, right) => {
                let holds = self.compare(*comparison, left, right);
                self.split(holds, then, otherwise);
            }
            _ => {
                let holds = self.expression(condition).value;
                self.split(holds, then, otherwise);
            }
        }
    }

    fn choose(&mut self, condition: &'a Expr, sides: [&'a Expr; 2], ty: &Type) -> Val {
        let [then, otherwise, after] = self.new_blocks();
        let result = self.builder.append_block_param(after, value_type(ty));
        self.branch(condition, then, otherwise);
        for (block, side) in [then, otherwise].into_iter().zip(sides) {
            self.enter(block);
            let val = self.expression(side);
            let value = self.own(val);
            self.builder.ins().jump(after, &[value.into()]);
        }
        self.enter(after);
        Val::made(result, ty)
    }

    fn compare(&mut self, comparison: Comparison, left: &'a Expr, right: &'a Expr) -> Value {
        let (of_integers, of_reals) = match comparison {
            Comparison::Equal => (IntCC::Equal, FloatCC::Equal),
            Comparison::Unequal => (IntCC::NotEqual, FloatCC::NotEqual),
            Comparison::Less => (IntCC::SignedLessThan, FloatCC::LessThan),
            Comparison::AtMost => (IntCC::SignedLessThanOrEqual, FloatCC::LessThanOrEqual),
            Comparison::Greater => (IntCC::SignedGreaterThan, FloatCC::GreaterThan),
            Comparison::AtLeast => (IntCC::SignedGreaterThanOrEqual, FloatCC::GreaterThanOrEqual),
        };
        let operands = self.operands(&[left, right]);
        let (one, other) = (operands[0].value, operands[1].value);
        if left.ty == Type::Real {
            return self.builder.ins().fcmp(of_reals, one, other);
        } else if !left.ty.is_owned() {
            return self.builder.ins().icmp(of_integers, one, other);
        }
        let ty = self.tables.type_number(&left.ty);
        let order = self.help_with(Helper::Compare, &[one, other], &[ty]);
        self.release(&operands);
        self.builder.ins().icmp_imm_s(of_integers, order, 0)
    }

    fn element(&mut self, expr: &'a Expr) -> Val {
        let (mut array, mut indexes) = (expr, Vec::new());
        while let ExprKind::Element(outer, index) = &array.kind {
            indexes.insert(0, &**index);
            array = outer;
        }
        if let ExprKind::Read(variable) = &array.kind {
            return self.read(variable, &indexes, &expr.ty);
        }
        indexes.insert(0, array);
        let operands = self.operands(&indexes);
        let word = operands[1..].iter().fold(operands[0].value, |array, index| {
            let word = self.element_word(array, index.value);
            self.load(word, I64)
        });
        self.part_of(operands[0], word, &expr.ty)
    }

    /// The value of a word that belongs to `whole`, which is released.
    pub fn part_of(&mut self, whole: Val, word: Value, ty: &Type) -> Val {
        let part = match ty.is_owned() {
            true if whole.hold != Hold::Owned => return Val { value: word, hold: whole.hold },
            true => self.owned_val(Val { value: word, hold: Hold::Fragile }),
            false => Val::plain(self.cast(word, value_type(ty))),
        };
        self.release(&[whole]);
        part
    }

    fn array(&mut self, items: &'a [Expr]) -> Val {
        let is_owned = items.first().is_some_and(|item| item.ty.is_owned());
        let may_suspend =
            self.function.elapsing && items.iter().any(|item| self.facts.calls.of_expression(item).suspends);
        // Otherwise each item is stored as soon as it is known, so that a long literal does not keep them all alive.
        let evaluated = if may_suspend { self.operands(&Vec::from_iter(items)) } else { Vec::new() };
        let array = self.help_with(Helper::BlankArray, &[], &[items.len() as u64, is_owned.into()]);
        let store = |emitter: &mut Emitter, index: usize, val: Val, array: Value| {
            let (value, record) = (emitter.own(val), emitter.trusted_record(array));
            emitter.initialise(record.word(ELEMENTS + index), value);
        };
        evaluated.iter().enumerate().for_each(|(index, &val)| store(self, index, val, array));
        let weigh = |item: &Expr| 1 + weight_of_expression(item);
        self.each_in_pieces(&items[evaluated.len()..], weigh, array, |emitter, index, item, array| {
            let val = emitter.expression(item);
            store(emitter, index, val, array);
        });
        Val { value: array, hold: Hold::Owned }
    }

    /// Puts a text together in the run time's buffer. All pieces are evaluated first, as that may use the buffer too.
    pub fn add_pieces(&mut self, pieces: &'a [Piece]) {
        let operands = self.operands(&pieces.iter().map(|piece| &piece.value).collect::<Vec<_>>());
        for (piece, val) in pieces.iter().zip(&operands) {
            self.add_piece(val.value, &piece.value.ty, piece.width, piece.places);
        }
        self.release(&operands);
    }

    pub fn add_piece(&mut self, value: Value, ty: &Type, width: u32, places: Option<u32>) {
        let words = [self.tables.type_number(ty), width.into(), places.map_or(u64::MAX, u64::from)];
        self.help_with(Helper::AddPiece, &[value], &words);
    }
}
