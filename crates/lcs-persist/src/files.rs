//! `read` and `write`, for one run.

use crate::message;
use crate::tables::{Request, TableCache};
use lcs_check::ir::Program;
use lcs_data::rows::{self, Field};
use lcs_runtime::values::{Table, Value};
use std::cell::RefCell;
use std::path::Path;

/// The files of one run. Its host and its script share it by reference.
pub struct Files<'a> {
    program: &'a Program,
    cache: Option<&'a TableCache>,
    pub(crate) open: RefCell<rows::Files>,
    row: RefCell<String>,
    warnings: RefCell<Vec<String>>,
}

impl<'a> Files<'a> {
    /// The names of the program's sources are taken as paths, and protected. Give a cache if there are several runs.
    pub fn new(program: &'a Program, suffix: &str, cache: Option<&'a TableCache>) -> Self {
        let mut open = rows::Files::new(suffix);
        for (place, (name, _)) in program.sources.files().enumerate().filter(|(_, (name, _))| !name.starts_with('<')) {
            open.protect(Path::new(name), if place == 0 { "the model" } else { "a file that the model imports" });
        }
        Self { program, cache, open: open.into(), row: RefCell::default(), warnings: RefCell::default() }
    }

    /// Refuses all writing to `path`. `what` completes the sentence "it is ...", as "the database" does.
    pub fn protect(&self, path: &Path, what: &str) {
        self.open.borrow_mut().protect(path, what);
    }

    /// As `Host::read`.
    pub fn read(
        &self,
        table: u32,
        file: &str,
        header: Option<&str>,
        from_command_line: bool,
    ) -> Result<Box<dyn Table>, String> {
        if file.is_empty() {
            return Err("cannot read a file whose name is empty".into());
        }
        let folder = Path::new(self.program.sources.name(0)).parent().filter(|_| !from_command_line);
        let named = folder.unwrap_or(Path::new("")).join(file);
        let path = self.open.borrow_mut().before_reading(&named).map_err(message)?;
        let request = Request { table, path, header: header.map(String::from) };
        let parse = || request.parse(self.program, &mut self.warnings.borrow_mut());
        Ok(Box::new(self.cache.map_or_else(parse, |cache| cache.get(&request, parse))?))
    }

    /// The warnings about what was read since the last call.
    pub fn take_warnings(&self) -> Vec<String> {
        self.warnings.take()
    }

    /// As `Host::write`.
    pub fn write(&self, file: &str, values: &[Value]) -> Result<(), String> {
        let mut row = self.row.borrow_mut();
        row.clear();
        rows::encode(&mut row, values.iter().map(field));
        self.open.borrow_mut().write(file, &row).map_err(message)
    }

    /// Call this when the run ends, in any way.
    pub fn flush(&self) -> Result<(), String> {
        self.open.borrow_mut().flush().map_err(message)
    }
}

fn field(value: &Value) -> Field<'_> {
    match value {
        Value::Integer(integer) => Field::Integer(*integer),
        Value::Real(real) => Field::Real(*real),
        Value::Boolean(boolean) => Field::Boolean(*boolean),
        Value::Text(text) => Field::Text(text),
        Value::Array(_) => unreachable!("the run time writes an array as its text"),
    }
}
