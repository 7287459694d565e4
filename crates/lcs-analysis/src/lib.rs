//! What the code of an LCS model reads, writes and reaches, and its lookahead.
//!
//! [`Facts`] depend on the source alone, apart from the values of constants, so that a saved state fits the code that any
//! engine compiles for any parameters. [`Hazards`] are for the parallel engines.

mod advice;
mod calls;
mod classes;
mod confinement;
mod constants;
mod delays;
mod facts;
mod hazards;
mod locality;
mod reaching;
mod roots;
mod scan;

pub use advice::Advice;
pub use calls::{Calls, Does};
pub use classes::ClassFacts;
pub use constants::Constants;
pub use facts::{Access, Facts, Uses};
pub use hazards::{Hazard, Hazards, Obstacle};

use lcs_check::ir::{Call, Expr, ExprKind, Statement, StatementKind, Type};

/// The class of an expression that is an object.
pub fn class_of(object: &Expr) -> lcs_check::ir::ClassId {
    match object.ty {
        Type::Object(class) => class,
        _ => lcs_check::ir::ClassId::OBJECT,
    }
}

/// Visits the expressions of one statement, but not those of nested statements.
fn visit_expressions<'a>(statement: &'a Statement, visit: &mut impl FnMut(&'a Expr)) {
    statement.operands().into_iter().for_each(|operand| operand.visit(visit));
}

fn visit_calls<'a>(statement: &'a Statement, visit: &mut impl FnMut(&'a Call)) {
    visit_expressions(statement, &mut |expr| {
        if let ExprKind::Call(call) = &expr.kind {
            visit(call);
        }
    });
    if let StatementKind::Yielding(call, _) = &statement.kind {
        visit(call);
    }
}
