//! What to change in a model so that it runs faster in parallel.

use super::profiler::Counts;
use crate::names::{Line, statement_text};
use lcs_analysis::Hazards;
use lcs_check::ir::{ClassId, Program};
use serde::Serialize;
use std::cmp::Reverse;

#[derive(Serialize)]
pub struct Advice {
    /// Its first sentence says what was found, and the second what to do.
    pub text: String,
    #[serde(flatten)]
    line: Option<Line>,
}

/// What was observed comes before what the compiler could not rule out.
pub fn advise(counts: &Counts, hazards: &Hazards, program: &Program) -> Vec<Advice> {
    if counts.activations == 0 {
        return Vec::new();
    } else if counts.sites.len() == 1 {
        let text = "Every activation is on one site, so no second worker can help. Create the independent parts of the \
                    model in `main`, or place them with `on site`; or run replications, which use all cores.";
        return vec![Advice { text: text.into(), line: None }];
    }
    let mut advice = shared_globals(counts, program);
    advice.extend(crowded_site(counts));
    advice.extend(asked_classes(counts, program));
    advice.extend(obstacles(hazards, program));
    advice
}

fn shared_globals(counts: &Counts, program: &Program) -> Vec<Advice> {
    let users = counts.global_users.iter().map(|users| users.len());
    let mut shared: Vec<_> = users.zip(&program.globals).filter(|&(users, _)| users > 1).collect();
    shared.sort_by_key(|&(users, _)| Reverse(users));
    let advise = |(users, global): (usize, &lcs_check::ir::Global)| {
        let line = Line::of(global.span, program);
        let text = format!(
            "The global `{}` ({line}) is used by {users} sites, which must take turns. Give each site its own, or only \
             `add` to it and read it in `main`.",
            global.name
        );
        Advice { text, line: Some(line) }
    };
    shared.into_iter().map(advise).collect()
}

/// A site that accounts for most of the critical path, and has far more than its share.
fn crowded_site(counts: &Counts) -> Option<Advice> {
    let busiest = counts.sites.iter().max_by_key(|site| site.touches)?;
    let share = busiest.touches as f64 / counts.activations as f64;
    let is_crowded = share > (4.0 / counts.sites.len() as f64).min(0.75) && 2 * busiest.touches > counts.critical_path;
    let name = match busiest.site.to_string() {
        number if number == "0" => "Site 0, which holds the system and the globals,".into(),
        object if object.starts_with("object") => format!("The site of {object}"),
        number => format!("Site {number}"),
    };
    let text = format!(
        "{name} takes part in {:.0}% of the activations, which limits the speed-up to {:.1}. Spread its work over more sites.",
        100.0 * share,
        1.0 / share
    );
    is_crowded.then_some(Advice { text, line: None })
}

fn asked_classes(counts: &Counts, program: &Program) -> Vec<Advice> {
    let mut asked: Vec<_> = counts.remote_asks.iter().copied().zip((0..).map(ClassId)).collect();
    asked.retain(|&(asks, _)| 100 * asks >= counts.activations);
    asked.sort_by_key(|&(asks, _)| Reverse(asks));
    let advise = |(asks, class): (u64, ClassId)| {
        if class == ClassId::SYSTEM {
            let text = format!(
                "Other sites use the system's resources, sets or other parts {asks} times. Let an object on each site own \
                 what that site needs."
            );
            return Advice { text, line: None };
        }
        let line = Line::of(program[class].span, program);
        let text = format!(
            "Objects of the class `{}` ({line}) are used directly from other sites {asks} times. Use `tell` with a delay, \
             or create them `near` their users.",
            program[class].name
        );
        Advice { text, line: Some(line) }
    };
    asked.into_iter().map(advise).collect()
}

/// One for each line, with the model's own file first.
fn obstacles(hazards: &Hazards, program: &Program) -> Vec<Advice> {
    let mut found: Vec<_> = hazards.obstacles.iter().map(|found| (Line::of(found.span, program), found)).collect();
    found.sort_by(|(one, _), (other, _)| one.cmp(other));
    found.dedup_by(|(one, _), (other, _)| one == other);
    let advise = |(line, obstacle): (Line, &lcs_analysis::Obstacle)| {
        let text = format!(
            "`{}` on {line} {}. Other sites can run ahead safely only if they are reached by `tell` with a least delay, \
             which `lookahead` can promise.",
            statement_text(obstacle.span, program),
            obstacle.reason
        );
        Advice { text, line: Some(line) }
    };
    found.into_iter().map(advise).collect()
}
