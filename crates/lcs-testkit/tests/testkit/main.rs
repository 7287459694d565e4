use lcs_syntax::{Sources, parse, render_all};
use lcs_testkit::{Family, Options, generate};

fn models(options: Options) -> impl Iterator<Item = String> {
    (0..200).map(move |seed| generate(seed, options))
}

#[test]
fn every_model_parses() {
    let portable = Options { portable: true, ..Options::default() };
    for model in models(portable).chain(models(Options { draws: true, ..Options::default() })) {
        let mut sources = Sources::new();
        let errors = parse(sources.add("model.lcs", &model), &model).1;
        assert!(errors.is_empty(), "{}\n{model}", render_all(&errors, &sources, false));
    }
}

#[test]
fn a_seed_gives_one_model() {
    assert_eq!(generate(7, Options::default()), generate(7, Options::default()));
    assert_ne!(generate(7, Options::default()), generate(8, Options::default()));
}

#[test]
fn only_models_that_may_draw_do() {
    let draws = |model: String| ["random.integer(", "exponential(", "chance("].iter().any(|call| model.contains(call));
    assert!(!models(Options::default()).any(draws));
    assert!(!models(Options { portable: true, draws: true, family: None }).any(draws));
    assert!(models(Options { draws: true, ..Options::default() }).all(draws));
}

#[test]
fn only_one_family_makes_a_promise() {
    for family in Family::ALL {
        let mut of_family = models(Options { family: Some(family), ..Options::default() }).take(30);
        assert!(of_family.all(|model| model.contains("\nlookahead ") == (family == Family::Promised)));
    }
}

#[test]
fn each_feature_is_in_some_models_but_not_in_all() {
    let models: Vec<String> = models(Options::default()).collect();
    let features = "interrupt mate|resume |suspend\n|cancel mate|preempting|:capacity =|attempt within|on interrupt|\
        a monitor|take item|await |lifo set|ranked by|keyed by|activity |wait until|time step|schedule |called alarm|\
        before nudge|after change|(worker)self|forwards bump|child.done|destroy token|replicated|static|\
        reset statistics|stop simulation|on site|planned fault";
    for feature in features.split('|') {
        let count = models.iter().filter(|model| model.contains(feature)).count();
        assert!(0 < count && count < models.len(), "{feature}: {count}");
    }
}
