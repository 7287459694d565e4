//! Statements.

use super::Emitter;
use super::pieces::{PIECE_WEIGHT, weight};
use super::storage::Val;
use crate::jit::result_type;
use cranelift_codegen::ir::types::F64;
use cranelift_codegen::ir::{InstBuilder, Value};
use lcs_check::ir::{Branch, Due, Expr, ExprKind, LocalId, SelectorId, Statement, StatementKind, Variable};
use lcs_runtime::abi::Helper;
use lcs_runtime::memory::record::{Kind, label};
use lcs_runtime::tasks::Outcome;
use std::slice::from_ref;

/// The operands of a statement that posts something, with those of its timing taken off.
struct Posting {
    operands: Vec<Val>,
    /// The delay, 0 for none, or the time.
    when: Value,
    is_time: bool,
    priority: Value,
    /// It has a delay, and priority 0.
    is_simple: bool,
}

impl<'a> Emitter<'a, '_, '_> {
    pub fn block(&mut self, statements: &'a [Statement]) {
        let (outer, weigh) = ((self.statement, self.number, self.resumptions.position), |it: &_| weight(from_ref(it)));
        self.each_in_pieces(statements, weigh, self.this, |emitter, _, statement, _| {
            emitter.position += 1;
            let work = matches!(statement.kind, StatementKind::Wait { work: true, .. });
            (emitter.statement, emitter.resumptions.position) = (Some(statement), emitter.position);
            emitter.number = emitter.tables.statement(statement.span, emitter.id, work);
            emitter.statement(statement);
        });
        (self.statement, self.number, self.resumptions.position) = outer;
    }

    fn statement(&mut self, statement: &'a Statement) {
        use StatementKind::*;
        match &statement.kind {
            Assign(place, value) => self.assign(place, value),
            Update(place, operator, amount) => self.update(place, *operator, amount),
            Append(place, element) => self.append(place, element),
            Evaluate(expr) => {
                let val = self.expression(expr);
                self.release(&[val]);
            }
            Yielding(call, locals) => {
                let types: Vec<_> = locals.iter().map(|local| self.function.locals[local.index()].clone()).collect();
                for (value, local) in self.call(call, &types).into_iter().zip(locals) {
                    self.assign_to(self.locals[local.index()], value);
                }
            }
            If(branches, otherwise) => self.choice(branches, otherwise),
            While(condition, body) => self.while_loop(condition, body),
            Count { variable, first, last, step, body } => self.count_loop(*variable, [first, last, step], body),
            Each { variable, source, body } => self.each_loop(*variable, source, body),
            EachInstance { variable, class, body } => self.instance_loop(*variable, *class, body),
            Leave | Cycle => {
                let innermost = *self.loops.last().expect("the checker allows these only in loops");
                self.end_attempts(self.attempts - innermost.attempts);
                self.jump(if matches!(statement.kind, Leave) { innermost.exit } else { innermost.next_turn });
                self.after_jump();
            }
            Return(values) => self.give_back(values),
            Tell { receiver, selector, due, priority, notice, .. } => {
                let posting = self.posting(statement, due, priority);
                if !self.program[*selector].certain {
                    self.copy_if_permanent(receiver, posting.operands[0].value);
                }
                self.tell(posting, *selector, *notice);
            }
            Activate { process: source, due, priority } => {
                let posting = self.posting(statement, due, priority);
                let process = posting.operands[0].value;
                match due {
                    Due::Now if posting.is_simple => self.activate_now(source, process),
                    _ => self.post(Helper::Activate, process, &posting),
                };
            }
            Wait { due, priority, .. } => {
                let posting = self.posting(statement, due, priority);
                if posting.is_simple {
                    self.wait_for(posting.when)
                } else {
                    self.post(Helper::Wait, self.this, &posting)
                };
                self.suspend(Outcome::Suspended);
            }
            WaitUntil { condition, priority } => self.wait_until(condition, priority),
            Attempt { within, body, on_timeout, on_interrupt, remaining } => {
                self.attempt(within.as_ref(), body, [Some(on_timeout), on_interrupt.as_deref()], *remaining);
            }
            StartSimulation(due) => {
                let end = due.value().map(|end| self.expression(end).value).unwrap_or_else(|| self.real(f64::INFINITY));
                self.help(if matches!(due, Due::In(_)) { Helper::StartFor } else { Helper::StartUntil }, &[end]);
                self.suspend(Outcome::Suspended);
            }
        }
    }

    fn choice(&mut self, branches: &'a [Branch], otherwise: &'a [Statement]) {
        let ([after], mut room) = (self.new_blocks(), PIECE_WEIGHT);
        let mut rest = branches;
        while room > 0
            && let Some(branch) = rest.split_off_first()
        {
            room = room.saturating_sub(if self.slots.is_huge { 1 + weight(&branch.body) } else { 0 });
            let [then, next] = self.new_blocks();
            self.number = self.tables.statement(branch.span, self.id, false);
            self.branch(&branch.condition, then, next);
            self.enter(then);
            self.block(&branch.body);
            self.jump(after);
            self.enter(next);
        }
        if rest.is_empty() {
            self.block(otherwise);
        } else {
            self.piece(self.this, |piece, _| piece.choice(rest, otherwise));
        }
        self.jump(after);
        self.enter(after);
    }

    fn give_back(&mut self, results: &'a [Expr]) {
        let vals = match results {
            [Expr { kind: ExprKind::Read(Variable::Local(local)), .. }] if self.locals[local.index()].owns => {
                vec![self.take_from(self.locals[local.index()])]
            }
            _ => self.operands(&Vec::from_iter(results)),
        };
        let values: Vec<Value> = vals.into_iter().map(|val| self.own(val)).collect();
        self.end_attempts(self.attempts);
        let result = match values[..] {
            [only] if !self.function.elapsing => only,
            _ => {
                self.pass_values(&values);
                self.zero(result_type(self.function))
            }
        };
        self.builder.ins().jump(self.exit, &[result.into()]);
        self.after_jump();
    }

    fn posting(&mut self, statement: &'a Statement, due: &Due, priority: &Expr) -> Posting {
        let (is_time, is_ordinary) = (matches!(due, Due::At(_)), self.facts.constants.fold(priority) == Some(0));
        let mut operands = self.operands(&statement.operands());
        let mut last = || operands.pop().expect("a posting has a priority, and its delay if it has one").value;
        let priority = last();
        let when = if due.value().is_some() { last() } else { self.zero(F64) };
        Posting { operands, when, is_time, priority, is_simple: is_ordinary && !is_time }
    }

    fn due_time(&mut self, posting: &Posting) -> Value {
        self.help(if posting.is_time { Helper::DueAt } else { Helper::DueIn }, &[posting.when])
    }

    fn post(&mut self, helper: Helper, object: Value, posting: &Posting) -> Value {
        let due = self.due_time(posting);
        self.help(helper, &[object, due, posting.priority])
    }

    fn tell(&mut self, posting: Posting, selector: SelectorId, notice: Option<LocalId>) {
        let (target, own_selector) = (posting.operands[0].value, self.tables.selector_for_tell(selector, self.number));
        if !self.program[selector].certain {
            self.help_with(Helper::CheckAnswer, &[target], &[own_selector]);
        }
        let arguments: Vec<Value> = posting.operands[1..].iter().map(|&argument| self.own(argument)).collect();
        self.pass_values(&arguments);
        let number = self.word(own_selector);
        let is_small = arguments.len() < 32 && self.tables.model.selectors[selector.index()].owned.is_empty();
        if posting.is_simple && notice.is_none() && is_small && self.may_post_directly() {
            let label = label(Kind::Message, own_selector as u32);
            let operands = [target, self.word(label), posting.when];
            match arguments.len() as u64 {
                0 => self.tell_directly(target, label, posting.when),
                count => self.help_with(Helper::TellDirectlyWith, &operands, &[count]),
            };
            return;
        } else if posting.is_simple && notice.is_none() {
            self.help(Helper::TellIn, &[target, number, posting.when]);
            return;
        }
        let due = self.due_time(&posting);
        let message =
            self.help_with(Helper::Tell, &[target, number, due, posting.priority], &[notice.is_some().into()]);
        notice.into_iter().for_each(|local| self.put(self.locals[local.index()], message));
    }
}
