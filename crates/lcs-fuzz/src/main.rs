//! A seeded mutation fuzzer. Any input may be refused, but none may cause a panic, a crash or a hang.
//!
//! This process makes the inputs, and a child process tries them. Run it from a checkout, which holds the models that it
//! starts from: `cargo run -p lcs-fuzz -- models --seconds 600`.

mod mutate;
mod shrink;
mod supervisor;
mod targets;
mod worker;

use clap::Parser;
use fastrand::Rng;
use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::{Duration, Instant};
use std::{fs, io};
use supervisor::{Supervisor, Verdict};
use targets::Target;

/// Tries mutated inputs, and exits with 1 if any causes a panic, a crash or a hang
#[derive(Parser)]
struct Arguments {
    target: Target,
    /// One seed always gives the same inputs
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Stop after this many inputs
    #[arg(long)]
    cases: Option<usize>,
    /// Stop after this long; 60 unless --cases is given
    #[arg(long)]
    seconds: Option<u64>,
    /// Where to keep the smallest input found for each fault
    #[arg(long, default_value = "target/findings")]
    findings: PathBuf,
    /// Try this file alone, as it is
    #[arg(long, value_name = "FILE")]
    replay: Option<PathBuf>,
    /// The seconds after which an input counts as a hang
    #[arg(long, default_value_t = 30.0)]
    patience: f64,
    #[arg(long, hide = true)]
    worker: bool,
}

fn main() -> io::Result<ExitCode> {
    let arguments = Arguments::parse();
    if arguments.worker {
        return worker::serve(arguments.target).map(|()| ExitCode::SUCCESS);
    }
    let patience = Duration::try_from_secs_f64(arguments.patience).map_err(io::Error::other)?;
    let mut supervisor = Supervisor::new(arguments.target, patience)?;
    let is_sound = match &arguments.replay {
        Some(file) => {
            let verdict = supervisor.judge(&fs::read(file)?)?;
            println!("{verdict:?}");
            matches!(verdict, Verdict::Sound(_))
        }
        None => fuzz(&arguments, &mut supervisor)?,
    };
    Ok(if is_sound { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn fuzz(arguments: &Arguments, supervisor: &mut Supervisor) -> io::Result<bool> {
    let &Arguments { target, seed, cases, seconds, .. } = arguments;
    let (make_input, mut random) = (target.generator()?, Rng::with_seed(seed));
    let limit = seconds.or(cases.is_none().then_some(60)).map_or(Duration::MAX, Duration::from_secs);
    let (started, mut counts, mut faults) = (Instant::now(), BTreeMap::<String, u64>::new(), HashSet::new());
    for case in (0..cases.unwrap_or(usize::MAX)).take_while(|_| started.elapsed() < limit) {
        let input = make_input(&mut random.fork());
        let outcome = match supervisor.judge(&input)? {
            Verdict::Sound(outcome) => outcome,
            Verdict::Fault(fault) => {
                if faults.insert(fault.kind.clone()) || fault.is_vague {
                    let file = arguments.findings.join(format!("{}-{seed}-{case}", target.name()));
                    fs::create_dir_all(&arguments.findings)?;
                    fs::write(&file, &input)?;
                    println!("{}: {}\n{}", file.display(), fault.kind, fault.detail);
                    fs::write(&file, shrink::shrink(input, |smaller| supervisor.repeats(&fault, smaller))?)?;
                }
                "faults".into()
            }
        };
        *counts.entry(outcome).or_default() += 1;
    }
    counts.iter().for_each(|(outcome, count)| println!("{count} {outcome}"));
    Ok(faults.is_empty())
}
