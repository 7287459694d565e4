//! `read`, `write`, durable objects and checkpoints, from end to end.

use crate::rig::{Folder, QUEUE, finish};
use std::time::Duration;

const LEDGER: &str = "parameter fails = false\nparameter more = 1\nparameter spins = false\n\
                      every account is a durable and has a balance: integer\n\
                      main\nfor i = 1 to more do\ncreate an account with balance i\nloop\nstart simulation until 10\n\
                      write 1 to \"begun.csv\"\nwhile spins do\nloop\nassert not fails\nprint number of account\nend\n";
const DIARY: &str = "parameter days = 400\nparameter mark = \"a\"\ntally draws\n\
                     process writer\nfor day = 1 to days do\nwait 1\nlet x = uniform(0, 1)\nrecord x in draws\n\
                     print \"{mark} {day} {x}\"\nwrite day, x to \"diary.csv\"\nloop\nend\nmain\nactivate a writer\nend\n";

/// The same few pauses, of up to `most` microseconds, in every run of the tests.
fn moments(most: u64) -> impl Iterator<Item = Duration> {
    (1..=6_u64).map(move |seed| Duration::from_micros((seed.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 33) % most))
}

#[test]
fn data_lies_beside_the_model_unless_the_command_line_names_it() {
    let folder = Folder::with("");
    let model = "parameter data = \"in.csv\"\nevery box has a weight\nmain\nread box from data\n\
                 for each box do\nprint box:weight\nwrite box:weight * 2, \"=x\" to \"out.csv\"\nloop\nend\n";
    folder.write("models/m.lcs", model);
    folder.write("models/in.csv", "Note;Weight\r\nx;1,5\r\n");
    folder.write("in.csv", "weight\n7\n");
    assert_eq!(folder.output("run models/m.lcs"), "1.5\n");
    assert_eq!(folder.read("out.csv"), "3,'=x\r\n");
    assert_eq!(folder.output("run models/m.lcs --set data=in.csv"), "7\n");
    folder.output("run models/m.lcs --replications 2 --sweep data=in.csv,models/in.csv");
    assert_eq!((folder.read("out-s1-r2.csv"), folder.read("out-s2-r1.csv")), ("14,'=x\r\n".into(), "3,'=x\r\n".into()));
    folder.lcs("run models/m.lcs --json out.csv").assert_fails(1, "it is the file of `--json`");
}

#[test]
fn a_warning_about_data_comes_once_in_a_study() {
    let folder = Folder::with("every box has a weight = 1, a height\nmain\nread box from \"in.csv\"\nend\n");
    folder.write("in.csv", "weigth,height\n2,3\n");
    assert_eq!(folder.lcs("run m.lcs --replications 4 --threads 2").err.matches("warning").count(), 1);
}

#[test]
fn only_a_plain_run_that_ends_well_saves_durable_objects() {
    let folder = Folder::with(LEDGER);
    let run = |options: &str| folder.lcs(&format!("run m.lcs --database w.db {options}"));
    assert_eq!(run("").out, "1\n");
    run("--set fails=true").assert_fails(1, "--database w.db");
    assert_eq!((run("--replications 3").code, run("--replication 2").out), (Some(0), "2\n".into()));
    folder.output("profile m.lcs --database w.db");
    assert_eq!(run("").out, "2\n");
    folder.output("browse w.db set 1:balance 99");
    assert!(folder.output("browse w.db show 1:balance").contains("99"));
    assert!(folder.output("browse w.db").contains("account"));
}

#[cfg(unix)]
#[test]
fn a_second_run_is_refused_and_an_interrupted_one_saves_nothing() {
    let folder = Folder::with(LEDGER);
    let child = folder.start("run m.lcs --database w.db --set spins=true");
    folder.await_file("begun.csv");
    let second = folder.lcs("run m.lcs --database w.db");
    crate::rig::press_ctrl_c(&child);
    finish(child).assert_fails(130, "interrupted");
    second.assert_fails(2, "w.db");
    assert_eq!(folder.output("run m.lcs --database w.db"), "1\n");
}

#[test]
fn a_killed_run_saves_all_or_nothing() {
    let folder = Folder::with(LEDGER);
    let count = || folder.output("run m.lcs --database w.db --set more=0").trim().parse::<u64>().unwrap();
    let mut before = count();
    for moment in moments(60_000) {
        std::fs::remove_file(folder.path("begun.csv")).unwrap();
        let mut child = folder.start("run m.lcs --database w.db --set more=5000");
        folder.await_file("begun.csv");
        std::thread::sleep(moment);
        child.kill().unwrap();
        finish(child);
        let after = count();
        assert!(after == before || after == before + 5000, "{before} became {after}");
        before = after;
    }
}

#[test]
fn a_resumed_run_ends_with_the_same_report_on_any_engine() {
    let folder = Folder::with(QUEUE);
    for method in
        ["--seed 5", "--warm-up 450 --replication 2 --antithetic", "--warm-up 20 --batches 5 --confidence 0.9"]
    {
        let whole = folder.output(&format!("run m.lcs {method} --set servers=2 --report --json whole.json"));
        folder.output(&format!("run m.lcs {method} --set servers=2 --checkpoint c --every 200"));
        for engine in ["sequential", "timewarp"] {
            assert_eq!(
                folder.output(&format!("resume c --report --json rest.json --engine {engine} --threads 2")),
                whole
            );
            assert_eq!(folder.read("rest.json"), folder.read("whole.json"));
        }
    }
}

#[test]
fn a_checkpoint_carries_its_model_and_can_be_branched() {
    let folder = Folder::with(DIARY);
    let whole = folder.output("run m.lcs --set days=5 --checkpoint c --every 3");
    std::fs::remove_file(folder.path("m.lcs")).unwrap();
    let rest = &whole[whole.find("a 4").unwrap()..];
    assert_eq!(folder.output("resume c"), rest);
    assert_eq!(folder.output("resume c --set mark=b"), rest.replace('a', "b"));
    folder.lcs("resume c --json c").assert_fails(2, "the checkpoint that is being resumed");
    folder.lcs("resume c --database w.db").assert_fails(2, "leave out `--database`");
    assert_eq!(folder.output("resume c --every 2"), rest);
    assert_eq!(folder.output("resume c"), &whole[whole.find("a 5").unwrap()..]);
    let bytes = std::fs::read(folder.path("c")).unwrap();
    folder.write("cut", &bytes[..bytes.len() / 2]);
    folder.lcs("resume cut").assert_fails(2, "cut");
}

#[test]
fn a_resumed_run_saves_to_its_database() {
    let folder = Folder::with(LEDGER);
    folder.lcs("run m.lcs --database w.db --set fails=true --checkpoint c --every 5").assert_fails(1, "m.lcs:13:1");
    folder.lcs("resume c").assert_fails(1, "To repeat it:\n  lcs resume c\n");
    assert_eq!(folder.output("resume c --set fails=false --database w.db"), "1\n");
    assert_eq!(folder.output("run m.lcs --database w.db"), "2\n");
}

#[test]
fn nothing_is_lost_when_a_run_with_checkpoints_is_killed() {
    let unbroken = Folder::with(DIARY);
    let whole = unbroken.output("run m.lcs");
    for moment in moments(100_000) {
        let folder = Folder::with(DIARY);
        let mut child = folder.start("run m.lcs --checkpoint c --every 1");
        folder.await_file("c");
        std::thread::sleep(moment);
        child.kill().unwrap();
        let (start, rest) = (finish(child).out, folder.output("resume c"));
        assert!(whole.starts_with(&start) && whole.ends_with(&rest) && start.len() + rest.len() >= whole.len());
        assert_eq!(folder.read("diary.csv"), unbroken.read("diary.csv"));
    }
}

#[cfg(unix)]
#[test]
fn a_failing_write_is_an_error_and_leaves_what_was_there() {
    let with_small_files =
        |folder: &Folder, words| folder.shell(&format!("trap '' XFSZ; ulimit -f 2; exec \"$0\" {words}"));
    let folder = Folder::with(DIARY);
    with_small_files(&folder, "run m.lcs").assert_fails(1, "cannot write diary.csv");
    folder.output("run m.lcs --set days=5 --checkpoint c --every 3");
    let rest = folder.output("resume c");
    with_small_files(&folder, "resume c --every 1").assert_fails(1, "cannot write c");
    assert_eq!(folder.output("resume c"), rest);

    let folder = Folder::with(LEDGER);
    folder.output("run m.lcs --database w.db");
    assert_ne!(with_small_files(&folder, "run m.lcs --database w.db --set more=5000").code, Some(0));
    assert_eq!(folder.output("run m.lcs --database w.db"), "2\n");
}

/// The samples were written by the release that brought in their format, and must never be written again.
#[test]
fn checkpoints_of_every_released_format_resume() {
    let samples = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples");
    for name in ["format1_tasks", "format1_queue", "format1_network", "format2_everything"] {
        let folder = Folder::with("");
        folder.write("c", std::fs::read(samples.join(format!("{name}.checkpoint"))).unwrap());
        let rest = std::fs::read_to_string(samples.join(format!("{name}.out"))).unwrap();
        for engine in ["sequential", "timewarp"] {
            assert_eq!(folder.output(&format!("resume c --engine {engine} --threads 2")), rest, "{name} on {engine}");
        }
    }
}

#[test]
fn no_report_replaces_a_table_that_the_model_reads() {
    let folder = Folder::with(
        "define xs as an array of real\nmain\nread xs from \"in.csv\" column \"x\"\nresult total = xs(1)\nend\n",
    );
    folder.write("in.csv", "x\n1\n");
    for options in ["--csv in.csv", "--replications 3 --json ./in.csv", "--trace in.csv", "--timeline in.csv"] {
        folder.lcs(&format!("run m.lcs {options}")).assert_fails(2, "in.csv`, so it cannot be the file of `--");
        assert_eq!(folder.read("in.csv"), "x\n1\n");
    }
}
