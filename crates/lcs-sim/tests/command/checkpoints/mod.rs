//! What a checkpoint keeps, what it refuses, and how it follows new parameters.

mod forged;
mod settings;

use crate::rig::Folder;
use lcs_sim::{Model, Options, Type, Value};

const EVERYTHING: &str = include_str!("../../samples/format2_everything.lcs");

#[test]
fn a_run_can_be_saved_again_and_again_at_any_time() {
    let folder = Folder::with(EVERYTHING);
    let whole = folder.output("run m.lcs --json whole.json");
    for (index, every) in ["10.5", "11", "12", "12.5", "15", "16.25", "20"].into_iter().enumerate() {
        let engine = ["sequential", "timewarp", "timelock", "chandy-misra"][index % 4];
        folder.output(&format!("run m.lcs --checkpoint c --every {every} --engine {engine} --threads 2"));
        let rest = folder
            .output(&format!("resume c --json rest.json --checkpoint d --every 20.25 --engine {engine} --threads 3"));
        assert!(whole.ends_with(&rest) && rest.lines().count() >= 6, "at {every}:\n{rest}");
        assert_eq!(folder.read("rest.json"), folder.read("whole.json"), "at {every}");
        assert!(whole.ends_with(&folder.output("resume d --json rest.json")), "at {every}");
        assert_eq!(folder.read("rest.json"), folder.read("whole.json"), "at {every}");
    }
}

#[test]
fn a_condition_on_the_clock_is_not_tested_between_two_steps() {
    let folder = Folder::with(
        "time step 1\nprocess p\nwait until time.v > 7.2\nprint time.v\nend\nmain\nactivate a p\nstart simulation until 9\nend\n",
    );
    assert_eq!(folder.output("run m.lcs --checkpoint c --every 7.5 --stats whole.json"), "8\n");
    assert_eq!(folder.output("resume c --stats rest.json"), "8\n");
    assert_eq!(folder.json("rest.json")["activations"], folder.json("whole.json")["activations"]);
}

#[test]
fn a_destroyed_object_keeps_its_site() {
    let model = "lookahead 1\nevery node has other: node\nmethod look for node\nprint other exists\nend\n\
                 main\ncreate a node called first on site 1\ncreate a node called second on site 1\ncreate a node called third on site 2\n\
                 first:other = second\nthird:other = second\ndestroy second\ntell first to look at 3\ntell third to look at 3.5\nend\n";
    let folder = Folder::with(model);
    folder.lcs("run m.lcs --checkpoint c --every 2").assert_fails(1, "the promise 'lookahead 1' is broken");
    for engine in ["sequential", "chandy-misra", "timewarp"] {
        let outcome = folder.lcs(&format!("resume c --engine {engine} --threads 2"));
        outcome.assert_fails(1, "the promise 'lookahead 1' is broken");
        assert_eq!(outcome.out, "false\n");
    }
}

#[test]
fn a_native_function_must_have_the_signature_that_it_had() {
    let folder = Folder::with("");
    let source = "process p\nlet x = twice(2)\nwait 2\nprint x\nend\nmain\nactivate a p\nend\n";
    let with_native =
        |model: Model, result: Type| model.native("twice", &[Type::Integer], result, |_| Ok(Value::Integer(4)));
    let mut options = Options::default();
    (options.checkpoint, options.every) = (Some(folder.path("c")), Some(1.5));
    with_native(Model::from_text("m.lcs", source), Type::Integer).run(&options).unwrap();
    let resume = |result| with_native(Model::from_checkpoint(folder.path("c")), result).run(&Options::default());
    assert_eq!(resume(Type::Integer).unwrap().output(), "4\n");
    let error = resume(Type::Text).unwrap_err().to_string();
    assert!(error.contains("`twice` was (integer): integer when it was saved, and is (integer): text now"), "{error}");
}

#[cfg(target_os = "linux")]
#[test]
fn a_resumed_run_has_as_much_memory_as_an_unbroken_one() {
    let model = "every rec has k: integer, j: integer\n\
                 process p\ncreate a rec\nwait 10\nfor i = 1 to 200000 do\ncreate a rec\nif i mod 1000 = 0 then wait 0.000001\nloop\nend\n\
                 main\nfor i = 1 to 3 do\nactivate a p\nloop\nstart simulation for 1\nstart simulation until 11\nprint number of rec\nend\n";
    let folder = Folder::with(model);
    for command in ["run m.lcs --checkpoint c --every 7", "resume c"] {
        let outcome = folder.shell(&format!("ulimit -d 1953125 && $0 {command} --threads 2 --engine timelock"));
        assert_eq!(outcome.out, "600003\n", "{command}: {}", outcome.err);
    }
}
