//! 95% intervals must cover the true mean in 92 to 98% of 400 studies.

use lcs_study::Options;

use crate::{on, options, study_queue};

const TRUTHS: [(&str, f64); 3] =
    [("time.in.bank:mean", 1.0), ("teller:waiting:mean", 0.5), ("teller:utilization", 0.5)];

fn assert_coverage(line: &str) {
    let mut covered = [0; TRUTHS.len()];
    for seed in 1..=400 {
        let study = study_queue(Options { seed, detail: false, ..options(line) }, on(1));
        for (count, (name, truth)) in covered.iter_mut().zip(TRUTHS) {
            let estimate = study.scenarios[0].measure(name).unwrap().estimate;
            *count += u32::from((estimate.value.unwrap() - truth).abs() <= estimate.half_width.unwrap());
        }
    }
    println!("{line}: {covered:?} of 400");
    assert!(covered.iter().all(|count| (368..=392).contains(count)), "{covered:?} of 400");
}

#[test]
fn replications() {
    assert_coverage("--replications 10 --warm-up 50 --set horizon=1000");
}

#[test]
fn antithetic_pairs() {
    assert_coverage("--replications 12 --antithetic --warm-up 50 --set horizon=1000");
}

#[test]
fn batch_means() {
    assert_coverage("--batches 10 --warm-up 50 --set horizon=10000");
}
