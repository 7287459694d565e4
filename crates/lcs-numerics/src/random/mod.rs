//! Random streams and the distributions drawn from them. `docs/random.md` describes the methods.
//!
//! Every draw takes exactly one step of its stream, whatever its law and parameters, so that scenarios stay in step.

mod continuous;
mod counts;
mod discrete;
mod foreseen;
mod gamma;
mod logarithm;
mod normal;

pub use foreseen::Foreseen;

use crate::words::{Operator, Words};
use std::fmt;

/// SplitMix64's step: 2^64 over the golden ratio.
pub const STEP: u64 = 0x9e37_79b9_7f4a_7c15;
/// Multiplying by this gives the number of steps between two states.
pub const INVERSE_STEP: u64 = 0xf1de_83e1_9937_733d;
const _: () = assert!(STEP.wrapping_mul(INVERSE_STEP) == 1);

/// SplitMix64's finaliser, a one-to-one scrambling of a word.
#[inline]
pub fn mix(word: u64) -> u64 {
    mix_of(&mut (), word)
}

#[inline(always)]
pub fn mix_of<W: Words>(words: &mut W, word: W::Word) -> W::Word {
    [(30, 0xbf58_476d_1ce4_e5b9), (27, 0x94d0_49bb_1331_11eb), (31, 1)].into_iter().fold(
        word,
        |word, (shift, factor)| {
            let high = words.with(word, Operator::ShiftRight, shift);
            let folded = words.compute(word, Operator::Xor, high);
            words.with(folded, Operator::Multiply, factor)
        },
    )
}

fn absorb(key: u64, word: u64) -> u64 {
    mix(key.wrapping_add(STEP) ^ word)
}

/// What all the streams of one run have in common.
pub fn run_key(seed: u64, replication: u64) -> u64 {
    absorb(absorb(0, seed), replication)
}

/// What sets a named stream apart from its owner's other streams. Case is ignored, as it is in names.
pub fn name_key(name: &str) -> u64 {
    name.to_lowercase().bytes().fold(STEP, |key, byte| absorb(key, byte.into()))
}

/// The state in which a stream starts. An object's own stream has the name key 0.
#[inline]
pub fn first_state(run_key: u64, lineage: u64, name_key: u64) -> u64 {
    first_state_of(&mut (), run_key, lineage, name_key)
}

#[inline(always)]
pub fn first_state_of<W: Words>(words: &mut W, run_key: W::Word, lineage: W::Word, name_key: u64) -> W::Word {
    // The run enters twice, so that no change of lineage can make up for a change of run.
    let once = words.compute(run_key, Operator::Xor, lineage);
    let mixed = mix_of(words, once);
    let twice = words.compute(mixed, Operator::Add, run_key);
    let named = words.with(twice, Operator::Xor, name_key);
    mix_of(words, named)
}

/// Why a draw cannot be made: a sentence that says what the arguments must be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Impossible(pub &'static str);

impl fmt::Display for Impossible {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0)
    }
}

impl std::error::Error for Impossible {}

/// A SplitMix64 generator.
#[derive(Clone, Copy, Debug)]
pub struct Stream {
    pub state: u64,
    /// 0, or `u64::MAX` in an antithetic replication, where every u becomes 1 - u.
    pub flip: u64,
}

impl Stream {
    #[inline]
    pub fn bits(&mut self) -> u64 {
        self.state = self.state.wrapping_add(STEP);
        mix(self.state) ^ self.flip
    }

    /// The next u: an odd multiple of 2^-53, so that neither u nor 1 - u is rounded, 0 or 1.
    #[inline]
    pub fn unit(&mut self) -> f64 {
        unit_of(self.bits())
    }

    /// -ln(1 - u), an exponential variable with mean 1.
    #[inline]
    pub fn unit_exponential(&mut self) -> f64 {
        logarithm::minus_ln(self.complement())
    }

    /// 1 - u.
    #[inline(always)]
    fn complement(&mut self) -> f64 {
        unit_of(!self.bits())
    }
}

#[inline]
fn unit_of(bits: u64) -> f64 {
    f64::from_bits(1f64.to_bits() | (bits >> 12)) - (1.0 - f64::EPSILON / 2.0)
}

#[inline]
fn need(holds: bool, otherwise: &'static str) -> Result<(), Impossible> {
    if holds {
        return Ok(());
    }
    std::hint::cold_path();
    Err(Impossible(otherwise))
}

#[inline]
fn is_positive(x: f64) -> bool {
    x.to_bits().wrapping_sub(1) < f64::MAX.to_bits()
}

#[inline]
fn is_size(x: f64) -> bool {
    (0.0..f64::INFINITY).contains(&x)
}

#[inline]
fn need_mean(mean: f64) -> Result<(), Impossible> {
    need(is_positive(mean), "the mean must be finite and greater than 0")
}

#[inline]
fn need_probability(p: f64) -> Result<(), Impossible> {
    need((0.0..=1.0).contains(&p), "the probability must be from 0 to 1")
}

#[inline]
fn fitting(x: f64) -> Result<f64, Impossible> {
    need(x.is_finite(), "the arguments must be such that the value drawn fits in a real").map(|()| x)
}
