//! How the first release handed out the words of one function's frames.

use super::code::is_huge;
use super::liveness::live_ranges;
use lcs_check::ir::{Function, FunctionId, LocalId, Type};
use lcs_state::Shape;
use lcs_state::schema::{Local, Place};
use lcs_syntax::Span;
use rustc_hash::FxHashMap;
use std::ops::RangeInclusive;

pub struct Point {
    pub function: FunctionId,
    pub place: Place,
    /// Beside `Frames::lasting`.
    pub slots: Vec<Slot>,
    /// If it waits in an operation, such as a request: what that gives.
    pub result: Option<Shape>,
}

#[derive(Clone)]
pub enum Content {
    Variable(LocalId),
    Temporary(Local, Type),
}

#[derive(Clone)]
pub struct Slot {
    pub content: Content,
    pub word: usize,
}

/// A local that was in a register, and got a word when a suspension first needed one.
struct Kept {
    local: LocalId,
    live: RangeInclusive<usize>,
    word: Option<usize>,
}

struct Temporary {
    word: usize,
    owns: bool,
    content: Option<Content>,
}

#[derive(Default)]
pub struct Frames {
    pub first_point: usize,
    pub words: usize,
    /// The locals that were always in the frame.
    pub lasting: Vec<Slot>,
    kept: Vec<Kept>,
    temporaries: Vec<Temporary>,
    /// The words that temporaries have left: plain ones, and owning ones.
    spare: [Vec<usize>; 2],
    ordinals: FxHashMap<Span, u32>,
}

impl Frames {
    pub fn new(function: &Function, full_tasks: bool, first_point: usize) -> Self {
        let first_parameter = if full_tasks { 4 } else { 2 };
        let mut frames = Self { first_point, words: first_parameter + function.parameters, ..Self::default() };
        let is_huge = is_huge(&function.body);
        let ranges = if is_huge { vec![None; function.locals.len()] } else { live_ranges(function) };
        for (index, (ty, live)) in function.locals.iter().zip(ranges).enumerate() {
            let (local, word) =
                (LocalId(index as u32), (index < function.parameters).then_some(first_parameter + index));
            if ty.is_owned() || is_huge {
                let word = word.unwrap_or_else(|| new_word(&mut frames.words));
                frames.lasting.push(Slot { content: Content::Variable(local), word });
            } else {
                frames.kept.extend(live.map(|live| Kept { local, live, word }));
            }
        }
        frames
    }

    pub fn parameters(&self) -> Vec<Slot> {
        let slot = |kept: &Kept| Some(Slot { content: Content::Variable(kept.local), word: kept.word? });
        self.kept.iter().filter_map(slot).collect()
    }

    /// What a suspension in the statement at this position kept.
    pub fn kept_at(&mut self, position: usize) -> Vec<Slot> {
        let locals = self.kept.iter_mut().filter(|kept| kept.live.contains(&position)).map(|kept| {
            let word = *kept.word.get_or_insert_with(|| new_word(&mut self.words));
            Slot { content: Content::Variable(kept.local), word }
        });
        let temporaries =
            self.temporaries.iter().filter_map(|it| Some(Slot { content: it.content.clone()?, word: it.word }));
        locals.chain(temporaries).collect()
    }

    /// One without a name is of no use after a suspension.
    pub fn begin_temporary(&mut self, name: Option<Local>, ty: Type, owns: bool) -> usize {
        let word = self.spare[usize::from(owns)].pop().unwrap_or_else(|| new_word(&mut self.words));
        self.temporaries.push(Temporary { word, owns, content: name.map(|name| Content::Temporary(name, ty)) });
        word
    }

    pub fn end_temporaries(&mut self, words: impl IntoIterator<Item = Option<usize>>) {
        for word in words.into_iter().flatten() {
            if let Some(index) = self.temporaries.iter().rposition(|temporary| temporary.word == word) {
                self.spare[usize::from(self.temporaries.remove(index).owns)].push(word);
            }
        }
    }

    pub fn next_ordinal(&mut self, statement: Span) -> u32 {
        let count = self.ordinals.entry(statement).or_default();
        *count += 1;
        *count - 1
    }
}

fn new_word(words: &mut usize) -> usize {
    *words += 1;
    *words - 1
}
