//! The direct paths: the most common case of each frequent operation, as code of its own.
//!
//! One tests all that it needs before it changes anything, and otherwise leaves the whole operation to the run time. It
//! must do exactly what the run time would.

mod objects;
mod parts;
mod slots;
mod timing;

use super::Emitter;
use super::memory::Record;
use super::plumbing::TRUSTED;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Type, Value};
use lcs_check::ir::{ClassId, End, Expr, Law, Operation};
use lcs_runtime::abi::Helper;
use lcs_runtime::memory::record::STAMP;
use lcs_runtime::model::Class;
use lcs_runtime::offsets;

/// Where a direct path goes if it does not apply.
#[derive(Clone, Copy)]
struct General(Block);

impl Emitter<'_, '_, '_> {
    /// Whether the run time will ever post directly for this code.
    pub fn may_post_directly(&self) -> bool {
        self.tables.model.features.allows_direct_paths() && self.program.time_step.is_none()
    }

    /// The code of a huge function runs too rarely to repay being longer.
    fn may_go_directly(&self) -> bool {
        self.may_post_directly()
            && self.facts.simulated[self.id.index()]
            && !(self.target.journaling || self.slots.is_huge)
    }

    fn has_bare_tasks(&self) -> bool {
        self.may_go_directly() && !self.tables.model.features.full_tasks
    }

    /// Absent if the operation has no direct path here.
    pub fn apply_directly(&mut self, operation: &Operation, sources: &[Expr], values: &[Value]) -> Option<Value> {
        use Operation::*;
        let is_word = |index: usize, word: u64| self.facts.constants.fold(&sources[index]) == Some(word);
        match operation {
            _ if !self.may_go_directly() => None,
            New => self.create_directly(&sources[0], values[0]),
            Destroy => self.destroy_directly(&sources[0], values[0]),
            File => self.file_directly(sources, values),
            RemoveEnd(End::First) => self.remove_first_directly(&sources[0], values[0]),
            Request { preempting: false } if is_word(0, 1) && is_word(2, 0) => {
                self.request_directly(&sources[1], values[1])
            }
            RelinquishAll => self.relinquish_directly(&sources[0], values[0]),
            Record if !(self.target.parallel && self.facts.is_deferred_tally(&sources[1])) => {
                Some(self.help(Helper::RecordDirectly, values))
            }
            Draw(Law::Exponential) if values.len() == 1 => self.draw_foreseen(&sources[0], values[0]),
            _ => None,
        }
    }

    /// Gives the result of `direct`, or of the helper if a requirement of that fails.
    fn either_way(
        &mut self,
        (helper, arguments): (Helper, &[Value]),
        direct: impl FnOnce(&mut Self, General) -> Option<Value>,
    ) -> Value {
        let [general, after] = self.new_blocks();
        self.builder.set_cold_block(general);
        if self.target.parallel || self.facts.outside_simulation[self.id.index()] {
            let is_direct = self.builder.ins().uload8(I64, TRUSTED, self.machine, offsets::IS_DIRECT as i32);
            self.require(is_direct, General(general));
        }
        let value = direct(self, General(general)).unwrap_or_else(|| self.word(0));
        let result = self.builder.append_block_param(after, self.type_of(value));
        self.builder.ins().jump(after, &[value.into()]);
        self.enter(general);
        let value = self.help(helper, arguments);
        self.builder.ins().jump(after, &[value.into()]);
        self.enter(after);
        result
    }

    fn require(&mut self, condition: Value, General(general): General) {
        self.go_on_if(condition, general);
    }

    fn require_zero(&mut self, value: Value, General(general): General) {
        let [next] = self.new_blocks();
        self.split(value, general, next);
        self.enter(next);
    }

    fn require_word(&mut self, record: Record, word: usize, expected: Value, general: General) {
        let found = self.load(record.word(word), I64);
        let is_equal = self.builder.ins().icmp(IntCC::Equal, found, expected);
        self.require(is_equal, general);
    }

    fn require_constant(&mut self, record: Record, word: usize, expected: u64, general: General) {
        let expected = self.word(expected);
        self.require_word(record, word, expected, general);
    }

    fn require_living(&mut self, reference: Value, general: General) -> Record {
        let record = self.trusted_record(reference);
        let differs = self.differs(record, STAMP);
        self.require_zero(differs, general);
        record
    }

    fn field(&mut self, record: Record, word: usize) -> Value {
        self.load(record.word(word), I64)
    }

    fn set_fields<const N: usize>(&mut self, record: Record, words: [(usize, Value); N]) {
        words.into_iter().for_each(|(word, value)| self.initialise(record.word(word), value));
    }

    fn add_to_field(&mut self, record: Record, word: usize, amount: i64) -> Value {
        let old = self.field(record, word);
        let new = self.builder.ins().iadd_imm_s(old, amount);
        self.initialise(record.word(word), new);
        new
    }

    fn now_as(&mut self, ty: Type) -> Value {
        self.context(ty, offsets::NOW)
    }

    /// What all the classes that one admits agree on.
    fn common<T: PartialEq>(&self, class: ClassId, of: impl Fn(&Class) -> Option<T>) -> Option<T> {
        // A routine may run for the system too.
        let system = (class == ClassId::OBJECT).then_some(&ClassId::SYSTEM);
        let mut all = self.program[class]
            .admitted
            .iter()
            .chain(system)
            .map(|admitted| of(&self.tables.model.classes[admitted.index()]));
        let first = all.next()??;
        all.all(|other| other.as_ref() == Some(&first)).then_some(first)
    }

    /// A word that all those classes have in one place.
    fn common_word(&self, class: ClassId, of: impl Fn(&Class) -> usize) -> Option<usize> {
        self.common(class, |class| Some(of(class)).filter(|&at| at != 0))
    }
}
