//! The cells of a file that hold something, still as text.

use unicode_normalization::{UnicodeNormalization, is_nfc};

#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Text,
    /// A workbook's number, whose point is certainly a decimal point.
    Number,
    /// A workbook's `#DIV/0!` or the like.
    Fault,
}

struct Stored {
    end: usize,
    column: u32,
    form: Form,
}

struct Line {
    number: usize,
    end: usize,
    fields: usize,
}

#[derive(Default)]
pub struct Grid {
    text: String,
    cells: Vec<Stored>,
    lines: Vec<Line>,
    /// A workbook has none, and nor has a file of one column.
    pub separator: Option<u8>,
}

#[derive(Clone, Copy)]
pub struct Cell<'a> {
    pub text: &'a str,
    pub column: usize,
    pub form: Form,
}

#[derive(Clone, Copy)]
pub struct Row<'a> {
    /// In the file, from 1.
    pub number: usize,
    /// How many it has, empty ones included.
    pub fields: usize,
    grid: &'a Grid,
    start: usize,
    end: usize,
}

impl Grid {
    /// Adds to the present row, from left to right.
    pub fn push(&mut self, column: usize, text: &str, form: Form) {
        if text.is_empty() {
            return;
        }
        let unified = text.contains('\r').then(|| text.replace("\r\n", "\n").replace('\r', "\n"));
        let text = unified.as_deref().unwrap_or(text);
        if text.is_ascii() || is_nfc(text) {
            self.text.push_str(text)
        } else {
            self.text.extend(text.nfc())
        }
        self.cells.push(Stored { end: self.text.len(), column: column.try_into().unwrap_or(u32::MAX), form });
    }

    /// A row of nothing but spaces is left out.
    pub fn end_row(&mut self, number: usize, fields: usize) {
        let (start, end) = (self.lines.last().map_or(0, |line| line.end), self.cells.len());
        if (start..end).all(|place| self.cell(place).text.trim().is_empty()) {
            self.cells.truncate(start);
            self.text.truncate(self.cells.last().map_or(0, |cell| cell.end));
        } else {
            self.lines.push(Line { number, end, fields });
        }
    }

    pub fn len(&self) -> usize {
        self.lines.len()
    }

    pub fn row(&self, place: usize) -> Row<'_> {
        let Line { number, end, fields } = self.lines[place];
        Row { number, fields, grid: self, start: place.checked_sub(1).map_or(0, |before| self.lines[before].end), end }
    }

    fn cell(&self, place: usize) -> Cell<'_> {
        let Stored { end, column, form } = self.cells[place];
        let start = place.checked_sub(1).map_or(0, |before| self.cells[before].end);
        Cell { text: &self.text[start..end], column: column as usize, form }
    }
}

impl<'a> Row<'a> {
    pub fn cells(self) -> impl DoubleEndedIterator<Item = Cell<'a>> + ExactSizeIterator + Clone {
        (self.start..self.end).map(|place| self.grid.cell(place))
    }

    pub fn cell(self, column: usize) -> Option<Cell<'a>> {
        let found = self.grid.cells[self.start..self.end].binary_search_by_key(&column, |cell| cell.column as usize);
        found.ok().map(|place| self.grid.cell(self.start + place))
    }
}
