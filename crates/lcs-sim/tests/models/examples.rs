//! The examples that `lcs example` prints.

use crate::harness::{Line, check_each, models_in, project};
use crate::setup::{ENGINES, Setup, is_thorough};
use std::path::Path;

const FOLDER: &str = "crates/lcs-sim/examples";

fn shortening(example: &Path) -> &'static str {
    match example.file_stem().unwrap().to_str().unwrap() {
        name if name.starts_with("mvs_") => "--set warm.up=20 --set measured=100",
        "emergency_department" => "--set days.measured=1",
        "phold" => "--set horizon=10",
        "robot_cell" => "--set horizon=10000",
        _ => "--set horizon=200",
    }
}

#[test]
fn every_example_prints_the_same_on_every_engine() {
    check_each(&models_in(FOLDER), |index, example| {
        let line = Line::run(example).with(shortening(example)).with("--report");
        let reference = line.succeed();
        assert!(reference.count("activations") > 100, "{reference}");
        for engine in ENGINES {
            for setup in [Setup::plain(engine, 2), Setup { engine, threads: 3, stress: Some(index) }] {
                line.clone().with(setup).finish().assert_agrees(&reference);
            }
        }
    });
}

#[test]
fn every_world_view_finds_the_true_values_of_the_mvs_system() {
    let truth = [("jess", 0.70), ("cpu1", 0.85), ("cpu2", 0.75), ("printer", 0.80), ("w", 2400.0), ("l", 15.0)];
    let mut views = vec!["events", "three_phase", "processes", "network"];
    // With its fixed increments, it takes longer than all the others together.
    views.extend(is_thorough().then_some("activity_scan"));
    check_each(&views, |_, view| {
        // Thirty intervals are checked at once, so each needs a high level.
        let line = Line::run(&project(&format!("{FOLDER}/mvs_{view}.lcs")));
        let report = line.with("--replications 30 --confidence 0.999 --json report.json").succeed().json("report.json");
        for (name, known) in truth {
            let figure = |key| report["scenarios"][0]["measures"][name][key].as_f64().unwrap();
            let (value, half_width) = (figure("value"), figure("half_width"));
            let is_found = (value - known).abs() <= half_width && half_width < 0.06 * known;
            assert!(is_found, "{name} of mvs_{view} is {value} ± {half_width}, not {known}");
        }
    });
}
