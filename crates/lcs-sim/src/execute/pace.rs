//! Ties the simulated clock to the wall clock.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

/// What is due within this many seconds runs together.
const GRAIN: f64 = 0.005;
const LONGEST_SLEEP: f64 = 0.02;

pub struct Pace {
    seconds_per_unit: f64,
    /// The two clocks at the first pause.
    start: Option<(Instant, f64)>,
    pub next_pause: f64,
}

impl Pace {
    pub fn new(seconds_per_unit: f64) -> Self {
        Self { seconds_per_unit, start: None, next_pause: 0.0 }
    }

    /// Sleeps until the wall clock has reached `next`. Meanwhile `should_stop` is given the simulated time.
    pub fn wait(&mut self, now: f64, next: f64, mut should_stop: impl FnMut(f64) -> bool) -> ControlFlow<()> {
        let (started, from) = *self.start.get_or_insert_with(|| (Instant::now(), now));
        self.next_pause = next + GRAIN / self.seconds_per_unit;
        loop {
            let reached = from + started.elapsed().as_secs_f64() / self.seconds_per_unit;
            if reached >= next {
                return ControlFlow::Continue(());
            }
            if should_stop(reached) {
                return ControlFlow::Break(());
            }
            std::thread::sleep(Duration::from_secs_f64(((next - reached) * self.seconds_per_unit).min(LONGEST_SLEEP)));
        }
    }
}
