//! Reading and writing variables and their elements.

use super::Emitter;
use super::memory::{Need, Record, Word};
use super::storage::{Hold, Home, Storage, Val};
use crate::Layout;
use crate::jit::value_type;
use crate::tables::FieldWord;
use cranelift_codegen::ir::Value;
use cranelift_codegen::ir::types::I64;
use lcs_analysis::Access;
use lcs_check::ir::{Arithmetic, Expr, ExprKind, FunctionKind, Place, Role, Type, Variable};
use lcs_runtime::abi::Helper;
use lcs_runtime::model::CELL_VALUE;

#[derive(Clone, Copy)]
enum Spot {
    Local(Storage),
    Heap(Word),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Use {
    Read,
    Write,
    /// `add` or `subtract`, on the whole variable.
    Count,
}

impl<'a> Emitter<'a, '_, '_> {
    fn access(&self, variable: &Variable) -> Access {
        match variable {
            Variable::Local(_) => Access::default(),
            Variable::Global(global) => self.facts.globals[global.index()],
            Variable::Field(_, field) => self.facts.fields[field.index()],
        }
    }

    /// Glue may run for an object that nothing has reached or checked.
    pub fn is_own(&self, object: &Expr) -> bool {
        matches!(object.kind, ExprKind::This) && self.function.kind != FunctionKind::Glue
    }

    /// Whether the function's own object exists, and is on this worker, for as long as the code runs. A task may have
    /// left its object's worker, and `main` gives back what it has borrowed at any time.
    pub fn is_certainly_here(&self) -> bool {
        let function = self.function;
        let stays = !(function.elapsing || self.facts.outside_simulation[self.id.index()]);
        function.kind != FunctionKind::Glue
            && !self.facts.any_admitted(function.class, |class| class.destroyable)
            && (!self.target.parallel || stays && function.kind == FunctionKind::Method)
    }

    /// The system's parts are all there once the simulation runs.
    pub fn is_lasting_part(&self, part: &Expr) -> bool {
        let ExprKind::Read(global @ Variable::Global(_)) = &part.kind else { return false };
        matches!(self.facts.role(global), Role::Part(_))
            && !(self.target.parallel || self.facts.outside_simulation[self.id.index()])
    }

    /// The record of an object that must exist.
    pub fn object_record(&mut self, object: &Expr, reference: Value, need: Need) -> Record {
        let is_certain = match object.kind {
            ExprKind::System => !self.target.parallel,
            ExprKind::This => self.is_certainly_here(),
            _ => false,
        };
        if is_certain { self.trusted_record(reference) } else { self.checked_record(reference, need) }
    }

    fn root(&mut self, variable: &Variable, object: Option<Value>, how: Use) -> Spot {
        let access = self.access(variable);
        match (variable, object) {
            (Variable::Local(local), _) => Spot::Local(self.locals[local.index()]),
            (Variable::Field(expr, field), Some(object)) => {
                if (how != Use::Read || access.unsettled) && !self.is_own(expr) {
                    self.reach(object);
                }
                let is_copied = how == Use::Read && self.target.parallel && self.facts.is_copied(expr, *field);
                let record = self.object_record(expr, object, if is_copied { Need::Stable } else { Need::Whole });
                Spot::Heap(match self.tables.field_word(self.layout, expr, *field) {
                    FieldWord::Fixed(word) => record.word(word),
                    FieldWord::ByClass(table) => {
                        let class = self.class_number(record);
                        record.varying_word(self.class_entry(&table, class))
                    }
                })
            }
            (Variable::Global(global), _) => {
                let cell = self.word(Layout::cell(*global));
                if [access.unsettled, true, access.read_outside_main][how as usize] {
                    self.reach_cell(cell);
                }
                let need = if how == Use::Read && access.is_stable() { Need::Stable } else { Need::Whole };
                let record =
                    if self.target.parallel { self.checked_record(cell, need) } else { self.trusted_record(cell) };
                Spot::Heap(record.word(CELL_VALUE))
            }
            (Variable::Field(..), None) => unreachable!("a field has an object"),
        }
    }

    fn value_at(&mut self, spot: Spot, ty: &Type) -> Value {
        match spot {
            Spot::Local(storage) => self.get(storage),
            Spot::Heap(word) => self.load(word, value_type(ty)),
        }
    }

    fn descend_into(&mut self, mut spot: Spot, indexes: &[Val]) -> Spot {
        for index in indexes {
            let array = self.value_at(spot, &Type::Text);
            spot = Spot::Heap(self.element_word(array, index.value));
        }
        spot
    }

    /// A variable, or an element of one. The indexes are evaluated before the array is loaded, so it need not be copied
    /// in case they change it.
    pub fn read(&mut self, variable: &'a Variable, indexes: &[&'a Expr], ty: &Type) -> Val {
        let operands = self.operands(&variable.object().into_iter().chain(indexes.iter().copied()).collect::<Vec<_>>());
        let (object, indexes) = operands.split_at(operands.len() - indexes.len());
        let root = self.root(variable, object.first().map(|object| object.value), Use::Read);
        if let (Spot::Heap(word), true) = (root, self.access(variable).watched) {
            self.when_testing(|emitter| {
                let watchers = emitter.number_of_word(word.plus(1));
                emitter.help(Helper::Watch, &[word.record.reference, watchers]);
            });
        }
        let spot = self.descend_into(root, indexes);
        let is_steady =
            matches!(root, Spot::Local(_)) || matches!(self.facts.role(variable), Role::Constant | Role::Parameter);
        let hold =
            [[Hold::Plain; 2], [Hold::Fragile, Hold::Steady]][usize::from(ty.is_owned())][usize::from(is_steady)];
        Val { value: self.value_at(spot, ty), hold }
    }

    /// Evaluates the value and then the place, and lets `write` change what is there.
    fn change(&mut self, place: &'a Place, value: &'a Expr, how: Use, write: impl FnOnce(&mut Self, Spot, Value)) {
        let operands = self.operands(&std::iter::once(value).chain(place.operands()).collect::<Vec<_>>());
        let value = self.own(operands[0]);
        let (object, indexes) = operands[1..].split_at(operands.len() - 1 - place.indexes.len());
        let root = self.root(&place.root, object.first().map(|object| object.value), how);
        let spot = self.descend_into(root, indexes);
        write(self, spot, value);
        if let (Spot::Heap(word), true) = (root, self.access(&place.root).watched) {
            let watchers = self.load(word.plus(1), I64);
            self.when(watchers, false, |emitter| {
                let number = emitter.number_of_word(word.plus(1));
                emitter.help(Helper::FireWatches, &[word.record.reference, number]);
            });
        }
    }

    fn put_at(&mut self, spot: Spot, value: Value) {
        match spot {
            Spot::Local(storage) => self.put(storage, value),
            Spot::Heap(word) => self.store(word, value),
        }
    }

    pub fn assign(&mut self, place: &'a Place, value: &'a Expr) {
        let is_owned = value.ty.is_owned();
        self.change(place, value, Use::Write, |emitter, spot, value| match spot {
            Spot::Local(storage) => emitter.assign_to(storage, value),
            Spot::Heap(word) if is_owned => emitter.replace(word, value),
            Spot::Heap(word) => emitter.store(word, value),
        });
    }

    pub fn update(&mut self, place: &'a Place, operator: Arithmetic, amount: &'a Expr) {
        if let Variable::Global(global) = place.root
            && self.target.parallel
            && self.facts.is_deferred(global)
        {
            let (cell, value) = (self.word(Layout::cell(global)), self.expression(amount).value);
            if self.facts.globals[global.index()].read_outside_main {
                self.reach_cell(cell);
            }
            let how = u64::from(amount.ty == Type::Real) | u64::from(operator == Arithmetic::Subtract) << 1;
            self.help_with(Helper::AddLater, &[cell, value], &[how, self.number.into()]);
            return;
        }
        let how = if place.indexes.is_empty() { Use::Count } else { Use::Write };
        self.change(place, amount, how, |emitter, spot, value| {
            let old = emitter.value_at(spot, &amount.ty);
            let new = emitter.arithmetic(operator, old, value, [None, Some(amount)]);
            emitter.put_at(spot, new);
        });
    }

    pub fn append(&mut self, place: &'a Place, element: &'a Expr) {
        self.change(place, element, Use::Write, |emitter, spot, value| {
            let holder = match spot {
                Spot::Heap(word) => word.record.reference,
                Spot::Local(Storage { home: Home::Frame(word), .. }) => emitter.frame_word(word).record.reference,
                Spot::Local(_) => emitter.word(0),
            };
            let (array, owned) = (emitter.value_at(spot, &Type::Text), emitter.word(element.ty.is_owned().into()));
            let longer = emitter.help(Helper::Append, &[array, value, owned, holder]);
            emitter.put_at(spot, longer);
        });
    }
}
