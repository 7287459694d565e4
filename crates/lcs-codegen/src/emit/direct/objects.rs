//! The direct paths for making and ending objects, and starting lives.

use super::{Emitter, General, Record};
use cranelift_codegen::ir::{InstBuilder, Value};
use lcs_analysis::class_of;
use lcs_check::ir::{ClassId, Expr, ExprKind};
use lcs_numerics::random::{MIX_ROUNDS, MIX_SHIFT};
use lcs_runtime::abi::Helper;
use lcs_runtime::memory::record::{EXACT_WORDS, Kind, label};
use lcs_runtime::model::Class;
use lcs_runtime::objects::{HOLDER, OBJECT_WORDS, ORDER, OWN_SITE, SITE, STREAM};
use lcs_runtime::offsets::RUN_KEY;
use lcs_runtime::tasks::frame;

impl Emitter<'_, '_, '_> {
    /// Of a small class that is in no registry, and whose parent, if any, is the creator and lists no children.
    pub(super) fn create_directly(&mut self, source: &Expr, class_value: Value) -> Option<Value> {
        let ExprKind::Word(value @ 1..) = source.kind else { return None };
        let (id, creator) = (ClassId(value as u32 - 1), self.function.class);
        let (class, made_at) =
            (&self.tables.model.classes[id.index()], self.common_word(creator, |class| class.made_at)?);
        let is_parent = |parent: u32| {
            self.program.is_a(creator, ClassId(parent))
                && self.common(creator, |class| Some(class.youngest_child_at)) == Some(0)
        };
        let is_simple =
            !class.built_in && class.words <= EXACT_WORDS && class.registries.is_empty() && class.birthplace_at == 0;
        let (words, parent_at) =
            (is_simple && class.parent.is_none_or(is_parent)).then_some((class.words, class.parent_at))?;
        Some(self.either_way((Helper::Create, &[self.this, class_value]), |code, general| {
            let maker = code.own_record(general);
            let object = code.take_slot(words, label(Kind::Object, id.0), general);
            let (order, site, zero) = (code.next_order(maker, made_at), code.field(maker, SITE), code.word(0));
            // Without code, an object never draws.
            let stream = if code.layout.has_code[id.index()] { code.first_state(order) } else { zero };
            code.set_fields(object, [(ORDER, order), (SITE, site), (STREAM, stream)]);
            for word in OBJECT_WORDS..words {
                code.set_fields(object, [(word, if word == parent_at { code.this } else { zero })]);
            }
            Some(object.reference)
        }))
    }

    pub(super) fn own_record(&mut self, general: General) -> Record {
        if self.is_certainly_here() { self.trusted_record(self.this) } else { self.require_living(self.this, general) }
    }

    /// As `order_in_family`.
    fn next_order(&mut self, maker: Record, made_at: usize) -> Value {
        let made = self.add_to_field(maker, made_at, 1);
        if self.function.class == ClassId::SYSTEM {
            return made;
        }
        let family = self.field(maker, ORDER);
        let hash = self.mix(family);
        let hash = self.builder.ins().ushr_imm_u(hash, 2);
        let first = self.builder.ins().bor_imm_u(hash, OWN_SITE as i64);
        let order = self.builder.ins().iadd(first, made);
        if self.function.class == ClassId::OBJECT { self.builder.ins().select(family, order, made) } else { order }
    }

    /// As `random::first_state`.
    fn first_state(&mut self, order: Value) -> Value {
        let key = self.context(self.type_of(order), RUN_KEY);
        let word = self.builder.ins().bxor(key, order);
        let word = self.mix(word);
        let word = self.builder.ins().iadd(word, key);
        self.mix(word)
    }

    fn mix(&mut self, mut word: Value) -> Value {
        for (shift, factor) in MIX_ROUNDS.into_iter().chain([(MIX_SHIFT, 1)]) {
            let high = self.builder.ins().ushr_imm_u(word, i64::from(shift));
            word = self.builder.ins().bxor(word, high);
            word = self.builder.ins().imul_imm_u(word, factor as i64);
        }
        word
    }

    /// Of a small and plain class that has no parent and no code.
    pub(super) fn destroy_directly(&mut self, source: &Expr, object: Value) -> Option<Value> {
        let is_simple = |class: &Class| class.plain && class.parent.is_none() && class.words <= EXACT_WORDS;
        let (words, memberships_at) = self
            .common(class_of(source), |class| is_simple(class).then_some((class.words, class.memberships_at)))
            .filter(|_| self.destroy_helper(source) == Helper::DestroyAtOnce)?;
        Some(self.either_way((Helper::DestroyAtOnce, &[object]), |code, general| {
            let object = code.require_living(object, general);
            if memberships_at != 0 {
                code.require_constant(object, memberships_at, 0, general);
            }
            code.recycle(object, words, general);
            None
        }))
    }

    /// With no delay and no priority. The direct path needs a life that has been emitted.
    pub fn activate_now(&mut self, source: &Expr, process: Value) -> Value {
        let life = self.common(class_of(source), |class| class.life).filter(|_| self.has_bare_tasks());
        let frame = life.map(|life| &self.tables.model.functions[life as usize]);
        let Some((words @ 1..=EXACT_WORDS, point)) = frame.map(|life| (life.frame_words, life.first_point)) else {
            return self.help(Helper::ActivateNow, &[process]);
        };
        self.either_way((Helper::ActivateNow, &[process]), |code, general| {
            code.require_room_to_wake(general);
            let process = code.require_living(process, general);
            let (task, zero) = (code.take_slot(words, label(Kind::Frame, point), general), code.word(0));
            code.set_fields(task, [(frame::OBJECT, process.reference)]);
            (frame::BARE_WORDS..words).for_each(|word| code.set_fields(task, [(word, zero)]));
            code.set_fields(process, [(HOLDER, task.reference)]);
            code.wake_soon(task.reference);
            None
        })
    }
}
