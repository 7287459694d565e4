use crate::stream;
use lcs_numerics::clock::{on_step, snap};
use lcs_numerics::show;

#[test]
fn reals_show_as_in_c() {
    for (x, expected) in [
        (0.0, "0"),
        (-0.0, "-0"),
        (-100.0, "-100"),
        (0.1 + 0.2, "0.3"),
        (2.0 / 3.0, "0.6666666667"),
        (0.0001, "0.0001"),
        (0.000_099_999_999_999, "0.0001"),
        (0.000_012_5, "1.25e-05"),
        (1_000_000_000.2, "1000000000"),
        (1_234_567_890.5, "1234567890"),
        (9_999_999_999.5, "1e+10"),
        (12_345_678_905.0, "1.23456789e+10"),
        (5e-324, "4.940656458e-324"),
        (f64::NEG_INFINITY, "-inf"),
    ] {
        let mut text = "e0.".to_owned();
        show::real(&mut text, x);
        assert_eq!(text, format!("e0.{expected}"));
    }
}

#[test]
fn fixed_places_round_the_exact_value_to_even() {
    let mut text = String::new();
    for (x, places) in [(2.5, 0), (0.125, 2), (2.675, 2), (-0.001, 1), (f64::INFINITY, 3)] {
        show::fixed(&mut text, x, places);
        text.push(' ');
    }
    assert_eq!(text, "2 0.12 2.67 -0.0 inf ");
    text.clear();
    show::fixed(&mut text, 0.5, 100_000);
    assert_eq!((text.len(), text.trim_end_matches('0')), (100_002, "0.5"));
}

#[test]
fn rounding_does_not_pile_up() {
    assert_eq!((0..1_000_000).fold(0.0, |now, _| snap(now + 0.1)), 100_000.0);
    assert_eq!((0..3).fold(0.0, |now, _| snap(now + 20.0 / 60.0)), 1.0);
    assert_eq!([0.0, 1e-300, f64::MAX, f64::INFINITY].map(snap), [0.0, 1e-300, f64::MAX, f64::INFINITY]);
}

#[test]
fn the_short_cuts_of_snap_change_nothing() {
    let mut stream = stream(1);
    for i in 0..500_000 {
        let tick = (stream.unit() * 2f64.powi(i % 79)).ceil() / 432e6;
        let time = f64::from_bits(tick.to_bits() + stream.bits() % 41 - 20);
        let multiple = (time * 432e6).round_ties_even() / 432e6;
        assert_eq!(snap(time), if (multiple - time).abs() <= time / 2f64.powi(50) { multiple } else { time });
    }
}

#[test]
fn times_move_up_to_a_step() {
    assert_eq!([0.0, 0.01, 0.1 + 0.2, 0.31, 0.39].map(|time| on_step(time, 0.1)), [0.0, 0.1, 0.3, 0.4, 0.4]);
    assert_eq!(on_step(1e300, 1e-300), 1e300);
}
