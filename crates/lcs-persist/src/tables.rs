//! Tables, as the run time asks for them.

use lcs_check::ir::{self, Program, Type};
use lcs_data::table::{self, Clock, Column, Kind, Schema, Wanted};
use lcs_runtime::values::{Table, Value};
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;

/// Beyond this many cells, tables are parsed each time that they are read.
const MOST_CACHED_CELLS: usize = 20_000_000;

/// One `read` statement, with the file and header that it names.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Request {
    pub table: u32,
    pub path: PathBuf,
    pub header: Option<String>,
}

impl Request {
    pub fn parse(&self, program: &Program, warnings: &mut Vec<String>) -> Result<Parsed, String> {
        let ir::Table { columns, other_names } = &program.tables[self.table as usize];
        let wanted = |column: &ir::Column| Wanted {
            name: self.header.as_ref().unwrap_or(&column.name).clone(),
            kind: kind_of(&column.ty, program),
            has_declared_value: column.has_declared_value,
        };
        let start_date = program.start_date.map(|(year, month, day)| format!("{year:04}-{month:02}-{day:02}"));
        let schema = Schema {
            columns: columns.iter().map(wanted).collect(),
            other_attributes: other_names.clone(),
            clock: Clock { unit_nanoseconds: program.time_unit, start_date },
        };
        let mut table = table::read(&self.path, &schema).map_err(crate::message)?;
        warnings.append(&mut table.warnings);
        Ok(Parsed { path: self.path.clone(), table: Arc::new(table) })
    }
}

fn kind_of(ty: &Type, program: &Program) -> Kind {
    match ty {
        Type::Real => Kind::Real,
        Type::Boolean => Kind::Boolean,
        Type::Text => Kind::Text,
        Type::Enumeration(enumeration) => Kind::Enumeration(program[*enumeration].values.clone()),
        _ => Kind::Integer,
    }
}

#[derive(Clone)]
pub(crate) struct Parsed {
    path: PathBuf,
    table: Arc<table::Table>,
}

impl Table for Parsed {
    fn rows(&self) -> usize {
        self.table.rows.len()
    }

    fn has_cell(&self, row: usize, column: usize) -> bool {
        match &self.table.columns[column] {
            Some(Column::Text(cells)) => cells[row].is_some(),
            _ => self.cell(row, column).is_some(),
        }
    }

    fn cell(&self, row: usize, column: usize) -> Option<Value> {
        match self.table.columns[column].as_ref()? {
            Column::Integer(cells) => cells[row].map(Value::Integer),
            Column::Real(cells) => cells[row].map(Value::Real),
            Column::Boolean(cells) => cells[row].map(Value::Boolean),
            Column::Text(cells) => cells[row].clone().map(Value::Text),
            Column::Enumeration(cells) => cells[row].map(|place| Value::Integer(place as i64)),
        }
    }

    fn place(&self, row: usize) -> String {
        format!("{}, row {}", self.path.display(), self.table.rows[row])
    }
}

/// The tables that the runs of one model have read, whatever its parameters. A cached table warns only the first run.
#[derive(Default)]
pub struct TableCache(Mutex<Cached>);

#[derive(Default)]
struct Cached {
    tables: HashMap<(Request, Stamp), Parsed>,
    cells: usize,
}

/// An ordinary file's length and time of change, since a run may add to a file and read it again.
type Stamp = Option<(u64, Option<SystemTime>)>;

fn stamp(path: &Path) -> Stamp {
    path.metadata().ok().filter(|file| file.is_file()).map(|file| (file.len(), file.modified().ok()))
}

impl TableCache {
    /// The lock is held while parsing, so that runs which start together wait for one copy.
    pub(crate) fn get(
        &self,
        request: &Request,
        parse: impl FnOnce() -> Result<Parsed, String>,
    ) -> Result<Parsed, String> {
        let key = (request.clone(), stamp(&request.path));
        let mut cached = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = cached.tables.get(&key) {
            return Ok(known.clone());
        }
        let parsed = parse()?;
        // Even an empty table takes some room.
        let cells = cached.cells + 1000 + parsed.rows() * parsed.table.columns.len();
        if cells <= MOST_CACHED_CELLS {
            cached.cells = cells;
            cached.tables.insert(key, parsed.clone());
        }
        Ok(parsed)
    }
}
