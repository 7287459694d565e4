//! The direct paths for delays: drawing them, and handing an event to the loop that will run it.

use super::super::plumbing::TRUSTED;
use super::{Emitter, General};
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use lcs_check::ir::{ClassId, Expr, FunctionKind};
use lcs_numerics::random::{Foreseen, INVERSE_STEP, STEP};
use lcs_runtime::abi::Helper;
use lcs_runtime::memory::record::{Kind, label};
use lcs_runtime::objects::{ORDER, STREAM};
use lcs_runtime::offsets::{COUNTER, FORESEEN, HELD, NOW, ORIGIN, SERIAL, SOON};
use lcs_runtime::order::{COUNT, COUNTED_AT, Held, Soon};
use lcs_runtime::values::{FORESEEN_FAMILIES, FORESEEN_STREAMS};
use std::mem::offset_of;

/// No delay below this takes the clock beyond the largest number.
const SAFE_DELAY: f64 = 1e290;
/// No delay above this share of the clock is lost in rounding.
const LEAST_SHARE: f64 = 1.0 / (1_u64 << 40) as f64;

impl Emitter<'_, '_, '_> {
    /// Events all draw from the system's stream, and a source of arrivals is a loop. Those who arrive draw in their order.
    pub(super) fn draw_foreseen(&mut self, source: &Expr, mean: Value) -> Option<Value> {
        let is_ordinary = self.facts.constants.number(source).is_some_and(|mean| 0.0 < mean && mean < SAFE_DELAY);
        let (helper, number) = match self.function.kind {
            _ if self.function.class == ClassId::SYSTEM => (Helper::DrawAndForesee, 0),
            FunctionKind::Life if !self.loops.is_empty() => {
                (Helper::DrawAndForesee, 1 + self.id.index() % (FORESEEN_STREAMS - 1))
            }
            FunctionKind::Life if !self.has_drawn => {
                (Helper::DrawFirstAndForesee, FORESEEN_STREAMS + self.id.index() % FORESEEN_FAMILIES)
            }
            _ => return None,
        };
        let (at, number) = (FORESEEN + number * size_of::<Foreseen>(), self.word(number as u64));
        Some(self.either_way((helper, &[self.this, mean, number]), |code, general| {
            let source = code.own_record(general);
            let state = code.field(source, STREAM);
            let position = match helper {
                Helper::DrawAndForesee => code.builder.ins().imul_imm_u(state, INVERSE_STEP as i64),
                _ => code.field(source, ORDER),
            };
            let [first, length] = [Foreseen::FIRST_AT, Foreseen::LENGTH_AT].map(|word| code.context(I64, at + word));
            let index = code.builder.ins().isub(position, first);
            let is_known = code.builder.ins().icmp(IntCC::UnsignedLessThan, index, length);
            code.require(is_known, general);
            let bytes = code.builder.ins().ishl_imm_u(index, 3);
            let address = code.builder.ins().iadd(code.machine, bytes);
            if helper == Helper::DrawFirstAndForesee {
                let first_state = code.builder.ins().load(I64, TRUSTED, address, (at + Foreseen::STATES_AT) as i32);
                code.require_word(source, STREAM, first_state, general);
            }
            let unit = code.builder.ins().load(F64, TRUSTED, address, (at + Foreseen::DRAWS_AT) as i32);
            let drawn = code.builder.ins().fmul(mean, unit);
            if !is_ordinary {
                let zero = code.real(0.0);
                code.require_between(zero, drawn, general);
            }
            let next = code.builder.ins().iadd_imm_u(state, STEP as i64);
            code.set_fields(source, [(STREAM, next)]);
            Some(drawn)
        }))
    }

    fn require_between(&mut self, least: Value, delay: Value, general: General) {
        let most = self.real(SAFE_DELAY);
        for (low, high) in [(least, delay), (delay, most)] {
            let is_less = self.builder.ins().fcmp(FloatCC::LessThan, low, high);
            self.require(is_less, general);
        }
    }

    /// With no priority.
    pub fn wait_for(&mut self, delay: Value) -> Value {
        match self.frame.filter(|_| self.has_bare_tasks()) {
            Some(task) if !self.target.parallel => {
                self.hold((Helper::WaitDirectly, &[self.this, delay]), task.reference, label(Kind::Wake, 0), delay)
            }
            Some(_) => self.help(Helper::WaitDirectly, &[self.this, delay]),
            None => self.help(Helper::WaitFor, &[self.this, delay]),
        }
    }

    /// With no priority and no arguments.
    pub fn tell_directly(&mut self, target: Value, label: u64, delay: Value) -> Value {
        let arguments = [target, self.word(label), delay];
        if self.may_go_directly() && !self.target.parallel {
            self.hold((Helper::TellDirectly, &arguments), target, label, delay)
        } else {
            self.help(Helper::TellDirectly, &arguments)
        }
    }

    fn hold(&mut self, otherwise: (Helper, &[Value]), target: Value, label: u64, delay: Value) -> Value {
        self.either_way(otherwise, |code, general| {
            let (held, now, share) =
                (code.context(I64, HELD + offset_of!(Held, target)), code.now_as(F64), code.real(LEAST_SHARE));
            code.require_zero(held, general);
            if code.frame.is_none_or(|task| task.reference != target) {
                code.require(target, general);
            }
            let least = code.builder.ins().fmul(now, share);
            code.require_between(least, delay, general);
            let (due, label) = (code.builder.ins().fadd(now, delay), code.word(label));
            let (origin, serial) = (code.context(I64, ORIGIN), code.next_serial());
            code.set_context(HELD + offset_of!(Held, target), target);
            code.set_context(HELD + offset_of!(Held, label), label);
            code.set_context(HELD + offset_of!(Held, due), due);
            code.set_context(HELD + offset_of!(Held, origin), origin);
            code.set_context(HELD + offset_of!(Held, serial), serial);
            None
        })
    }

    pub(super) fn require_room_to_wake(&mut self, general: General) {
        let task = self.context(I64, SOON + offset_of!(Soon, task));
        self.require_zero(task, general);
    }

    pub(super) fn wake_soon(&mut self, task: Value) {
        let serial = self.next_serial();
        self.set_context(SOON + offset_of!(Soon, task), task);
        self.set_context(SOON + offset_of!(Soon, serial), serial);
    }

    /// As `Machine::next_serial`.
    fn next_serial(&mut self) -> Value {
        if !self.target.parallel {
            return self.add_to_context(SERIAL, 1);
        }
        let (counter, now, zero) = (self.context(I64, COUNTER), self.context(I64, NOW), self.word(0));
        let counter = self.trusted_record(counter);
        let (counted_at, count) = (self.field(counter, COUNTED_AT), self.field(counter, COUNT));
        let is_current = self.builder.ins().icmp(IntCC::Equal, counted_at, now);
        let count = self.builder.ins().select(is_current, count, zero);
        let serial = self.builder.ins().iadd_imm_s(count, 1);
        self.set_fields(counter, [(COUNTED_AT, now), (COUNT, serial)]);
        serial
    }
}
