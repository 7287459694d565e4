use lcs_study::{Level, Observations, Sampler, Study, Tally, Total};

use crate::{on, options, study_queue, study_script};

/// At each whole time below `end`, a tally records `value(time)` and a level takes it.
fn stepping(line: &str, end: u64, value: impl Fn(u64) -> f64 + Sync) -> Study {
    study_script(options(line), on(1), |_| {
        let totals = |count: u64, sum| {
            [("t", Total::Tally { count, sum }), ("l", Total::Level { integral: sum, duration: count as f64 })]
        };
        let (mut sampler, mut sum) = (Sampler::default(), 0.0);
        for time in 0..end {
            if time as f64 >= sampler.next_due() {
                sampler.sample(time as f64, totals(time, sum));
            }
            sum += value(time);
        }
        Ok(Observations {
            tallies: vec![Tally { name: "t".into(), count: end, mean: sum / end as f64, ..Tally::default() }],
            levels: vec![Level { name: "l".into(), mean: sum / end as f64, ..Level::default() }],
            series: sampler.finish(end as f64, totals(end, sum)),
            ..Observations::default()
        })
    })
}

fn noise(time: u64) -> f64 {
    (time * 389 % 1009) as f64 / 1009.0
}

#[test]
fn batches_follow_simulated_time_in_short_and_long_runs() {
    for end in [4, 1 << 16] {
        let study = stepping("--batches 4", end, |time| (time * 4 / end) as f64);
        let json: serde_json::Value = serde_json::from_str(&study.json()).unwrap();
        for name in ["t:mean", "l:mean"] {
            assert_eq!(json["scenarios"][0]["measures"][name]["values"], serde_json::json!([0.0, 1.0, 2.0, 3.0]));
        }
    }
}

#[test]
fn correlated_batches_get_a_warning() {
    let drifting = stepping("--batches 20", 10_000, |time| time as f64);
    assert!(drifting.warnings[0].starts_with("the batches of `t:mean` and `l:mean` are correlated"));
    assert_eq!(study_queue(options("--batches 20 --set horizon=50000"), on(1)).warnings, [""; 0]);
}

#[test]
fn a_constant_has_no_width_and_needs_no_warm_up() {
    let study = stepping("--batches 20", 10_000, |_| 0.1);
    assert_eq!(study.scenarios[0].measure("l:mean").unwrap().estimate.half_width, Some(0.0));
    assert!(study.warnings.is_empty() && !study.table().contains("MSER"));
}

#[test]
fn batches_of_a_run_without_time_get_a_warning() {
    assert!(stepping("--batches 5", 0, noise).warnings[0].contains("gave no intervals"));
}

#[test]
fn mser_finds_the_end_of_a_transient() {
    let table = stepping("", 10_000, |time| noise(time) + if time < 2000 { 5.0 } else { 0.0 }).table();
    // The rule also drops the first group of 40 after the step, which the noise happens to pull low.
    assert!(table.contains("suggests a warm-up of 2040."), "{table}");
    let table = stepping("", 10_000, |time| time as f64).table();
    assert!(table.contains("finds no warm-up for `t` and `l`"), "{table}");
}

#[test]
fn a_warm_up_beyond_the_end_gets_a_warning() {
    let study = study_queue(options("--warm-up 500 --replications 2"), on(1));
    assert!(study.warnings[0].starts_with("2 of 2 replications did not outlast the warm-up of 500"));
}

#[test]
fn a_sampler_with_impossible_slices_is_unsound() {
    let mut sampler = Sampler::default();
    assert!(sampler.is_sound());
    sampler.sample(3.0, [("stay", Total::Tally { count: 1, sum: 2.0 })]);
    assert!(sampler.is_sound());
    for (field, value) in [("width", 1e-300), ("width", -1.0), ("width", 0.0), ("end", 1e300), ("start", 4.0)] {
        let mut stored = serde_json::to_value(&sampler).unwrap();
        stored["series"][field] = value.into();
        assert!(!serde_json::from_value::<Sampler>(stored).unwrap().is_sound(), "{field} {value}");
    }
}
