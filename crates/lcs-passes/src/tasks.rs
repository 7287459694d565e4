//! Chooses a representation for the task of each life.
//!
//! A bare task is a few words of its process. That is enough if the life waits only for time and for resources, and if
//! nothing else can occupy, interrupt, pre-empt or destroy a process that has this life.

use lcs_analysis::Facts;
use lcs_check::ir::FunctionKind;
use lcs_mir::WaitsIn;

/// By function.
pub fn bare_lives(facts: &Facts) -> Vec<bool> {
    let waits_simply = |body: &lcs_mir::Body| {
        facts.program[body.function].kind == FunctionKind::Life
            && facts.can_run(body.function)
            && body
                .points
                .iter()
                .all(|point| matches!(point.waits_in, WaitsIn::Start | WaitsIn::Time | WaitsIn::Request))
    };
    let mut is_bare: Vec<bool> = facts.module.bodies.iter().map(waits_simply).collect();
    for (class, known) in facts.program.classes.iter().zip(&facts.classes) {
        let is_disturbed = known.has_visitors || known.is_controlled || known.can_be_preempted || known.destroyable;
        class.life.into_iter().for_each(|life| is_bare[life.index()] &= !is_disturbed);
    }
    is_bare
}
