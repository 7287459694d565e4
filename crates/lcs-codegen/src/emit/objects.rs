//! The operations on objects and their classes that have code of their own.

use super::Emitter;
use super::memory::Need;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};
use lcs_check::ir::{ClassId, FunctionKind, Type};
use lcs_mir::{LocalId, Proved};
use lcs_runtime::Fault;
use lcs_runtime::abi::Helper;
use lcs_runtime::memory::record::STAMP;
use lcs_runtime::objects::READY;

impl Emitter<'_, '_, '_> {
    /// The class that the running object is known to have.
    pub fn own_class(&self) -> ClassId {
        self.body.class_of(self.here().this)
    }

    /// The number of the class of an object, or of a class value, that must not be null.
    pub fn class_behind(&mut self, source: LocalId) -> Value {
        let value = self.get(source);
        if let Type::Class(_) = self.body[source].ty {
            let is_null = self.is_zero(value);
            self.fail_if(is_null, Fault::Missing, &[value]);
            return self.builder.ins().iadd_imm_s(value, -1);
        }
        let is_copied = self.target.parallel && self.facts.is_permanent(self.body.class_of(source));
        let record = self.object_record(source, Proved::empty(), if is_copied { Need::Stable } else { Need::Whole });
        if !is_copied {
            self.when_testing(|emitter| _ = emitter.help(Helper::WatchExistence, &[value]));
        }
        self.class_number(record)
    }

    fn is_of_class(&mut self, class: Value, wanted: ClassId) -> Value {
        let admitted = &self.program[wanted].admitted;
        if let (Some(first), Some(last)) = (admitted.first(), admitted.last())
            && wanted > ClassId::SYSTEM
            && (last.0 - first.0) as usize + 1 == admitted.len()
        {
            let index = self.builder.ins().iadd_imm_s(class, -i64::from(first.0));
            let is_inside = self.builder.ins().icmp_imm_u(IntCC::UnsignedLessThan, index, admitted.len() as i64);
            return self.boolean(is_inside);
        }
        let wanted = self.word(wanted.0.into());
        self.call_unchecked(Helper::IsSubclass, &[class, wanted])
    }

    pub fn is_a(&mut self, source: LocalId, wanted: ClassId) -> Value {
        let (object, no) = (self.get(source), self.word(0));
        self.value_when(object, no, |emitter| {
            let class = emitter.class_behind(source);
            emitter.is_of_class(class, wanted)
        })
    }

    /// Copying a reference to a destroyed object is no use of it, so that passes too.
    pub fn narrow(&mut self, source: LocalId, wanted: ClassId) {
        let value = self.get(source);
        let is_checked = match self.body[source].ty {
            Type::Set(_) => {
                self.help_with(Helper::NarrowSet, &[value], &[wanted.0.into()]);
                return;
            }
            Type::Object(class) if self.facts.any_admitted(class, |class| class.mortal) => {
                self.survives(value, self.facts.is_permanent(class))
            }
            _ => value,
        };
        self.when(is_checked, false, |emitter| {
            let class = emitter.class_behind(source);
            let fits = emitter.is_of_class(class, wanted);
            let misfits = emitter.is_zero(fits);
            emitter
                .when(misfits, true, |emitter| _ = emitter.help_with(Helper::WrongClass, &[class], &[wanted.0.into()]));
        });
    }

    /// Whether an object exists, without reaching its site.
    pub fn survives(&mut self, object: Value, from_copy: bool) -> Value {
        if self.target.parallel {
            return self.help(if from_copy { Helper::FetchStable } else { Helper::Fetch }, &[object]);
        }
        let record = self.trusted_record(object);
        let differs = self.differs(record, STAMP);
        let is_same = self.is_zero(differs);
        self.boolean(is_same)
    }

    /// For a helper that reads only what never changes in the object, and so need not borrow it.
    pub fn copy_if_permanent(&mut self, source: LocalId) {
        if self.target.parallel && self.facts.is_permanent(self.body.class_of(source)) {
            self.help_on(Helper::FetchStable, &[source]);
        }
    }

    pub fn mark_ready(&mut self, object: Value) {
        let exists = self.survives(object, false);
        self.when(exists, false, |emitter| {
            let word = emitter.trusted_record(object).word(0);
            let header = emitter.load(word, I64);
            let header = emitter.builder.ins().bor_imm_u(header, READY as i64);
            emitter.store(word, header);
        });
    }

    pub fn is_ready(&mut self, object: Value) -> Value {
        let exists = self.survives(object, false);
        let word = self.trusted_record(object).word(0);
        let header = self.load(word, I64);
        let ready = self.builder.ins().ushr_imm_u(header, i64::from(READY.trailing_zeros()));
        self.builder.ins().band(ready, exists)
    }

    /// A parent is one load away if every class that this code can run for has it in the same word.
    pub fn ancestor(&mut self, wanted: ClassId) -> Value {
        let this = self.this();
        let (classes, admitted) = (&self.tables.model.classes, &self.program[self.own_class()].admitted);
        let word = |class: &ClassId| {
            let class = &classes[class.index()];
            class.parent.filter(|&parent| self.program.is_a(ClassId(parent), wanted)).map(|_| class.parent_at)
        };
        let first = admitted.first().and_then(word);
        let Some(at) = first.filter(|_| admitted.iter().all(|class| word(class) == first)) else {
            return self.help_with(Helper::Ancestor, &[this], &[wanted.0.into()]);
        };
        let record = self.trusted_record(this);
        if self.target.parallel {
            let is_absent = self.differs(record, STAMP);
            self.when(is_absent, true, |emitter| _ = emitter.help(Helper::Fetch, &[this]));
        }
        self.load(record.word(at), I64)
    }

    pub fn destroy_helper(&self, object: LocalId) -> Helper {
        if self.written_in().kind == FunctionKind::Main {
            Helper::DestroyInMain
        } else if self.program[self.body.class_of(object)]
            .admitted
            .iter()
            .any(|class| self.layout.has_code[class.index()])
        {
            Helper::Destroy
        } else {
            Helper::DestroyAtOnce
        }
    }
}
