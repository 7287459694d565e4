//! The stopping rule of `--precision`.

use super::estimate::Sample;
use crate::figures::Kind;
use crate::{Estimate, LEAST_REPLICATIONS, Measure, Options, ScenarioReport, Statistic};

/// Follows one scenario, at a cost for each replication that does not grow with their number.
#[derive(Default)]
pub struct StoppingRule {
    samples: Vec<Sample>,
}

impl StoppingRule {
    /// Looks at the replication that was just added, and says whether it is the last one needed.
    pub fn is_met(&mut self, report: &ScenarioReport, options: &Options) -> bool {
        let Some(precision) = options.precision else { return false };
        let (count, unit) = (report.replications.len(), if options.antithetic { 2 } else { 1 });
        if count % unit != 0 {
            return false;
        }
        self.samples.resize(report.measures.len(), Sample::default());
        for (index, measure) in targets(&report.measures) {
            self.samples[index].add_mean_of(measure.values[count - unit..].iter().copied());
        }
        (count / unit) as u64 >= LEAST_REPLICATIONS
            && targets(&report.measures)
                .all(|(index, _)| is_precise(self.samples[index].estimate(options.confidence), precision))
    }
}

/// Every `result`, or every tally's mean if there is none, with its index.
pub fn targets(measures: &[Measure]) -> impl Iterator<Item = (usize, &Measure)> {
    let wanted = match measures.iter().any(|measure| measure.kind == Kind::Result) {
        true => (Kind::Result, Statistic::Result),
        false => (Kind::Tally, Statistic::Mean),
    };
    measures.iter().enumerate().filter(move |(_, measure)| (measure.kind, measure.statistic) == wanted)
}

/// What was never observed holds nothing up.
pub fn is_precise(estimate: Estimate, precision: f64) -> bool {
    estimate.value.is_none_or(|value| estimate.half_width.is_some_and(|width| width <= precision * value.abs()))
}
