//! `resume --set`: a new value is followed, or warned of.

use crate::rig::{Folder, Outcome, QUEUE};

/// The same on a parallel engine.
fn branch(model: &str, time: f64, settings: &str) -> Outcome {
    let folder = Folder::with(model);
    folder.output(&format!("run m.lcs --checkpoint c --every {time}"));
    let [outcome, parallel] = ["sequential", "timewarp"]
        .map(|engine| folder.lcs(&format!("resume c {settings} --engine {engine} --threads 2")));
    assert_eq!((&outcome.out, &outcome.err, outcome.code), (&parallel.out, &parallel.err, parallel.code));
    outcome
}

impl Outcome {
    #[track_caller]
    fn assert_follows(&self, output: &str) {
        assert_eq!((self.code, &self.out[..], self.err.contains("warning")), (Some(0), output, false), "{}", self.err);
    }

    #[track_caller]
    fn assert_warns(&self, output: &str, warning: &str) {
        self.assert_fails(0, warning);
        assert_eq!((&self.out[..], self.err.matches("warning").count()), (output, 1), "{}", self.err);
    }
}

const DESKS: &str = "parameter n = 1\nconstant twice = 2 * n\nresource desk with capacity twice - 1\n\
                     process client\nrequest desk\nprint \"{time.v} {desk:capacity}\"\nwork 100\nend\n\
                     main\nactivate a client\nactivate a client\nBEFORE\nstart simulation until 10\nend\n";

#[test]
fn a_capacity_follows_and_grants_what_it_can() {
    let model = DESKS.replace("BEFORE", "");
    branch(&model, 6.0, "--set n=2").assert_follows("6 3\n");
    branch(&model, 6.0, "--set n=1").assert_follows("");
    branch(&model, 6.0, "--set n=0")
        .assert_fails(1, "a capacity cannot be negative, but this one is -1\n --> m.lcs:3:");
}

#[test]
fn a_capacity_that_was_assigned_stays_even_if_it_has_the_declared_value() {
    let outcome = branch(&DESKS.replace("BEFORE", "desk:capacity = 1"), 6.0, "--set n=2");
    outcome.assert_warns("", "`--set n`: `desk` keeps its capacity");
}

#[test]
fn a_capacity_follows_again_in_a_branch_of_a_branch() {
    let folder = Folder::with(DESKS.replace("BEFORE", "activate a client\nactivate a client"));
    folder.output("run m.lcs --checkpoint c --every 6");
    assert_eq!(folder.output("resume c --set n=2 --every 8"), "6 3\n6 3\n");
    folder.lcs("resume c --set n=3").assert_follows("8 5\n");
}

#[test]
fn the_capacities_of_objects_and_stores_follow() {
    let model = "parameter n = 1\nroutine room(beds: integer): integer\nreturn with beds * n\nend\n\
                 every ward has beds: integer and owns resource bed with capacity beds * n, store linen of integer with capacity room(beds)\n\
                 process porter(w: ward)\nfor i = 1 to 9 do\nput i in w:linen\nloop\nend\n\
                 main\ncreate a ward with beds 2\nactivate a porter(ward)\nstart simulation until 10\nprint \"{ward:bed:capacity} {size of ward:linen}\"\nend\n";
    branch(model, 6.0, "--set n=3").assert_follows("6 6\n");
    let changed = model.replace("start simulation", "ward:beds = 5\nstart simulation").replace("room(beds)", "2");
    branch(&changed, 6.0, "--set n=3").assert_warns("2 2\n", "`bed` keeps its capacity");
}

#[test]
fn a_checkpoint_of_format_1_follows_too() {
    let folder = Folder::with("");
    folder.write("c", include_bytes!("../../samples/format1_desks.checkpoint"));
    folder.lcs("resume c --set n=2").assert_follows("6 3\n");
}

#[test]
fn waiting_conditions_are_tested_again() {
    let model = "parameter n = 10\nlet k = 5\nactivity go when k > n\nk = 0\nprint \"activity {time.v}\"\nend\n\
                 process p\nwait until n < 4\nprint \"until {time.v}\"\nend\nmain\nactivate a p\nstart simulation until 9\nend\n";
    branch(model, 7.0, "--set n=3").assert_follows("activity 7\nuntil 7\n");
}

#[test]
fn the_end_of_the_present_simulation_follows() {
    let model =
        "parameter horizon = 10.0\nmain\nstart simulation until 2\nstart simulation WORD horizon\nprint time.v\nend\n";
    branch(&model.replace("WORD", "until"), 7.0, "--set horizon=20").assert_follows("20\n");
    branch(&model.replace("WORD", "for"), 7.0, "--set horizon=20").assert_follows("22\n");
    branch(&model.replace("WORD", "until"), 7.0, "--set horizon=3")
        .assert_warns("7\n", "the new end of this simulation is past");
    let longer = Folder::with(QUEUE).output("run m.lcs --set horizon=900");
    branch(QUEUE, 300.0, "--set horizon=900").assert_follows(&longer);
}

#[test]
fn the_time_step_and_the_lookahead_follow_with_a_warning() {
    let model = "parameter dt = 1.0\ntime step dt\nprocess p\nwait 8\nprint time.v\nwait until time.v > 9\nprint time.v\nend\n\
                 main\nactivate a p\nstart simulation until 13\nend\n";
    branch(model, 7.0, "--set dt=3.0").assert_warns("9\n12\n", "`--set dt`: the time step is 3 from now on");
    branch(model, 7.0, "--set dt=0.0").assert_fails(1, "must be finite and above 0, but it is 0\n --> m.lcs:2:");
    let model = "parameter least = 1.0\nlookahead least\nevery node has other: node\n\
                 method ping for node\nprint time.v\nif time.v < 5 then tell other to ping in 2\nend\n\
                 main\ncreate a node called one\ncreate a node with other one\none:other = node\ntell one to ping\nend\n";
    branch(model, 3.5, "--set least=2.0").assert_warns("4\n6\n", "`--set least`: the lookahead is 2");
    branch(model, 3.5, "--set least=3.0").assert_fails(1, "the promise 'lookahead 3' is broken");
}

#[test]
fn what_cannot_follow_is_warned_of_by_name() {
    let cases = [
        ("let stock = n", "", "print stock", "3\n", "`--set n`: `stock` keeps the value"),
        (
            "every bin has level: integer = n",
            "create a bin",
            "print bin:level",
            "3\n",
            "the objects that exist keep the `level`",
        ),
        ("every bin has level: integer = 2 * n", "create a bin", "print bin:level", "6\n", "keep the `level`"),
        ("constant drawn = random.integer(n, n)", "", "print drawn", "3\n", "`drawn` keeps its first value"),
        (
            "process p\nfor i = 1 to n do\nwait 3\nprint i\nloop\nend",
            "activate a p",
            "",
            "3\n",
            "a loop that is running keeps its bounds",
        ),
        ("process p\nlet gap = n\nwait 8\nprint gap\nend", "activate a p", "", "3\n", "has already worked out stays"),
        ("event e\nprint time.v\nend", "schedule e at 5 + n", "print n", "8\n4\n", "has already done stays"),
        ("", "print n", "", "", "nothing that is still to run reads this parameter"),
    ];
    for (declarations, before, after, output, warning) in cases {
        let model = format!(
            "parameter n = 3\n{declarations}\nmain\n{before}\nstart simulation until 13\n{after}\nprint 0\nend\n"
        );
        branch(&model, 7.0, "--set n=4").assert_warns(&format!("{output}0\n"), warning);
    }
}

#[test]
fn other_parameters_are_left_alone() {
    let model = "parameter n = 3\nparameter drawn = uniform(0, 1)\nparameter words = [\"{n}\"]\n\
                 main\nlet before = drawn\nstart simulation until 9\nprint \"{drawn = before} {words}\"\nend\n";
    branch(model, 5.0, "--set n=4").assert_follows("true [4]\n");
}
