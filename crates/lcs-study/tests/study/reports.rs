use insta::assert_snapshot;
use lcs_study::{Edge, Network, Node, Observations, Options, Sampler, Source, Study, Tally, Total};

use crate::{on, options, study_queue, study_script};

/// Every name is `name`, and every number is `value` or a multiple of it.
fn uniform_study(options: Options, name: &str, value: f64) -> Study {
    study_script(options, on(1), |request| {
        let x = value * request.stream as f64;
        let mut sampler = Sampler::default();
        sampler.sample(1.0, [(name, Total::Tally { count: 1, sum: x })]);
        let histogram = vec![(x, 1), (-x, 1)];
        let tally =
            Tally { name: name.into(), count: 2, sum: x, mean: x, variance: x, minimum: -x, maximum: x, histogram };
        let node = Node { name: name.into(), kind: name.into(), figures: vec![(name.into(), x)] };
        Ok(Observations {
            results: vec![(name.into(), x)],
            tallies: vec![tally],
            series: sampler.finish(2.0, [(name, Total::Tally { count: 2, sum: x })]),
            network: Some(Network { nodes: vec![node], edges: vec![Edge { label: name.into(), ..Edge::default() }] }),
            ..Observations::default()
        })
    })
}

/// The last digits of a t quantile depend on the platform's mathematical library.
fn without_last_digits(text: &str) -> String {
    let mut digits = 0;
    let is_early = |character: &char| {
        digits = if character.is_ascii_digit() { digits + 1 } else { 0 };
        digits <= 6
    };
    text.chars().filter(is_early).collect()
}

#[test]
fn tables() {
    assert_snapshot!("one_run", study_queue(options(""), on(1)).table());
    assert_snapshot!("sweep", study_queue(options("--replications 10 --sweep service=0.7,0.5"), on(1)).table());
    assert_snapshot!("batches", study_queue(options("--batches 20 --warm-up 100 --set horizon=20000"), on(1)).table());
    assert_snapshot!("long_names", uniform_study(options(""), &"emergency.department:".repeat(3), 1234.5678).table());
}

#[test]
fn stored_formats() {
    let study = study_queue(options("--replications 2 --sweep service=0.7,0.5"), on(1));
    assert_snapshot!("json_format_1", without_last_digits(&study.json()));
    assert_snapshot!("csv", uniform_study(options("--replications 2 --sweep n=1,2"), "wait", 1.5).csv());
    assert_snapshot!("graphviz", study.network().unwrap().graphviz());
}

#[test]
fn any_name_and_number_gives_well_formed_output() {
    let values = [0.0, 1e-320, -1.234_567e-105, -0.000_123_456_7, 123_456_789.1, 1e18, -1e300, f64::MAX, f64::INFINITY];
    for line in ["", "--replications 3 --sweep n=1,2", "--batches 2"] {
        for name in ["x", &"n".repeat(200), &"語".repeat(50), "a\nb\u{1b}[2J"] {
            for value in values {
                let study = uniform_study(options(line), name, value);
                let table = study.table();
                assert!(table.lines().all(|line| textwrap::core::display_width(line) <= 80), "{table}");
                assert!(!table.contains('\u{1b}') && !table.contains("NaN"), "{table}");
                serde_json::from_str::<serde_json::Value>(&study.json()).unwrap();
                assert!(!study.html(&[]).contains("NaN") && !study.csv().contains("NaN"));
            }
        }
    }
}

#[test]
fn formulas_stay_text_in_csv() {
    let csv = study_queue(options("--sweep title==1+1,@sum(A1),-2+3,+1,plain"), on(1)).csv();
    assert!(csv.starts_with("scenario,service,horizon,title,replication,measure,value,complete\n"));
    for field in [",'=1+1,", ",'@sum(A1),", ",'-2+3,", ",'+1,", ",plain,"] {
        assert!(csv.contains(field), "{field}");
    }
}

#[test]
fn markup_stays_text_in_the_page_and_the_graph() {
    let markup = "<b>\"&amp;\\";
    let study = uniform_study(options("--replications 2 --sweep <b>=<b>,2"), markup, 1.0);
    let page = study.html(&[Source { name: markup, text: markup }]);
    assert!(!page.contains("<b>") && page.contains("&lt;b&gt;&quot;&amp;amp;"));
    assert!(study.network().unwrap().graphviz().contains(r#"n0 -> n0 [label="<b>\"&amp;amp;\\","#));
}

#[test]
fn any_network_is_drawn_whole() {
    let mut state = 1_usize;
    let mut below = |limit: usize| {
        state = (state * 1103 + 12_345) % 65_521;
        state % limit
    };
    for size in (1..40).chain([100]) {
        let edge =
            |_| Edge { from: below(size), to: below(size), flow: [None, Some(3)][below(2)], label: String::new() };
        let network = Network { nodes: vec![Node::default(); size], edges: (0..size * (size % 3)).map(edge).collect() };
        let run =
            |_: &lcs_study::Request| Ok(Observations { network: Some(network.clone()), ..Observations::default() });
        let page = study_script(options(""), on(1), run).html(&[]);
        let flows = network.edges.iter().filter(|edge| edge.flow.is_some()).count();
        assert_eq!(page.matches("class=\"flow\"").count(), flows);
        assert!(page == study_script(options(""), on(1), run).html(&[]));
        assert_eq!(page.matches("<rect").count(), size);
        assert_eq!(page.matches("class=\"edge\"").count(), network.edges.len());
    }
}
