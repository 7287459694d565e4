//! Exponential draws that are worked out ahead, many at once. States come from counting, so none waits for another.
#![allow(unsafe_code)]

use super::{INVERSE_STEP, STEP, Stream, first_state, logarithm};
use std::mem::offset_of;

const MOST: usize = 64;
const LEAST: usize = 16;

/// Some states, and the draw with mean 1 that a stream makes in each. Compiled code reads it.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Foreseen {
    /// The position of the first: its steps from the state 0, or its object's lineage.
    first: u64,
    length: usize,
    states: [u64; MOST],
    draws: [f64; MOST],
}

impl Default for Foreseen {
    fn default() -> Self {
        Self { first: 0, length: 0, states: [0; MOST], draws: [0.0; MOST] }
    }
}

impl Foreseen {
    pub const FIRST_AT: usize = offset_of!(Self, first);
    pub const LENGTH_AT: usize = offset_of!(Self, length);
    pub const STATES_AT: usize = offset_of!(Self, states);
    pub const DRAWS_AT: usize = offset_of!(Self, draws);

    /// A stream has come to this state by a draw that was not foreseen.
    pub fn follow_stream(&mut self, stream: Stream) {
        self.follow(stream.state.wrapping_mul(INVERSE_STEP), stream.flip, |steps| steps.wrapping_mul(STEP));
    }

    /// An object has made a first draw that was not foreseen, and its younger siblings may follow.
    pub fn follow_family(&mut self, run_key: u64, lineage: u64, flip: u64) {
        self.follow(lineage.wrapping_add(1), flip, |lineage| first_state(run_key, lineage, 0));
    }

    /// It looks further ahead the longer the positions go on in order, so that little is wasted if they do not.
    #[inline(always)]
    fn follow(&mut self, next: u64, flip: u64, state_at: impl Fn(u64) -> u64) {
        let goes_on = next.wrapping_sub(self.first).wrapping_sub(self.length as u64) <= 2;
        (self.first, self.length) = (next, if goes_on { (2 * self.length).clamp(LEAST, MOST) } else { 0 });
        let (states, draws) = (&mut self.states[..self.length], &mut self.draws[..self.length]);
        if goes_on {
            widely(
                #[inline(always)]
                move || {
                    let chunks = states.as_chunks_mut::<LEAST>().0.iter_mut().zip(draws.as_chunks_mut::<LEAST>().0);
                    for ((states, draws), start) in chunks.zip((0..).step_by(LEAST)) {
                        for index in 0..LEAST {
                            states[index] = state_at(next.wrapping_add(start + index as u64));
                            draws[index] = Stream { state: states[index], flip }.complement();
                        }
                        logarithm::minus_ln_each(draws);
                    }
                },
            );
        }
    }
}

/// Wider instructions round just as the narrow ones do.
fn widely(work: impl FnOnce()) {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx512dq")]
        fn by_eights(work: impl FnOnce()) {
            work();
        }
        #[target_feature(enable = "avx2")]
        fn by_fours(work: impl FnOnce()) {
            work();
        }
        if is_x86_feature_detected!("avx512dq") {
            // SAFETY: the processor has these instructions.
            return unsafe { by_eights(work) };
        } else if is_x86_feature_detected!("avx2") {
            // SAFETY: likewise.
            return unsafe { by_fours(work) };
        }
    }
    work();
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn foreseen_draws_are_the_streams_own() {
        for flip in [0, u64::MAX] {
            let (mut foreseen, mut stream) = (Foreseen::default(), Stream { state: 12345, flip });
            for _ in 0..200 {
                stream.unit_exponential();
                foreseen.follow_stream(stream);
                for draw in &foreseen.draws[..foreseen.length] {
                    assert_eq!(draw.to_bits(), stream.unit_exponential().to_bits());
                }
            }
            assert_eq!(foreseen.length, MOST);
        }
    }
}
