//! Engines, their figures, traces, graphs and profiles.

use crate::rig::{Folder, QUEUE};

const RING: &str = "every cell has a next: cell\nmethod pass for cell\ntell next to pass in 1\nend\n\
                    main\ncreate a cell called head\nlet last = head\nfor i = 2 to 8 do\ncreate a cell with next last\nlast = cell\nloop\n\
                    head:next = last\nfor each cell called c do\ntell c to pass in 1\nloop\nstart simulation until 50\nprint time.v\nend\n";

#[test]
fn a_named_engine_runs_and_auto_says_what_it_chose() {
    let folder = Folder::with(RING);
    for (engine, workers) in [("sequential", 1), ("timelock", 2), ("chandy-misra", 2), ("timewarp", 2)] {
        let outcome = folder.lcs(&format!("run m.lcs --engine {engine} --threads 2 --stats s.json"));
        assert_eq!((&outcome.out[..], &outcome.err[..]), ("50\n", ""));
        let stats = folder.json("s.json");
        assert!(stats["engine"] == engine && stats["workers"] == workers && stats["activations"] == 400, "{stats}");
    }
    let auto = folder.lcs("run m.lcs --threads 2 --stats s.json");
    let chosen = folder.json("s.json")["engine"].as_str().unwrap().to_owned();
    assert!(auto.err.starts_with(&format!("note: `auto` chose the {chosen} engine: ")), "{auto:?}");
    assert_eq!(folder.lcs("run m.lcs --threads 2 --replications 3 --stats s.json").err, "");
    assert_eq!(folder.json("s.json")["activations"], 1200);
}

#[test]
fn a_trace_changes_nothing_and_is_the_same_on_another_engine() {
    let folder = Folder::with(QUEUE);
    let plain = folder.output("run m.lcs --report --stats s.json");
    assert_eq!(folder.output("run m.lcs --report --trace one --timeline t.json"), plain);
    folder.output("run m.lcs --report --trace two --engine timewarp --threads 2 --stress 1");
    assert_eq!(folder.read("one"), folder.read("two"));
    assert_eq!(folder.json("s.json")["activations"], folder.read("one").matches("\"activation\"").count());
    assert!(folder.json("t.json").to_string().contains("customer"));
}

#[test]
fn a_profile_writes_its_figures_and_a_placement_that_run_takes() {
    let folder = Folder::with(RING);
    let summary = folder.output("profile m.lcs --json p.json --placement map --threads 2 --engine chandy-misra");
    assert!(summary.starts_with("Activations") && summary.contains("chandy-misra"), "{summary}");
    let profile = folder.json("p.json");
    assert!(profile["activations"] == 400 && profile["critical_path"].as_u64() < Some(400), "{profile}");
    folder.output("run m.lcs --placement map --threads 2 --engine chandy-misra --no-relocation --stats s.json");
    let stats = folder.json("s.json");
    assert!(stats["activations_by_worker"][0] == 200 && stats["remote_messages"].as_u64() < Some(120), "{stats}");
}

#[test]
fn a_network_is_drawn_with_its_flows() {
    let folder = Folder::with(
        "import network\nmain\nlet jobs = new.source(\"jobs\", class transaction, timetable([1, 2]))\n\
         jobs:leads.to(new.activity(\"drill\", constant.law(2), new.server(\"press\", 1))):leads.to(new.sink(\"done\"))\nend\n",
    );
    assert!(folder.output("run m.lcs --graph g.dot --html out.html").contains("drill.queue:waited"));
    insta::assert_snapshot!(folder.read("g.dot"));
    assert!(folder.read("out.html").contains("Network"));
    folder.output("run m.lcs --graph other.dot --engine timewarp --threads 2");
    assert_eq!(folder.read("other.dot"), folder.read("g.dot"));
}
