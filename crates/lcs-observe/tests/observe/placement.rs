use crate::{Built, profile_of};
use lcs_engine::{Engine, Placement};
use lcs_observe::placement;
use std::path::Path;

/// Jobs wander on a torus whose stations are created in a shuffled order.
pub fn torus(side: u32, horizon: u32) -> String {
    format!(
        "constant side = {side}
every station has neighbours: array of station, and owns resource server
object station
   process visit
      request server
      work exponential(1.0)
      relinquish server
      tell neighbours(random.integer(1, 4)) to admit in 0.5
   end
   method admit
      activate a visit
   end
end
define grid as array of station
routine spot(i: integer, j: integer): station
   return with grid((i mod side) * side + j mod side + 1)
end
main
   grid = array(side * side) of station
   for k = 1 to side * side do
      let other = random.integer(1, k)
      grid(k) = grid(other)
      create a station called grid(other)
   loop
   for i = 1 to side do
      for j = 1 to side do
         let own = spot(i, j)
         own:neighbours = [spot(i - 1, j), spot(i + 1, j), spot(i, j - 1), spot(i, j + 1)]
         tell own to admit
         tell own to admit
      loop
   loop
   start simulation until {horizon}
end
"
    )
}

#[test]
fn a_shuffled_torus_is_balanced_and_its_remote_messages_fall_to_a_tenth() {
    let source = torus(64, 20);
    let profile = profile_of(&source);
    let chosen = profile.placement(2);
    assert_eq!(chosen.0, profile_of(&source).placement(2).0);
    let built = Built::new(&source, Engine::ChandyMisra, &Default::default());
    let [plain, placed] = [None, Some(&chosen)].map(|placement| built.run(placement, |_, _| {}).1);
    let [before, after] = [&plain, &placed].map(|stats| stats.total(|worker| worker.remote_messages));
    assert!(after > 0 && 10 * after < before, "{after} of {before}");
    let loads = [0, 1].map(|worker| placed.workers[worker].activations);
    assert!(25 * loads[0].abs_diff(loads[1]) < loads[0], "{loads:?}");
    for workers in [3, 8] {
        let placement = profile.placement(workers).0;
        let counts: Vec<_> =
            (0..workers).map(|worker| placement.values().filter(|&&own| own == worker).count()).collect();
        assert!(counts.iter().all(|count| (count * workers).abs_diff(4096) < 400), "{counts:?}");
    }
}

#[test]
fn a_busy_site_gets_a_worker_to_itself() {
    let source = "every cell\nmethod step for cell\nend\nmain\n for i = 1 to 11 do\n create a cell on site i\n \
                  tell cell to step\n if i = 4 then\n for k = 1 to 9 do\n tell cell to step\n loop\n endif\n loop\nend\n";
    let chosen = profile_of(source).placement(2).0;
    assert_eq!(chosen.values().filter(|&&worker| worker == chosen[&4]).count(), 1);
    assert!(profile_of("main\nend\n").placement(4).0.is_empty());
}

#[test]
fn format_1_stays_readable_and_is_written_back_alike() {
    let sample =
        placement::read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples/format1.placement")).unwrap();
    assert_eq!(
        sample.0,
        [(0, 0), (Placement::own_site(2), 0), (-3_i64 as u64, 1), (7, 1), (Placement::own_site(1), 1)].into()
    );
    let file = tempfile::NamedTempFile::new().unwrap();
    placement::write(file.path(), &sample).unwrap();
    assert_eq!(placement::read(file.path()).unwrap().0, sample.0);
}

#[test]
fn a_wrong_file_is_refused_with_its_cause() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for (text, cause) in [
        ("main", "not JSON"),
        (r#"{"format": 2}"#, "it has format 2"),
        (r#"{"format": 1}"#, "workers"),
        (r#"{"format": 1, "workers": [["object 0"]]}"#, "\"object 0\" is not a site"),
        (r#"{"format": 1, "workers": [[1], [1]]}"#, "listed twice"),
    ] {
        std::fs::write(file.path(), text).unwrap();
        let message = placement::read(file.path()).unwrap_err();
        assert!(message.contains(cause), "{message}");
    }
}
