//! Splitting CSV and TSV text into cells.
//!
//! The usual CSV readers let an unclosed quote swallow the rest of a file in silence, and forget which cells had
//! quotes, which decides whether their spaces count.

use super::grid::{Form, Grid};
use super::{Note, Schema, header};
use crate::rows::{is_padding, needs_guard};
use std::borrow::Cow;

/// Where several fit as well, the last wins. With none, `1,5` in a file of one column stays one cell.
const SEPARATORS: [Option<u8>; 5] = [Some(b'|'), Some(b'\t'), Some(b';'), Some(b','), None];

pub fn read(text: &str, schema: &Schema) -> Result<Grid, Note> {
    let mut splitter = stated(text).unwrap_or_else(|| {
        let start = |separator| Splitter { rest: text, separator, row: 0 };
        let fit = |&separator: &Option<u8>| {
            // A fault shows again when the whole text is split, if this separator is the right one.
            let (top, _) = start(separator).split(header::MOST_ROWS);
            header::best_fit(&top, schema)
        };
        start(SEPARATORS.into_iter().max_by_key(fit).flatten())
    });
    let (grid, outcome) = splitter.split(usize::MAX);
    outcome.map(|()| grid)
}

/// Obeys Excel's `sep=;` line.
fn stated(text: &str) -> Option<Splitter<'_>> {
    let (line, rest) = text.split_at(text.find(['\r', '\n'])?);
    let (word, after) = line.strip_prefix('"').unwrap_or(line).split_at_checked(4)?;
    let separator = after.bytes().next().filter(|&byte| byte == b'\t' || byte == b' ' || byte.is_ascii_punctuation());
    let is_alone = after.bytes().all(|byte| Some(byte) == separator || b"\" ,;\t".contains(&byte));
    (word.eq_ignore_ascii_case("sep=") && separator.is_some() && is_alone).then_some(Splitter {
        rest,
        separator,
        row: 0,
    })
}

struct Splitter<'a> {
    rest: &'a str,
    separator: Option<u8>,
    row: usize,
}

impl<'a> Splitter<'a> {
    /// The rows up to `most_rows` or to the first fault.
    fn split(&mut self, most_rows: usize) -> (Grid, Result<(), Note>) {
        let mut grid = Grid::default();
        grid.separator = self.separator;
        let mut outcome = Ok(());
        while outcome.is_ok() && !self.rest.is_empty() && grid.len() < most_rows {
            outcome = self.split_row(&mut grid);
        }
        (grid, outcome)
    }

    fn split_row(&mut self, grid: &mut Grid) -> Result<(), Note> {
        self.row += 1;
        for column in 0.. {
            let text = self.field().map_err(|cause| Note::cell(self.row, column + 1, cause))?;
            grid.push(column, text.strip_prefix('\'').filter(|rest| needs_guard(rest)).unwrap_or(&text), Form::Text);
            let end = self.rest.bytes().next();
            self.rest = self.rest.strip_prefix("\r\n").or(self.rest.get(1..)).unwrap_or_default();
            if end.is_none() || end != self.separator {
                grid.end_row(self.row, column + 1);
                break;
            }
        }
        Ok(())
    }

    fn ends_field(&self, byte: u8) -> bool {
        byte == b'\n' || byte == b'\r' || Some(byte) == self.separator
    }

    /// Takes the text up to the first end of a field that is not among the first `skipped` bytes.
    fn take(&mut self, skipped: usize) -> &'a str {
        let length = self.rest.bytes().skip(skipped).position(|byte| self.ends_field(byte));
        let (field, rest) = self.rest.split_at(length.map_or(self.rest.len(), |length| skipped + length));
        self.rest = rest;
        field.trim_matches(is_padding)
    }

    fn field(&mut self) -> Result<Cow<'a, str>, &'static str> {
        const UNCLOSED: &str = "a quotation mark opens this cell and none closes it; add one, or remove this one";
        self.rest = self.rest.trim_start_matches(|c| c == ' ' && self.separator != Some(b' '));
        let Some(inside) = self.rest.strip_prefix('"') else { return Ok(self.take(0).into()) };
        let inside = &inside[..closing_quote(inside).ok_or(UNCLOSED)?];
        let whole = self.take(inside.len() + 2);
        if whole.len() == inside.len() + 2 {
            Ok(if inside.contains('"') { inside.replace("\"\"", "\"").into() } else { inside.into() })
        } else if inside.contains(['\r', '\n']) {
            Err(UNCLOSED)
        } else {
            // As in `"Big" Jim`, the quotes are part of the text.
            Ok(whole.into())
        }
    }
}

fn closing_quote(text: &str) -> Option<usize> {
    let mut place = 0;
    loop {
        place += text[place..].find('"')?;
        if !text[place + 1..].starts_with('"') {
            return Some(place);
        }
        place += 2;
    }
}
