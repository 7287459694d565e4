//! The pass over all code that gathers the facts.

use crate::facts::is_named_part;
use crate::{Access, ClassFacts, Facts, class_of, visit_expressions};
use lcs_check::ir::{
    ClassId, Expr, ExprKind, Function, FunctionKind, Operation, Program, Role, Statement, StatementKind, Type, Variable,
};

/// When one function runs.
#[derive(Clone, Copy)]
struct Setting<'p> {
    function: &'p Function,
    simulated: bool,
    in_condition: bool,
    outside_main: bool,
    after_initialisation: bool,
}

impl<'p> Facts<'p> {
    /// Gives facts about the classes that the code names, which hold for all that these admit.
    pub(crate) fn scan_all(&mut self) -> Vec<ClassFacts> {
        let program = self.program;
        use FunctionKind::*;
        let after_initialisation = self.code_of(&[Method, Life, Activity]);
        let outside_main = self.code_of(&[Method, Life, Activity, Initialisation]);
        let mut named = vec![ClassFacts::default(); program.classes.len()];
        for (index, function) in program.functions.iter().enumerate() {
            let (simulated, in_condition) = (self.simulated[index], self.in_condition[index]);
            let outside_main = outside_main[index] && index != Program::SETUP.index();
            let setting = Setting {
                function,
                simulated,
                in_condition,
                outside_main,
                after_initialisation: after_initialisation[index],
            };
            self.scan(setting, &mut named);
        }
        named
    }

    /// The functions of these kinds, and the routines and glue that count as their code.
    fn code_of(&self, kinds: &[FunctionKind]) -> Vec<bool> {
        let kind = |node: usize| self.program.functions.get(node).map(|function| function.kind);
        let roots = (0..self.program.functions.len())
            .filter(|&node| node != Program::SETUP.index() && kind(node).is_some_and(|kind| kinds.contains(&kind)));
        self.calls.reachable(roots, |node| {
            kind(node).is_none_or(|kind| matches!(kind, FunctionKind::Routine | FunctionKind::Glue))
        })
    }

    fn scan(&mut self, setting: Setting<'p>, named: &mut [ClassFacts]) {
        let function = setting.function;
        self.uses.full_tasks |= function.elapsing && !matches!(function.kind, FunctionKind::Main | FunctionKind::Life);
        named[function.class.index()].has_visitors |= function.occupies;
        let mut is_new = vec![false; function.locals.len()];
        Statement::visit_all(&function.body, &mut |statement| {
            let waits_until = matches!(statement.kind, StatementKind::WaitUntil { .. });
            // Keeping a level up to date is no reading of the model's own.
            let accumulates = matches!(
                &statement.kind,
                StatementKind::Evaluate(Expr { kind: ExprKind::Operate(Operation::Accumulate, _), .. })
            );
            let inner = Setting {
                in_condition: setting.in_condition || waits_until,
                outside_main: setting.outside_main && !accumulates,
                ..setting
            };
            visit_expressions(statement, &mut |expr| self.scan_expression(expr, inner, named));
            self.uses.full_tasks |= waits_until || matches!(statement.kind, StatementKind::Attempt { .. });
            if let StatementKind::EachInstance { class, .. } = statement.kind {
                self.note_enumeration(class, true, setting);
            }
            let Some(place) = statement.place() else { return };
            if let (Variable::Local(local), StatementKind::Assign(_, value)) = (&place.root, &statement.kind) {
                is_new[local.index()] = matches!(
                    value.kind,
                    ExprKind::Operate(Operation::New | Operation::NewNear | Operation::NewOnSite, _)
                );
            }
            let (is_being_made, is_new) = match place.root.object().map(|object| &object.kind) {
                Some(ExprKind::This) => (function.kind == FunctionKind::Initialisation, false),
                Some(ExprKind::Read(Variable::Local(local))) => (is_new[local.index()], is_new[local.index()]),
                _ => (false, false),
            };
            let counts = matches!(statement.kind, StatementKind::Update(..)) && place.indexes.is_empty();
            if let Some(access) =
                self.access(&place.root, Setting { simulated: setting.simulated && !is_being_made, ..setting })
            {
                access.changes |= setting.simulated && !is_being_made;
                access.unsettled |= setting.after_initialisation && !is_new;
                access.needed_at_once |= setting.simulated && !counts;
            }
        });
    }

    fn access(&mut self, variable: &Variable, setting: Setting) -> Option<&mut Access> {
        let access = match variable {
            Variable::Local(_) => return None,
            Variable::Global(global) => &mut self.globals[global.index()],
            Variable::Field(_, field) => &mut self.fields[field.index()],
        };
        let is_own = variable.object().is_some_and(|object| matches!(object.kind, ExprKind::This));
        access.shared |= setting.simulated
            && !(is_own && matches!(setting.function.kind, FunctionKind::Life | FunctionKind::Initialisation));
        Some(access)
    }

    fn note_enumeration(&mut self, class: ClassId, lists: bool, setting: Setting) {
        let facts = &mut self.classes[class.index()];
        facts.counted = true;
        // Under a promise, counting reaches every instance.
        facts.listed |= lists || setting.simulated && self.program.lookahead.is_some();
        facts.enumerated_in_simulation |= setting.simulated;
    }

    fn scan_expression(&mut self, expr: &Expr, setting: Setting, named: &mut [ClassFacts]) {
        use Operation::*;
        let (operation, operands) = match &expr.kind {
            ExprKind::Read(variable) => {
                let is_fixed = matches!(self.role(variable), Role::Constant | Role::Parameter);
                let is_systems_part = matches!((variable, self.role(variable)), (Variable::Global(_), Role::Part(_)));
                if let Some(access) = self.access(variable, setting) {
                    access.watched |= setting.in_condition && !is_fixed && !is_systems_part;
                    access.read_outside_main |= setting.outside_main;
                    access.needed_at_once |= setting.simulated;
                }
                return;
            }
            ExprKind::Operate(operation, operands) => (operation, operands),
            _ => return,
        };
        let (uses, own) = (&mut self.uses, &mut named[setting.function.class.index()]);
        match operation {
            Request { preempting } => {
                own.requests = true;
                uses.preemption |= preempting;
                uses.control |= preempting;
            }
            Interrupt | Resume | Cancel => uses.control = true,
            Suspend | Put { waits: true } | Take | Await | SignalInMonitor => uses.full_tasks = true,
            GaugeLevel(_) | Delay | Utilization => uses.resource_statistics = true,
            SizeLevel => uses.size_statistics = true,
            StartActivity(..) => own.has_activities = true,
            FailInCaller => uses.birthplaces |= !matches!(operands[1].kind, ExprKind::Word(_)),
            StopSimulation => uses.stops |= setting.simulated,
            ResetStatistics => uses.resets_in_simulation |= setting.simulated,
            Now => uses.watches_clock |= setting.in_condition,
            Exists if operands[0].ty == Type::Notice => uses.watches_notices |= setting.in_condition,
            Exists | IsIdle | IsInterrupted | IsA(_) | ClassOf | IsIn => uses.watches_objects |= setting.in_condition,
            Record => uses.records_indirectly |= setting.simulated && !is_named_part(self.program, &operands[1]),
            _ => {}
        }
        uses.quantiles |= *operation == Quantile;
        uses.reads_tallies_in_simulation |= setting.simulated
            && matches!(operation, Statistic(_) | Quantile)
            && operands.last().is_some_and(|source| source.ty == Type::Tally);
        match operation {
            NumberOf(class) => self.note_enumeration(*class, false, setting),
            ResetStatistics if setting.simulated => {
                let owners = self.reached_by_reset().into_iter().filter(|&owner| owner != ClassId::SYSTEM);
                owners.for_each(|owner| self.note_enumeration(owner, false, setting));
            }
            Destroy | Cancel => {
                let target = &mut named[class_of(&operands[0]).index()];
                target.destroyable = true;
                target.dies_in_simulation |= setting.simulated;
            }
            File | Remove | RemoveEnd(_) => {
                let set = &operands[usize::from(!matches!(operation, RemoveEnd(_)))];
                if *operation == File {
                    named[class_of(&operands[0]).index()].can_be_filed = true;
                }
                match self.part_named_by(set) {
                    Some(part) => self.unsettled_parts[part] |= setting.after_initialisation,
                    None => self.uses.files_indirectly |= setting.after_initialisation,
                }
            }
            _ => {}
        }
    }
}
