//! The whole state of a run between two instants, as words. It has references and numbers, but no addresses.

use crate::memory::record::{self, Kind, Ref, SITED};
use crate::memory::{Extent, Heap};
use crate::model::Model;
use crate::objects::SITE;
use crate::parts::Retired;
use crate::{Machine, Mode};
use lcs_numerics::random::mix;
use serde::{Deserialize, Serialize};

/// Counts changes to any record's layout, to the numbering of a model's classes, functions and points, or to this file.
const VERSION: u64 = 1;

/// Slots with their words, and the pending events among them: what one worker holds, or hands to another.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Share {
    pub extents: Vec<Extent>,
    pub words: Vec<u64>,
    pub events: Vec<(u64, Ref)>,
}

#[derive(Serialize, Deserialize)]
struct Heading {
    fingerprint: u64,
    now: f64,
    until: f64,
    last_active: f64,
    time_step: f64,
    lookahead: Option<f64>,
    stage: u64,
    serial: u64,
    activations: u64,
    main: Ref,
    results: Vec<Option<f64>>,
    retired: Retired,
    extents: Vec<Extent>,
    events: Vec<(u64, Ref)>,
}

/// Of everything in the model that the words of a state depend on.
fn fingerprint(model: &Model) -> u64 {
    let features = model.features;
    let flags = [features.sites, features.report, features.quantiles].map(usize::from);
    let classes =
        model.classes.iter().flat_map(|class| [class.words, class.parent_at, class.made_at, class.owned.len()]);
    let functions = model.functions.iter().flat_map(|function| [function.frame_words, function.first_point as usize]);
    let counts = [model.cells.len(), model.points.len(), model.selectors.len(), model.parts.len()];
    flags
        .into_iter()
        .chain(classes)
        .chain(functions)
        .chain(counts)
        .fold(0, |hash, number| mix(hash ^ mix(number as u64 + 1)))
}

impl<M: Mode> Machine<'_, M> {
    /// The words of these slots. What is of no use elsewhere is left out: the contents of free slots, and private records.
    pub fn words_of(&self, extents: &[Extent]) -> Vec<u64> {
        let mut words = Vec::with_capacity(extents.iter().map(|extent| (extent.end - extent.start) as usize / 8).sum());
        for at in extents.iter().flat_map(|extent| self.heap.slots_in(extent.clone())) {
            let (header, start) = (self.heap.load(at), words.len());
            let slot = self.heap.slice(at, record::words(header));
            if !matches!(record::kind(header), Kind::Free | Kind::Private) {
                words.extend_from_slice(slot);
                continue;
            }
            words.resize(start + slot.len(), 0);
            words[start] = if record::is(header, Kind::Free) { header } else { record::ended(header) };
            if header & SITED != 0 {
                words[start + SITE] = slot[SITE];
            }
        }
        words
    }

    pub fn own_share(&self) -> Share {
        let extents = self.heap.extents();
        let events = self.agenda.entries().filter(|&(_, event)| self.is_here(event)).collect();
        Share { words: self.words_of(&extents), extents, events }
    }

    /// Makes slots this worker's. Their events are left to the caller.
    pub fn take_over(&mut self, extents: Vec<Extent>, mut words: &[u64]) {
        for extent in &extents {
            let (these, rest) = words.split_at((extent.end - extent.start) as usize / 8);
            self.heap.slice_mut(extent.start, these.len()).copy_from_slice(these);
            words = rest;
        }
        self.heap.gain(extents);
    }

    /// `shares` are those of all workers, and `activations` their total.
    pub fn snapshot(&self, shares: Vec<Share>, activations: u64) -> Vec<u64> {
        let heading = Heading {
            fingerprint: fingerprint(self.model),
            now: self.context.now,
            until: self.until,
            last_active: self.last_active,
            time_step: self.time_step,
            lookahead: self.lookahead,
            stage: self.cursor.stage,
            serial: self.serial,
            activations,
            main: self.main,
            results: self.results.clone(),
            retired: self.retired.clone(),
            extents: shares.iter().flat_map(|share| share.extents.clone()).collect(),
            events: shares.iter().flat_map(|share| share.events.iter().copied()).collect(),
        };
        let mut bytes = postcard::to_allocvec(&heading).expect("plain data can be encoded");
        bytes.resize(bytes.len().next_multiple_of(8), 0);
        let mut words = vec![VERSION, bytes.len() as u64 / 8];
        words.extend(bytes.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word)));
        shares.into_iter().for_each(|share| words.extend(share.words));
        words
    }

    /// Fills a new machine, and gives the largest range of the heap that is unused, and the pending events.
    pub fn restore(&mut self, state: &[u64]) -> Result<(Extent, Vec<(u64, Ref)>), String> {
        let (heading, words) = decode(state)?;
        if heading.fingerprint != fingerprint(self.model) {
            return Err("its state does not fit its model".into());
        }
        let used = Heap::merged(heading.extents.clone());
        let starts = used.iter().map(|extent| extent.start).skip(1).chain([self.heap.reserve()]);
        let unused = used
            .iter()
            .zip(starts)
            .map(|(extent, next)| extent.end..next)
            .max_by_key(|gap| gap.end.saturating_sub(gap.start));
        if used.last().is_none_or(|last| last.end > self.heap.reserve()) {
            return Err("it needs more address space than this process may have".into());
        }
        self.take_over(heading.extents, words);
        (self.until, self.last_active, self.time_step, self.lookahead) =
            (heading.until, heading.last_active, heading.time_step, heading.lookahead);
        (self.serial, self.activations, self.main) = (heading.serial, heading.activations, heading.main);
        (self.results, self.retired) = (heading.results, heading.retired);
        (self.cursor, self.context.now) = (crate::order::Key::between_rounds(heading.now, heading.stage), heading.now);
        Ok((unused.unwrap_or_default(), heading.events))
    }
}

fn decode(state: &[u64]) -> Result<(Heading, &[u64]), String> {
    let damaged = || "its state is damaged".to_owned();
    let &[version, length, ref rest @ ..] = state else { return Err(damaged()) };
    if version != VERSION {
        return Err(format!("its state has the version {version}, which only a later release of LCS can read"));
    }
    let (heading, words) = rest.split_at_checked(length as usize).ok_or_else(damaged)?;
    let bytes: Vec<u8> = heading.iter().flat_map(|word| word.to_le_bytes()).collect();
    let heading: Heading = postcard::from_bytes(&bytes).map_err(|_| damaged())?;
    let is_whole = |extent: &Extent| extent.start <= extent.end && (extent.start | extent.end).is_multiple_of(8);
    let size = heading
        .extents
        .iter()
        .try_fold(0_u64, |size, extent| size.checked_add(is_whole(extent).then(|| extent.end - extent.start)?));
    if size == Some(8 * words.len() as u64) { Ok((heading, words)) } else { Err(damaged()) }
}
