//! Which engine suits a model that is given several workers.

use crate::{Facts, Hazards, visit_expressions};
use lcs_check::ir::{ClassId, ExprKind, Function, FunctionKind, Operation, Statement, StatementKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Advice {
    Sequential,
    TimeLock,
    ChandyMisra,
    TimeWarp,
}

impl Hazards {
    /// The engine, and the reason for it. Without lookahead only long activations repay the cost of keeping in step.
    pub fn advice(&self) -> (Advice, String) {
        let (advice, reason) = match self.least_delay {
            _ if !self.has_many_sites => (Advice::Sequential, "all the model's work is on one site"),
            f64::INFINITY if !self.reaches => (Advice::ChandyMisra, "the sites never affect one another"),
            delay if delay > 0.0 && !self.reaches => {
                return (
                    Advice::ChandyMisra,
                    format!("sites affect one another only by messages that take at least {delay}"),
                );
            }
            _ if self.promise > 0.0 => {
                (Advice::TimeWarp, "the promise of lookahead allows for reads across sites, which need a guess")
            }
            _ if self.has_long_private_work => {
                (Advice::TimeLock, "there is no lookahead, but processes do long work of their own")
            }
            _ if self.has_long_work => {
                (Advice::TimeWarp, "there is no lookahead, but activations are long enough to run on a guess")
            }
            _ => {
                (Advice::Sequential, "there is no lookahead, and activations are too short to repay running on a guess")
            }
        };
        (advice, reason.into())
    }
}

pub(crate) fn has_many_sites(facts: &Facts) -> bool {
    fn count(block: &[Statement], each: usize, for_main: bool) -> usize {
        let of_statement = |statement: &Statement| {
            let mut sites = 0;
            visit_expressions(statement, &mut |expr| match &expr.kind {
                ExprKind::Operate(Operation::New, _) if for_main => sites += each,
                ExprKind::Operate(Operation::NewOnSite, operands) if !matches!(operands[1].kind, ExprKind::Word(0)) => {
                    sites += each
                }
                _ => {}
            });
            let each = if matches!(statement.kind, StatementKind::If(..)) { each } else { 2 };
            sites + statement.blocks().into_iter().map(|inner| count(inner, each, for_main)).sum::<usize>()
        };
        block.iter().map(of_statement).sum()
    }
    let sites = |(index, function): (usize, &Function)| {
        let for_main = facts.outside_simulation[index] && matches!(function.class, ClassId::SYSTEM | ClassId::OBJECT);
        count(&function.body, if function.kind == FunctionKind::Main { 1 } else { 2 }, for_main)
    };
    facts.program.functions.iter().enumerate().map(sites).sum::<usize>() > 1
}
