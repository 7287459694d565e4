//! Where a suspended function keeps its locals.

use lcs_check::ir::{FunctionId, LocalId, Type};
use lcs_mir::{Body, PointName, SavedName, WaitsIn};
use lcs_passes::Optimised;
use lcs_runtime::model::Model;
use lcs_runtime::tasks::frame::FULL_WORDS;

/// The words in which a bare process keeps the key of its own wake.
const WAKE_WORDS: usize = 2;

/// What a checkpoint needs to know of a point, to save a frame that stands there or to make one.
#[derive(Clone, Debug)]
pub struct PointInfo {
    pub function: FunctionId,
    pub name: PointName,
    pub slots: Vec<FrameSlot>,
    /// The attempts whose body it is in, outermost first: the numbers of their handlers' points.
    pub attempts: Vec<(u32, Option<u32>)>,
    pub waits_in: WaitsIn,
}

#[derive(Clone, Debug)]
pub struct FrameSlot {
    pub name: SavedName,
    pub ty: Type,
    /// In the frame's record, or for a bare task in its process's.
    pub word: usize,
}

#[derive(Clone, Default)]
pub struct Frame {
    pub is_bare: bool,
    /// By local: its word, or 0.
    words: Vec<usize>,
}

impl Frame {
    pub fn word(&self, local: LocalId) -> Option<usize> {
        self.words.get(local.index()).copied().filter(|&word| word != 0)
    }

    /// A text or array that may be held across a suspension stays in the frame, where it is freed if the call is
    /// abandoned. So does every variable of a huge function.
    fn new(body: &Body, is_bare: bool, first_word: usize) -> Self {
        let (is_saved, is_huge) = (body.saved_locals(), body.is_huge());
        let needs_word = |&id: &LocalId| {
            let is_lasting = matches!(body[id].name, Some(SavedName::Variable(_) | SavedName::Loop { .. }));
            is_saved[id.index()] || is_lasting && body[id].owns || is_huge && !body[id].is_temporary()
        };
        // The parameters are the first locals, and are saved at the start, so a caller knows their words.
        let mut words = vec![0; body.locals.len()];
        body.local_ids().filter(needs_word).zip(first_word..).for_each(|(local, word)| words[local.index()] = word);
        Self { is_bare, words }
    }

    fn end(&self, first_word: usize) -> usize {
        self.words.iter().map(|&word| word + 1).fold(first_word, usize::max)
    }

    fn owned_words(&self, body: &Body) -> Vec<usize> {
        body.local_ids().filter(|&local| body[local].owns).filter_map(|local| self.word(local)).collect()
    }

    pub fn points(&self, body: &Body, first_point: u32) -> impl Iterator<Item = PointInfo> {
        let slot = |&local: &LocalId| {
            Some(FrameSlot { name: body[local].name?, ty: body[local].ty.clone(), word: self.word(local)? })
        };
        body.points.iter().map(move |point| PointInfo {
            function: body.function,
            name: point.name,
            slots: point.saved.iter().filter_map(slot).collect(),
            attempts: Vec::from_iter(point.attempts.iter().map(|(on_timeout, on_interrupt)| {
                (first_point + on_timeout.0, on_interrupt.map(|point| first_point + point.0))
            })),
            waits_in: point.waits_in,
        })
    }
}

/// By function. The frame of a bare life is added to each class that has that life, in the same words.
pub fn lay_out(optimised: &Optimised, model: &mut Model, wakes_in_place: bool) -> Vec<Frame> {
    let mut classes_by_life = vec![Vec::new(); optimised.bodies.len()];
    for (index, class) in model.classes.iter().enumerate() {
        class.life.into_iter().for_each(|life| classes_by_life[life as usize].push(index));
    }
    let mut frames = vec![Frame::default(); optimised.bodies.len()];
    for body in optimised.bodies.iter().flatten().filter(|body| !body.points.is_empty()) {
        let index = body.function.index();
        if !optimised.is_bare[index] {
            frames[index] = Frame::new(body, false, FULL_WORDS);
            let function = &mut model.functions[index];
            (function.frame_words, function.owned) = (frames[index].end(FULL_WORDS), frames[index].owned_words(body));
            continue;
        }
        let start = classes_by_life[index].iter().map(|&class| model.classes[class].words).max().unwrap_or_default();
        let first_word = start + if wakes_in_place { WAKE_WORDS } else { 0 };
        frames[index] = Frame::new(body, true, first_word);
        for &class in &classes_by_life[index] {
            let class = &mut model.classes[class];
            (class.is_bare, class.words) = (true, frames[index].end(first_word));
            class.wake_at = if wakes_in_place { start } else { 0 };
            class.owned.extend(frames[index].owned_words(body));
        }
    }
    frames
}
