//! Calls and asks. An ask is direct if only one function can answer, and otherwise takes one look in a table.

use super::Emitter;
use super::memory::Need;
use super::plumbing::CONSTANT;
use super::storage::{Hold, Val};
use crate::jit::value_type;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};
use lcs_check::ir::{Call, Callee, FunctionId, SelectorId, Type};
use lcs_runtime::abi::Helper;
use lcs_runtime::model::ClassTable;
use lcs_runtime::tasks::Outcome;
use lcs_runtime::{Context, Fault};
use std::mem::offset_of;

enum Answer {
    Known(FunctionId),
    /// The number of one of several functions with the signature of this one.
    Found(Value, FunctionId),
    /// No class has one, and the code has failed.
    Never,
}

impl<'a> Emitter<'a, '_, '_> {
    /// Gives a value for each of `results`, which is the code's own.
    pub fn call(&mut self, call: &'a Call, results: &[Type]) -> Vec<Value> {
        let mut operands = self.operands(&Vec::from_iter(call.operands()));
        let (mut receiver, does) = (operands.remove(0).value, self.facts.calls.of_call(call));
        for argument in &mut operands {
            if does.suspends || does.disturbs_values && argument.hold == Hold::Fragile {
                *argument = self.owned_val(*argument);
            }
        }
        self.note_user_statement();
        let answer = match call.callee {
            Callee::Function(function) => Answer::Known(function),
            Callee::Selector(selector) | Callee::Lookup(selector) => self.dispatch(call, selector, &mut receiver),
        };
        let arguments: Vec<Value> = operands.iter().map(|argument| argument.value).collect();
        let result = match answer {
            Answer::Never => return results.iter().map(|ty| self.zero(value_type(ty))).collect(),
            _ if does.suspends => {
                self.elapsing_call(answer, receiver, &operands);
                None
            }
            _ => Some(self.plain_call(answer, receiver, &arguments)),
        };
        let values = match (result, results) {
            (Some(result), [_]) => vec![result],
            (None, [Type::Nothing]) => vec![self.word(0)],
            _ => results.iter().enumerate().map(|(index, ty)| self.passed_value(index, value_type(ty))).collect(),
        };
        if result.is_some() {
            self.release(&operands);
        }
        values
    }

    /// For `fail` in a library, which can blame the user's statement that made an object.
    pub fn note_user_statement(&mut self) {
        let is_users =
            self.statement.is_some_and(|statement| !self.program.sources.name(statement.span.file).starts_with('<'));
        if self.facts.uses.birthplaces && is_users && self.function.kind != lcs_check::ir::FunctionKind::Glue {
            let number = self.word(self.number.into());
            self.set_context(offset_of!(Context, user_statement), number);
        }
    }

    /// The receiver changes if the name is passed on.
    fn dispatch(&mut self, call: &Call, id: SelectorId, receiver: &mut Value) -> Answer {
        let selector = &self.program[id];
        if let Some(resolver) = selector.resolver {
            self.checked_record(*receiver, Need::Whole);
            *receiver = self.plain_call(Answer::Known(resolver), *receiver, &[]);
        }
        let is_original = selector.resolver.is_none();
        if matches!(call.callee, Callee::Selector(_)) && !(is_original && self.is_own(&call.receiver)) {
            self.reach(*receiver);
        }
        let record = if is_original {
            self.object_record(&call.receiver, *receiver, Need::Whole)
        } else {
            self.checked_record(*receiver, Need::Whole)
        };
        let (class, table) = (self.class_number(record), self.tables.model.selectors[id.index()].answers.clone());
        let first = self.facts.answers(id).next().map(|(_, function)| function);
        let is_certain = selector.certain && is_original;
        let is_single = self.facts.answers(id).all(|(_, function)| Some(function) == first);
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
    fn elapsing_call(&mut self, answer: Answer, receiver: Value, arguments: &[Val]) {
        let function = match answer {
            Answer::Known(function) => self.word(function.0.into()),
            Answer::Found(number, _) => number,
            Answer::Never => unreachable!("there is nothing to call"),
        };
        let frame = self.help(Helper::PushFrame, &[function, receiver]);
        let frame = self.trusted_record(frame);
        for (index, argument) in arguments.iter().enumerate() {
            let word = frame.word(self.slots.first_parameter + index);
            if argument.hold == Hold::Owned {
                self.replace(word, argument.value)
            } else {
                self.initialise(word, argument.value)
            }
        }
        self.suspend(Outcome::Called);
    }
}
