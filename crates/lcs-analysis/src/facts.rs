//! Which code runs when, who reads and writes each variable, and which features a model uses.

use crate::calls::Calls;
use crate::roots::{self, InUse};
use crate::{ClassFacts, Constants, class_of, visit_expressions};
use lcs_check::ir::{
    ClassId, Expr, ExprKind, FieldId, Function, FunctionId, FunctionKind, GlobalId, Operation, PartKind, Program, Role,
    SelectorId, Statement, StatementKind, Type, Variable,
};

/// How a field or global is used.
#[derive(Clone, Copy, Debug, Default)]
pub struct Access {
    /// A waiting condition reads it.
    pub watched: bool,
    /// It is assigned while the simulation runs, other than when its object is made.
    pub changes: bool,
    /// Code other than `main` and initialisation code assigns it, so that under `lookahead` reading it reaches its site.
    pub unsettled: bool,
    pub read_outside_main: bool,
    /// While the simulation runs it is read, or assigned other than by `add` and `subtract`.
    pub needed_at_once: bool,
    /// Something other than a life uses it while the simulation runs, or a life does on another object.
    pub shared: bool,
}

impl Access {
    /// Every worker may keep a copy while the simulation runs.
    pub fn is_stable(&self) -> bool {
        !self.changes && !self.watched
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Uses {
    pub full_tasks: bool,
    pub preemption: bool,
    /// `interrupt`, `resume`, `cancel` or pre-emption.
    pub control: bool,
    pub resource_statistics: bool,
    pub size_statistics: bool,
    pub quantiles: bool,
    pub birthplaces: bool,
    pub watches_notices: bool,
    pub watches_objects: bool,
    pub watches_clock: bool,
    pub stops: bool,
    pub resets_in_simulation: bool,
    pub reads_tallies_in_simulation: bool,
    /// While the simulation runs, something is recorded in a tally that is not named directly.
    pub records_indirectly: bool,
    /// Outside `main` and initialisation code, a set is changed that is not named directly.
    pub files_indirectly: bool,
}

pub struct Facts<'p> {
    pub program: &'p Program,
    pub calls: Calls<'p>,
    pub constants: Constants,
    /// By function: it may run while the simulation does; while it does not; and as part of a waiting condition.
    pub simulated: Vec<bool>,
    pub outside_simulation: Vec<bool>,
    pub in_condition: Vec<bool>,
    /// By class: the run may have instances of just this class.
    has_instances: Vec<bool>,
    pub fields: Vec<Access>,
    pub globals: Vec<Access>,
    pub classes: Vec<ClassFacts>,
    /// By part: outside `main` and initialisation code this set is changed.
    pub unsettled_parts: Vec<bool>,
    pub uses: Uses,
}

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
    pub fn new(program: &'p Program) -> Self {
        let calls = Calls::new(program);
        let used = InUse::new(program, &calls);
        let running = |roots: Vec<usize>| {
            calls.reachable(roots.into_iter().filter(|&root| used.nodes[root]), |node| used.nodes[node])
        };
        let mut facts = Self {
            program,
            constants: Constants::new(program),
            simulated: running(roots::of_simulation(program, &calls)),
            outside_simulation: running(roots::outside_simulation(program)),
            in_condition: calls.reachable(roots::of_conditions(program, &calls), |_| true),
            has_instances: used.classes,
            calls,
            fields: vec![Access::default(); program.fields.len()],
            globals: vec![Access::default(); program.globals.len()],
            classes: vec![ClassFacts::default(); program.classes.len()],
            unsettled_parts: vec![false; program.parts.len()],
            uses: Uses::default(),
        };
        use FunctionKind::*;
        let after_initialisation = facts.code_of(&[Method, Life, Activity]);
        let outside_main = facts.code_of(&[Method, Life, Activity, Initialisation]);
        let mut named = vec![ClassFacts::default(); program.classes.len()];
        for (index, function) in program.functions.iter().enumerate() {
            let (simulated, in_condition) = (facts.simulated[index], facts.in_condition[index]);
            let outside_main = outside_main[index] && index != Program::SETUP.index();
            let setting = Setting {
                function,
                simulated,
                in_condition,
                outside_main,
                after_initialisation: after_initialisation[index],
            };
            facts.scan(setting, &mut named);
        }
        facts.find_creators(&mut named);
        facts.settle_classes(&named);
        facts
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

    /// `named` gets facts about the classes that the code names, which hold for all that these admit.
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

    /// How the classes that may have instances answer.
    pub fn answers(&self, selector: SelectorId) -> impl Iterator<Item = (ClassId, FunctionId)> + Clone {
        self.program[selector].answers.iter().copied().filter(|(class, _)| self.has_instances[class.index()])
    }

    pub fn role(&self, variable: &Variable) -> Role {
        role(self.program, variable)
    }

    fn part_named_by(&self, expr: &Expr) -> Option<usize> {
        match &expr.kind {
            ExprKind::Read(variable) => match self.role(variable) {
                Role::Part(part) => Some(part.index()),
                _ => None,
            },
            _ => None,
        }
    }

    /// Any worker may read this field of this object from a copy.
    pub fn is_copied(&self, object: &Expr, field: FieldId) -> bool {
        self.fields[field.index()].is_stable() && self.is_permanent(class_of(object))
    }

    /// Only `main` needs this number, so a parallel engine may add to it later.
    pub fn is_deferred(&self, global: GlobalId) -> bool {
        let access = self.globals[global.index()];
        !access.needed_at_once && matches!(self.program[global].ty, Type::Integer | Type::Real)
    }

    /// Likewise, of the tally that this expression names.
    pub fn is_deferred_tally(&self, tally: &Expr) -> bool {
        let uses = self.uses;
        matches!(tally.kind, ExprKind::Read(Variable::Global(_)))
            && is_named_part(self.program, tally)
            && !(uses.reads_tallies_in_simulation || uses.records_indirectly || uses.resets_in_simulation)
    }

    /// Only `main` and initialisation code change this set.
    pub fn is_settled_set(&self, part: usize) -> bool {
        matches!(self.program.parts[part].kind, PartKind::Set { .. })
            && !self.unsettled_parts[part]
            && !self.uses.files_indirectly
    }
}

fn role(program: &Program, variable: &Variable) -> Role {
    match variable {
        Variable::Local(_) => Role::Variable,
        Variable::Global(global) => program[*global].role,
        Variable::Field(_, field) => program[*field].role,
    }
}

fn is_named_part(program: &Program, expr: &Expr) -> bool {
    matches!(&expr.kind, ExprKind::Read(variable) if matches!(role(program, variable), Role::Part(_)))
}
