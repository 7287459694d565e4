//! What the numbers in a state stand for, by names and places in the model's source.

use crate::Shape;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Schema {
    pub classes: Vec<Class>,
    pub globals: Vec<Variable>,
    pub parts: Vec<Part>,
    pub activities: Vec<Name>,
    /// These three list only what the state uses.
    pub points: Vec<Point>,
    pub tells: Vec<Tell>,
    pub birthplaces: Vec<Position>,
    /// The host's functions that the model calls.
    pub natives: Vec<Native>,
}

/// Bytes of one of the checkpoint's source files.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Position {
    pub file: u32,
    pub start: u32,
    pub end: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Name {
    /// Empty for a local that the checker made up.
    pub text: String,
    pub declared: Position,
    /// How many earlier ones have this text and position. Only what the checker made up has twins.
    pub twin: u32,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Variable {
    pub name: Name,
    pub shape: Shape,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Class {
    pub name: Name,
    pub fields: Vec<Variable>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Part {
    pub name: Name,
    /// The item of a store; the ranks or the key of a set.
    pub values: Vec<Shape>,
}

/// Where a time-elapsing function goes on, and what a frame that stands there holds.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Point {
    pub function: Name,
    pub place: Place,
    pub locals: Vec<(Local, Shape)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Place {
    Start,
    /// In a statement, after this many of its suspensions in the order of evaluation.
    After(Position, u32),
    /// The handlers of an `attempt`.
    OnTimeout(Position),
    OnInterrupt(Position),
}

/// A loop is known by how many loops enclose it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Local {
    Variable(Name),
    /// It has been evaluated after this many others, and waits for a later one.
    Operand(u32),
    /// Of a counting loop: the present turn's value, and the bounds that are no literals.
    Counter(u32),
    Last(u32),
    Step(u32),
    /// Of `for each`: what it visits, how many of them it has begun, and the set whose members they are.
    Items(u32),
    Done(u32),
    Set(u32),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Tell {
    pub method: String,
    pub statement: Position,
    pub arguments: Vec<Shape>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Native {
    pub name: String,
    pub parameters: Vec<Shape>,
    pub result: Shape,
}
