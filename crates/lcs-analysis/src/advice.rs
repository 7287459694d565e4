//! Which engine suits a model that is given several workers.

use crate::Hazards;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Advice {
    Sequential,
    TimeLock,
    ChandyMisra,
    TimeWarp,
}

impl Hazards {
    /// The engine, and the reason for it. Without lookahead only long activations repay the cost of keeping in step.
    pub fn advice(&self) -> (Advice, String) {
        let (advice, reason) = match self.least_delay {
            _ if !self.has_many_sites => (Advice::Sequential, "all the model's work is on one site"),
            f64::INFINITY if !self.reaches => (Advice::ChandyMisra, "the sites never affect one another"),
            delay if delay > 0.0 && !self.reaches => {
                return (
                    Advice::ChandyMisra,
                    format!("sites affect one another only by messages that take at least {delay}"),
                );
            }
            _ if self.has_long_private_work => {
                (Advice::TimeLock, "there is no lookahead, but processes do long work of their own")
            }
            _ if self.has_long_work => {
                (Advice::TimeWarp, "there is no lookahead, but activations are long enough to run on a guess")
            }
            _ => {
                (Advice::Sequential, "there is no lookahead, and activations are too short to repay running on a guess")
            }
        };
        (advice, reason.into())
    }
}
