//! A profile as text for a terminal.

use super::parallel::ParallelRun;
use super::profiler::Cost;
use super::{Flow, Profile};
use crate::names::shortened;
use std::fmt::{self, Display, Formatter};

const WIDTH: usize = 80;
const FIGURE_WIDTH: usize = 13;
const MOST_ROWS: usize = 8;

impl Display for Profile {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "Activations    {}", self.activations)?;
        writeln!(f, "Sites          {}", self.site_count)?;
        writeln!(f, "Critical path  {}", self.critical_path)?;
        writeln!(f, "Parallelism    {:.1}, the best speed-up that any number of workers could give", self.parallelism)?;
        self.show_costs(f)?;
        show_flows(f, "Between classes", &self.class_flows)?;
        show_flows(f, "Between sites", &self.site_flows)?;
        self.parallel.iter().try_for_each(|run| show_parallel_run(f, run))?;
        self.show_advice(f)
    }
}

impl Profile {
    fn show_costs(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let headings = ["activations", "seconds", "share"];
        let figures =
            |cost: Cost| [cost.activations.to_string(), seconds(cost.seconds), share(cost.seconds, self.seconds)];
        table(f, "Class", headings, self.classes.iter().map(|class| (class.class.clone(), figures(class.cost))))?;
        let methods =
            self.methods.iter().map(|row| (format!("{}:{} ({})", row.class, row.method, row.line), figures(row.cost)));
        table(f, "Method", headings, methods)
    }

    fn show_advice(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if !self.advice.is_empty() {
            writeln!(f, "\nWhat limits parallel speed")?;
        }
        let options = textwrap::Options::new(WIDTH).initial_indent("- ").subsequent_indent("  ");
        for advice in self.advice.iter().take(MOST_ROWS) {
            writeln!(f, "{}", textwrap::fill(&advice.text, &options))?;
        }
        note_rest(f, self.advice.len())
    }
}

fn show_flows<T: Display>(f: &mut Formatter<'_>, title: &str, flows: &[Flow<T>]) -> fmt::Result {
    let row = |Flow { from, to, traffic }: &Flow<T>| {
        (format!("{from} -> {to}"), [traffic.messages, traffic.asks].map(|count| count.to_string()))
    };
    table(f, title, ["messages", "asks"], flows.iter().map(row))
}

fn show_parallel_run(f: &mut Formatter<'_>, run: &ParallelRun) -> fmt::Result {
    let workers = run.workers.iter().enumerate().map(|(number, worker)| {
        let times =
            [worker.useful_seconds, worker.undone_seconds, worker.waiting_seconds, worker.communicating_seconds];
        (format!("worker {number}"), times.map(seconds))
    });
    table(f, &format!("Seconds on {}", run.engine), ["useful", "undone", "waiting", "communicating"], workers)?;
    let statements = run.statements.iter().map(|statement| {
        let figures = [statement.rollbacks.to_string(), seconds(statement.waiting_seconds)];
        (format!("{}: {}", statement.line, statement.text), figures)
    });
    table(f, "Activations that begin at", ["rollbacks", "waiting"], statements)
}

fn seconds(seconds: f64) -> String {
    format!("{seconds:.3}")
}

fn share(part: f64, whole: f64) -> String {
    format!("{:.0}%", if whole > 0.0 { 100.0 * part / whole } else { 0.0 })
}

/// Shows nothing if there are no rows.
fn table<const N: usize>(
    f: &mut Formatter<'_>,
    title: &str,
    headings: [&str; N],
    rows: impl ExactSizeIterator<Item = (String, [String; N])>,
) -> fmt::Result {
    let (count, name_width) = (rows.len(), WIDTH - N * (FIGURE_WIDTH + 1));
    if count == 0 {
        return Ok(());
    }
    writeln!(f)?;
    let rows = rows.take(MOST_ROWS).map(|(name, figures)| (format!("  {name}"), figures));
    for (name, figures) in [(title.to_owned(), headings.map(String::from))].into_iter().chain(rows) {
        write!(f, "{:name_width$}", shortened(&name, name_width))?;
        figures.iter().try_for_each(|figure| write!(f, " {figure:>FIGURE_WIDTH$}"))?;
        writeln!(f)?;
    }
    note_rest(f, count)
}

fn note_rest(f: &mut Formatter<'_>, count: usize) -> fmt::Result {
    if count > MOST_ROWS { writeln!(f, "  (--json lists more)") } else { Ok(()) }
}
