//! Damaged checkpoints, and whole ones with strange fields or a forged state, in both formats.
//!
//! One whose model may have been altered is only decoded, since that model could name any file.

use super::{Generator, may_write, models_in, random_model, run_on_two_engines};
use crate::mutate::{self, pick};
use crate::worker::INPUT;
use fastrand::Rng;
use lcs_data::checkpoint::{Checkpoint, StoredState};
use lcs_sim::{Model, Options};
use std::io;
use std::path::Path;

/// The magic, the version and the body's length.
const HEADER_BYTES: usize = 24;
/// Starts an input that is only to be decoded, since any part of it may be forged.
const FORGED: &[u8] = b"forged\n";
const SEED_MODELS: usize = 16;
const SAMPLES: &str = "crates/lcs-sim/tests/samples";

pub fn generator() -> io::Result<Generator> {
    let conformance = models_in("tests/conformance")?.into_iter().filter(|model| !may_write(model)).step_by(9);
    let models = conformance
        .take(SEED_MODELS)
        .chain((0..4).map(random_model))
        .chain(models_in("crates/lcs-fuzz/seeds")?)
        .chain(models_in(SAMPLES)?);
    let (folder, mut corpus) = (tempfile::tempdir()?, Vec::new());
    for (index, model) in models.enumerate() {
        let (mut options, path) = (Options::default(), folder.path().join(index.to_string()));
        (options.checkpoint, options.every) = (Some(path.clone()), Some(3.0));
        (options.plots, options.batches) = (index % 2 == 0, (index % 3 == 0).then_some(4));
        // A model that fails, or ends early, may still have left a checkpoint.
        _ = Model::from_text("model.lcs", &String::from_utf8_lossy(&model)).run(&options);
        corpus.extend(Checkpoint::load(&path));
    }
    for name in ["format1_tasks", "format1_queue", "format1_network", "format2_everything"] {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../../{SAMPLES}/{name}.checkpoint"));
        corpus.extend(Checkpoint::load(&path).ok().filter(|sample| !may_write(sample.sources[0].1.as_bytes())));
    }
    if corpus.is_empty() {
        return Err(io::Error::other("no model wrote a checkpoint"));
    }
    Ok(Box::new(move |random| {
        let original = pick(random, &corpus);
        match random.u8(..12) {
            0 => mutate::repeatedly(random, original.to_bytes(), mutate::bytes),
            1 => [FORGED, &reseal(mutate::repeatedly(random, original.to_bytes(), mutate::bytes))].concat(),
            2 | 3 => with_strange_field(random, original.clone()).to_bytes(),
            _ => Checkpoint { state: forged(random, original.state.clone()), ..original.clone() }.to_bytes(),
        }
    }))
}

/// Puts the length and the checksum right, so that the damage reaches the decoder.
fn reseal(mut bytes: Vec<u8>) -> Vec<u8> {
    if let Some(length) = bytes.len().checked_sub(HEADER_BYTES + 4) {
        bytes.truncate(HEADER_BYTES + length);
        bytes[HEADER_BYTES - 8..HEADER_BYTES].copy_from_slice(&(length as u64).to_le_bytes());
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    }
    bytes
}

/// Small changes in place get past the decoder most often, and so reach the validation and the run.
fn forged(random: &mut Rng, mut state: StoredState) -> StoredState {
    for _ in 0..random.u8(1..3) {
        match &mut state {
            StoredState::Format1(words) => {
                let (at, other) = (random.usize(..words.len()), *pick(random, words));
                let choices = [0, other, words[at] ^ 1 << random.u32(..64), words[at].wrapping_add(1 << 40)];
                words[at] = *pick(random, &choices);
            }
            StoredState::Format2(bytes) if random.u8(..8) == 0 => {
                return StoredState::Format2(mutate::repeatedly(random, std::mem::take(bytes), mutate::bytes));
            }
            StoredState::Format2(bytes) => {
                // Indexes, kinds and flags are small, and the schema at the start is mostly names.
                let small: Vec<usize> =
                    (0..bytes.len()).filter(|&at| bytes[at] < 32 && !bytes[at..].starts_with(&[0; 4])).collect();
                let at = *pick(random, &small).max(pick(random, &small));
                let choices = [0, 1, 2, bytes[at] + 1, bytes[at] + 2, bytes[at].wrapping_sub(1), random.u8(..)];
                bytes[at] = *pick(random, &choices);
            }
        }
    }
    state
}

fn with_strange_field(random: &mut Rng, mut checkpoint: Checkpoint) -> Checkpoint {
    let real = *pick(random, &[0.0, -1.0, 5e-324, 1e-9, 0.5, 7.0, 1e300, f64::INFINITY, f64::NAN]);
    let word = *pick(random, &[0, 1, 2, 1 << 32, 1 << 63, u64::MAX]);
    match random.u8(..14) {
        0 => checkpoint.time = real,
        1 => checkpoint.every = real,
        2 => checkpoint.warm_up = Some(real),
        3 => (checkpoint.seed, checkpoint.replication, checkpoint.antithetic) = (word, word, random.bool()),
        4 => (checkpoint.report, checkpoint.histograms) = (random.bool(), random.bool()),
        5 | 6 => checkpoint.sources.truncate(random.usize(..2)),
        7 => checkpoint.sources[0].0 = (*pick(random, &["", "<network>", "\0", "a\nb"])).into(),
        8 | 9 => {
            let name = *pick(random, &["servers", "gap", "label", "sizes", "", "main"]);
            let value = *pick(random, &["", "0", "-1", "3", "0.25", "1e999", "[]", "[4, 5, 6]", "\"", "x\ny"]);
            checkpoint.settings.push((name.into(), value.into()));
        }
        _ => checkpoint.caller_state = mutate::repeatedly(random, checkpoint.caller_state, mutate::bytes),
    }
    checkpoint
}

pub fn attempt(input: &[u8]) -> &'static str {
    match input.strip_prefix(FORGED) {
        Some(forged) => Checkpoint::from_bytes(forged).map_or("refused", |_| "decoded"),
        None => run_on_two_engines(&Model::from_checkpoint(INPUT), input),
    }
}
