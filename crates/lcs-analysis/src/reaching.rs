//! What one statement, apart from its calls, may touch on another worker while the simulation runs.
//!
//! Under a promise of lookahead, whatever the run time checks before it touches anything is harmless.

use crate::confinement::Confinement;
use crate::locality::Locality;
use crate::{Facts, class_of, visit_calls, visit_expressions};
use lcs_check::ir::{
    Callee, ClassId, Expr, ExprKind, FunctionId, Operation, Part, PartKind, Statement, StatementKind, Type, Variable,
};

#[derive(Default)]
pub(crate) struct Touches {
    /// Why it may use state on another site at once.
    pub reach: Option<String>,
    /// It may leave a task waiting on, or holding, something on another site.
    pub entangles: bool,
    /// It changes queues, tasks or watched state, so it may wake tasks, which in an entangled model may be anywhere.
    pub stirs: bool,
    /// It uses more than the locals, stream and unshared attributes of a life, and copied data.
    pub is_shared: bool,
}

pub(crate) struct Reaching<'a> {
    pub facts: &'a Facts<'a>,
    pub locality: Locality<'a>,
    confinement: Confinement,
    promised: bool,
    settled_sets: bool,
    any_destruction: Option<String>,
}

struct Scan<'a> {
    reaching: &'a Reaching<'a>,
    function: FunctionId,
    touches: Touches,
}

impl<'a> Reaching<'a> {
    pub(crate) fn new(facts: &'a Facts<'a>, with_confinement: bool) -> Self {
        let settled_sets = (0..facts.program.parts.len()).any(|part| facts.is_settled_set(part));
        let (locality, promised) = (Locality::new(facts), facts.program.lookahead.is_some());
        let confinement = if with_confinement { Confinement::new(facts, &locality) } else { Confinement::default() };
        let reaching = Self { facts, locality, confinement, promised, settled_sets, any_destruction: None };
        Self { any_destruction: reaching.of_any_destruction(), ..reaching }
    }

    pub(crate) fn touches(&self, function: FunctionId, statement: &Statement) -> Touches {
        let mut scan = Scan { reaching: self, function, touches: Touches::default() };
        scan.statement(statement);
        let is_condition =
            self.facts.in_condition[function.index()] || matches!(statement.kind, StatementKind::WaitUntil { .. });
        scan.touches.entangles |= is_condition && scan.touches.reach.is_some();
        scan.touches
    }

    /// Why making or ending an object of this class may reach another site.
    pub(crate) fn registration(&self, class: ClassId) -> Option<String> {
        let program = self.facts.program;
        let ancestors =
            program[class].admitted.iter().flat_map(|&admitted| &program[admitted].order).chain([&ClassId::OBJECT]);
        let mut enumerated = ancestors.filter(|ancestor| self.facts.classes[ancestor.index()].enumerated_in_simulation);
        enumerated.next().map(|&named| {
            format!("changes the instances of {}, which are read while the simulation runs", program[named].name)
        })
    }

    /// Likewise for ending one, with its children and sets.
    pub(crate) fn destruction(&self, class: ClassId) -> Option<String> {
        self.any_destruction.clone().or_else(|| self.registration(class))
    }

    fn of_any_destruction(&self) -> Option<String> {
        let program = self.facts.program;
        let is_owned_set = |part: &Part| part.owner != ClassId::SYSTEM && matches!(part.kind, PartKind::Set { .. });
        if program.parts.iter().any(is_owned_set) && !self.locality.members && !self.promised {
            return Some("may empty a set that has members on other sites".into());
        }
        let mut children =
            (0..program.classes.len() as u32).map(ClassId).filter(|&class| program[class].parent.is_some());
        children.find_map(|child| self.registration(child))
    }
}

impl Scan<'_> {
    fn is_local(&self, expr: &Expr) -> bool {
        self.reaching.locality.is_local(self.function, expr)
            || matches!(expr.ty.innermost(), Type::Object(class) if self.reaching.confinement.holds_for(*class))
    }

    fn reaches(&mut self, why: impl FnOnce() -> String) {
        self.touches.reach.get_or_insert_with(why);
    }

    /// A use that the run time checks under a promise.
    fn checked(&mut self, target: &Expr, what: &str) -> bool {
        let reaches = !self.reaching.promised && !self.is_local(target);
        if reaches {
            self.reaches(|| format!("{what} that may be on another site"));
        }
        reaches
    }

    /// A use that a promise allows.
    fn open(&mut self, target: &Expr, what: &str) {
        if !self.is_local(target) {
            self.reaches(|| format!("{what} that may be on another site"));
        }
    }

    fn on_site_zero(&mut self, is_checked: bool, why: impl FnOnce() -> String) {
        if !(self.reaching.locality.runs_on_site_zero(self.function) || is_checked && self.reaching.promised) {
            self.reaches(why);
        }
    }

    fn statement(&mut self, statement: &Statement) {
        let facts = self.reaching.facts;
        visit_expressions(statement, &mut |expr| self.expression(expr));
        visit_calls(statement, &mut |call| {
            self.touches.is_shared |=
                !matches!((call.callee, &call.receiver.kind), (Callee::Function(_), ExprKind::This));
            let is_elapsing = facts.calls.is_elapsing(call.callee);
            self.touches.stirs |= is_elapsing;
            match call.callee {
                Callee::Selector(selector) => {
                    let is_passed_on = facts.program[selector].resolver.is_some() && !self.reaching.promised;
                    if is_passed_on {
                        self.reaches(|| "asks for something that is passed on to another object".into());
                    }
                    self.touches.entangles |=
                        (self.checked(&call.receiver, "asks an object") || is_passed_on) && is_elapsing;
                }
                Callee::Lookup(selector) if facts.program[selector].resolver.is_some() => {
                    self.reaches(|| "reads a name that is passed on".into())
                }
                // The object of a constructor has been reached by its creation.
                Callee::Function(function)
                    if facts.program[function].kind == lcs_check::ir::FunctionKind::Initialisation => {}
                _ => self.open(&call.receiver, "uses an object"),
            }
        });
        if let Some(place) = statement.place() {
            self.write(&place.root, matches!(statement.kind, StatementKind::Update(..)) && place.indexes.is_empty());
        }
        use StatementKind::*;
        match &statement.kind {
            Tell { receiver, selector, notice, .. }
                if notice.is_some() || !facts.program[*selector].certain && !facts.is_permanent(class_of(receiver)) =>
            {
                self.open(receiver, "keeps a notice for, or checks the class of, an object");
            }
            Each { source: source @ Expr { ty: Type::Set(member), .. }, .. } => {
                self.look(source);
                if !self.reaching.locality.members && !self.reaching.confinement.holds_for(*member) {
                    self.reaches(|| "loops over a set whose members may be on other sites".into());
                }
            }
            EachInstance { .. } => self.reaches(|| "loops over the instances of a class".into()),
            WaitUntil { .. } | Attempt { .. } => self.touches.stirs = true,
            _ => {}
        }
        self.touches.is_shared |=
            matches!(statement.kind, Tell { .. } | Activate { .. } | WaitUntil { .. } | Attempt { .. });
    }

    fn write(&mut self, variable: &Variable, counts: bool) {
        let facts = self.reaching.facts;
        match variable {
            Variable::Local(_) => {}
            Variable::Global(global) if facts.is_deferred(*global) => {}
            Variable::Global(global) => {
                let access = facts.globals[global.index()];
                self.on_site_zero(!counts || access.read_outside_main, || {
                    format!("writes the global {}", facts.program[*global].name)
                });
                self.touches.stirs |= access.watched;
                self.touches.is_shared = true;
            }
            Variable::Field(object, field) => {
                self.checked(object, &format!("writes {} of an object", facts.program[*field].name));
                self.touches.stirs |= facts.fields[field.index()].watched;
                self.touches.is_shared |= facts.fields[field.index()].shared;
            }
        }
    }

    fn read(&mut self, variable: &Variable) {
        let facts = self.reaching.facts;
        match variable {
            Variable::Global(global) if !facts.globals[global.index()].is_stable() => {
                self.on_site_zero(facts.globals[global.index()].unsettled, || {
                    format!("reads the global {}", facts.program[*global].name)
                });
                self.touches.is_shared = true;
            }
            Variable::Field(object, field) if !facts.is_copied(object, *field) => {
                let (access, what) =
                    (facts.fields[field.index()], format!("reads {} of an object", facts.program[*field].name));
                if access.unsettled {
                    _ = self.checked(object, &what)
                } else {
                    self.open(object, &what)
                }
                self.touches.is_shared |= !matches!(object.kind, ExprKind::This) || access.shared && access.changes;
            }
            _ => {}
        }
    }

    fn look(&mut self, part: &Expr) {
        if self.reaching.settled_sets {
            self.open(part, "reads a part")
        } else {
            _ = self.checked(part, "reads a part")
        }
        self.touches.is_shared = true;
    }

    fn shows(&mut self, value: &Expr) {
        if !matches!(
            value.ty.innermost(),
            Type::Integer
                | Type::Real
                | Type::Boolean
                | Type::Text
                | Type::Enumeration(_)
                | Type::Class(_)
                | Type::Notice
        ) {
            self.open(value, "shows an object");
            self.touches.is_shared = true;
        }
    }

    fn expression(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Read(variable) => self.read(variable),
            ExprKind::Join(pieces) => pieces.iter().for_each(|piece| self.shows(&piece.value)),
            ExprKind::Operate(operation, operands) => {
                let is_private = self.is_private(operation, operands);
                self.touches.is_shared |= !is_private;
                if !is_private {
                    self.operation(expr, operation, operands);
                }
            }
            _ => {}
        }
    }

    fn is_private(&mut self, operation: &Operation, operands: &[Expr]) -> bool {
        use Operation::*;
        match operation {
            ToReal | Negate | Absolute | Real(_) | Round(_) | InRange(_) | Upper | Lower | Substring | NewArray
            | Native(_) => true,
            Print | Fail | Now | IsSubclass | NameOf => true,
            Size => operands[0].ty.is_owned(),
            Draw(law) => operands.len() == law.arity(),
            Record => self.reaching.facts.is_deferred_tally(&operands[1]),
            Write => {
                operands.iter().for_each(|value| self.shows(value));
                true
            }
            _ => false,
        }
    }

    fn operation(&mut self, expr: &Expr, operation: &Operation, operands: &[Expr]) {
        use Operation::*;
        let reaching = self.reaching;
        let last = || &operands[operands.len() - 1];
        match operation {
            Request { .. } | Put { waits: true } => {
                self.touches.entangles |= self.checked(&operands[1], "waits for a part")
            }
            Take | Await => self.touches.entangles |= self.checked(&operands[0], "waits for a part"),
            Relinquish
            | RelinquishAll
            | SetCapacity
            | Put { .. }
            | Signal
            | SignalAll
            | SignalInMonitor
            | GaugeLevel(_)
            | Delay
            | Utilization
            | SizeLevel
            | Statistic(_)
            | Quantile
            | Draw(_) => _ = self.checked(last(), "uses a part"),
            Record => self.open(last(), "records in a tally"),
            Accumulate if matches!(operands[0].kind, ExprKind::Read(Variable::Global(_))) => {
                self.open(&operands[0], "changes a statistic")
            }
            File | Remove => {
                operands.iter().for_each(|operand| _ = self.checked(operand, "files or removes with an object or set"))
            }
            RemoveEnd(_) => _ = self.checked(expr, "removes an object"),
            Size | Gauge(_) | Free | Waiters | Peek(_) | Find => self.look(&operands[0]),
            IsIn => {
                self.open(&operands[0], "looks at an object");
                self.look(&operands[1]);
            }
            Exists if matches!(operands[0].ty, Type::Class(_)) => {}
            Exists | CancelNotice | Interrupt | Resume | Cancel | Destroy | IsIdle | IsInterrupted => {
                _ = self.checked(&operands[0], "uses an object or notice")
            }
            IsA(_) | ClassOf | Narrow(_) => match operands[0].ty {
                Type::Object(class) if reaching.facts.is_permanent(class) => {}
                Type::Class(_) => {}
                _ => self.open(&operands[0], "checks the class of an object"),
            },
            FailInCaller if reaching.facts.is_permanent(class_of(&operands[1])) => {}
            FailInCaller => self.open(&operands[1], "blames an object"),
            Accepts => self.reaches(|| "looks at an object that may be on another site".into()),
            NewNear | NewOnSite => _ = self.checked(expr, "creates an object"),
            NumberOf(_) => self.reaches(|| "counts the instances of a class".into()),
            _ => {}
        }
        let registration = match operation {
            New | NewNear | NewOnSite => reaching.registration(class_of(expr)),
            Destroy | Cancel => reaching.destruction(class_of(&operands[0])),
            _ => None,
        };
        if let Some(why) = registration {
            self.touches.stirs = true;
            self.reaches(|| why);
        }
        self.touches.stirs |= operation.may_suspend()
            || matches!(
                operation,
                Relinquish
                    | RelinquishAll
                    | SetCapacity
                    | Put { .. }
                    | Signal
                    | SignalAll
                    | File
                    | Remove
                    | RemoveEnd(_)
            )
            || matches!(operation, Interrupt | Resume | Cancel | Destroy | StartActivity(..));
    }
}
