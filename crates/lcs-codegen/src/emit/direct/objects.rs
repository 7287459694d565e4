//! The direct paths for making and ending objects, and starting lives.

use super::Emitter;
use cranelift_codegen::ir::Value;
use lcs_check::ir::ClassId;
use lcs_mir::LocalId;
use lcs_runtime::abi::Helper;
use lcs_runtime::memory::record::{EXACT_WORDS, Kind, label};
use lcs_runtime::model::Class;
use lcs_runtime::objects::{HOLDER, OBJECT_WORDS, ORDER, SITE, STREAM};
use lcs_runtime::steps::{Records, objects};

impl Emitter<'_, '_, '_> {
    /// Of a small class that is in no registry, and whose parent, if any, is the creator and lists no children.
    pub(super) fn create_directly(&mut self, class_value: LocalId) -> Option<Value> {
        let id = ClassId((self.literal(class_value)? as u32).checked_sub(1)?);
        let (this, creator) = (self.here().this, self.own_class());
        let (class, made_at) =
            (&self.tables.model.classes[id.index()], self.common_word(creator, |class| class.made_at)?);
        let is_parent = |parent: u32| {
            self.program.is_a(creator, ClassId(parent))
                && self.common(creator, |class| Some(class.youngest_child_at)) == Some(0)
        };
        let is_simple =
            !class.built_in && class.words <= EXACT_WORDS && class.registries.is_empty() && class.birthplace_at == 0;
        let (words, parent_at, wake_at) = (is_simple && class.parent.is_none_or(is_parent)).then_some((
            class.words,
            class.parent_at,
            class.wake_at,
        ))?;
        let arguments = [self.get(this), self.get(class_value)];
        Some(self.either_way((Helper::Create, &arguments), |code, general| {
            let (maker, zero) = (code.require_object(this, general), code.word(0));
            let object = code.take_slot(words, label(Kind::Object, id.0), general);
            let family = if creator == ClassId::SYSTEM { zero } else { code.peek(maker, ORDER) };
            let (order, site) = (objects::next_order(code, maker, made_at, family), code.peek(maker, SITE));
            objects::place(code, object, order, site);
            // Without code, an object never draws.
            if code.layout.has_code[id.index()] {
                objects::seed(code, object, order, 0)
            } else {
                code.init(object, STREAM, zero)
            }
            for word in (OBJECT_WORDS..words).filter(|word| !(wake_at..wake_at + 2).contains(word)) {
                code.init(object, word, if word == parent_at { maker } else { zero });
            }
            Some(object)
        }))
    }

    /// Of a small and plain class that has no parent and no code.
    pub(super) fn destroy_directly(&mut self, object: LocalId) -> Option<Value> {
        let is_simple = |class: &Class| class.plain && class.parent.is_none() && class.words <= EXACT_WORDS;
        let (words, memberships_at) = self
            .common(self.body.class_of(object), |class| is_simple(class).then_some((class.words, class.memberships_at)))
            .filter(|_| self.destroy_helper(object) == Helper::DestroyAtOnce)?;
        let object = self.get(object);
        Some(self.either_way((Helper::DestroyAtOnce, &[object]), |code, general| {
            code.require_living(object, general);
            if memberships_at != 0 {
                code.require_constant(object, memberships_at, 0, general);
            }
            code.recycle(object, words, general);
            None
        }))
    }

    /// With no delay and no priority.
    pub fn activate_now(&mut self, local: LocalId) {
        let (life, process) =
            (self.common(self.body.class_of(local), |class| class.life.filter(|_| class.is_bare)), self.get(local));
        let Some(life) = life.filter(|_| self.may_go_directly()) else {
            self.help(Helper::ActivateNow, &[process]);
            return;
        };
        self.either_way((Helper::ActivateNow, &[process]), |code, general| {
            code.require_room_to_wake(general);
            code.require_living(process, general);
            let start = code.word(code.tables.model.functions[life as usize].first_point.into());
            code.poke(process, HOLDER, start);
            code.wake_soon(process);
            None
        });
    }
}
