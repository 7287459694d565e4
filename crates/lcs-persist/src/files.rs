//! `read` and `write`, for one run.

use crate::message;
use crate::tables::{Request, TableCache};
use lcs_check::ir::Program;
use lcs_data::rows::{self, Field};
use lcs_runtime::values::{Table, Value};
use std::cell::RefCell;
use std::path::{Path, PathBuf};

/// The files of one run. Its host and its script share it by reference.
pub struct Files<'a> {
    program: &'a Program,
    cache: Option<&'a TableCache>,
    pub(crate) open: RefCell<rows::Files>,
    row: RefCell<String>,
    warnings: RefCell<Vec<String>>,
    claims: &'a [(PathBuf, String)],
    refusal: RefCell<Option<String>>,
}

impl<'a> Files<'a> {
    /// The names of the program's sources are taken as paths, and protected. Give a cache if there are several runs.
    pub fn new(program: &'a Program, suffix: &str, cache: Option<&'a TableCache>) -> Self {
        let mut open = rows::Files::new(suffix);
        for (place, (name, _)) in program.sources.files().enumerate().filter(|(_, (name, _))| !name.starts_with('<')) {
            open.protect(Path::new(name), if place == 0 { "the model" } else { "a file that the model imports" });
        }
        let (row, warnings, refusal) = Default::default();
        Self { program, cache, open: open.into(), row, warnings, claims: &[], refusal }
    }

    /// Keeps the model from reading or writing files that have another use, each with what it is.
    pub fn sparing(self, claims: &'a [(PathBuf, String)]) -> Self {
        claims.iter().for_each(|(path, what)| self.protect(path, what));
        Self { claims, ..self }
    }

    /// Refuses all writing to `path`. `what` completes the sentence "it is ...", as "the database" does.
    pub fn protect(&self, path: &Path, what: &str) {
        self.open.borrow_mut().protect(path, what);
    }

    /// Present if the model has tried to read a claimed file. No report may be written then, since it could replace that.
    pub fn take_refusal(&self) -> Option<String> {
        self.refusal.take()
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
        if let Some((path, what)) = self.claims.iter().find(|(path, _)| lcs_data::atomic::same_file(path, &named)) {
            let reason = format!("the model reads `{}`, so it cannot be {what}; choose another name", path.display());
            return Err(self.refusal.borrow_mut().insert(reason).clone());
        }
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
