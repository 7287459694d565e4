//! Measures the calendar beside `BinaryHeap`: `cargo run --release -p lcs-numerics --example calendar`.
//!
//! In the hold model, each step pops the earliest entry and pushes it back after a random delay.

use lcs_numerics::{calendar::Calendar, random::Stream};
use std::{cmp::Reverse, collections::BinaryHeap, hint::black_box, time::Instant};

const STEPS: usize = 1 << 16;

/// Turns an exponential variable and a uniform one into a delay.
type Law = fn(f64, f64) -> f64;

const LAWS: [(&str, Law); 6] = [
    ("exponential", |e, _| e),
    ("uniform", |_, u| 1.0 + u),
    ("ties", |e, _| e.ceil()),
    ("bimodal", |e, u| if u < 0.9 { e / 1000.0 } else { 100.0 + e }),
    ("skewed", |e, _| e.powi(6)),
    ("outliers", |e, u| if u < 1e-6 { 1e12 } else { e }),
];

trait Queue: Default {
    fn put(&mut self, time: f64, handle: u64);
    fn take(&mut self) -> Option<(u64, u64)>;
}

impl Queue for Calendar {
    #[inline]
    fn put(&mut self, time: f64, handle: u64) {
        self.push(time.to_bits(), handle);
    }

    #[inline]
    fn take(&mut self) -> Option<(u64, u64)> {
        self.pop()
    }
}

impl Queue for BinaryHeap<Reverse<(u64, u64)>> {
    #[inline]
    fn put(&mut self, time: f64, handle: u64) {
        self.push(Reverse((time.to_bits(), handle)));
    }

    #[inline]
    fn take(&mut self) -> Option<(u64, u64)> {
        self.pop().map(|entry| entry.0)
    }
}

/// Nanoseconds a step. Stretches are short and their median is taken, since other programs disturb long ones.
fn hold<Q: Queue>(pending: usize, law: Law) -> f64 {
    let mut stream = Stream { state: 1, flip: 0 };
    let mut delay = || law(stream.exponential(1.0).unwrap_or(1.0), stream.unit());
    let mut queue = Q::default();
    (0..pending).for_each(|handle| queue.put(delay(), handle as u64));
    let stretch = |_| {
        let delays: Vec<f64> = (0..STEPS).map(|_| delay()).collect();
        let start = Instant::now();
        for delay in delays {
            let (time, handle) = queue.take().unwrap_or_default();
            queue.put(f64::from_bits(time) + delay, black_box(handle));
        }
        start.elapsed().as_secs_f64() * 1e9 / STEPS as f64
    };
    let mut times: Vec<f64> = (0..15 + 3 * pending / STEPS).map(stretch).collect();
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

fn main() {
    println!("{:12} {:>9} {:>12} {:>9} {:>13}", "delays", "pending", "calendar ns", "heap ns", "times as fast");
    for (name, law) in LAWS {
        for pending in [2, 4, 10, 30, 100, 1000, 16_000, 1_000_000] {
            let (calendar, heap) = (hold::<Calendar>(pending, law), hold::<BinaryHeap<_>>(pending, law));
            println!("{name:12} {pending:9} {calendar:12.1} {heap:9.1} {:13.2}", heap / calendar);
        }
    }
}
