//! The flags that hold for a whole model.

use fastrand::Rng;

use crate::{Family, Options};

/// Features that any family may use.
const FEATURES: &[&str] = &[
    "activities",
    "arrays",
    "attempts",
    "cancels",
    "capacity",
    "conditions",
    "daemons",
    "events",
    "forwards",
    "globals",
    "inheritance",
    "interrupts",
    "monitors",
    "notices",
    "preemption",
    "priorities",
    "resources",
    "servers",
    "sets",
    "statistics",
    "stops",
    "stores",
    "suspends",
    "texts",
    "watches",
];

pub(crate) fn choose(random: &mut Rng, options: Options) -> Vec<&'static str> {
    const MIX: [Family; 6] =
        [Family::Tangled, Family::Tangled, Family::Tangled, Family::Messages, Family::Promised, Family::Stretches];
    let family = options.family.unwrap_or(MIX[usize::from(random.u8(..6))]);
    let density = random.u8(20..70);
    let mut percent = |chance: u8| random.u8(..100) < chance;

    let mut flags = vec![family.name()];
    flags.extend(FEATURES.iter().filter(|_| percent(density)));
    let isolated = matches!(family, Family::Messages | Family::Promised);
    let one_hub = !isolated && percent(35);
    // While only the system and one hub create active objects, their order is specified.
    let hubs_create = one_hub || !options.portable;
    let crew = !isolated || percent(65);
    let derived = [
        ("portable", options.portable),
        ("draws", options.draws && !options.portable),
        ("isolated", isolated),
        ("one_hub", one_hub),
        ("hubs_create", hubs_create),
        ("crew", crew),
        ("children", crew && hubs_create && percent(if isolated { 60 } else { 30 })),
        ("global_parts", !isolated && percent(35)),
        ("time_step", percent(12)),
        ("fault", percent(3)),
    ];
    flags.extend(derived.into_iter().filter(|&(_, holds)| holds).map(|(flag, _)| flag));
    flags
}
