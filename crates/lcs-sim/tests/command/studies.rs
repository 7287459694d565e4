//! Replications, sweeps and their reports, from end to end.

use crate::rig::{Folder, QUEUE};
use serde_json::{Value, json};

fn study(folder: &Folder, options: &str) -> Value {
    folder.output(&format!("run m.lcs --json out.json {options}"));
    folder.json("out.json")
}

fn measures(folder: &Folder, options: &str) -> Value {
    study(folder, options)["scenarios"][0]["measures"].take()
}

#[test]
fn reports_are_the_same_on_any_threads_and_engine() {
    let folder = Folder::with(QUEUE);
    for method in [
        "--replications 6 --sweep servers=1,2 --warm-up 50",
        "--precision 0.05",
        "--replications 4 --antithetic",
        "--batches 10",
    ] {
        let run = |workers| {
            let table = folder.output(&format!("run m.lcs --report --json out.json --csv out.csv {method} {workers}"));
            (table, folder.read("out.json"), folder.read("out.csv"))
        };
        let alone = run("--threads 1");
        assert_eq!(run("--threads 3"), alone, "{method}");
        if !method.contains("precision") {
            assert_eq!(run("--threads 2 --engine timelock"), alone, "{method}");
        }
    }
}

#[test]
fn intervals_cover_the_known_means_of_a_queue() {
    let folder = Folder::with(QUEUE);
    for method in ["--replications 20 --set horizon=2000", "--batches 20 --set horizon=40000"] {
        let found = measures(&folder, &format!("{method} --warm-up 100 --confidence 0.999"));
        for (name, truth) in
            [("stay:mean", 1.0), ("server:utilization", 0.5), ("server:waiting:mean", 0.5), ("server:delay:mean", 0.5)]
        {
            let [value, half_width] = ["value", "half_width"].map(|key| found[name][key].as_f64().unwrap());
            assert!((value - truth).abs() < half_width && half_width < 0.15, "{method}: {name} {value} {half_width}");
        }
    }
}

#[test]
fn one_replication_can_be_repeated_alone() {
    let folder = Folder::with(QUEUE);
    for pairs in ["", "--antithetic"] {
        let all = measures(&folder, &format!("--replications 4 --seed 7 {pairs}"));
        let one = measures(&folder, &format!("--replication 4 --seed 7 {pairs}"));
        assert_eq!(one["mean.stay"]["value"], all["mean.stay"]["values"][3]);
        assert_ne!(one["mean.stay"]["value"], all["mean.stay"]["values"][2]);
    }
}

#[test]
fn a_warm_up_is_a_reset_at_that_time() {
    let by_hand =
        QUEUE.replace("   start simulation", "   start simulation until 100\n   reset statistics\n   start simulation");
    assert_eq!(measures(&Folder::with(QUEUE), "--warm-up 100"), measures(&Folder::with(by_hand), ""));
}

#[test]
fn measures_are_named_as_a_model_reaches_them_and_pooled() {
    let folder = Folder::with(
        "parameter rates = [1.5, 2 ** 2]\nparameter name = \"a\" + \"b\"\ntally never\nstore buffer of real\n\
         define stock as accumulated integer\nevery station owns resource server\n\
         every depot has a label: text, a busy: accumulated integer = 1, a capacity: accumulated integer = 4\n\
         process job given station\nrequest station:server\nwait 2\nend\nprocess sleeper\nwait 99\nend\n\
         main\ncreate a station called x\ncreate a station called y\ncreate a depot with label \"north\"\nactivate a job(x)\n\
         activate a sleeper\nput 1 in buffer\nstart simulation until 4\nstock = 6\ndestroy x\nstart simulation until 6\nend\n",
    );
    let found = &study(&folder, "")["scenarios"][0];
    assert_eq!(found["parameters"], json!({"rates": [1.5, 4.0], "name": "ab"}));
    assert_eq!(found["under_way"], json!([1]));
    let wanted = json!({
        "station:server:utilization": 0.2, "station:server:delay:count": 1.0, "station:server:busy:maximum": 1.0,
        "north:utilization": 0.25, "stock:mean": 2.0, "buffer:mean": 1.0, "never:mean": null, "never:count": 0.0,
    });
    for (name, value) in wanted.as_object().unwrap() {
        assert_eq!(found["measures"].get(name).map(|measure| &measure["value"]), Some(value), "{name}");
    }
}

#[test]
fn a_failure_keeps_the_finished_replications_and_says_how_to_repeat_it() {
    let folder = Folder::with("parameter risk = 0.0\nmain\nassert not chance(risk)\nresult one = 1\nend\n");
    let failed =
        folder.lcs("run m.lcs --sweep risk=0,0.1 --replications 200 --threads 2 --json out.json --html out.html");
    failed.assert_fails(1, "of scenario 2 (risk=0.1), with seed 1");
    assert!(failed.out.starts_with("Incomplete") && folder.read("out.html").contains("m.lcs:3:1"));
    let kept = folder.json("out.json");
    assert_eq!((&kept["complete"], &kept["scenarios"][0]["replications"]), (&json!(false), &json!(200)));
    assert_eq!(kept["scenarios"][1]["replications"], kept["failure"]["replication"].as_u64().unwrap() - 1);
    let command = failed.err.lines().last().unwrap().trim();
    folder.lcs(command.strip_prefix("lcs").unwrap()).assert_fails(1, command);
}

#[cfg(unix)]
#[test]
fn ctrl_c_keeps_the_finished_replications() {
    for threads in [1, 2] {
        let folder = Folder::with(
            "parameter last = false\nmain\nresult one = 1\nif last then\nwrite 1 to \"begun.csv\"\nwhile true do\nloop\nendif\nend\n",
        );
        let child = folder
            .start(&format!("run m.lcs --sweep last=false,true --replications 3 --json out.json --threads {threads}"));
        folder.await_file(&format!("begun-s2-r{threads}.csv"));
        crate::rig::press_ctrl_c(&child);
        crate::rig::finish(child).assert_fails(130, "interrupted");
        let kept = folder.json("out.json");
        assert_eq!((&kept["complete"], &kept["scenarios"][0]["replications"]), (&json!(false), &json!(3)));
    }
}

#[test]
fn a_large_model_goes_without_a_suggested_warm_up_but_keeps_its_plots() {
    let crowd = QUEUE.replace("main\n", "every box has a weight\nmain\nfor i = 1 to 3000 do\ncreate a box\nloop\n");
    let folder = Folder::with(crowd);
    assert!(!folder.output("run m.lcs --report").contains("MSER"));
    folder.output("run m.lcs --html out.html");
    assert!(["Histograms", "Over time"].iter().all(|heading| folder.read("out.html").contains(heading)));
}
