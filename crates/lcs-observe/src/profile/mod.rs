//! Where the time goes, and what limits parallel speed.

mod advice;
mod parallel;
mod profiler;
mod summary;

pub use profiler::Profiler;

use crate::names::{Line, Site};
use crate::placement;
use lcs_check::ir::{ClassId, FunctionId, Program};
use lcs_engine::Placement;
use profiler::{Cost, Counts, Traffic};
use serde::Serialize;
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::path::Path;

/// Of the sites, and of the flows between them, a profile lists only this many of the busiest.
const MOST_LISTED: usize = 1000;

/// It shows as a summary of at most 80 columns, and is serialised as `lcs profile --json` writes it.
#[derive(Serialize)]
pub struct Profile {
    format: u32,
    activations: u64,
    critical_path: u64,
    parallelism: f64,
    seconds: f64,
    classes: Vec<ClassCost>,
    methods: Vec<MethodCost>,
    class_flows: Vec<Flow<String>>,
    site_count: usize,
    between_sites: Traffic,
    sites: Vec<SiteLoad>,
    site_flows: Vec<Flow<Site>>,
    parallel: Option<parallel::ParallelRun>,
    advice: Vec<advice::Advice>,
    #[serde(skip)]
    counts: Counts,
}

#[derive(Serialize)]
struct ClassCost {
    class: String,
    #[serde(flatten)]
    cost: Cost,
}

#[derive(Serialize)]
struct MethodCost {
    class: String,
    method: String,
    #[serde(flatten)]
    line: Line,
    #[serde(flatten)]
    cost: Cost,
}

#[derive(Serialize)]
struct Flow<T> {
    from: T,
    to: T,
    #[serde(flatten)]
    traffic: Traffic,
}

#[derive(Serialize)]
struct SiteLoad {
    site: Site,
    activations: u64,
    /// Its own activations, and those of other sites that use it.
    touches: u64,
}

impl Profile {
    fn new(counts: Counts, advice: Vec<advice::Advice>, program: &Program) -> Self {
        let class_name = |class: u32| program[ClassId(class)].name.clone();
        let site = |place: u32| counts.sites[place as usize].site;
        let (classes, methods) = costs(&counts, program);
        let mut sites: Vec<_> = (counts.sites.iter())
            .map(|known| SiteLoad { site: known.site, activations: known.activations, touches: known.touches })
            .collect();
        sites.sort_unstable_by_key(|load| (Reverse(load.touches), load.site));
        sites.truncate(MOST_LISTED);
        Self {
            format: 1,
            activations: counts.activations,
            critical_path: counts.critical_path,
            parallelism: counts.parallelism(),
            seconds: methods.iter().fold(0.0, |sum, method| sum + method.cost.seconds),
            classes,
            methods,
            class_flows: busiest_flows(counts.class_flows.iter(), class_name),
            site_count: counts.sites.len(),
            between_sites: counts.between_sites,
            sites,
            site_flows: busiest_flows(counts.site_flows.iter(), site),
            parallel: None,
            advice,
            counts,
        }
    }

    pub fn write_json(&self, path: &Path) -> Result<(), String> {
        crate::output::replace_with_json(path, self)
    }

    /// Shares out the sites so that the workers have about equally many activations, and little passes between them.
    pub fn placement(&self, workers: usize) -> Placement {
        let loads = self.counts.sites.iter().map(|known| (known.site.0, known.activations)).collect();
        // An ask needs an answer, so it crosses twice.
        let links = self.counts.site_flows.iter().map(|(&(from, to), flow)| (from, to, flow.messages + 2 * flow.asks));
        placement::choose(loads, links, workers)
    }
}

/// The dearest first.
fn costs(counts: &Counts, program: &Program) -> (Vec<ClassCost>, Vec<MethodCost>) {
    let (mut by_class, mut methods) = (BTreeMap::<u32, Cost>::new(), Vec::new());
    for (&(class, function), &cost) in &counts.methods {
        let total = by_class.entry(class).or_default();
        (total.activations, total.seconds) = (total.activations + cost.activations, total.seconds + cost.seconds);
        let (class, function) = (program[ClassId(class)].name.clone(), &program[FunctionId(function)]);
        methods.push(MethodCost { class, method: function.name.clone(), line: Line::of(function.span, program), cost });
    }
    let mut classes: Vec<_> = by_class
        .into_iter()
        .map(|(class, cost)| ClassCost { class: program[ClassId(class)].name.clone(), cost })
        .collect();
    classes.sort_by(|one, other| other.cost.seconds.total_cmp(&one.cost.seconds));
    methods.sort_by(|one, other| other.cost.seconds.total_cmp(&one.cost.seconds));
    (classes, methods)
}

fn busiest_flows<'a, T>(
    flows: impl Iterator<Item = (&'a (u32, u32), &'a Traffic)>,
    name: impl Fn(u32) -> T,
) -> Vec<Flow<T>> {
    let mut flows: Vec<_> = flows.collect();
    flows.sort_unstable_by_key(|&(&ends, traffic)| (Reverse(traffic.messages + traffic.asks), ends));
    let flow = |(&(from, to), &traffic): (&(u32, u32), &Traffic)| Flow { from: name(from), to: name(to), traffic };
    flows.into_iter().take(MOST_LISTED).map(flow).collect()
}
