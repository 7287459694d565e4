//! The direct paths for fifo sets.

use super::{Emitter, General};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use lcs_check::ir::{ClassId, PartId, PartKind};
use lcs_mir::{LocalId, Root};
use lcs_runtime::abi::Helper;
use lcs_runtime::memory::list::{HEAD, List, NEXT};
use lcs_runtime::memory::record::{Kind, label};
use lcs_runtime::parts::LIST;
use lcs_runtime::parts::sets::{MEMBER, OWN_SET, PLAIN_WORDS};
use lcs_runtime::steps::{Records, lists, parts};

impl Emitter<'_, '_, '_> {
    /// The declaration of a plain fifo set that is named directly, and where its members have their memberships.
    fn fifo_set(&self, set: LocalId, filed: Option<ClassId>) -> Option<(PartId, usize)> {
        let part = self.facts.named_part(&self.survey.definitions, set)?;
        let PartKind::Set { member, accumulated: false, lifo: false, ranks, key: None } = &self.program[part].kind
        else {
            return None;
        };
        let at = self.common_word(filed.unwrap_or(*member), |class| class.memberships_at)?;
        (ranks.is_empty() && filed.is_none_or(|filed| self.program.is_a(filed, *member))).then_some((part, at))
    }

    /// A subclass may have declared an attribute's set otherwise.
    fn require_set(&mut self, local: LocalId, part: PartId, general: General) -> Value {
        let set = self.require_part(local, general);
        if matches!(self.survey.definitions.variable(local), Some(Root::Field(_))) {
            let record = self.trusted_record(set);
            let tag = self.class_number(record);
            let is_same = self.builder.ins().icmp_imm_u(IntCC::Equal, tag, i64::from(part.0));
            self.require(is_same, general);
        }
        set
    }

    pub(super) fn file_directly(&mut self, member: LocalId, set: LocalId) -> Option<Value> {
        let (part, at) = self.fifo_set(set, Some(self.body.class_of(member)))?;
        let arguments = self.get_all(&[member, set]);
        Some(self.either_way((Helper::File, &arguments), |code, general| {
            let (set, member) = (code.require_set(set, part, general), code.require_object(member, general));
            code.require_constant(member, at, 0, general);
            let node = code.take_slot(PLAIN_WORDS, label(Kind::Node, 0), general);
            code.init(node, MEMBER, member);
            lists::push_back(code, List { owner: set, at: LIST }, node);
            parts::count_membership(code, member, at, 1);
            parts::keep_node(code, member, at, set, node);
            None
        }))
    }

    pub(super) fn remove_first_directly(&mut self, set: LocalId) -> Option<Value> {
        let (part, at) = self.fifo_set(set, None)?;
        let (reference, null) = (self.get(set), self.word(0));
        Some(self.either_way((Helper::RemoveEnd, &[reference, null]), |code, general| {
            let set = code.require_set(set, part, general);
            let node = code.require_link(set, LIST + HEAD, general);
            let (member, next) = (code.peek(node, MEMBER), code.peek(node, NEXT));
            code.require_living(member, general);
            code.require_word(member, at + OWN_SET, set, general);
            code.recycle(node, PLAIN_WORDS, general);
            lists::close_gap(code, List { owner: set, at: LIST }, null, next);
            parts::count_membership(code, member, at, -1);
            parts::keep_node(code, member, at, null, null);
            Some(member)
        }))
    }
}
