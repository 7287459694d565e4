mod laws;
mod statistics;
mod streams;
mod text_and_clock;

use lcs_numerics::random::{Stream, first_state, run_key};

fn stream(seed: u64) -> Stream {
    Stream { state: first_state(run_key(seed, 1), 0, 0), flip: 0 }
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(found == expected || (found - expected).abs() <= tolerance * expected.abs(), "{found} is not {expected}");
}
