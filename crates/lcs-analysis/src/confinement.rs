//! Which classes keep to their sites under a promise of lookahead: only an instance's own site ever holds a reference to it.
//!
//! The proof takes the ways in which the promise lets a reference cross: code outside the simulation, a message, and data
//! that is copied. It holds only if no statement reaches another site in any other way.

use crate::locality::Locality;
use crate::{Facts, class_of, visit_expressions};
use lcs_check::ir::{ClassId, Expr, ExprKind, FunctionId, Operation, Statement, StatementKind, Type, Variable};

#[derive(Default)]
pub(crate) struct Confinement {
    /// By class: every instance that a variable of this class may hold keeps to its site. Empty if nothing is proved.
    keeps_to_site: Vec<bool>,
}

impl Confinement {
    pub(crate) fn new(facts: &Facts, locality: &Locality) -> Self {
        let program = facts.program;
        let mut crossing = Crossing { facts, locality, named: vec![false; program.classes.len()] };
        // A database can fill any variable of a durable object.
        crossing.named[ClassId::DURABLE.index()] = true;
        crossing.named[ClassId::SYSTEM.index()] = true;
        for (index, function) in program.functions.iter().enumerate() {
            Statement::visit_all(&function.body, &mut |statement| {
                if facts.outside_simulation[index] {
                    crossing.outside_simulation(statement);
                }
                if facts.simulated[index] {
                    crossing.in_simulation(FunctionId(index as u32), statement);
                }
            });
        }
        let crosses = |class: &ClassId| {
            program[*class].order.iter().chain([&ClassId::OBJECT]).any(|ancestor| crossing.named[ancestor.index()])
        };
        Self { keeps_to_site: program.classes.iter().map(|class| !class.admitted.iter().any(crosses)).collect() }
    }

    pub(crate) fn holds_for(&self, class: ClassId) -> bool {
        self.keeps_to_site.get(class.index()) == Some(&true)
    }
}

struct Crossing<'a> {
    facts: &'a Facts<'a>,
    locality: &'a Locality<'a>,
    /// By class: a value of this type may get to another site.
    named: Vec<bool>,
}

impl Crossing<'_> {
    fn note(&mut self, ty: &Type) {
        if let Type::Object(class) = ty.innermost() {
            self.named[class.index()] = true;
        }
    }

    /// Such code may put anywhere whatever it gets hold of. Locals, calls and the like only pass on what these give.
    fn outside_simulation(&mut self, statement: &Statement) {
        visit_expressions(statement, &mut |expr| match &expr.kind {
            ExprKind::Read(Variable::Local(_)) | ExprKind::Operate(Operation::Narrow(_), _) => {}
            // A routine's object is its caller's.
            ExprKind::This if class_of(expr) == ClassId::OBJECT => {}
            ExprKind::This | ExprKind::Read(_) | ExprKind::Operate(..) => self.note(&expr.ty),
            _ => {}
        });
        if let StatementKind::EachInstance { class, .. }
        | StatementKind::Each { source: Expr { ty: Type::Set(class), .. }, .. } = &statement.kind
        {
            self.named[class.index()] = true;
        }
    }

    fn in_simulation(&mut self, function: FunctionId, statement: &Statement) {
        let (facts, locality) = (self.facts, self.locality);
        visit_expressions(statement, &mut |expr| match &expr.kind {
            ExprKind::Read(Variable::Global(global)) if facts.globals[global.index()].is_stable() => {
                self.note(&expr.ty)
            }
            ExprKind::Read(Variable::Field(object, field))
                if facts.is_copied(object, *field) && !locality.is_local(function, object) =>
            {
                self.note(&expr.ty)
            }
            _ => {}
        });
        if let StatementKind::Tell { receiver, selector, arguments, .. } = &statement.kind
            && (!locality.is_local(function, receiver) || facts.program[*selector].resolver.is_some())
        {
            arguments.iter().for_each(|argument| self.note(&argument.ty));
        }
    }
}
