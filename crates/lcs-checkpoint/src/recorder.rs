//! Giving a snapshot its schema.

use crate::binding::{self, Sites};
use crate::names::{Names, position, shape};
use lcs_check::ir::{ClassId, GlobalId, Program};
use lcs_codegen::{Compiled, Layout};
use lcs_runtime::snapshot::{Binding, Bound, Snapshot};
use lcs_state::schema::Point;
use lcs_state::{Schema, State};

pub struct Recorder<'p> {
    code: &'p Compiled,
    names: Names<'p>,
    sites: Sites<'p>,
    declarations: Schema,
    binding: Binding,
}

impl<'p> Recorder<'p> {
    pub fn new(program: &'p Program, code: &'p Compiled) -> Self {
        let (names, sites) = (Names::new(program), Sites::new(program, code));
        let declarations = Schema { natives: names.called_natives(), ..names.declarations() };
        let classes = program
            .classes
            .iter()
            .zip(0..)
            .map(|(class, id)| binding::bound_class(program, code, ClassId(id), &class.fields));
        let globals = declarations.globals.iter().zip(0..);
        let parts =
            declarations.parts.iter().zip(0..).map(|(part, number)| Bound { number, values: part.values.clone() });
        let bound_points = code.points.iter().zip(0..).map(|(point, number)| {
            let locals = binding::saved_slots(point).map(|slot| (Some(slot.word), shape(&slot.ty)));
            sites.bound_point(number, point, locals.collect())
        });
        let tells = (0..code.model().selectors.len() as u32).map(|number| Bound {
            number,
            values: sites.tell(number).map_or(Vec::new(), |(selector, span)| names.tell(selector, span).arguments),
        });
        let binding = Binding {
            classes: classes.collect(),
            globals: globals.map(|(global, id)| (Layout::cell(GlobalId(id)), global.shape)).collect(),
            parts: parts.collect(),
            points: bound_points.collect(),
            tells: tells.collect(),
            results: program.results.clone(),
            ..Binding::default()
        };
        Self { code, names, sites, declarations, binding }
    }

    pub fn binding(&self) -> &Binding {
        &self.binding
    }

    pub fn name(&mut self, snapshot: Snapshot) -> State {
        let points = snapshot.points.iter().map(|&number| {
            let point = &self.code.points[number as usize];
            let locals =
                binding::saved_slots(point).map(|slot| (binding::local(&mut self.names, point, slot), shape(&slot.ty)));
            let locals = locals.collect();
            Point { function: self.names.function(point.function), place: binding::place(point), locals }
        });
        let points = points.collect();
        let tells = snapshot.tells.iter().map(|&number| {
            let (selector, span) = self.sites.tell(number as u32).expect("every message was posted by a `tell`");
            self.names.tell(selector, span)
        });
        let birthplaces =
            snapshot.birthplaces.iter().map(|&number| position(self.code.statements[number as usize].span));
        let schema =
            Schema { points, tells: tells.collect(), birthplaces: birthplaces.collect(), ..self.declarations.clone() };
        State { schema, ..snapshot.state }
    }
}
