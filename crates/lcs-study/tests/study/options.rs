use lcs_study::{Plan, Setting, Sweep};

use crate::{on, options, study_queue};

#[test]
fn options_that_make_no_sense_are_refused() {
    for (line, cause) in [
        ("--replications 0", "at least 1"),
        ("--replication 0", "numbered from 1"),
        ("--confidence 95", "write 0.95"),
        ("--confidence NaN", "write 0.95"),
        ("--precision 0", "between 0 and 1"),
        ("--warm-up -1", "0 or more"),
        ("--batches 1", "from 2 to 1000"),
        ("--replication 2 --replications 5", "just one replication"),
        ("--replication 2 --precision 0.1", "just one replication"),
        ("--batches 10 --replications 5", "one long run"),
        ("--antithetic", "say how many"),
        ("--antithetic --replications 5", "must be even"),
        ("--precision 0.1 --replications 5", "at least 10"),
        ("--sweep a=1 --sweep A=2", "swept twice"),
        ("--sweep a=1 --set a=2", "both `--set` and `--sweep`"),
    ] {
        let message = Plan::new(options(line)).unwrap_err().to_string();
        assert!(message.contains(cause), "{line}: {message}");
    }
}

#[test]
fn commas_inside_brackets_and_quotes_stay() {
    let sweep: Sweep = r#"x=1, [2,[3,4]],"a,\"b]",it's,a=b"#.parse().unwrap();
    assert_eq!(sweep.values, ["1", "[2,[3,4]]", r#""a,\"b]""#, "it's", "a=b"]);
    for wrong in ["x", "=1", "x=", "x=1,,2", "x=[1,2", "x=1]", "x=\"a"] {
        assert!(wrong.parse::<Sweep>().is_err(), "{wrong}");
    }
    assert!("tellers".parse::<Setting>().is_err());
}

#[test]
fn sweeps_give_every_combination() {
    let study = study_queue(options("--sweep service=0.1,0.2 --sweep title=a,b"), on(2));
    let labels: Vec<_> = study.scenarios.iter().map(|report| report.label()).collect();
    assert_eq!(
        labels,
        ["service=0.1, title=a", "service=0.1, title=b", "service=0.2, title=a", "service=0.2, title=b"]
    );
}
