//! Which locals the first release kept when a function suspended.
//!
//! Statements are numbered in written order, and each local is live over one range of those numbers. A local that is
//! assigned before any use in the block that holds all its uses does not live round the loops outside that block.

use super::calls::is_loop;
use lcs_check::ir::{ExprKind, Function, LocalId, Statement, StatementKind, Variable};
use std::ops::RangeInclusive;

#[derive(Clone, Copy)]
struct Scope {
    first: usize,
    last: usize,
    is_loop: bool,
}

#[derive(Clone)]
struct Mention {
    position: usize,
    /// The innermost scope; for a statement's own operands, the loop that it heads.
    scope: usize,
    assigns: bool,
}

#[derive(Default)]
struct Scan {
    position: usize,
    /// Each with its parent.
    scopes: Vec<(Scope, usize)>,
    mentions: Vec<Vec<Mention>>,
}

/// By local: the statements in which a suspension must keep it. The first statement has the number 1.
pub fn live_ranges(function: &Function) -> Vec<Option<RangeInclusive<usize>>> {
    let mut scan = Scan { mentions: vec![Vec::new(); function.locals.len()], ..Scan::default() };
    let whole = scan.open(0, false);
    (0..function.parameters).for_each(|local| scan.mention(LocalId(local as u32), whole, true));
    scan.block(&function.body, whole);
    scan.mentions.iter().map(|mentions| scan.range(mentions)).collect()
}

impl Scan {
    fn open(&mut self, parent: usize, is_loop: bool) -> usize {
        self.scopes.push((Scope { first: self.position, last: usize::MAX, is_loop }, parent));
        self.scopes.len() - 1
    }

    fn mention(&mut self, local: LocalId, scope: usize, assigns: bool) {
        self.mentions[local.index()].push(Mention { position: self.position, scope, assigns });
    }

    fn block(&mut self, statements: &[Statement], scope: usize) {
        statements.iter().for_each(|statement| self.statement(statement, scope));
        self.scopes[scope].0.last = self.position;
    }

    fn statement(&mut self, statement: &Statement, outer: usize) {
        use StatementKind::*;
        self.position += 1;
        let is_loop = is_loop(statement);
        let scope = if is_loop { self.open(outer, true) } else { outer };
        for operand in statement.operands() {
            operand.visit(&mut |expr| {
                if let ExprKind::Read(Variable::Local(local)) = expr.kind {
                    self.mention(local, if matches!(statement.kind, While(..)) { scope } else { outer }, false);
                }
            });
        }
        match &statement.kind {
            Assign(place, _) | Update(place, ..) | Append(place, _) => {
                if let Variable::Local(local) = place.root {
                    self.mention(local, scope, matches!(statement.kind, Assign(..)) && place.indexes.is_empty());
                }
            }
            Yielding(_, locals) => locals.iter().for_each(|&local| self.mention(local, scope, true)),
            Tell { notice: Some(local), .. } => self.mention(*local, scope, true),
            Attempt { remaining, .. } => self.mention(*remaining, scope, true),
            _ => {}
        }
        for body in statement.blocks() {
            let inner = self.open(scope, false);
            if let Count { variable, .. } | Each { variable, .. } | EachInstance { variable, .. } = statement.kind {
                self.mention(variable, inner, true);
            }
            self.block(body, inner);
        }
        if is_loop {
            self.scopes[scope].0.last = self.position;
        }
    }

    fn range(&self, mentions: &[Mention]) -> Option<RangeInclusive<usize>> {
        let (first, last) = (mentions.first()?, mentions.last()?);
        let is_settled = first.assigns && last.position <= self.scopes[first.scope].0.last;
        let home = if is_settled { first.scope } else { 0 };
        let (mut start, mut end) = (first.position + usize::from(is_settled), last.position);
        for mention in mentions {
            let mut scope = mention.scope;
            while scope > home {
                let (found, parent) = self.scopes[scope];
                if found.is_loop {
                    (start, end) = (start.min(found.first), end.max(found.last));
                }
                scope = parent;
            }
        }
        Some(start..=end)
    }
}
