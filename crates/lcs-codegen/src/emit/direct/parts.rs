//! The direct paths for fifo sets, and for single units of resources.

use super::{Emitter, General, Record};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use lcs_analysis::class_of;
use lcs_check::ir::{ClassId, Expr, ExprKind, PartId, PartKind, Role, Variable};
use lcs_runtime::abi::Helper;
use lcs_runtime::memory::list::{HEAD, IN_TREE, TAIL};
use lcs_runtime::memory::record::{Kind, label};
use lcs_runtime::parts::resources::{BUSY, CAPACITY, QUEUED, TURNS, request};
use lcs_runtime::parts::sets::{MEMBER, OWN_NODE, OWN_SET, PLAIN_WORDS};
use lcs_runtime::parts::{LIST, WATCHERS};
use lcs_runtime::tasks::WAITING_TASK;

impl Emitter<'_, '_, '_> {
    /// A part that exists, and that nobody watches.
    fn require_part(&mut self, source: &Expr, part: Value, general: General) -> Record {
        let part =
            if self.is_lasting_part(source) { self.trusted_record(part) } else { self.require_living(part, general) };
        if self.tables.model.features.full_tasks || !self.program.activities.is_empty() {
            self.require_constant(part, WATCHERS, 0, general);
        }
        part
    }

    /// The declaration of a plain fifo set that is named directly, and where its members have their memberships.
    fn fifo_set(&self, set: &Expr, filed: Option<ClassId>) -> Option<(PartId, usize)> {
        let ExprKind::Read(variable) = &set.kind else { return None };
        let Role::Part(part) = self.facts.role(variable) else { return None };
        let PartKind::Set { member, accumulated: false, lifo: false, ranks, key: None } = &self.program[part].kind
        else {
            return None;
        };
        let at = self.common_word(filed.unwrap_or(*member), |class| class.memberships_at)?;
        (ranks.is_empty() && filed.is_none_or(|filed| self.program.is_a(filed, *member))).then_some((part, at))
    }

    /// A subclass may have declared an attribute's set otherwise.
    fn require_set(&mut self, source: &Expr, set: Value, part: PartId, general: General) -> Record {
        let set = self.require_part(source, set, general);
        if matches!(source.kind, ExprKind::Read(Variable::Field(..))) {
            let tag = self.class_number(set);
            let is_same = self.builder.ins().icmp_imm_u(IntCC::Equal, tag, i64::from(part.0));
            self.require(is_same, general);
        }
        set
    }

    pub(super) fn file_directly(&mut self, sources: &[Expr], values: &[Value]) -> Option<Value> {
        let (part, at) = self.fifo_set(&sources[1], Some(class_of(&sources[0])))?;
        Some(self.either_way((Helper::File, values), |code, general| {
            let set = code.require_set(&sources[1], values[1], part, general);
            let member = code.require_living(values[0], general);
            code.require_constant(member, at, 0, general);
            let (node, one) = (code.take_slot(PLAIN_WORDS, label(Kind::Node, 0), general), code.word(1));
            code.set_fields(node, [(MEMBER, member.reference)]);
            code.push_back(set, node);
            code.set_fields(member, [(at, one), (at + OWN_SET, set.reference), (at + OWN_NODE, node.reference)]);
            None
        }))
    }

    pub(super) fn remove_first_directly(&mut self, source: &Expr, set: Value) -> Option<Value> {
        let ((part, at), zero) = (self.fifo_set(source, None)?, self.word(0));
        Some(self.either_way((Helper::RemoveEnd, &[set, zero]), |code, general| {
            let set = code.require_set(source, set, part, general);
            let node = code.require_link(set, LIST + HEAD, general);
            let member = code.field(node, MEMBER);
            let member = code.require_living(member, general);
            code.require_word(member, at + OWN_SET, set.reference, general);
            code.recycle(node, PLAIN_WORDS, general);
            code.pop_front(set, node);
            code.add_to_field(member, at, -1);
            code.set_fields(member, [(at + OWN_SET, zero)]);
            Some(member.reference)
        }))
    }

    fn require_link(&mut self, holder: Record, word: usize, general: General) -> Record {
        let link = self.field(holder, word);
        self.require(link, general);
        self.trusted_record(link)
    }

    fn own_grants_at(&self) -> Option<usize> {
        self.common_word(self.function.class, |class| class.grants_at).filter(|_| self.has_bare_tasks())
    }

    /// Gives whether the task must wait.
    pub(super) fn request_directly(&mut self, source: &Expr, resource: Value) -> Option<Value> {
        let (at, task) = (self.own_grants_at()?, self.frame?.reference);
        Some(self.either_way((Helper::RequestOne, &[self.this, resource]), |code, general| {
            let (resource, process) = (code.require_part(source, resource, general), code.trusted_record(code.this));
            let last = code.field(resource, LIST + TAIL);
            let last_record = code.trusted_record(last);
            let priority = code.field(last_record, request::PRIORITY);
            let priority = code.builder.ins().select(last, priority, last);
            let is_passed = code.builder.ins().icmp_imm_s(IntCC::SignedLessThan, priority, 0);
            code.require_zero(is_passed, general);
            let new = code.take_slot(request::WORDS, label(Kind::Request, 0), general);
            let (turn, now) = (code.add_to_field(resource, TURNS, 1), code.now_as(I64));
            let [zero, one] = [0, 1].map(|word| code.word(word));
            code.set_fields(new, [(WAITING_TASK, task), (request::PROCESS, process.reference)]);
            code.set_fields(new, [(request::RESOURCE, resource.reference), (request::UNITS, one)]);
            code.set_fields(new, [(request::PRIORITY, zero), (request::ARRIVAL, turn), (request::ARRIVED, now)]);
            let (busy, capacity) = (code.field(resource, BUSY), code.field(resource, CAPACITY));
            let is_free = code.builder.ins().icmp(IntCC::UnsignedLessThan, busy, capacity);
            let is_first = code.is_zero(last);
            let is_granted = code.builder.ins().band(is_free, is_first);
            let grant = |code: &mut Self| {
                code.add_to_field(resource, BUSY, 1);
                code.add_grant(process, at, new);
                code.keep_statistics(resource, Helper::NoteGrant, None);
                zero
            };
            Some(code.select_with(is_granted, grant, |code| {
                code.mark_queued(new, true);
                code.set_fields(new, [(request::OLDER, new.reference)]);
                code.push_back(resource, new);
                code.keep_statistics(resource, Helper::NoteQueuing, None);
                one
            }))
        }))
    }

    /// Of the one unit that the process holds, which goes to a request for a single unit or to none.
    pub(super) fn relinquish_directly(&mut self, source: &Expr, resource: Value) -> Option<Value> {
        let at = self.own_grants_at()?;
        let classes = &self.tables.model.classes;
        let is_common = classes.iter().all(|class| class.built_in || [0, at].contains(&class.grants_at));
        Some(self.either_way((Helper::RelinquishAll, &[self.this, resource]), |code, general| {
            let (resource, process) = (code.require_part(source, resource, general), code.own_record(general));
            let (grant, null) = (code.require_link(process, at, general), code.word(0));
            code.require_word(grant, request::RESOURCE, resource.reference, general);
            code.require_constant(grant, request::UNITS, 1, general);
            code.require_constant(grant, request::OLDER, 0, general);
            let first = code.field(resource, LIST + HEAD);
            let pass_on = |code: &mut Self| {
                let next = code.trusted_record(first);
                code.require_heir(resource, next, general);
                code.recycle(grant, request::WORDS, general);
                code.set_fields(process, [(at, null)]);
                code.pass_unit(resource, next, is_common.then_some(at));
                null
            };
            Some(code.select_with(first, pass_on, |code| {
                code.recycle(grant, request::WORDS, general);
                code.set_fields(process, [(at, null)]);
                code.add_to_field(resource, BUSY, -1);
                code.keep_statistics(resource, Helper::NoteReturn, None);
                null
            }))
        }))
    }

    fn require_heir(&mut self, resource: Record, next: Record, general: General) {
        let (capacity, header) = (self.field(resource, CAPACITY), self.field(next, 0));
        self.require_word(resource, BUSY, capacity, general);
        self.require_constant(next, request::UNITS, 1, general);
        let is_in_tree = self.builder.ins().band_imm_u(header, IN_TREE as i64);
        self.require_zero(is_in_tree, general);
        self.require_room_to_wake(general);
    }

    /// `at` is where all processes have their grants, if they agree.
    fn pass_unit(&mut self, resource: Record, next: Record, at: Option<usize>) {
        self.pop_front(resource, next);
        self.mark_queued(next, false);
        let (process, task) = (self.field(next, request::PROCESS), self.field(next, WAITING_TASK));
        let process = self.trusted_record(process);
        match at {
            Some(at) => self.add_grant(process, at, next),
            None => _ = self.call_unchecked(Helper::AddGrant, &[process.reference, next.reference]),
        }
        self.wake_soon(task);
        self.keep_statistics(resource, Helper::NotePassing, Some(next));
    }

    fn add_grant(&mut self, process: Record, at: usize, grant: Record) {
        let older = self.field(process, at);
        self.set_fields(grant, [(request::OLDER, older)]);
        self.set_fields(process, [(at, grant.reference)]);
    }

    fn mark_queued(&mut self, request: Record, is_queued: bool) {
        let header = self.field(request, 0);
        let header = match is_queued {
            true => self.builder.ins().bor_imm_u(header, QUEUED as i64),
            false => self.builder.ins().band_imm_u(header, !QUEUED as i64),
        };
        self.set_fields(request, [(0, header)]);
    }

    fn keep_statistics(&mut self, resource: Record, helper: Helper, granted: Option<Record>) {
        if self.tables.model.features.resource_statistics {
            let arrived = granted.map(|request| self.load(request.word(request::ARRIVED), F64));
            self.help(helper, &Vec::from_iter([resource.reference].into_iter().chain(arrived)));
        }
    }
}
