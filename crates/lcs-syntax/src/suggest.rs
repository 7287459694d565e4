//! "Did you mean ...?"

/// Comparing longer names would be slow, and nobody types them.
const LONGEST_NAME: usize = 100;

/// The candidate that `name` most likely misspells, ignoring case, if any is close enough.
///
/// The answer does not depend on the order of the candidates.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name = comparable(name);
    let length = name.chars().count();
    let allowed = match length {
        0 | LONGEST_NAME.. => return None,
        1 => 0,
        2..=5 => 1,
        6..=9 => 2,
        _ => 3,
    };
    candidates
        .into_iter()
        .filter(|candidate| candidate.chars().count().abs_diff(length) <= allowed)
        .map(|candidate| {
            let other = comparable(candidate);
            (strsim::osa_distance(&name, &other), name.chars().next() != other.chars().next(), candidate)
        })
        .filter(|&(distance, ..)| distance <= allowed)
        .min()
        .map(|(.., candidate)| candidate)
}

fn comparable(name: &str) -> String {
    name.to_lowercase().replace('_', ".")
}
