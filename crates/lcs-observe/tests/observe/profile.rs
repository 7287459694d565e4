use crate::{Built, profile_of};
use lcs_engine::{Engine, Stats, WorkerStats};
use serde_json::{Value, json};

/// Eight cells on sites of their own, each with a hundred steps.
fn cells(step: &str, more: &str) -> String {
    format!(
        "define stock as integer
every cell has next: cell, and n: integer, and owns set box
object cell
   method step
      add 1 to n
      {step}
      if n < 100 then
         tell self to step in 1
      endif
   end
   method ping
   end
   {more}
end
main
   define previous as cell
   for i = 1 to 8 do
      create a cell
      cell:next = cell
      if previous exists then
         cell:next = previous
      endif
      previous = cell
      tell cell to step
   loop
end
"
    )
}

fn json_of(source: &str) -> Value {
    serde_json::to_value(profile_of(source)).unwrap()
}

fn path_of(source: &str) -> [u64; 2] {
    let json = json_of(source);
    ["activations", "critical_path"].map(|name| json[name].as_u64().unwrap())
}

#[test]
fn independent_sites_have_a_short_critical_path() {
    let json = json_of(&cells("", ""));
    assert_eq!(
        [&json["format"], &json["activations"], &json["critical_path"], &json["parallelism"]],
        [&json!(1), &json!(800), &json!(100), &json!(8.0)]
    );
    assert_eq!((&json["methods"][0]["method"], &json["methods"][0]["line"]), (&json!("step"), &json!(4)));
    assert_eq!((&json["advice"], &json["site_flows"]), (&json!([]), &json!([])));
}

#[test]
fn what_does_not_order_sites_does_not_lengthen_the_path() {
    assert_eq!(path_of(&cells("add 1 to stock\n print n", "")), [800, 100]);
    assert_eq!(path_of(&cells("", "activity idle when n < 0 or size of box > 0\n end")), [800, 100]);
}

#[test]
fn a_chain_of_messages_is_one_path() {
    let source = "every cell\nmethod pass(n: integer) for cell\n if n < 20 then\n create a cell on site n\n \
                  tell cell to pass(n + 1) in 1\n endif\nend\nmain\n create a cell\n tell cell to pass(1)\nend\n";
    assert_eq!(path_of(source), [20, 20]);
    assert_eq!(path_of("main\nend\n"), [0, 0]);
}

#[test]
fn a_shared_global_orders_everything_and_is_named() {
    let profile = profile_of(&cells("stock = stock * n mod 7", ""));
    let summary = profile.to_string();
    assert_eq!(serde_json::to_value(profile).unwrap()["critical_path"], 800);
    assert!(summary.contains("The global `stock` (line 1) is used by 8 sites"), "{summary}");
    assert!(summary.lines().all(|line| line.chars().count() <= 80), "{summary}");
}

#[test]
fn messages_and_asks_are_counted_between_sites() {
    let told = json_of(&cells("tell next to ping", ""));
    assert_eq!(told["between_sites"], json!({"messages": 700, "asks": 0}));
    assert_eq!(told["site_flows"][0], json!({"from": "object 2", "to": "object 1", "messages": 100, "asks": 0}));
    let advice = told["advice"].to_string();
    assert!(advice.contains("`tell next to ping` on line 6 tells") && advice.contains("no least delay"), "{advice}");
    let asked = json_of(&cells("ask next to ping", ""));
    assert_eq!(asked["class_flows"], json!([{"from": "cell", "to": "cell", "messages": 792, "asks": 700}]));
}

#[test]
fn busy_time_is_shared_between_useful_and_undone_work() {
    let source = cells("", "");
    let (mut profile, built) = (profile_of(&source), Built::new(&source, Engine::TimeWarp, &Default::default()));
    let step = built.compiled.model().functions.iter().find(|function| function.name == "step").unwrap().statement;
    let worker = WorkerStats {
        activations: 300,
        rolled_back: 100,
        simulating_seconds: 7.0,
        waiting_seconds: 2.0,
        communicating_seconds: 1.0,
        rollbacks_by_statement: [(step, 100)].into(),
        ..WorkerStats::default()
    };
    profile.add_parallel_run(built.engine, &Stats { workers: vec![worker; 2] }, &built.program, &built.compiled);
    assert!(profile.to_string().lines().all(|line| line.len() <= 80));
    let run = &serde_json::to_value(profile).unwrap()["parallel"];
    assert_eq!([&run["workers"][1]["useful_seconds"], &run["workers"][1]["undone_seconds"]], [3.0, 1.0]);
    assert_eq!([&run["statements"][0]["line"], &run["statements"][0]["rollbacks"]], [4, 200]);
}
