use crate::{assert_near, stream};
use lcs_numerics::quantiles::{histogram, quantile, record};
use lcs_numerics::stats::{Level, Moments};

fn tally(values: &[f64]) -> Moments {
    let mut moments: Moments = bytemuck::Zeroable::zeroed();
    values.iter().for_each(|&x| moments.record(x));
    moments
}

fn figures(m: Moments) -> [f64; 5] {
    [m.sum(), m.mean(), m.variance(), m.minimum(), m.maximum()]
}

#[test]
fn small_tallies() {
    assert_eq!(figures(tally(&[])), [0.0; 5]);
    assert_eq!(figures(tally(&[-3.0])), [-3.0, -3.0, 0.0, -3.0, -3.0]);
    assert_eq!(figures(tally(&[2.0, 4.0, 9.0])), [15.0, 5.0, 13.0, 2.0, 9.0]);
    assert_eq!(figures(tally(&[0.1; 10])), [1.0, 0.1, 0.0, 0.1, 0.1]);
    assert_eq!(tally(&[1e100, 1.0, -1e100]).sum(), 1.0);
    let inf = f64::INFINITY;
    assert_eq!(figures(tally(&[1.0, inf, 2.0])), [inf, inf, inf, 1.0, inf]);
}

#[test]
fn a_large_offset_or_an_early_outlier_costs_no_accuracy() {
    for first in [1e12, 0.0] {
        let mut stream = stream(1);
        let values: Vec<f64> = [first].into_iter().chain((0..200_000).map(|_| 1e12 + stream.unit())).collect();
        let n = values.len() as f64;
        let mean = values.iter().rev().map(|x| x - 1e12).sum::<f64>() / n;
        let variance = values.iter().rev().map(|x| (x - 1e12 - mean).powi(2)).sum::<f64>() / (n - 1.0);
        let mut merged = tally(&[]);
        values.chunks(70_000).for_each(|part| merged.merge(&tally(part)));
        for moments in [tally(&values), merged] {
            assert_eq!((moments.count(), moments.minimum()), (200_001, first));
            assert_near(moments.mean(), 1e12 + mean, 1e-15);
            assert_near(moments.variance(), variance, 1e-10);
        }
    }
}

#[test]
fn a_level_counts_only_values_held_for_some_time() {
    let figures = |l: Level, now| [l.sum(now), l.mean(now), l.variance(now), l.minimum(now), l.maximum(now)];
    let mut level = Level::new(-5.0, 10.0);
    level.set(2.0, 10.0);
    assert_eq!(figures(level, 10.0), [0.0, 2.0, 0.0, 2.0, 2.0]);
    level.set(f64::INFINITY, 13.0);
    level.set(6.0, 13.0);
    assert_eq!(figures(level, 13.0), [6.0, 2.0, 0.0, 2.0, 2.0]);
    assert_eq!(figures(level, 14.0), [12.0, 3.0, 3.0, 2.0, 6.0]);
    level.reset(14.0);
    assert_eq!((figures(level, 16.0), level.duration(16.0)), ([12.0, 6.0, 0.0, 6.0, 6.0], 2.0));
}

#[test]
fn a_level_with_a_large_offset() {
    let mut level = Level::new(0.0, 0.0);
    (0..100_000).for_each(|i| level.set(1e12 + f64::from(i % 2), f64::from(i)));
    assert_near(level.variance(100_000.0), 0.25, 1e-12);
}

#[test]
fn quantiles_are_exact_up_to_ten_thousand() {
    let mut words = Vec::new();
    assert_eq!((quantile(&words, 0.5), histogram(&words)), (0.0, vec![]));
    (0..10_000).for_each(|i| record(&mut words, f64::from(i * 7 % 10_000 + 1)));
    assert_eq!([0.0, 0.07, 0.07001, 0.5, 1.0].map(|p| quantile(&words, p)), [1.0, 700.0, 701.0, 5000.0, 10_000.0]);
}

#[test]
fn later_quantiles_are_within_one_percent_in_bounded_memory() {
    let laws: [fn(u64) -> f64; 4] = [
        |bits| (bits % 100_000) as f64 - 20_000.0,
        |bits| f64::from_bits(bits >> (12 + bits % 52)),
        |bits| [f64::NEG_INFINITY, f64::MIN, -0.0, 0.0, 5e-324, f64::MAX, f64::INFINITY][bits as usize % 7],
        |bits| Some(f64::from_bits(bits)).filter(|x| !x.is_nan()).unwrap_or(0.0),
    ];
    for (law, count) in laws.into_iter().zip([10_001, 30_000, 20_000, 100_000]) {
        let (mut words, mut stream) = (Vec::new(), stream(2));
        let mut values: Vec<f64> = (0..count).map(|_| law(stream.bits())).collect();
        values.iter().for_each(|&x| record(&mut words, x));
        values.sort_by(f64::total_cmp);
        for rank in (1..=count).step_by(count / 50) {
            assert_near(quantile(&words, rank as f64 / count as f64), values[rank - 1], 0.008);
        }
        assert_eq!(histogram(&words).iter().map(|bar| bar.1).sum::<u64>(), count as u64);
        assert!(words.len() < 280_000);
    }
}

#[test]
fn small_whole_numbers_stay_exact() {
    let mut words = Vec::new();
    (0..12_800).for_each(|i| record(&mut words, f64::from(i % 128)));
    assert_eq!(histogram(&words), (0..128).map(|i| (f64::from(i), 100)).collect::<Vec<_>>());
}
