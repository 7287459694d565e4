//! Each law against its exact distribution function.

use crate::stream;
use lcs_numerics::random::{Impossible, Stream};

type Draw = Result<f64, Impossible>;
const DRAWS: usize = 20_000;

/// The Kolmogorov-Smirnov test at the level 1e-4. `below(x)` gives P(X < x) and P(X <= x).
#[track_caller]
fn fits_steps(mut draw: impl FnMut(&mut Stream) -> Draw, below: impl Fn(f64) -> (f64, f64)) {
    let mut stream = stream(std::panic::Location::caller().line().into());
    let mut values: Vec<f64> = (0..DRAWS).map(|_| draw(&mut stream).unwrap()).collect();
    values.sort_by(f64::total_cmp);
    let (mut seen, limit) = (0.0, 2.23 / (DRAWS as f64).sqrt());
    for equal in values.chunk_by(|a, b| a == b) {
        let (before, after) = below(equal[0]);
        assert!((before - seen).abs() < limit, "{seen} below {}, not {before}", equal[0]);
        seen += equal.len() as f64 / DRAWS as f64;
        assert!((after - seen).abs() < limit, "{seen} up to {}, not {after}", equal[0]);
    }
}

#[track_caller]
fn fits(draw: impl FnMut(&mut Stream) -> Draw, cdf: impl Fn(f64) -> f64) {
    fits_steps(draw, |x| (cdf(x.next_down()), cdf(x.next_up())));
}

#[track_caller]
fn fits_counts(mut draw: impl FnMut(&mut Stream) -> Result<i64, Impossible>, cdf: impl Fn(f64) -> f64) {
    fits_steps(|stream| draw(stream).map(|k| k as f64), |k| (cdf(k - 1.0), cdf(k)));
}

fn phi(z: f64) -> f64 {
    libm::erfc(-z / 2f64.sqrt()) / 2.0
}

fn gamma_cdf(shape: f64, x: f64) -> f64 {
    let terms = (1..2000).scan(1.0, |term, k| Some(*term).inspect(|_| *term *= x / (shape + f64::from(k))));
    let sum: f64 = terms.take_while(|&term| term > 1e-17).sum();
    if x <= 0.0 { 0.0 } else { sum * (shape * x.ln() - x - libm::lgamma(shape + 1.0)).exp() }
}

fn poisson_cdf(mean: f64, k: f64) -> f64 {
    if k < 0.0 { 0.0 } else { 1.0 - gamma_cdf(k + 1.0, mean) }
}

fn binomial_cdf(n: f64, p: f64, k: f64) -> f64 {
    let ln_choose = |i: f64| libm::lgamma(n + 1.0) - libm::lgamma(i + 1.0) - libm::lgamma(n - i + 1.0);
    (0..=k as i32).map(f64::from).map(|i| (ln_choose(i) + i * p.ln() + (n - i) * (1.0 - p).ln()).exp()).sum()
}

#[test]
fn inverted_continuous_laws() {
    fits(|s| s.uniform(-2.0, 6.0), |x| (x + 2.0) / 8.0);
    fits(|s| s.uniform(-1.5e308, 1.5e308), |x| (x / 1.5e308 + 1.0) / 2.0);
    fits(|s| s.exponential(1e-200), |x| 1.0 - (-x * 1e200).exp());
    fits(|s| s.normal(3.0, 2.0), |x| phi((x - 3.0) / 2.0));
    for sd in [1e-6, 3.0, 1e120] {
        let variance = f64::ln_1p(sd * sd / 4.0);
        fits(|s| s.lognormal(2.0, sd), |x| phi(((x / 2.0).ln() + variance / 2.0) / variance.sqrt()));
    }
    fits(
        |s| s.triangular(1.0, 2.0, 5.0),
        |x| if x < 2.0 { (x - 1.0).powi(2) / 4.0 } else { 1.0 - (5.0 - x).powi(2) / 12.0 },
    );
    fits(|s| s.triangular(-1e308, 1e308, 1e308), |x| (x / 1e308 + 1.0).powi(2) / 4.0);
    for shape in [0.05, 2.5, 1e6] {
        fits(|s| s.weibull(shape, 3.0), |x| 1.0 - (-(x / 3.0).powf(shape)).exp());
    }
}

#[test]
fn gamma_family() {
    for shape in [0.02, 0.5, 1.0, 1.01, 7.5, 200.0] {
        fits(|s| s.gamma(shape, shape), |x| gamma_cdf(shape, x));
    }
    fits(|s| s.erlang(6.0, 3), |x| gamma_cdf(3.0, x / 2.0));
    fits(|s| s.erlang(1.0, 10i64.pow(18)), |x| phi((x - 1.0) * 1e9));
    fits(|s| s.beta(2.0, 3.0), |x| x * x * (6.0 - 8.0 * x + 3.0 * x * x));
    fits(|s| s.beta(0.5, 0.5), |x| x.clamp(0.0, 1.0).sqrt().asin() / std::f64::consts::FRAC_PI_2);
    fits(|s| s.beta(0.02, 1.0), |x| x.max(0.0).powf(0.02));
    fits(|s| s.beta(2.0, 1e200), |x| gamma_cdf(2.0, x * 1e200));
    fits_steps(|s| s.beta(1e-320, 3e-320), |x| if x == 0.0 { (0.0, 0.75) } else { (0.75, 1.0) });
}

#[test]
fn discrete_laws() {
    fits_counts(|s| s.integer(-3, 3), |k| (k + 4.0) / 7.0);
    fits_counts(|s| s.integer(i64::MIN, i64::MAX), |k| k / 2f64.powi(64) + 0.5);
    fits_counts(|s| s.index(5).map(|i| i as i64), |k| (k + 1.0) / 5.0);
    fits_counts(|s| s.chance(0.3).map(i64::from), |k| [0.0, 0.7, 1.0][(k + 1.0) as usize]);
    for p in [0.3, 1e-15] {
        fits_counts(|s| s.geometric(p), |k| -((k + 1.0) * f64::ln_1p(-p)).exp_m1());
    }
    for unit in [1.0, 5e-324, 5e307] {
        fits_counts(|s| s.discrete(&[0.0, unit, 0.0, 3.0 * unit, 0.0]), |k| [0.0, 0.0, 0.25, 0.25, 1.0][k as usize]);
    }
    for mean in [0.01, 4.0, 99.0, 500.0, 3000.0] {
        fits_counts(|s| s.poisson(mean), |k| poisson_cdf(mean, k));
        fits_counts(|s| s.binomial(10i64.pow(17), mean / 1e17), |k| poisson_cdf(mean, k));
    }
    for (n, p) in [(1, 0.5), (10, 0.9), (199, 0.5), (200, 0.5), (9000, 0.7)] {
        fits_counts(|s| s.binomial(n, p), |k| binomial_cdf(n as f64, p, k));
    }
    fits_counts(|s| s.poisson(1e9), |k| phi((k + 0.5 - 1e9) / 1e9f64.sqrt()));
    fits_counts(|s| s.binomial(10i64.pow(15), 0.3), |k| phi((k - 3e14) / 2.1e14f64.sqrt()));
}

#[test]
fn arrivals_follow_their_rates() {
    let expected_by = |t: f64| (t / 6.0).floor() * 0.8 + 0.1 * (t % 6.0).min(2.0) + 0.3 * (t % 6.0 - 4.0).max(0.0);
    for now in [0.0, 3.0, 605.5] {
        fits(|s| s.next_arrival(&[0.1, 0.0, 0.3], 2.0, now), |d| 1.0 - (expected_by(now) - expected_by(now + d)).exp());
    }
    for width in [1.0, 1e-300] {
        fits(|s| s.next_arrival(&[0.0, 2e-100], width, 7.0), |d| 1.0 - (-d * 1e-100).exp());
    }
    fits(|s| s.next_arrival(&[2.0, 0.0], 1e308, 7.0), |d| 1.0 - (-d * 2.0).exp());
}

type Law = fn(&mut Stream, f64, f64) -> Draw;

/// Those that are monotone in u come first.
const LAWS: [Law; 16] = [
    |s, a, b| s.uniform(a, b),
    |s, a, _| s.exponential(a),
    |s, a, b| s.normal(a, b),
    |s, a, b| s.lognormal(a, b),
    |s, a, b| s.triangular(-b, a, b),
    |s, a, b| s.weibull(a, b),
    |s, a, b| s.integer(a as i64, b as i64).map(|k| k as f64),
    |s, a, _| s.chance(a).map(|yes| f64::from(!yes)),
    |s, a, b| s.poisson(a * b).map(|k| k as f64),
    |s, a, b| s.binomial(b as i64, a).map(|k| k as f64),
    |s, a, _| s.geometric(a).map(|k| k as f64),
    |s, a, b| s.discrete(&[a, b, a]).map(|k| k as f64),
    |s, a, b| s.next_arrival(&[a, 0.0, a], b, 3.0),
    |s, a, b| s.gamma(b, a),
    |s, a, b| s.erlang(a, b as i64),
    |s, a, b| s.beta(a, b),
];

#[test]
fn inverted_laws_rise_with_u() {
    let mut source = stream(1);
    let mut streams: Vec<_> = (0..3000).map(|_| Stream { state: source.bits(), flip: 0 }).collect();
    streams.sort_by_key(|&(mut stream)| stream.bits());
    for (number, law) in LAWS[..13].iter().enumerate() {
        for (a, b) in [(0.3, 9.0), (0.8, 900.0), (0.4, 1e9)] {
            assert!(streams.iter().map(|&(mut s)| law(&mut s, a, b).unwrap()).is_sorted(), "law {number}");
        }
    }
}

#[test]
fn any_arguments_give_a_finite_value_in_one_step_or_an_error() {
    let sizes = [0.0, 5e-324, 1e-300, 1e-20, 0.5, 1.0, 2.0, 1e4, 9.2e18, 1e19, 1e300, f64::MAX, f64::INFINITY];
    let values: Vec<f64> = sizes.into_iter().flat_map(|x| [x, -x]).chain([f64::NAN]).collect();
    let mut stream = stream(2);
    for (number, law) in LAWS.iter().enumerate() {
        for (a, b) in values.iter().flat_map(|&a| values.iter().map(move |&b| (a, b))) {
            for _ in 0..20 {
                let mut twin = stream;
                if let Ok(x) = law(&mut stream, a, b) {
                    twin.bits();
                    assert!(x.is_finite() && twin.state == stream.state, "law {number} of {a} and {b} gave {x}");
                }
            }
        }
    }
}

#[test]
fn limits_of_the_arguments() {
    let s = &mut stream(3);
    assert_eq!([s.poisson(0.0), s.binomial(0, 0.5), s.binomial(7, 0.0), s.geometric(1.0)], [Ok(0); 4]);
    assert_eq!([s.binomial(i64::MAX, 1.0), s.integer(i64::MAX, i64::MAX)], [Ok(i64::MAX); 2]);
    let certain = [s.uniform(2.0, 2.0), s.normal(2.0, 0.0), s.lognormal(2.0, 0.0), s.triangular(2.0, 2.0, 2.0)];
    assert_eq!(certain, [Ok(2.0); 4]);
    assert_eq!(s.exponential(0.0), Err(Impossible("the mean must be finite and greater than 0")));
    for refused in [s.poisson(1e19), s.geometric(1e-300), s.discrete(&[]), s.discrete(&[0.0]), s.binomial(-1, 0.5)] {
        assert!(refused.is_err());
    }
}

/// A change here changes the output of every model.
#[test]
fn draws_never_change() {
    let mut stream = stream(1);
    let first = LAWS.map(|law| law(&mut stream, 0.75, 900.0).unwrap());
    assert_eq!(first, FIRST);
    let mut digest = 0;
    for (a, b) in [(0.3, 9.0), (0.8, 900.0), (0.4, 1e9)] {
        for law in LAWS.iter().cycle().take(16_000) {
            digest = lcs_numerics::random::mix(digest ^ law(&mut stream, a, b).unwrap().to_bits());
        }
    }
    assert_eq!(digest, DIGEST);
}

#[rustfmt::skip]
const FIRST: [f64; 16] = [
    176.78750857300423, 0.1194962080889935, 1217.091251304906, 2.571558207160464e-5, -87.48056985927587,
    209.23523087200792, 532.0, 0.0, 636.0, 677.0, 0.0, 2.0, 3.2946696799313293, 35.89800441051713, 0.7543830777161102,
    6.017649364175709e-5,
];
const DIGEST: u64 = 0x0dccee9ffbb1c598;
