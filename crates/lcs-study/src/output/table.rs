//! The table for a terminal.

use textwrap::core::display_width;

use super::grid::{Grid, grids};
use super::words;
use crate::Study;

const COLUMNS: usize = 80;
const GAP: usize = 2;
/// Lines up the columns of neighbouring grids, unless their numbers are long.
const LEAST_CELL: usize = 8;

impl Study {
    /// The main measures, in at most 80 columns.
    pub fn table(&self) -> String {
        let mut blocks = Vec::new();
        blocks.extend(words::incompleteness(self).as_deref().map(paragraph));
        blocks.push(paragraph(&format!("{}.", words::method(self).join(", "))));
        for (index, report) in self.scenarios.iter().enumerate() {
            let heading = words::heading(index, report).into_iter().chain([words::extent(report)]);
            blocks.push(heading.map(|text| paragraph(&text)).collect());
            let grids = grids(self, index);
            let names = grids.iter().flat_map(|grid| grid.rows.iter().map(|row| &row.name[..]).chain([grid.header[0]]));
            let longest = names.map(display_width).max().unwrap_or(0);
            let room = grids.iter().map(|grid| COLUMNS.saturating_sub(display_width(&figure_lines(grid)[0]))).min();
            blocks.extend(grids.iter().map(|grid| lay_out(grid, longest.min(room.unwrap_or(0)))));
            let notes = [words::gaps(report), words::warm_up_advice(report)];
            blocks.push(notes.iter().flatten().map(|note| paragraph(note)).collect());
        }
        blocks.retain(|block| !block.is_empty());
        blocks.join("\n")
    }
}

fn paragraph(text: &str) -> String {
    textwrap::fill(&words::printable(text), COLUMNS) + "\n"
}

/// A name that does not fit stands on a line of its own, so that it is never cut.
fn lay_out(grid: &Grid, name_width: usize) -> String {
    let names =
        std::iter::once(grid.header[0].to_owned()).chain(grid.rows.iter().map(|row| words::printable(&row.name)));
    let mut text = String::new();
    for (index, (name, figures)) in names.zip(figure_lines(grid)).enumerate() {
        match name_width.checked_sub(display_width(&name)) {
            Some(padding) => text += &format!("{name}{:padding$}", ""),
            None => text += &format!("{}{:name_width$}", paragraph(&name), ""),
        }
        text += figures.trim_end();
        text.push('\n');
        if index == 0 {
            text += &"-".repeat(name_width + display_width(&figures));
            text.push('\n');
        }
    }
    text
}

/// All but the names, header first, in lines of equal width.
fn figure_lines(grid: &Grid) -> Vec<String> {
    let mut lines = vec![String::new(); grid.rows.len() + 1];
    for (column, title) in grid.header[1..].iter().enumerate() {
        let cells = || grid.rows.iter().map(|row| &row.cells[column]);
        let tail =
            cells().map(|(_, tail)| if tail.is_empty() { 0 } else { display_width(tail) + 1 }).max().unwrap_or(0);
        let head = cells().map(|(value, _)| value.len()).max().unwrap_or(0);
        let width = GAP + (head + tail).max(title.len()).max(LEAST_CELL);
        lines[0] += &format!("{title:>width$}");
        for (line, (value, interval)) in lines[1..].iter_mut().zip(cells()) {
            let interval = if interval.is_empty() { String::new() } else { format!(" {interval}") };
            *line += &format!("{value:>0$}{interval:<tail$}", width - tail);
        }
    }
    lines
}
