//! Moving sites, between simulations or their slices. Records keep their offsets, so every reference stays valid.

use super::Worker;
use super::balance::Plan;
use super::directory::is_numbered;
use super::wire::{Command, Note};
use lcs_numerics::random::mix;
use lcs_runtime::memory::record::{self, Kind, offset};
use lcs_runtime::memory::{Extent, Heap};
use lcs_runtime::objects::{ORDER, OWN_SITE, SITE};
use lcs_runtime::snapshot::Share;
use rustc_hash::{FxHashMap, FxHashSet};

/// Across ranks, `main` hands on what it has made, and gives back what it has borrowed, in portions of this many bytes.
const PORTION: u64 = 1 << 23;

impl Worker<'_, '_> {
    /// The sites that have objects here, in order.
    fn own_sites(&self) -> Vec<u64> {
        let objects = self.heap.records().filter(|&(_, header)| record::is(header, Kind::Object));
        let mut sites: Vec<u64> = objects.map(|(object, _)| self.peek(object, SITE)).collect();
        sites.sort_unstable();
        sites.dedup();
        sites
    }

    /// Hands over the sites for which `destination` names another worker. Site 0 never moves. Gives their number.
    fn give_away(&mut self, destination: impl Fn(u64) -> Option<usize>) -> u64 {
        self.drop_dead_letters();
        let (id, count) = (self.mode.id, self.mode.count);
        let (mut slots, mut numbered) = (vec![Vec::new(); count], vec![FxHashSet::default(); count]);
        let mut moved = 0;
        let mut last = (0, None);
        self.visit_sites(&mut |machine, site, found| {
            let header = machine.peek(found, 0);
            if site != last.0 {
                last = (site, destination(site).filter(|&worker| worker != id && site != 0));
            }
            let Some(worker) = last.1 else { return };
            if record::is(header, Kind::Object) {
                moved += u64::from(if is_numbered(site) {
                    numbered[worker].insert(site)
                } else {
                    site == OWN_SITE | machine.peek(found, ORDER)
                });
            }
            let extent = offset(found)..offset(found) + 8 * record::words(header) as u64;
            match slots[worker].last_mut() {
                Some(Extent { end, .. }) if *end == extent.start => *end = extent.end,
                _ => slots[worker].push(extent),
            }
        });
        for (worker, (extents, sites)) in
            slots.into_iter().zip(numbered).enumerate().filter(|(_, (extents, _))| !extents.is_empty())
        {
            self.give(worker, Heap::merged(extents), Vec::from_iter(sites));
        }
        moved
    }

    fn give(&mut self, worker: usize, extents: Vec<Extent>, sites: Vec<u64>) {
        self.note_move(worker, &extents, sites.clone());
        self.broadcast(&Note::Moved { worker, extents: extents.clone(), sites });
        let (mut agenda, mut events) = (std::mem::take(&mut self.agenda), Vec::new());
        agenda.retain(|time, event| {
            let stays = self.mode.directory.worker_at(offset(event)) == self.mode.id;
            events.extend((!stays && self.is_here(event)).then_some((time, event)));
            stays && self.is_here(event)
        });
        self.agenda = agenda;
        // In portions, so that no worker holds a large share twice.
        for portion in Vec::from_iter(self.portions(&extents)) {
            let words = self.words_of(&portion);
            self.send_now(worker, &Note::Gift(Share { extents: portion, words, events: Vec::new() }));
        }
        self.heap.lose(&extents);
        self.send_now(worker, &Note::Gift(Share { events, ..Share::default() }));
    }

    pub(super) fn portions(&self, extents: &[Extent]) -> impl Iterator<Item = Vec<Extent>> {
        let mut slots = extents.iter().flat_map(|extent| self.heap.slots_in(extent.clone()));
        std::iter::from_fn(move || {
            let (mut portion, mut bytes) = (Vec::new(), 0);
            while bytes <= PORTION
                && let Some(at) = slots.next()
            {
                let size = 8 * record::words(self.heap.load(at)) as u64;
                match portion.last_mut() {
                    Some(Extent { end, .. }) if *end == at => *end += size,
                    _ => portion.push(at..at + size),
                }
                bytes += size;
            }
            (bytes > 0).then_some(portion)
        })
    }

    pub(super) fn note_move(&mut self, worker: usize, extents: &[Extent], sites: Vec<u64>) {
        self.mode.directory.assign(extents, worker);
        self.mode.directory.sites.extend(sites.into_iter().map(|site| (site, worker)));
    }

    pub(super) fn accept_gift(&mut self, share: Share) {
        self.take_over(share.extents, &share.words);
        share.events.into_iter().for_each(|(time, event)| self.agenda.push(time, event));
    }

    /// All workers do this together.
    pub(super) fn relocate(&mut self, plan: &Plan) {
        self.forget_copies();
        self.end_tracking();
        self.meet();
        let (id, count) = (self.mode.id, self.mode.count);
        let moved = match plan {
            Plan::Deal { after } if id == 0 => self.deal(*after),
            Plan::Deal { .. } => 0,
            Plan::Shuffle(seed) => {
                self.give_away(|site| Some(shuffled(site, *seed, count)).filter(|_| mix(site ^ seed).is_multiple_of(2)))
            }
            Plan::Sites(sites) if sites.iter().any(|&(from, ..)| from == id) => {
                let own: FxHashMap<u64, usize> =
                    sites.iter().filter(|&&(from, ..)| from == id).map(|&(_, site, to)| (site, to)).collect();
                self.give_away(|site| own.get(&site).copied())
            }
            &Plan::Fraction { from, to, fraction } if from == id => {
                let sites = self.own_sites();
                let count = (sites.len() as f64 * fraction) as usize;
                let part = if to < from { &sites[..count] } else { &sites[sites.len() - count..] };
                self.give_away(|site| part.binary_search(&site).is_ok().then_some(to))
            }
            _ => 0,
        };
        self.mode.stats.relocations += if matches!(plan, Plan::Deal { .. }) { 0 } else { moved };
        self.meet();
        self.mode.rounds.restart();
    }

    /// Deals out the sites that have not been placed yet, in blocks, as neighbours are usually made one after another.
    /// `after` is the last site of its own that has been.
    fn deal(&mut self, after: u64) -> u64 {
        let (placement, seed) = (std::mem::take(&mut self.mode.leading.placement), self.mode.leading.stress_seed);
        let (count, directory) = (self.mode.count, &self.mode.directory);
        let is_new = |site: u64| {
            if is_numbered(site) { !directory.is_dealt && !directory.sites.contains_key(&site) } else { site > after }
        };
        let mut sites: Vec<u64> = self.own_sites().into_iter().filter(|&site| is_new(site)).collect();
        let system = self.model.system();
        let is_the_systems = |event| self.is_here(event) && self.peek(event, lcs_runtime::order::TARGET) == system;
        if !directory.is_dealt && self.agenda.entries().any(|(_, event)| is_the_systems(event)) {
            sites.insert(0, 0);
        }
        let place = |site: u64| {
            let index = sites.binary_search(&site).ok()?;
            let by_block = seed.map_or(index * count / sites.len(), |seed| shuffled(site, seed, count));
            Some(placement.0.get(&site).map_or(by_block, |worker| worker % count))
        };
        // Numbered sites that stay, or have no objects yet, must be entered too.
        let unborn = placement
            .0
            .iter()
            .filter(|&(&site, _)| is_numbered(site) && is_new(site) && sites.binary_search(&site).is_err());
        let mut entries: Vec<(usize, u64)> = unborn.map(|(&site, worker)| (worker % count, site)).collect();
        entries
            .extend(sites.iter().filter(|&&site| is_numbered(site) && place(site) == Some(0)).map(|&site| (0, site)));
        entries.sort_unstable();
        for group in entries.chunk_by(|one, other| one.0 == other.0) {
            let (worker, sites): (usize, Vec<u64>) = (group[0].0, group.iter().map(|&(_, site)| site).collect());
            self.note_move(worker, &[], sites.clone());
            self.broadcast(&Note::Moved { worker, extents: Vec::new(), sites });
        }
        let moved = self.give_away(place);
        self.mode.leading.placement = placement;
        moved
    }

    /// Worker 0: has all workers carry out a plan.
    pub(super) fn lead_relocation(&mut self, plan: Plan) {
        self.return_loans();
        self.broadcast(&Note::Command(Box::new(Command::Relocate(plan.clone()))));
        self.relocate(&plan);
    }

    /// Worker 0: deals out the sites that `main` has made, if there are enough for that to be worth a scan of the heap.
    pub(super) fn deal_new_sites(&mut self) {
        let system = self.model.system();
        let (made, dealt) = (self.peek(system, self.class_of(system).made_at), self.mode.leading.dealt_objects);
        if !self.mode.directory.is_dealt || made - dealt > (dealt / 8).max(1) {
            self.lead_relocation(Plan::Deal { after: OWN_SITE | dealt });
            (self.mode.leading.dealt_objects, self.mode.leading.dealt_top) = (made, self.heap.unused().start);
        }
    }

    /// `main` may make, and look at, more than fits on its rank.
    pub(super) fn relieve_main(&mut self) {
        if self.mode.loans.bytes > PORTION {
            self.return_loans();
        }
        let grown = self.heap.unused().start.saturating_sub(self.mode.leading.dealt_top);
        if self.mode.link.has_ranks() && grown > (2 * PORTION * self.mode.count as u64).min(32 * PORTION) {
            self.mode.leading.dealt_top = self.heap.unused().start;
            self.deal_new_sites();
        }
    }
}

fn shuffled(site: u64, seed: u64, count: usize) -> usize {
    (mix(mix(seed) ^ site) % count as u64) as usize
}
