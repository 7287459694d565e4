use crate::assert_refused;
use crate::durable::{stored_ids, with_database};
use crate::rig::{Folder, Plan};
use std::fs;

const CLOCK: &str = r#"
import "part.lcs"
import "./part.lcs"
import extras
parameter pace = 1
parameter label = "a"
parameter labels = [label, label]
resource desk with capacity pace
process ticker
   for i = 1 to 4 do
      wait 1
      print "{time.v} {pace} {labels(1)} {desk:capacity} {from.part + from.library}"
      write i, uniform(0.0, 1.0) to "HERE/out.csv"
   loop
end
main
   activate a ticker
end
"#;

fn clock() -> Folder {
    let folder = Folder::with_model(CLOCK);
    folder.put("part.lcs", "constant from.part = 4\n");
    folder
}

#[test]
fn a_resumed_run_needs_no_model_files_and_ends_with_the_same_output_and_rows() {
    let (folder, settings) = (clock(), &[("pace", "2")]);
    let first = folder.run(&Plan { settings, stop_at: Some(2.0), ..Plan::default() }).unwrap();
    let whole = folder.run(&Plan { settings, ..Plan::default() }).unwrap();
    let rows = folder.text("out.csv");
    ["model.lcs", "part.lcs"].into_iter().for_each(|name| fs::remove_file(folder.path(name)).unwrap());
    assert_eq!(first, "1 2 a 2 7\n2 2 a 2 7\n");
    assert_eq!((first + &folder.resume(&Plan::default()).unwrap(), folder.text("out.csv")), (whole, rows));
}

#[test]
fn code_and_capacities_follow_new_settings() {
    let folder = clock();
    folder.run(&Plan { settings: &[("pace", "2")], stop_at: Some(3.5), ..Plan::default() }).unwrap();
    let branch = folder.resume(&Plan { settings: &[("PACE", "5"), ("label", "b")], ..Plan::default() });
    assert_eq!(branch.unwrap(), "4 5 b 5 7\n");
}

#[test]
fn loaded_objects_keep_their_identities_through_a_checkpoint() {
    let folder = Folder::with_model(
        "every item is durable\nmain\n create an item called one\n create an item called two\n start simulation for 2\nend\n",
    );
    folder.run(&with_database()).unwrap();
    folder.run(&Plan { stop_at: Some(1.0), ..with_database() }).unwrap();
    assert_eq!(stored_ids(&folder, &["item"]), [1, 2]);
    fs::write(folder.path("model.lcs"), "").unwrap();
    folder.resume(&Plan::default()).unwrap();
    assert_eq!(stored_ids(&folder, &["item"]), [1, 2, 3, 4]);
    assert_refused(folder.resume(&Plan::default()), "the database has changed");
}

#[test]
fn random_models_print_the_same_when_resumed() {
    let mut compared = 0;
    for seed in 0..12 {
        let folder = Folder::with_model(&lcs_testkit::generate(
            seed,
            lcs_testkit::Options { draws: true, ..Default::default() },
        ));
        let first = folder.run(&Plan { stop_at: Some(0.5 + (seed % 4) as f64), ..Plan::default() });
        if let (Ok(first), true) = (first, folder.path("saved").exists()) {
            let rest = folder.resume(&Plan::default());
            assert_eq!(rest.map(|rest| first + &rest), folder.run(&Plan::default()), "seed {seed}");
            compared += 1;
        }
    }
    assert!(compared >= 6, "only {compared} models ran as far as their checkpoints");
}
