use crate::{Halt, Script, Settings, Start, Stats};
use lcs_runtime::{Host, Machine, Mode, Run, model::Model};
pub struct Parallel;
pub struct Ranks;
impl Mode for Parallel {
    const PARALLEL: bool = true;
    fn poll(_: &mut Machine<Self>) -> Run {
        Ok(())
    }
}
pub(crate) fn run(
    _: &Model,
    _: &Settings,
    _: Start,
    _: &mut dyn Host,
    _: &mut impl Script,
) -> (Result<(), Halt>, Stats) {
    (Err(Halt::Broken("this build has no parallel engines".into())), Stats::default())
}
