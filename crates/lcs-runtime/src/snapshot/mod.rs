//! Between the records of a run and its logical state, which depends on no layout.

mod adjust;
mod load;
mod save;
mod share;

pub use adjust::Capacity;
pub use share::Share;

use crate::Ref;
use lcs_state::{Shape, State};

/// Where one compilation has the things of a schema, by their indexes there. For saving, those are the run time's numbers.
#[derive(Default)]
pub struct Binding {
    pub classes: Vec<BoundClass>,
    pub globals: Vec<(Ref, Shape)>,
    pub parts: Vec<Bound>,
    pub activities: Vec<u32>,
    pub points: Vec<BoundPoint>,
    pub tells: Vec<Bound>,
    /// Statements; only for loading.
    pub birthplaces: Vec<u32>,
    /// The names of the results, by the run time's numbers.
    pub results: Vec<String>,
}

pub struct BoundClass {
    pub number: u32,
    pub fields: Vec<(usize, Shape)>,
    pub registry: Option<Ref>,
    /// Otherwise its stream may never have been seeded.
    pub may_draw: bool,
}

/// A part with its item, ranks or key; or a selector with its arguments.
pub struct Bound {
    pub number: u32,
    pub values: Vec<Shape>,
}

pub struct BoundPoint {
    pub number: u32,
    /// A saved local that is not needed has no word.
    pub locals: Vec<(Option<usize>, Shape)>,
    /// The points of the handlers of each attempt round it, outermost first.
    pub attempts: Vec<(u32, Option<u32>)>,
    pub kind: PointKind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PointKind {
    Start,
    OnTimeout,
    OnInterrupt,
    Request,
    Take(Shape),
    Other,
}

/// A state that lacks its schema. For each index of a point, tell and birthplace in it, this has the run time's number.
pub struct Snapshot {
    pub state: State,
    pub points: Vec<u64>,
    pub tells: Vec<u64>,
    pub birthplaces: Vec<u64>,
}

/// A state that has been validated for the compilation that it is bound to. Loading trusts it as it does the compiler.
pub struct Loadable {
    pub state: State,
    pub binding: Binding,
}
