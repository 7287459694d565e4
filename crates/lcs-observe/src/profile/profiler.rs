//! Counting what a run does, in memory that does not grow with its length.

use super::{Profile, advice};
use crate::names::Site;
use lcs_analysis::Hazards;
use lcs_check::ir::{GlobalId, Program};
use lcs_codegen::Layout;
use lcs_runtime::memory::record;
use lcs_runtime::{Actor, Observation, Ref};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;
use std::time::Instant;

/// Further pairs of sites count only in the total. A model with so many has little for a placement to find.
const MOST_PAIRS: usize = 1 << 22;

#[derive(Clone, Copy, Default, Serialize)]
pub struct Cost {
    pub activations: u64,
    pub seconds: f64,
}

#[derive(Clone, Copy, Default, Serialize)]
pub struct Traffic {
    pub messages: u64,
    pub asks: u64,
}

pub struct SiteCounts {
    pub site: Site,
    pub activations: u64,
    pub touches: u64,
    /// The length of the longest chain that ends in the last activation to touch it.
    depth: u64,
}

/// Sites are known by their places in `sites`.
#[derive(Default)]
pub struct Counts {
    pub activations: u64,
    pub critical_path: u64,
    /// By class and function.
    pub methods: FxHashMap<(u32, u32), Cost>,
    pub class_flows: FxHashMap<(u32, u32), Traffic>,
    pub sites: Vec<SiteCounts>,
    pub site_flows: FxHashMap<(u32, u32), Traffic>,
    pub between_sites: Traffic,
    /// By global: the sites that use it.
    pub global_users: Vec<FxHashSet<u32>>,
    /// By class: the asks that it answers for other sites, apart from uses of globals.
    pub remote_asks: Vec<u64>,
}

impl Counts {
    pub fn parallelism(&self) -> f64 {
        if self.activations == 0 { 1.0 } else { self.activations as f64 / self.critical_path as f64 }
    }

    fn add_flow(&mut self, from: End, to: End, count: impl Fn(&mut Traffic)) {
        count(self.class_flows.entry((from.class, to.class)).or_default());
        if from.site != to.site {
            count(&mut self.between_sites);
            let pair = (from.site, to.site);
            if self.site_flows.len() < MOST_PAIRS || self.site_flows.contains_key(&pair) {
                count(self.site_flows.entry(pair).or_default());
            }
        }
    }
}

/// One end of a message or an ask.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct End {
    site: u32,
    class: u32,
}

#[derive(Clone, Copy)]
struct Poster {
    end: End,
    order: u64,
    depth: u64,
}

struct Running {
    /// Its depth is so far that of the activation which posted it.
    poster: Poster,
    function: u32,
    time: f64,
    began: Instant,
}

pub struct Profiler<'p> {
    program: &'p Program,
    counts: Counts,
    site_places: FxHashMap<u64, u32>,
    globals: FxHashMap<Ref, usize>,
    /// By the event's slot, so that one which is cancelled is in time overwritten.
    pending: FxHashMap<u64, (Ref, Poster)>,
    running: Option<Running>,
    /// What the running activation has touched, asked and posted.
    touched: FxHashSet<u32>,
    asked: FxHashSet<End>,
    posted: Vec<Ref>,
}

impl<'p> Profiler<'p> {
    pub fn new(program: &'p Program) -> Self {
        let counts = Counts {
            global_users: vec![FxHashSet::default(); program.globals.len()],
            remote_asks: vec![0; program.classes.len()],
            ..Counts::default()
        };
        let globals = (0..program.globals.len()).map(|index| (Layout::cell(GlobalId(index as u32)), index)).collect();
        let (site_places, pending, running, touched, asked, posted) = Default::default();
        Self { program, counts, site_places, globals, pending, running, touched, asked, posted }
    }

    pub fn observe(&mut self, time: f64, observation: &Observation) {
        // What happens once the clock has moved is the work of `main`, or of a condition's test.
        if self.running.as_ref().is_some_and(|running| running.time != time) {
            self.end_activation(Instant::now());
        }
        match *observation {
            Observation::Activation { origin, function, statement, event } => {
                let began = Instant::now();
                self.end_activation(began);
                let poster = self.begin_activation(origin, event, statement.is_some());
                self.running = Some(Running { poster, function, time, began });
            }
            Observation::Reach { site, record, class } => self.reach(site, record, class),
            Observation::Posting { event, .. } if self.running.is_some() => self.posted.push(event),
            _ => {}
        }
    }

    pub fn finish(mut self, hazards: &Hazards) -> Profile {
        self.end_activation(Instant::now());
        let advice = advice::advise(&self.counts, hazards, self.program);
        Profile::new(self.counts, advice, self.program)
    }

    fn touch(&mut self, site: u64) -> u32 {
        let sites = &mut self.counts.sites;
        let place = *self.site_places.entry(site).or_insert_with(|| {
            sites.push(SiteCounts { site: Site(site), activations: 0, touches: 0, depth: 0 });
            sites.len() as u32 - 1
        });
        self.touched.insert(place);
        place
    }

    fn begin_activation(&mut self, origin: Actor, event: Ref, is_resumed: bool) -> Poster {
        let end = End { site: self.touch(origin.site), class: origin.class };
        self.counts.activations += 1;
        self.counts.sites[end.site as usize].activations += 1;
        let cause = self.pending.remove(&record::offset(event)).filter(|&(posted, _)| posted == event);
        // The end of a task's own wait is no traffic.
        if let Some((_, poster)) = cause.filter(|(_, poster)| !is_resumed || poster.order != origin.order) {
            self.counts.add_flow(poster.end, end, |traffic| traffic.messages += 1);
        }
        Poster { end, order: origin.order, depth: cause.map_or(0, |(_, poster)| poster.depth) }
    }

    fn reach(&mut self, site: u64, record: Ref, class: Option<u32>) {
        let Some(from) = self.running.as_ref().map(|running| running.poster.end) else { return };
        let (site, global) = (self.touch(site), self.globals.get(&record));
        if let Some(&global) = global {
            self.counts.global_users[global].insert(from.site);
        }
        let Some(to) = class.map(|class| End { site, class }).filter(|&to| to != from) else { return };
        if self.asked.insert(to) {
            self.counts.add_flow(from, to, |traffic| traffic.asks += 1);
            self.counts.remote_asks[to.class as usize] += u64::from(global.is_none() && to.site != from.site);
        }
    }

    /// Only now is it known what the activation depends on.
    fn end_activation(&mut self, now: Instant) {
        let Some(Running { mut poster, function, began, .. }) = self.running.take() else { return };
        let counts = &mut self.counts;
        let cost = counts.methods.entry((poster.end.class, function)).or_default();
        cost.activations += 1;
        cost.seconds += (now - began).as_secs_f64();
        let depths = self.touched.iter().map(|&site| counts.sites[site as usize].depth);
        poster.depth = 1 + depths.fold(poster.depth, u64::max);
        counts.critical_path = counts.critical_path.max(poster.depth);
        for site in self.touched.drain() {
            let site = &mut counts.sites[site as usize];
            (site.depth, site.touches) = (poster.depth, site.touches + 1);
        }
        self.pending.extend(self.posted.drain(..).map(|event| (record::offset(event), (event, poster))));
        self.asked.clear();
        // Emptying a table takes time in step with its room, which one activation may have made large.
        self.touched.shrink_to(64);
        self.asked.shrink_to(64);
    }
}
