use lcs_numerics::random::{Stream, first_state, name_key, run_key};
use std::collections::HashSet;

#[test]
fn the_generator_is_splitmix64() {
    let mut stream = Stream { state: 0, flip: 0 };
    assert_eq!([stream.bits(), stream.bits()], [0xe220_a839_7b1d_cdaf, 0x6e78_9e6a_a1b9_65f4]);
}

#[test]
fn a_named_stream_never_changes_and_ignores_case() {
    assert_eq!(first_state(run_key(7, 3), 5, name_key("Arrivals")), 15_059_813_895_816_452_417);
    assert_eq!(name_key("Arrivals"), name_key("arrivals"));
}

#[test]
fn an_antithetic_stream_mirrors_every_u() {
    let (mut plain, mut mirrored) = (Stream { state: 9, flip: 0 }, Stream { state: 9, flip: u64::MAX });
    assert!((0..10_000).all(|_| 1.0 - plain.unit() == mirrored.unit()));
}

#[test]
fn neighbouring_streams_are_independent() {
    let families: [fn(u64) -> u64; 4] = [
        |i| first_state(run_key(1, 1), i, 0),
        |i| first_state(run_key(i, 1), 0, 0),
        |i| first_state(run_key(1, i), 0, 0),
        |i| first_state(run_key(1, 1), 0, name_key(&format!("s{i}"))),
    ];
    for family in families {
        let draws = (0..25_601).map(|i| Stream { state: family(i), flip: 0 });
        let draws: Vec<[u64; 3]> = draws.map(|mut stream| [(); 3].map(|()| stream.bits() >> 60)).collect();
        for (mine, theirs) in [(0, 0), (0, 1), (1, 0), (2, 2), (2, 0)] {
            let mut cells = [0.0; 256];
            draws.windows(2).for_each(|pair| cells[(pair[0][mine] * 16 + pair[1][theirs]) as usize] += 1.0);
            let chi_square: f64 = cells.iter().map(|seen| (seen - 100.0) * (seen - 100.0) / 100.0).sum();
            assert!((170.0..360.0).contains(&chi_square), "{chi_square} with 255 degrees of freedom");
        }
    }
}

#[test]
fn runs_and_lineages_do_not_alias() {
    let states = (0..1 << 18).map(|i| first_state(run_key(i >> 12, (i >> 6) & 63), i & 63, 0));
    assert_eq!(states.collect::<HashSet<_>>().len(), 1 << 18);
}
