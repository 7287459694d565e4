//! Finding the things of a schema in a program, and in its compiled code.

use crate::names::{Names, arguments, position, shape};
use lcs_check::ir::{
    ActivityId, ClassId, ExprKind, FieldId, FunctionId, GlobalId, Operation, PartId, Program, SelectorId, Statement,
    StatementKind, Type,
};
use lcs_codegen::{Compiled, FrameSlot, Layout, PointInfo};
use lcs_mir::{LoopState, PointName, SavedName, WaitsIn};
use lcs_runtime::snapshot::{Binding, Bound, BoundClass, BoundPoint, PointKind};
use lcs_state::schema::{self, Local, Name, Native, Place, Position, Variable};
use lcs_state::{Schema, Shape};
use lcs_syntax::Span;
use rustc_hash::FxHashMap;

/// What each index of a schema stands for in the program.
#[derive(Default)]
pub struct Meaning<'p> {
    pub classes: Vec<(ClassId, Vec<FieldId>)>,
    pub globals: Vec<GlobalId>,
    pub parts: Vec<PartId>,
    pub activities: Vec<ActivityId>,
    pub points: Vec<PointMeaning<'p>>,
    pub tells: Vec<SelectorId>,
}

pub struct PointMeaning<'p> {
    pub point: &'p PointInfo,
    /// The type of each saved local that is needed.
    pub locals: Vec<(Option<&'p Type>, Shape)>,
    /// In a `take`: the type of the item.
    pub taken: Option<&'p Type>,
}

/// The `tell`s and `take`s of a program, by their statements.
pub struct Sites<'p> {
    code: &'p Compiled,
    tells: FxHashMap<(&'p str, Span), SelectorId>,
    takes: FxHashMap<(FunctionId, Position), &'p Type>,
}

impl<'p> Sites<'p> {
    pub fn new(program: &'p Program, code: &'p Compiled) -> Self {
        let mut sites = Self { code, tells: FxHashMap::default(), takes: FxHashMap::default() };
        for (function, id) in program.functions.iter().zip(0..) {
            Statement::visit_all(&function.body, &mut |statement| {
                if let StatementKind::Tell { selector, .. } = statement.kind {
                    sites.tells.insert((&program[selector].name, statement.span), selector);
                }
                for operand in statement.operands() {
                    if let ExprKind::Operate(Operation::Take, _) = operand.kind {
                        sites.takes.insert((FunctionId(id), position(statement.span)), &operand.ty);
                    }
                }
            });
        }
        sites
    }

    /// Of one of the run time's selectors.
    pub fn tell(&self, number: u32) -> Option<(SelectorId, Span)> {
        let selector = &self.code.model().selectors[number as usize];
        let span = self.code.statements[selector.statement as usize].span;
        Some((*self.tells.get(&(&selector.name, span))?, span))
    }

    fn taken(&self, point: &PointInfo) -> Option<&'p Type> {
        let (WaitsIn::Take, Place::After(statement, _)) = (&point.waits_in, place(point)) else { return None };
        self.takes.get(&(point.function, statement)).copied()
    }

    pub fn bound_point(&self, number: u32, point: &PointInfo, locals: Vec<(Option<usize>, Shape)>) -> BoundPoint {
        let kind = match (place(point), self.taken(point)) {
            (Place::Start, _) => PointKind::Start,
            (Place::OnTimeout(_), _) => PointKind::OnTimeout,
            (Place::OnInterrupt(_), _) => PointKind::OnInterrupt,
            (_, Some(item)) => PointKind::Take(shape(item)),
            _ if matches!(point.waits_in, WaitsIn::Request) => PointKind::Request,
            _ => PointKind::Other,
        };
        BoundPoint { number, locals, attempts: point.attempts.clone(), kind }
    }
}

pub fn place(point: &PointInfo) -> Place {
    match point.name {
        PointName::Start => Place::Start,
        PointName::After { statement, ordinal } => Place::After(position(statement), ordinal),
        PointName::OnTimeout { statement } => Place::OnTimeout(position(statement)),
        PointName::OnInterrupt { statement } => Place::OnInterrupt(position(statement)),
    }
}

/// No statement goes on with a level that it had before it suspended.
pub fn saved_slots(point: &PointInfo) -> impl Iterator<Item = &FrameSlot> {
    point.slots.iter().filter(|slot| slot.ty != Type::Level)
}

pub fn local(names: &mut Names, point: &PointInfo, slot: &FrameSlot) -> Local {
    match slot.name {
        SavedName::Variable(local) => names.local(point.function, local),
        SavedName::Operand(earlier) => Local::Operand(earlier),
        SavedName::Loop { depth, state } => match state {
            LoopState::Counter => Local::Counter(depth),
            LoopState::Last => Local::Last(depth),
            LoopState::Step => Local::Step(depth),
            LoopState::Items => Local::Items(depth),
            LoopState::Done => Local::Done(depth),
            LoopState::Set => Local::Set(depth),
        },
    }
}

pub fn bound_class(program: &Program, code: &Compiled, class: ClassId, fields: &[FieldId]) -> BoundClass {
    let word = |field| code.layout.word(class, field).expect("a class has a word for each of its fields");
    let fields = fields.iter().map(|&field| (word(field), shape(&program[field].ty))).collect();
    BoundClass {
        number: class.0,
        fields,
        registry: code.layout.registry(class),
        may_draw: code.layout.has_code[class.index()],
    }
}

/// The host offers these again, and the checker has accepted what it offers.
pub fn check_natives(schema: &Schema, program: &Program) -> Result<(), String> {
    let signature = |native: &Native| {
        let parameters: Vec<String> = native.parameters.iter().map(Shape::to_string).collect();
        format!("({}): {}", parameters.join(", "), native.result)
    };
    for offered in Names::new(program).called_natives() {
        if let Some(saved) = schema.natives.iter().find(|saved| saved.name == offered.name && **saved != offered) {
            let (name, then, now) = (&saved.name, signature(saved), signature(&offered));
            return Err(format!("the native function `{name}` was {then} when it was saved, and is {now} now"));
        }
    }
    Ok(())
}

/// For each saved name, its place among the present ones.
fn find<'n>(
    what: &str,
    saved: impl Iterator<Item = &'n Name>,
    present: impl Iterator<Item = &'n Name>,
) -> Result<Vec<u32>, String> {
    let mut places: FxHashMap<&Name, u32> = present.zip(0..).collect();
    saved
        .map(|name| places.remove(name).ok_or_else(|| format!("the model has no such {what} as `{}`", name.text)))
        .collect()
}

/// Likewise, where every present one needs a value.
pub fn find_variables(what: &str, saved: &[Variable], present: &[Variable]) -> Result<Vec<u32>, String> {
    let places = find(what, saved.iter().map(|it| &it.name), present.iter().map(|it| &it.name))?;
    if let Some(missing) =
        present.iter().find(|it| places.len() < present.len() && saved.iter().all(|saved| saved.name != it.name))
    {
        return Err(format!("it lacks the {what} `{}`", missing.name.text));
    }
    let differs = saved.iter().zip(&places).find(|&(saved, &place)| saved.shape != present[place as usize].shape);
    differs.map_or(Ok(places.clone()), |(saved, _)| {
        Err(format!("the {what} `{}` has another type than in the model", saved.name.text))
    })
}

struct Binder<'p, 's> {
    schema: &'s Schema,
    program: &'p Program,
    code: &'p Compiled,
    names: Names<'p>,
    sites: Sites<'p>,
    meaning: Meaning<'p>,
    binding: Binding,
}

pub fn bind<'p>(schema: &Schema, program: &'p Program, code: &'p Compiled) -> Result<(Meaning<'p>, Binding), String> {
    let (names, sites) = (Names::new(program), Sites::new(program, code));
    let binding = Binding { results: program.results.clone(), ..Binding::default() };
    let mut binder = Binder { schema, program, code, names, sites, meaning: Meaning::default(), binding };
    binder.declarations()?;
    binder.points()?;
    binder.tells()?;
    // A birthplace only says where an error is reported, so one that is not found does no harm.
    let statements: FxHashMap<Position, u32> = code.statements.iter().map(|it| position(it.span)).zip(0..).collect();
    binder.binding.birthplaces = schema.birthplaces.iter().map(|at| statements.get(at).copied().unwrap_or(0)).collect();
    Ok((binder.meaning, binder.binding))
}

impl<'p> Binder<'p, '_> {
    fn declarations(&mut self) -> Result<(), String> {
        let (Self { schema, program, code, .. }, present) = (&*self, self.names.declarations());
        let (schema, program, code, meaning, binding) =
            (*schema, *program, *code, &mut self.meaning, &mut self.binding);
        let classes =
            find("class", schema.classes.iter().map(|it| &it.name), present.classes.iter().map(|it| &it.name))?;
        for (saved, class) in schema.classes.iter().zip(classes.into_iter().map(ClassId)) {
            let fields = find_variables("attribute", &saved.fields, &present.classes[class.index()].fields)?;
            let fields: Vec<FieldId> = fields.into_iter().map(|place| program[class].fields[place as usize]).collect();
            binding.classes.push(bound_class(program, code, class, &fields));
            meaning.classes.push((class, fields));
        }
        meaning.globals =
            find_variables("global", &schema.globals, &present.globals)?.into_iter().map(GlobalId).collect();
        binding.globals =
            meaning.globals.iter().map(|&global| (Layout::cell(global), shape(&program[global].ty))).collect();
        let parts = find("part", schema.parts.iter().map(|it| &it.name), present.parts.iter().map(|it| &it.name))?;
        for (saved, number) in schema.parts.iter().zip(parts) {
            if saved.values != present.parts[number as usize].values {
                return Err(format!("the part `{}` holds other types than in the model", saved.name.text));
            }
            meaning.parts.push(PartId(number));
            binding.parts.push(Bound { number, values: saved.values.clone() });
        }
        binding.activities = find("activity", schema.activities.iter(), present.activities.iter())?;
        meaning.activities = binding.activities.iter().copied().map(ActivityId).collect();
        Ok(())
    }

    fn points(&mut self) -> Result<(), String> {
        let functions = self.names.functions.clone();
        let present = self
            .code
            .points
            .iter()
            .zip(0..)
            .map(|(point, number)| ((&functions[point.function.index()], place(point)), number));
        let mut present: FxHashMap<(&Name, Place), u32> = present.collect();
        for saved in &self.schema.points {
            let unknown = || format!("a task stands where `{}` does not wait", saved.function.text);
            self.point(saved, present.remove(&(&saved.function, saved.place)).ok_or_else(unknown)?)?;
        }
        Ok(())
    }

    /// A local that was not saved is zero, and one that is not needed is passed over.
    fn point(&mut self, saved: &schema::Point, number: u32) -> Result<(), String> {
        let point = &self.code.points[number as usize];
        let mut needed: FxHashMap<Local, &FrameSlot> =
            saved_slots(point).map(|slot| (local(&mut self.names, point, slot), slot)).collect();
        let slots: Vec<_> = saved.locals.iter().map(|(name, shape)| (needed.remove(name), *shape)).collect();
        let fits = |&(slot, saved): &(Option<&FrameSlot>, Shape)| match slot {
            Some(slot) => shape(&slot.ty) == saved,
            None => usize::from(saved.arrays) <= 2 * lcs_check::limits::MAX_ARRAY_NESTING,
        };
        if !slots.iter().all(fits) {
            return Err(format!("a local of `{}` has another type than in the model", saved.function.text));
        }
        let locals = slots.iter().map(|&(slot, shape)| (slot.map(|slot| &slot.ty), shape)).collect();
        self.meaning.points.push(PointMeaning { point, locals, taken: self.sites.taken(point) });
        let words = slots.iter().map(|&(slot, shape)| (slot.map(|slot| slot.word), shape)).collect();
        self.binding.points.push(self.sites.bound_point(number, point, words));
        Ok(())
    }

    fn tells(&mut self) -> Result<(), String> {
        let present = (0..self.code.model().selectors.len() as u32).filter_map(|number| {
            let (selector, span) = self.sites.tell(number)?;
            Some(((self.program[selector].name.as_str(), position(span)), (number, selector)))
        });
        let present: FxHashMap<_, _> = present.collect();
        for saved in &self.schema.tells {
            let fits = |&&(_, selector): &&(u32, SelectorId)| {
                arguments(self.program, selector).iter().map(shape).eq(saved.arguments.iter().copied())
            };
            let found = present.get(&(saved.method.as_str(), saved.statement)).filter(fits);
            let &(number, selector) =
                found.ok_or_else(|| format!("no statement of the model posts its message `{}`", saved.method))?;
            self.meaning.tells.push(selector);
            self.binding.tells.push(Bound { number, values: saved.arguments.clone() });
        }
        Ok(())
    }
}
