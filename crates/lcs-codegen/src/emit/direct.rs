//! Choosing the run time's direct paths, where enough is known of the classes and parts for them.

use super::Emitter;
use cranelift_codegen::ir::Value;
use lcs_analysis::class_of;
use lcs_check::ir::{ClassId, End, Expr, ExprKind, FunctionKind, Law, Operation, PartKind, Role};
use lcs_runtime::abi::Helper;
use lcs_runtime::memory::record::{EXACT_WORDS, Kind, label};
use lcs_runtime::model::Class;
use lcs_runtime::objects::OBJECT_WORDS;

impl Emitter<'_, '_, '_> {
    /// Whether the run time will ever take a direct path with this code.
    pub fn may_go_directly(&self) -> bool {
        !self.target.journaling && self.may_post_directly()
    }

    pub fn may_post_directly(&self) -> bool {
        !(self.reaching || self.tables.model.features.observed)
    }

    pub fn has_bare_tasks(&self) -> bool {
        self.may_go_directly() && !self.tables.model.features.full_tasks
    }

    /// What all the classes that one admits agree on.
    fn common(&self, class: ClassId, of: impl Fn(&Class) -> Option<usize>) -> Option<u64> {
        let mut all =
            self.program[class].admitted.iter().map(|admitted| of(&self.tables.model.classes[admitted.index()]));
        let first = all.next()??;
        all.all(|other| other == Some(first)).then_some(first as u64)
    }

    pub fn apply_directly(&mut self, operation: &Operation, sources: &[Expr], values: &[Value]) -> Option<Value> {
        use Operation::*;
        let is_one = |source: &Expr, word: u64| self.facts.constants.fold(source) == Some(word);
        let grants_at = || {
            self.common(self.function.class, |class| (class.grants_at != 0).then_some(class.grants_at))
                .filter(|_| self.has_bare_tasks())
        };
        let (helper, arguments, words) = match operation {
            _ if !self.may_go_directly() => return None,
            New => return self.create_directly(&sources[0]),
            Destroy if self.destroy_helper(&sources[0]) == Helper::DestroyAtOnce => {
                let is_simple = |class: &Class| class.plain && class.parent.is_none() && class.words <= EXACT_WORDS;
                let at =
                    self.common(class_of(&sources[0]), |class| is_simple(class).then_some(class.memberships_at))?;
                (Helper::DestroyDirectly, values.to_vec(), vec![at])
            }
            File => (
                Helper::FileDirectly,
                values.to_vec(),
                self.fifo_set(&sources[1], Some(class_of(&sources[0])))?.to_vec(),
            ),
            RemoveEnd(End::First) => {
                (Helper::RemoveFirstDirectly, values.to_vec(), self.fifo_set(&sources[0], None)?.to_vec())
            }
            Request { preempting: false } if is_one(&sources[0], 1) && is_one(&sources[2], 0) => {
                (Helper::RequestDirectly, vec![self.this, values[1]], vec![grants_at()?])
            }
            RelinquishAll => (Helper::RelinquishDirectly, vec![self.this, values[0]], vec![grants_at()?]),
            Record if !(self.target.parallel && self.facts.is_deferred_tally(&sources[1])) => {
                (Helper::RecordDirectly, values.to_vec(), Vec::new())
            }
            Draw(Law::Exponential) if values.len() == 1 && self.draws_again_soon() => {
                (Helper::DrawForeseen, vec![self.this, values[0]], Vec::new())
            }
            _ => return None,
        };
        Some(self.help_with(helper, &arguments, &words))
    }

    /// Events all draw from the system's stream, and a source of arrivals is a loop.
    fn draws_again_soon(&self) -> bool {
        self.function.class == ClassId::SYSTEM || self.function.kind == FunctionKind::Life && !self.loops.is_empty()
    }

    fn create_directly(&mut self, class_value: &Expr) -> Option<Value> {
        let ExprKind::Word(value @ 1..) = class_value.kind else { return None };
        let (id, creator) = (ClassId(value as u32 - 1), self.function.class);
        let class = &self.tables.model.classes[id.index()];
        let made_at = self.common(creator, |class| (class.made_at != 0).then_some(class.made_at))?;
        let is_parent = |parent: u32| {
            self.program.is_a(creator, ClassId(parent))
                && self.common(creator, |class| Some(class.youngest_child_at)) == Some(0)
        };
        let is_simple =
            !class.built_in && class.words <= EXACT_WORDS && class.registries.is_empty() && class.birthplace_at == 0;
        let (words, parent_at) =
            (is_simple && class.parent.is_none_or(is_parent)).then_some((class.words, class.parent_at))?;
        let helper = if self.layout.has_code[id.index()] { Helper::CreateWithCode } else { Helper::CreateWithoutCode };
        let object = self.help_with(helper, &[self.this], &[label(Kind::Object, id.0), words as u64, made_at]);
        let (record, zero) = (self.trusted_record(object), self.word(0));
        (OBJECT_WORDS..words)
            .for_each(|word| self.initialise(record.word(word), if word == parent_at { self.this } else { zero }));
        Some(object)
    }

    /// The declaration of a plain fifo set that is named directly, and where its members have their memberships.
    fn fifo_set(&self, set: &Expr, filed: Option<ClassId>) -> Option<[u64; 2]> {
        let ExprKind::Read(variable) = &set.kind else { return None };
        let Role::Part(part) = self.facts.role(variable) else { return None };
        let PartKind::Set { member, accumulated: false, lifo: false, ranks, key: None } = &self.program[part].kind
        else {
            return None;
        };
        let at =
            self.common(filed.unwrap_or(*member), |class| (class.memberships_at != 0).then_some(class.memberships_at))?;
        (ranks.is_empty() && filed.is_none_or(|filed| self.program.is_a(filed, *member))).then_some([part.0.into(), at])
    }
}
