//! Where the first release put the words of each class's instances, and which features it found that a model uses.

use super::calls::{Calls, Reach, suspends, visit_expressions};
use lcs_check::ir::{
    ClassId, Expr, ExprKind, FunctionKind, Operation, PartKind, Program, Role, Statement, StatementKind, Type, Variable,
};

/// What can happen to the instances of a class, as a set of these bits.
type Traits = u8;
const CREATES: Traits = 1;
const REQUESTS: Traits = 2;
const IS_FILED: Traits = 4;
const HAS_ACTIVITIES: Traits = 8;
const HAS_VISITORS: Traits = 16;
const IS_DESTROYED: Traits = 32;

/// A word is 0 if the class has none such.
#[derive(Default)]
pub struct Class {
    pub words: usize,
    pub fields: Vec<usize>,
    pub has_holder: bool,
    pub parent_at: usize,
    pub made_at: usize,
    pub youngest_child_at: usize,
    pub memberships_at: usize,
    pub grants_at: usize,
    pub queues_at: usize,
    pub birthplace_at: usize,
}

#[derive(Default)]
pub struct Layout {
    pub classes: Vec<Class>,
    /// The classes that have a cell for their instances, after those of the globals.
    pub counted: Vec<ClassId>,
    pub full_tasks: bool,
    pub preemption: bool,
    pub quantiles: bool,
    birthplaces: bool,
    watches_objects: bool,
    is_watched: Vec<bool>,
    traits: Vec<Traits>,
}

fn class_of(object: &Expr) -> usize {
    if let Type::Object(class) = object.ty { class.index() } else { ClassId::OBJECT.index() }
}

fn parent_of(program: &Program, class: usize) -> Option<ClassId> {
    program.classes[class].order.iter().find_map(|&ancestor| program[ancestor].parent)
}

impl Layout {
    pub fn new(program: &Program, calls: &Calls, reach: &Reach) -> Self {
        let (is_watched, traits) = (vec![false; program.fields.len()], vec![0; program.classes.len()]);
        let mut layout = Self { is_watched, traits, ..Self::default() };
        let creators = layout.scan(program, reach);
        layout.find_creators(program, calls, creators);
        layout.settle_traits(program);
        layout.counted.extend((!program[ClassId::DURABLE].admitted.is_empty()).then_some(ClassId::DURABLE));
        layout.counted.sort_unstable();
        layout.counted.dedup();
        let mut is_parent = vec![false; program.classes.len()];
        program.classes.iter().filter_map(|class| class.parent).for_each(|parent| is_parent[parent.index()] = true);
        layout.classes = (0..program.classes.len()).map(|class| layout.lay_out(program, class, &is_parent)).collect();
        layout
    }

    /// Gives the functions that create objects.
    fn scan(&mut self, program: &Program, reach: &Reach) -> Vec<usize> {
        use Operation::*;
        let mut creators = Vec::new();
        for (index, function) in program.functions.iter().enumerate() {
            let own = function.class.index();
            self.full_tasks |= function.elapsing && !matches!(function.kind, FunctionKind::Main | FunctionKind::Life);
            self.traits[own] |= if function.occupies { HAS_VISITORS } else { 0 };
            Statement::visit_all(&function.body, &mut |statement| {
                let waits_until = matches!(statement.kind, StatementKind::WaitUntil { .. });
                let in_condition = waits_until || reach.in_condition[index];
                self.full_tasks |= waits_until || matches!(statement.kind, StatementKind::Attempt { .. });
                if let StatementKind::EachInstance { class, .. } = statement.kind {
                    self.counted.push(class);
                }
                visit_expressions(statement, &mut |expr| match &expr.kind {
                    ExprKind::Read(Variable::Field(_, field)) => {
                        let is_fixed = matches!(program[*field].role, Role::Constant | Role::Parameter);
                        self.is_watched[field.index()] |= in_condition && !is_fixed;
                    }
                    ExprKind::Operate(New | NewNear | NewOnSite, _) => creators.push(index),
                    ExprKind::Operate(ResetStatistics, _) if reach.simulated[index] => self.count_owners(program),
                    ExprKind::Operate(operation, operands) => self.note(operation, operands, own, in_condition),
                    _ => {}
                });
            });
        }
        creators
    }

    fn note(&mut self, operation: &Operation, operands: &[Expr], own: usize, in_condition: bool) {
        use Operation::*;
        match operation {
            Request { preempting } => {
                self.traits[own] |= REQUESTS;
                self.preemption |= preempting;
                self.full_tasks |= preempting;
            }
            StartActivity(..) => self.traits[own] |= HAS_ACTIVITIES,
            Destroy | Cancel => self.traits[class_of(&operands[0])] |= IS_DESTROYED,
            File => self.traits[class_of(&operands[0])] |= IS_FILED,
            FailInCaller => self.birthplaces |= !matches!(operands[1].kind, ExprKind::Word(_)),
            Exists if operands[0].ty == Type::Notice => {}
            Exists | IsIdle | IsInterrupted | IsA(_) | ClassOf | IsIn => self.watches_objects |= in_condition,
            Quantile => self.quantiles = true,
            NumberOf(class) => self.counted.push(*class),
            _ => self.full_tasks |= suspends(operation),
        }
        self.full_tasks |= matches!(operation, Interrupt | Resume | Cancel);
    }

    fn count_owners(&mut self, program: &Program) {
        use PartKind::*;
        let parts = program.parts.iter().filter(|part| {
            let has_statistics = !matches!(part.kind, Condition | Stream | Set { accumulated: false, .. });
            has_statistics && program.lookahead.is_some() && part.owner != ClassId::SYSTEM
        });
        self.counted.extend(parts.map(|part| part.owner));
    }

    /// A routine creates for its caller.
    fn find_creators(&mut self, program: &Program, calls: &Calls, mut pending: Vec<usize>) {
        let functions = &program.functions;
        let mut callers = vec![Vec::new(); functions.len()];
        for (caller, callees) in calls.callees[..functions.len()].iter().enumerate() {
            let is_routine = |&&callee: &&usize| functions.get(callee).is_some_and(|it| it.class == ClassId::OBJECT);
            callees.iter().filter(is_routine).for_each(|&routine| callers[routine].push(caller));
        }
        while let Some(index) = pending.pop() {
            let function = &functions[index];
            self.traits[function.class.index()] |= if function.kind == FunctionKind::Routine { 0 } else { CREATES };
            pending.append(&mut callers[index]);
        }
    }

    fn settle_traits(&mut self, program: &Program) {
        let named = self.traits.clone();
        for (traits, class) in self.traits.iter_mut().zip(&program.classes) {
            let has_visitors = class.order.contains(&ClassId::MONITOR)
                || class.after_life.is_some_and(|after| program[after].elapsing);
            *traits = class.order.iter().fold(named[ClassId::OBJECT.index()], |all, above| all | named[above.index()])
                | if class.order.contains(&ClassId::DURABLE) { IS_FILED } else { 0 }
                | if has_visitors { HAS_VISITORS } else { 0 };
        }
        self.traits[ClassId::SYSTEM.index()] |= CREATES;
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for class in 0..program.classes.len() {
                if self.traits[class] & IS_DESTROYED == 0 && self.has_mortal_parent(program, class) {
                    (self.traits[class], has_changed) = (self.traits[class] | IS_DESTROYED, true);
                }
            }
        }
        let mut classes = program.classes.iter().zip(&self.traits);
        self.full_tasks |= classes.any(|(class, traits)| traits & IS_DESTROYED != 0 && class.life.is_some());
    }

    fn is_mortal(&self, program: &Program, class: usize) -> bool {
        self.traits[class] & IS_DESTROYED != 0 || program.classes[class].life.is_some()
    }

    fn has_mortal_parent(&self, program: &Program, class: usize) -> bool {
        let parents = parent_of(program, class).map_or(&[][..], |parent| &program[parent].admitted);
        parents.iter().any(|parent| self.is_mortal(program, parent.index()))
    }

    fn lay_out(&self, program: &Program, index: usize, is_parent: &[bool]) -> Class {
        let (source, id) = (&program.classes[index], ClassId(index as u32));
        let has_holder =
            |&class: &ClassId| program.is_a(class, ClassId::PROCESS) || program.is_a(class, ClassId::MONITOR);
        let root = source.order.iter().rfind(|&&ancestor| ancestor > ClassId::SYSTEM);
        let has_room =
            has_holder(&id) || root.is_some_and(|&root| program[root].admitted.iter().take(64).any(has_holder));
        let mut words = 4 + usize::from(has_room);
        let mut reserve = |is_needed: bool, count: usize| {
            words += if is_needed { count } else { 0 };
            if is_needed { words - count } else { 0 }
        };
        let has = |bit: Traits| self.traits[index] & bit != 0;
        let has_children = source.order.iter().any(|ancestor| is_parent[ancestor.index()]);
        let fields = source.fields.iter().map(|field| reserve(true, 1 + usize::from(self.is_watched[field.index()])));
        let mut class = Class { fields: fields.collect(), has_holder: has_holder(&id), ..Class::default() };
        let parent_words = if self.has_mortal_parent(program, index) { 3 } else { 1 };
        class.parent_at = reserve(parent_of(program, index).is_some(), parent_words);
        class.made_at = reserve(has(CREATES), 1);
        class.youngest_child_at = reserve(has_children && self.is_mortal(program, index), 1);
        class.memberships_at = reserve(has(IS_FILED), 3);
        class.grants_at = reserve(has(REQUESTS), 1);
        class.queues_at = reserve(has(HAS_VISITORS), 12);
        reserve(has(HAS_ACTIVITIES), 1);
        reserve(self.watches_objects, 1);
        class.birthplace_at = reserve(self.birthplaces && id != ClassId::SYSTEM, 1);
        Class { words, ..class }
    }
}
