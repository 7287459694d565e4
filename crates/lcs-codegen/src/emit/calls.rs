//! Calls and asks. An ask is direct if only one function can answer, and otherwise takes one look in a table.

use super::Emitter;
use super::memory::{Need, Record};
use super::plumbing::CONSTANT;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};
use lcs_check::ir::{Callee, FunctionId, FunctionKind, SelectorId};
use lcs_mir::Instruction;
use lcs_runtime::abi::Helper;
use lcs_runtime::model::ClassTable;
use lcs_runtime::tasks::frame::FULL_WORDS;
use lcs_runtime::{Context, Fault};
use std::mem::offset_of;

enum Answer {
    Known(FunctionId),
    /// The number of one of several functions with the signature of this one.
    Found(Value, FunctionId),
    /// No class has one, and the code has failed.
    Never,
}

impl Emitter<'_, '_, '_> {
    /// Gives the result of a plain call.
    pub fn call(&mut self, call: &Instruction, callee: Callee, is_elapsing: bool) -> Option<Value> {
        let (answer, receiver) = self.answer(call, callee);
        let arguments = &self.operands(call)[1..];
        match answer {
            Answer::Never => (!is_elapsing).then(|| self.word(0)),
            _ if is_elapsing => {
                self.elapsing_call(answer, receiver, call, arguments);
                None
            }
            _ => Some(self.plain_call(answer, receiver, arguments)),
        }
    }

    pub fn check_receiver(&mut self, call: &Instruction, callee: Callee) {
        self.answer(call, callee);
    }

    /// For `fail` in a library, which can blame the user's statement that made an object.
    pub fn note_user_statement(&mut self) {
        if self.facts.uses.birthplaces
            && self.written_in().kind != FunctionKind::Glue
            && !self.program.sources.name(self.here().span.file).starts_with('<')
        {
            let number = self.word(self.statement().into());
            self.set_context(offset_of!(Context, user_statement), number);
        }
    }

    /// Also gives the object that answers, which is another than the receiver if the name is passed on.
    fn answer(&mut self, call: &Instruction, callee: Callee) -> (Answer, Value) {
        self.note_user_statement();
        let (local, receiver) = (call.operands[0], self.get(call.operands[0]));
        let (id, reaches) = match callee {
            Callee::Function(function) => return (Answer::Known(function), receiver),
            Callee::Selector(id) => (id, true),
            Callee::Lookup(id) => (id, false),
        };
        let Some(resolver) = self.program[id].resolver else {
            if reaches && !self.is_own(local) {
                self.reach(local);
            }
            let record = self.object_record(local, call.proved, Need::Whole);
            return (self.look_up(id, record), receiver);
        };
        self.checked_record(receiver, Need::Whole);
        let target = self.plain_call(Answer::Known(resolver), receiver, &[]);
        if reaches {
            self.reach_cell(target);
        }
        let record = self.checked_record(target, Need::Whole);
        (self.look_up(id, record), target)
    }

    fn look_up(&mut self, id: SelectorId, record: Record) -> Answer {
        let selector = &self.program[id];
        let (class, table) = (self.class_number(record), self.tables.model.selectors[id.index()].answers.clone());
        let first = self.facts.answers(id).next().map(|(_, function)| function);
        let is_certain = selector.certain && selector.resolver.is_none();
        let is_single = self.facts.sole_answer(id).is_some();
        let function = match (first, is_certain) {
            (Some(function), true) if is_single => return Answer::Known(function),
            (_, true) => self.class_entry(&table, class),
            _ => self.checked_entry(&table, class, id),
        };
        first.map_or(
            Answer::Never,
            |first| if is_single { Answer::Known(first) } else { Answer::Found(function, first) },
        )
    }

    fn checked_entry(&mut self, table: &ClassTable, class: Value, selector: SelectorId) -> Value {
        let index = self.builder.ins().iadd_imm_s(class, -i64::from(table.first));
        let is_inside = self.builder.ins().icmp_imm_u(IntCC::UnsignedLessThan, index, table.entries.len() as i64);
        let absent = self.word(ClassTable::ABSENT.into());
        let entry = self.value_when(is_inside, absent, |emitter| emitter.class_entry(table, class));
        let (is_absent, selector) =
            (self.builder.ins().icmp(IntCC::Equal, entry, absent), self.word(selector.0.into()));
        self.fail_if(is_absent, Fault::NoAnswer, &[class, selector]);
        entry
    }

    fn plain_call(&mut self, answer: Answer, receiver: Value, arguments: &[Value]) -> Value {
        let arguments = [&[self.machine, receiver], arguments].concat();
        let call = match answer {
            Answer::Known(function) => {
                let id = self.jit.id(function);
                let callee = *self.imports.entry(function).or_insert_with(|| self.jit.import(id, self.builder.func));
                self.builder.ins().call(callee, &arguments)
            }
            Answer::Found(number, example) => {
                let addresses = self.jit.addresses();
                let (addresses, bytes) = (self.word(addresses as u64), self.builder.ins().ishl_imm_u(number, 3));
                let slot = self.builder.ins().iadd(addresses, bytes);
                let address = self.builder.ins().load(I64, CONSTANT, slot, 0);
                let signature = self.builder.import_signature(self.jit.signature(example));
                self.builder.ins().call_indirect(signature, address, &arguments)
            }
            Answer::Never => unreachable!("there is nothing to call"),
        };
        let result = self.builder.inst_results(call)[0];
        self.check_status();
        result
    }

    /// The arguments become the new frame's.
    fn elapsing_call(&mut self, answer: Answer, receiver: Value, call: &Instruction, arguments: &[Value]) {
        let function = match answer {
            Answer::Known(function) => self.word(function.0.into()),
            Answer::Found(number, _) => number,
            Answer::Never => unreachable!("there is nothing to call"),
        };
        let frame = self.help(Helper::PushFrame, &[function, receiver]);
        let frame = self.trusted_record(frame);
        for ((&local, &argument), word) in call.operands[1..].iter().zip(arguments).zip(FULL_WORDS..) {
            if self.body[local].ty.is_owned() {
                self.replace(frame.word(word), argument)
            } else {
                self.initialise(frame.word(word), argument)
            }
        }
    }
}
