//! Checkpoint format 1: an image of the first release's heap, read into the logical state.
//!
//! **This module is frozen.** It repeats as much of the first release's analyses, layout and emitter as decided that image,
//! and shares nothing with today's. It needs the checker to make of an old model the program that it made then; the
//! fingerprint in the image shows most ways in which it might not.

mod calls;
mod classes;
mod code;
mod frames;
mod heap;
mod liveness;
mod objects;
mod parts;
mod tasks;
mod values;

use crate::names::{Names, position};
use heap::Heap;
use lcs_check::ir::Program;
use lcs_state::{Clock, Numbering, Schema, State};
use rustc_hash::FxHashMap;
use serde::Deserialize;

/// The error says what is damaged.
type Read<T> = Result<T, &'static str>;

/// What precedes the words of the heap, in `postcard`'s encoding.
#[derive(Deserialize)]
struct Heading {
    fingerprint: u64,
    now: f64,
    until: f64,
    last_active: f64,
    time_step: f64,
    lookahead: Option<f64>,
    _stage: u64,
    _serial: u64,
    activations: u64,
    main: u64,
    results: Vec<Option<f64>>,
    retired: parts::Retired,
    extents: Vec<(u64, u64)>,
    /// The bits of each one's time, and its record.
    events: Vec<(u64, u64)>,
}

struct Reader<'a> {
    program: &'a Program,
    layout: &'a classes::Layout,
    code: &'a code::Code,
    schema: &'a Schema,
    heap: &'a Heap<'a>,
    clock: Clock,
    /// The index in the state of each object, part, request, task and message.
    indexes: FxHashMap<u64, u32>,
    points: Numbering,
    tells: Numbering,
    birthplaces: Numbering,
    gone: Numbering,
}

/// `report` and `histograms` are the checkpoint's. The state still has to be validated.
pub fn read(program: &Program, words: &[u64], report: bool, histograms: bool) -> Read<State> {
    const HEADING: &str = "its heading cannot be read";
    let &[1, length, ref rest @ ..] = words else { return Err(HEADING) };
    let (heading, image) = rest.split_at_checked(length as usize).ok_or(HEADING)?;
    let bytes: Vec<u8> = heading.iter().flat_map(|word| word.to_le_bytes()).collect();
    let heading: Heading = postcard::from_bytes(&bytes).map_err(|_| HEADING)?;

    let calls = calls::Calls::new(program);
    let reach = calls.reach();
    let layout = classes::Layout::new(program, &calls, &reach);
    let code = code::Code::new(program, &calls, &reach, layout.full_tasks);
    if heading.fingerprint != fingerprint(program, &layout, &code, report, histograms) {
        return Err("it does not fit its model");
    }

    let (heap, mut names) = (Heap::new(&heading.extents, image)?, Names::new(program));
    let (schema, epoch) = (names.declarations(), heap.cell(0)?);
    let Heading { now, until, last_active, lookahead, .. } = heading;
    let (time_step, resets, last_reset) =
        (Some(heading.time_step).filter(|&step| step != 0.0), epoch.word(1), epoch.real(3));
    let clock = Clock { now, until, last_active, time_step, lookahead, resets, last_reset };
    let (indexes, points, tells, birthplaces, gone) = Default::default();
    let mut reader = Reader {
        program,
        layout: &layout,
        code: &code,
        schema: &schema,
        heap: &heap,
        clock,
        indexes,
        points,
        tells,
        birthplaces,
        gone,
    };
    let state = reader.state(heading)?;

    let point = |&point: &u64| {
        let point = &code.points[point as usize];
        let locals = reader.slots(point).map(|(slot, shape)| match &slot.content {
            frames::Content::Variable(local) => (names.local(point.function, *local), shape),
            frames::Content::Temporary(name, _) => (name.clone(), shape),
        });
        let locals = locals.collect();
        lcs_state::schema::Point { function: names.function(point.function), place: point.place, locals }
    };
    let points = reader.points.met.iter().map(point).collect();
    let tells = reader
        .tells
        .met
        .iter()
        .map(|&tell| code.tells[tell as usize])
        .map(|(selector, span)| names.tell(selector, span));
    let birthplaces = reader.birthplaces.met.iter().map(|&statement| position(code.statements[statement as usize]));
    let (tells, birthplaces) = (tells.collect(), birthplaces.collect());
    Ok(State { schema: Schema { points, tells, birthplaces, ..schema }, ..state })
}

impl Reader<'_> {
    fn state(&mut self, heading: Heading) -> Read<State> {
        let (objects, parts) = (self.number_objects(), self.number_parts());
        let (requests, tasks) = (self.number_requests(&objects)?, self.number_tasks(heading.main));
        let agenda = self.number_events(heading.events)?;
        let results = self.program.results.iter().zip(heading.results);
        let mut state = State {
            clock: self.clock,
            activations: heading.activations,
            results: results.filter_map(|(name, value)| Some((name.clone(), value?))).collect(),
            globals: self.globals()?,
            objects: self.objects(&objects)?,
            rosters: self.rosters()?,
            parts: parts.into_iter().map(|part| self.part(part)).collect::<Read<_>>()?,
            requests: requests.into_iter().map(|request| self.request(request)).collect::<Read<_>>()?,
            pools: self.pools(heading.retired)?,
            ..State::default()
        };
        self.add_tasks(&mut state, heading.main, &tasks, &objects, &agenda)?;
        state.gone = self.gone.met.iter().map(|&gone| self.site_of_gone(gone)).collect::<Read<_>>()?;
        Ok(state)
    }
}

fn fingerprint(program: &Program, layout: &classes::Layout, code: &code::Code, report: bool, histograms: bool) -> u64 {
    let flags = [layout.full_tasks, program.lookahead.is_some(), report, layout.quantiles || histograms];
    let classes = layout.classes.iter().zip(&program.classes).flat_map(|(class, source)| {
        let owned = source.fields.iter().filter(|&&field| program[field].ty.is_owned());
        [class.words, class.parent_at, class.made_at, owned.count()]
    });
    let functions = code.frames.iter().flat_map(|frames| [frames.words, frames.first_point]);
    let cells = 2 + program.globals.len() + layout.counted.len();
    let counts = [cells, code.points.len(), program.selectors.len() + code.tells.len(), program.parts.len()];
    let numbers = flags.map(usize::from).into_iter().chain(classes).chain(functions).chain(counts);
    numbers.fold(0, |hash, number| mix(hash ^ mix(number as u64 + 1)))
}

fn mix(word: u64) -> u64 {
    let word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ word >> 31
}
