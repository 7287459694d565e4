//! What goes to which stream, the exit codes, and the ways in which a run is cut short.

use crate::rig::{Folder, QUEUE, finish};
use std::io::{BufRead, BufReader};

const ENDLESS: &str = "event tick\nschedule tick in 1\nend\nmain\nprint \"started\"\nschedule tick\nend\n";

fn first_line(child: &mut std::process::Child) -> String {
    let mut line = String::new();
    BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
    line
}

#[test]
fn the_table_follows_if_asked_for_or_if_the_model_is_silent() {
    let folder = Folder::with(QUEUE);
    let plain = folder.lcs("run m.lcs --json out.json");
    assert_eq!((plain.out.lines().count(), &plain.err[..]), (1, ""));
    let report = folder.output("run m.lcs --report");
    let table = report.strip_prefix(&plain.out).unwrap();
    assert!(table.contains("utilization") && table.contains("MSER-5"));
    assert_eq!(Folder::with(QUEUE.replace("print", "let unused =")).output("run m.lcs"), table);
    assert!(!folder.output("run m.lcs --replications 2").contains("served"));
    assert_eq!(folder.output("check m.lcs"), "");
}

#[test]
fn output_before_an_error_stays_and_no_table_follows() {
    let outcome = Folder::with("main\nprint 1\nassert false\nprint 2\nend\n").lcs("run m.lcs --report");
    assert_eq!((outcome.code, &outcome.out[..]), (Some(1), "1\n"));
    assert!(!outcome.err.contains('\x1b'));
}

#[test]
fn version_help_and_completions() {
    let folder = Folder::with("");
    assert_eq!(folder.output("--version"), format!("lcs {}\n", lcs_sim::VERSION));
    assert!(folder.output("run --help").contains("--warm-up <T>"));
    for shell in ["bash", "zsh", "fish"] {
        assert!(folder.output(&format!("completions {shell}")).contains("chandy-misra"));
    }
    folder.lcs("").assert_fails(2, "lcs example bank");
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let folder = Folder::with("event tick\nprint time.v\nschedule tick in 1\nend\nmain\nschedule tick\nend\n");
    let mut child = folder.start("run m.lcs");
    assert_eq!(first_line(&mut child), "0\n");
    drop(child.stdout.take());
    let outcome = finish(child);
    assert_eq!((outcome.code, &outcome.err[..]), (Some(0), ""));
}

#[cfg(target_os = "linux")]
#[test]
fn output_that_cannot_be_written_is_an_error() {
    Folder::with(QUEUE).shell("\"$0\" run m.lcs > /dev/full").assert_fails(1, "cannot write the output");
}

#[cfg(unix)]
#[test]
fn ctrl_c_ends_any_run_and_output_comes_while_it_runs() {
    let spinning = "main\nprint \"started\"\nwhile true do\nloop\nend\n";
    for (model, options) in
        [(ENDLESS, ""), (spinning, ""), (ENDLESS, "--pace 1000"), (ENDLESS, "--engine timewarp --threads 2")]
    {
        let folder = Folder::with(model);
        let mut child = folder.start(&format!("run m.lcs {options}"));
        assert_eq!(first_line(&mut child), "started\n");
        crate::rig::press_ctrl_c(&child);
        finish(child).assert_fails(130, "interrupted");
    }
}

#[test]
fn a_paced_run_prints_the_same_and_is_never_early() {
    let folder = Folder::with(QUEUE);
    let (plain, started) = (folder.output("run m.lcs --report"), std::time::Instant::now());
    assert_eq!(folder.output("run m.lcs --report --pace 0.001"), plain);
    assert!(started.elapsed().as_secs_f64() >= 0.49);
}
