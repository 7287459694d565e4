//! Which texts, arrays and sets an instruction may use, itself or through all that it calls.

use crate::Facts;
use lcs_check::ir::{Role, Type};
use lcs_mir::{Body, Definitions, Effect, Instruction, Root};
use std::ops::{BitOr, BitOrAssign};

/// Some of the globals and attributes that hold a text, an array or a set of their own. In a model that has many, several
/// share a bit, which errs on the safe side.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Variables(u128);

impl Variables {
    /// The living instances of all classes.
    pub const INSTANCES: Self = Self(1 << 127);
    const ALL: Self = Self(u128::MAX);

    pub fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl BitOr for Variables {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Does {
    pub reads: Variables,
    /// It changes or frees their values, or changes their members.
    pub changes: Variables,
    pub destroys: bool,
}

impl BitOrAssign for Does {
    fn bitor_assign(&mut self, other: Self) {
        (self.reads, self.changes) = (self.reads | other.reads, self.changes | other.changes);
        self.destroys |= other.destroys;
    }
}

const ANYTHING: Does = Does { reads: Variables::ALL, changes: Variables::ALL, destroys: true };

pub struct Summaries<'f> {
    facts: &'f Facts<'f>,
    globals: Vec<Variables>,
    fields: Vec<Variables>,
    all_sets: Variables,
    /// By node of the graph of calls.
    of_callees: Vec<Does>,
}

impl<'f> Summaries<'f> {
    pub fn new(facts: &'f Facts<'f>) -> Self {
        let (program, calls, mut all_sets, mut count) = (facts.program, &facts.calls, Variables::default(), 0);
        let mut number = |ty: &Type, role: Role| {
            let is_set = matches!((ty, role), (Type::Set(_), Role::Part(_)));
            let is_numbered = is_set || ty.is_owned();
            count += u32::from(is_numbered);
            all_sets.0 |= u128::from(is_set) << (count % 127);
            Variables(u128::from(is_numbered) << (count % 127))
        };
        let globals = program.globals.iter().map(|global| number(&global.ty, global.role)).collect();
        let fields = program.fields.iter().map(|field| number(&field.ty, field.role)).collect();
        let mut summaries = Self { facts, globals, fields, all_sets, of_callees: vec![Does::default(); calls.count()] };
        for component in calls.components() {
            let mut does = Does::default();
            for &node in component {
                calls.callees(node).iter().for_each(|&callee| does |= summaries.of_callees[callee]);
                if let Some(body) = facts.module.bodies.get(node) {
                    let definitions = Definitions::new(body);
                    body.instructions().for_each(|it| does |= summaries.of(it, body, Some(&definitions)));
                }
            }
            component.iter().for_each(|&node| summaries.of_callees[node] = does);
        }
        summaries
    }

    pub fn variable(&self, root: Root) -> Variables {
        match root {
            Root::Local => Variables::default(),
            Root::Global(global) => self.globals[global.index()],
            Root::Field(field) => self.fields[field.index()],
        }
    }

    /// The sets that may have been read from this variable, or from somewhere unknown.
    pub fn sets(&self, variable: Option<Root>) -> Variables {
        let named = variable.map(|root| self.variable(root));
        named.filter(|&named| named != Variables::default()).unwrap_or(self.all_sets)
    }

    /// Without definitions, a change of any set counts as one of all.
    pub fn of(&self, instruction: &Instruction, body: &Body, definitions: Option<&Definitions>) -> Does {
        let effects = instruction.effects(body);
        if effects.any(Effect::SUSPENDS | Effect::DESTROYS) {
            return ANYTHING;
        }
        let mut does = self.facts.calls.callee(instruction, body).map(|node| self.of_callees[node]).unwrap_or_default();
        let place = instruction.place().map(|place| self.variable(place.root)).unwrap_or_default();
        let changed = match () {
            () if effects.any(Effect::WRITES) => place,
            () if effects.any(Effect::CREATES) => Variables::INSTANCES,
            () if effects.any(Effect::CHANGES_SET) => {
                self.sets(definitions.and_then(|definitions| definitions.variable(instruction.last_operand())))
            }
            () => Variables::default(),
        };
        does |= Does {
            reads: if effects.any(Effect::READS) { place } else { Variables::default() },
            changes: changed,
            destroys: false,
        };
        does
    }
}
