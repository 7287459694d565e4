//! Which references are certain to be to the site of the running code.
//!
//! Everything is taken to be local until an assignment shows otherwise.

use crate::{Facts, class_of, visit_expressions};
use lcs_check::ir::{ClassId, Expr, ExprKind, FunctionId, Operation, Role, Statement, StatementKind, Type, Variable};

/// A model that has not settled after this many passes is given no credit for its variables.
const MOST_PASSES: usize = 12;

pub(crate) struct Locality<'a> {
    facts: &'a Facts<'a>,
    /// By function, then by local.
    locals: Vec<Vec<bool>>,
    /// By field: what it refers to is on the site of its object.
    fields: Vec<bool>,
    /// Every member of a set is on the site of that set.
    pub(crate) members: bool,
}

impl<'a> Locality<'a> {
    pub(crate) fn new(facts: &'a Facts<'a>) -> Self {
        let program = facts.program;
        let locals = program
            .functions
            .iter()
            .map(|function| (0..function.locals.len()).map(|local| local >= function.parameters).collect());
        // A database can fill any variable of a durable object.
        let in_memory = program[ClassId::DURABLE].admitted.is_empty();
        let mut locality =
            Self { facts, locals: locals.collect(), fields: vec![in_memory; program.fields.len()], members: in_memory };
        if (0..MOST_PASSES).all(|_| locality.pass()) {
            locality.locals.iter_mut().chain([&mut locality.fields]).for_each(|flags| flags.fill(false));
            locality.members = false;
        }
        locality
    }

    /// True if it changed anything.
    fn pass(&mut self) -> bool {
        let mut changed = false;
        for (index, function) in self.facts.program.functions.iter().enumerate() {
            Statement::visit_all(&function.body, &mut |statement| {
                changed |= self.check(FunctionId(index as u32), statement)
            });
        }
        changed
    }

    fn check(&mut self, function: FunctionId, statement: &Statement) -> bool {
        let mut filed_apart = false;
        visit_expressions(statement, &mut |expr| {
            if let ExprKind::Operate(Operation::File, operands) = &expr.kind {
                filed_apart |= !operands.iter().all(|operand| self.is_local(function, operand));
            }
        });
        let mut changed = filed_apart && std::mem::take(&mut self.members);
        let elsewhere = match &statement.kind {
            StatementKind::Assign(place, value) if place.indexes.is_empty() => {
                let is_local = self.is_local(function, value)
                    && place.root.object().is_none_or(|object| self.is_local(function, object));
                match place.root {
                    _ if is_local => Vec::new(),
                    Variable::Local(local) => vec![local],
                    Variable::Field(_, field) => return changed | std::mem::take(&mut self.fields[field.index()]),
                    Variable::Global(_) => Vec::new(),
                }
            }
            StatementKind::Each { source, .. } if self.has_local_members(function, source) => Vec::new(),
            StatementKind::Each { variable, .. } | StatementKind::EachInstance { variable, .. } => vec![*variable],
            StatementKind::Tell { receiver, notice, .. } if !self.is_local(function, receiver) => {
                Vec::from_iter(*notice)
            }
            StatementKind::Yielding(_, locals) => locals.clone(),
            _ => Vec::new(),
        };
        elsewhere
            .into_iter()
            .for_each(|local| changed |= std::mem::take(&mut self.locals[function.index()][local.index()]));
        changed
    }

    fn has_local_members(&self, function: FunctionId, set: &Expr) -> bool {
        self.members && matches!(set.ty, Type::Set(_)) && self.is_local(function, set)
    }

    pub(crate) fn runs_on_site_zero(&self, function: FunctionId) -> bool {
        self.facts.program[function].class == ClassId::SYSTEM
    }

    /// Null counts as local.
    pub(crate) fn is_local(&self, function: FunctionId, expr: &Expr) -> bool {
        use Operation::*;
        let is_local = |operand| self.is_local(function, operand);
        match &expr.kind {
            ExprKind::This | ExprKind::Word(_) => true,
            ExprKind::System => self.runs_on_site_zero(function),
            ExprKind::Read(Variable::Local(local)) => self.locals[function.index()][local.index()],
            ExprKind::Read(variable @ Variable::Global(_)) => {
                matches!(self.facts.role(variable), Role::Part(_)) && self.runs_on_site_zero(function)
            }
            ExprKind::Read(variable @ Variable::Field(object, field)) => {
                (self.fields[field.index()] || matches!(self.facts.role(variable), Role::Part(_))) && is_local(object)
            }
            ExprKind::Choose(_, then, otherwise) => is_local(then) && is_local(otherwise),
            ExprKind::Operate(Ancestor(_) | NewPart(_), _) => true,
            ExprKind::Operate(Narrow(_) | Delay | GaugeLevel(_) | SizeLevel, operands) => is_local(&operands[0]),
            ExprKind::Operate(RemoveEnd(_) | Peek(_) | Find, operands) => {
                self.has_local_members(function, &operands[0])
            }
            ExprKind::Operate(New, _) => self.is_child(expr) || !self.may_run_for_main(function),
            ExprKind::Operate(NewNear, operands) => is_local(&operands[1]),
            ExprKind::Operate(NewOnSite, _) => self.is_child(expr),
            _ => false,
        }
    }

    fn is_child(&self, new: &Expr) -> bool {
        self.facts.parent_of(class_of(new)).is_some()
    }

    /// What the system creates outside the simulation gets a site of its own.
    fn may_run_for_main(&self, function: FunctionId) -> bool {
        matches!(self.facts.program[function].class, ClassId::SYSTEM | ClassId::OBJECT)
            && self.facts.outside_simulation[function.index()]
    }
}
