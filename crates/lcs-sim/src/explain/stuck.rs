//! Notes on the tasks that still wait when nothing is left to happen.

use crate::{Diagnostic, Severity};
use lcs_check::ir::{ClassId, Operation, Program};
use lcs_codegen::StatementInfo;
use lcs_runtime::Actor;
use lcs_runtime::tasks::{Hindrance, Stuck, Survey};
use lcs_runtime::values::shown;
use lcs_syntax::Span;
use std::collections::BTreeMap;

const MOST_LINES: usize = 20;
const MOST_CYCLES: usize = 3;
const MOST_LINKS: usize = 10;

/// False if the model has nothing that a task could be stuck in, so that its heap need not be searched.
pub fn can_get_stuck(program: &Program) -> bool {
    use Operation::*;
    program.functions.iter().any(|function| function.occupies)
        || super::uses(&program.functions, |operation| {
            matches!(operation, Request { .. } | Put { waits: true } | Interrupt | Suspend)
        })
}

pub fn stuck(survey: &Survey, time: f64, program: &Program, statements: &[StatementInfo]) -> Vec<Diagnostic> {
    if survey.stuck.is_empty() {
        return Vec::new();
    }
    let words = Words { survey, program, statements };
    let cycles = cycles(survey);
    let deadlocks = cycles.iter().take(MOST_CYCLES).map(|cycle| words.deadlock(cycle));
    let more = (cycles.len() > MOST_CYCLES).then(|| format!("there are {} deadlocks in all", cycles.len()));
    let notes = [words.overview(time)].into_iter().chain(deadlocks).chain(more);
    notes.map(|note| Diagnostic::unplaced(Severity::Note, note)).collect()
}

struct Words<'a> {
    survey: &'a Survey,
    program: &'a Program,
    statements: &'a [StatementInfo],
}

/// The tasks at one statement that wait for the same kind of thing.
struct Group<'a> {
    first: &'a Stuck,
    count: usize,
    /// The units and capacity of the first request that is larger than its resource.
    oversized: Option<(i64, i64)>,
}

impl Words<'_> {
    fn overview(&self, time: f64) -> String {
        let count = self.survey.stuck.len();
        let tasks = if count == 1 { "1 task is".into() } else { format!("{count} tasks are") };
        let mut text = format!("nothing was left to happen at time {}, but {tasks} still waiting", shown(time));
        let groups = self.groups();
        for group in groups.values().take(MOST_LINES) {
            text += &self.line(group);
        }
        if groups.len() > MOST_LINES {
            text += &format!("\n  and others in {} more places", groups.len() - MOST_LINES);
        }
        text
    }

    fn groups(&self) -> BTreeMap<(Span, u32, u8, u32), Group<'_>> {
        let mut groups = BTreeMap::new();
        for stuck in &self.survey.stuck {
            let (kind, subject, oversized) = match stuck.hindrance {
                Hindrance::Request { part, units, capacity, .. } => {
                    (0, part, (units > capacity).then_some((units, capacity)))
                }
                Hindrance::Put { part } => (1, part, None),
                Hindrance::Entry { object, .. } => (2, object.class, None),
                Hindrance::Frozen => (3, 0, None),
            };
            let key = (self.span(stuck), stuck.object.class, kind, subject);
            let group = groups.entry(key).or_insert(Group { first: stuck, count: 0, oversized });
            group.count += 1;
            group.oversized = group.oversized.or(oversized);
        }
        groups
    }

    fn line(&self, &Group { first, count, oversized }: &Group) -> String {
        let (sources, span) = (&self.program.sources, self.span(first));
        let state = match first.hindrance {
            Hindrance::Frozen => "frozen, and never resumed".into(),
            _ => format!("waiting for {}", self.awaited(first)),
        };
        let source: String = sources.line(span).trim().chars().take(100).collect();
        let mut text = format!(
            "\n  {}: {count} of the class {}, {state}\n      {source}",
            sources.location(span),
            self.class(first.object)
        );
        if let Some((units, capacity)) = oversized {
            text += &format!("\n    a request for {units} is larger than the resource, whose capacity is {capacity}");
        }
        text
    }

    /// Each task of a cycle holds what the one before it waits for.
    fn deadlock(&self, cycle: &[usize]) -> String {
        let task = |place: usize| &self.survey.stuck[cycle[place % cycle.len()]];
        let mut text = String::from("this is a deadlock:");
        for place in 0..cycle.len().min(MOST_LINKS) {
            let (held, waiter) = (self.awaited(task(place + cycle.len() - 1)), task(place));
            let holder = match cycle.len() {
                1 => "it holds itself".into(),
                count => format!("({}) holds", (place + 1) % count + 1),
            };
            text += &format!(
                "\n  ({}) {} holds {held}, and waits at {} for {}, which {holder}",
                place + 1,
                self.class(waiter.object),
                self.program.sources.location(self.span(waiter)),
                self.awaited(waiter),
            );
        }
        if cycle.len() > MOST_LINKS {
            text += &format!("\n  and so on, round a cycle of {} tasks", cycle.len());
        }
        text + "\n  take things in one order everywhere, or limit the wait with `attempt within`"
    }

    fn awaited(&self, stuck: &Stuck) -> String {
        let part = |part: u32| crate::execute::part_name(self.program, part);
        match stuck.hindrance {
            Hindrance::Request { part: resource, .. } => format!("the resource {}", part(resource)),
            Hindrance::Put { part: store } => format!("room in the store {}", part(store)),
            Hindrance::Entry { object, .. } => {
                let is_monitor = self.program.is_a(ClassId(object.class), ClassId::MONITOR);
                format!("the {} {}", if is_monitor { "monitor" } else { "process" }, self.class(object))
            }
            Hindrance::Frozen => "a resume".into(),
        }
    }

    fn class(&self, object: Actor) -> &str {
        &self.program[ClassId(object.class)].name
    }

    fn span(&self, stuck: &Stuck) -> Span {
        self.statements[stuck.statement as usize].span
    }
}

fn awaited_holders(stuck: &Stuck) -> Option<usize> {
    match stuck.hindrance {
        Hindrance::Request { holders, .. } | Hindrance::Entry { holders, .. } => Some(holders),
        Hindrance::Put { .. } | Hindrance::Frozen => None,
    }
}

/// Cycles of tasks. The search goes from each thing to those that its holders wait for, so a long queue costs nothing.
fn cycles(survey: &Survey) -> Vec<Vec<usize>> {
    #[derive(Clone, Copy)]
    enum Mark {
        New,
        OnPathAt(usize),
        Done,
    }
    let (mut marks, mut cycles) = (vec![Mark::New; survey.holders.len()], Vec::new());
    for root in 0..marks.len() {
        if !matches!(marks[root], Mark::New) {
            continue;
        }
        marks[root] = Mark::OnPathAt(0);
        // Each thing on the path, with how many of its holders have been tried.
        let mut path = vec![(root, 0)];
        while let Some((thing, tried)) = path.last_mut() {
            let Some(&(_, task)) = survey.holders[*thing].get(*tried) else {
                marks[*thing] = Mark::Done;
                path.pop();
                continue;
            };
            *tried += 1;
            let Some(next) = task.and_then(|task| awaited_holders(&survey.stuck[task])) else { continue };
            match marks[next] {
                Mark::New => {
                    marks[next] = Mark::OnPathAt(path.len());
                    path.push((next, 0));
                }
                // The cycle leaves the path, so that each thing is in one cycle at most.
                Mark::OnPathAt(start) => {
                    let cycle = path.drain(start..).filter_map(|(thing, tried)| {
                        marks[thing] = Mark::Done;
                        survey.holders[thing][tried - 1].1
                    });
                    cycles.push(cycle.collect());
                }
                Mark::Done => {}
            }
        }
    }
    cycles
}
