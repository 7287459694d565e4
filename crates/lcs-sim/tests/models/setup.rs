//! The ways to run a model in parallel.

use std::fmt;

pub const ENGINES: [&str; 3] = ["timelock", "chandy-misra", "timewarp"];
const THREADS: [usize; 4] = [1, 2, 3, 8];

pub fn is_thorough() -> bool {
    std::env::var_os("LCS_THOROUGH").is_some()
}

/// It shows as options of `lcs run`.
#[derive(Clone, Copy)]
pub struct Setup {
    pub engine: &'static str,
    pub threads: usize,
    pub stress: Option<usize>,
}

impl Setup {
    pub fn plain(engine: &'static str, threads: usize) -> Self {
        Self { engine, threads, stress: None }
    }

    /// Each engine on each number of threads, plain and under stress.
    pub fn all(seed: usize) -> Vec<Self> {
        let plain = ENGINES.into_iter().flat_map(|engine| THREADS.map(|threads| Self::plain(engine, threads)));
        plain.flat_map(|setup| [setup, Self { stress: Some(seed), ..setup }]).collect()
    }

    /// Each engine, plain and under stress. Four seeds in a row cover all setups.
    pub fn sample(seed: usize) -> Vec<Self> {
        let is_chosen = |&(index, _): &(usize, Self)| {
            let (engine, threads, stress) = (index / 8, index / 2, index % 2);
            is_thorough() || (engine + threads + stress + seed).is_multiple_of(THREADS.len())
        };
        Self::all(seed).into_iter().enumerate().filter(is_chosen).map(|(_, setup)| setup).collect()
    }
}

impl fmt::Display for Setup {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "--engine {} --threads {}", self.engine, self.threads)?;
        self.stress.map_or(Ok(()), |seed| write!(formatter, " --stress {seed}"))
    }
}
