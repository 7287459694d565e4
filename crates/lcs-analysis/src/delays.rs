//! The least value that a delay can have.

use crate::Constants;
use lcs_check::ir::{
    Arithmetic, Due, Expr, ExprKind, Function, Law, LocalId, Operation, RealFunction, Statement, StatementKind,
    Variable,
};
use rustc_hash::FxHashMap;

const UNKNOWN: f64 = f64::NEG_INFINITY;

pub(crate) struct Delays<'a> {
    constants: &'a Constants,
    assignments: Vec<u32>,
    /// The locals that are assigned in one place only, which has been passed for certain.
    locals: FxHashMap<LocalId, f64>,
    /// By the address of a statement that has a due time.
    least: FxHashMap<*const Statement, f64>,
}

impl<'a> Delays<'a> {
    /// The least delay of each statement of a function that has one, by the statement's address.
    pub(crate) fn of(function: &Function, constants: &'a Constants) -> FxHashMap<*const Statement, f64> {
        let mut assignments = vec![0; function.locals.len()];
        Statement::visit_all(&function.body, &mut |statement| match (&statement.kind, statement.place()) {
            (StatementKind::Yielding(_, locals), _) => locals.iter().for_each(|local| assignments[local.index()] += 2),
            (_, Some(lcs_check::ir::Place { root: Variable::Local(local), .. })) => assignments[local.index()] += 1,
            _ => {}
        });
        let mut delays = Self { constants, assignments, locals: FxHashMap::default(), least: FxHashMap::default() };
        delays.scan(&function.body);
        delays.least
    }

    fn scan(&mut self, block: &[Statement]) {
        use StatementKind::*;
        let mut assigned = Vec::new();
        for statement in block {
            match &statement.kind {
                Assign(place, value) if place.indexes.is_empty() => {
                    if let Variable::Local(local) = place.root
                        && self.assignments[local.index()] == 1
                    {
                        self.locals.insert(local, self.least(value));
                        assigned.push(local);
                    }
                }
                Tell { due: Due::In(delay), .. }
                | Activate { due: Due::In(delay), .. }
                | Wait { due: Due::In(delay), .. } => {
                    self.least.insert(statement, self.least(delay).max(0.0));
                }
                _ => statement.blocks().into_iter().for_each(|inner| self.scan(inner)),
            }
        }
        assigned.iter().for_each(|local| _ = self.locals.remove(local));
    }

    /// Rounding keeps order, so a bound that is worked out in reals holds in reals.
    fn least(&self, expr: &Expr) -> f64 {
        if let Some(value) = self.constants.number(expr) {
            return value;
        }
        let least = match &expr.kind {
            ExprKind::Read(Variable::Local(local)) => self.locals.get(local).copied().unwrap_or(UNKNOWN),
            ExprKind::Choose(_, then, otherwise) => self.least(then).min(self.least(otherwise)),
            ExprKind::Arithmetic(operator, left, right) => self.least_result(*operator, left, right),
            ExprKind::Operate(Operation::ToReal | Operation::InRange(_), operands) => self.least(&operands[0]),
            ExprKind::Operate(Operation::Absolute | Operation::Real(RealFunction::Sqrt | RealFunction::Exp), _) => 0.0,
            ExprKind::Operate(Operation::Draw(law), operands) => match law {
                Law::Uniform | Law::Integer | Law::Triangular => self.least(&operands[0]),
                Law::Normal | Law::Empirical | Law::Chance => UNKNOWN,
                Law::Discrete => 1.0,
                _ => 0.0,
            },
            _ => UNKNOWN,
        };
        if least.is_nan() { UNKNOWN } else { least }
    }

    fn least_result(&self, operator: Arithmetic, left: &Expr, right: &Expr) -> f64 {
        let (one, other, constant) = (self.least(left), self.least(right), self.constants.number(right));
        match (operator, constant) {
            (Arithmetic::Add, _) => one + other,
            (Arithmetic::Subtract, Some(constant)) => one - constant,
            (Arithmetic::Multiply, _) if one >= 0.0 && other >= 0.0 => one * other,
            (Arithmetic::Divide, Some(constant)) if constant > 0.0 && left.ty == lcs_check::ir::Type::Real => {
                one / constant
            }
            (Arithmetic::Divide, _) if one >= 0.0 && other >= 0.0 => 0.0,
            (Arithmetic::Modulo, _) if other >= 0.0 => 0.0,
            (Arithmetic::Minimum, _) => one.min(other),
            (Arithmetic::Maximum, _) => one.max(other),
            _ => UNKNOWN,
        }
    }
}
