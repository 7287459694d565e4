//! The CSV files that `write` makes.

use crate::paths::{self, Identity};
use crate::{Error, Result};
use std::collections::HashMap;
use std::fmt::Write as _;
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

const BUFFER: usize = 16 * 1024;

/// One value of a row. Anything else that a model can write is passed as its text.
#[derive(Clone, Copy, Debug)]
pub enum Field<'a> {
    Integer(i64),
    Real(f64),
    Boolean(bool),
    Text(&'a str),
}

/// Appends one RFC 4180 row, with its line end. This is apart from writing so that engines can hold rows back.
pub fn encode<'a>(row: &mut String, fields: impl IntoIterator<Item = Field<'a>>) {
    let start = row.len();
    for (place, field) in fields.into_iter().enumerate() {
        if place > 0 {
            row.push(',');
        }
        let _ = match field {
            Field::Integer(value) => write!(row, "{value}"),
            Field::Real(value) if value == 0.0 || (1e-5..1e16).contains(&value.abs()) => write!(row, "{value}"),
            Field::Real(value) => write!(row, "{value:e}"),
            Field::Boolean(value) => write!(row, "{value}"),
            Field::Text(text) => encode_text(row, text),
        };
    }
    row.push_str(if row.len() == start { "\"\"\r\n" } else { "\r\n" });
}

fn encode_text(row: &mut String, text: &str) -> std::fmt::Result {
    let guard = if needs_guard(text) { "'" } else { "" };
    let quote = text.contains([',', '"', '\r', '\n', ';', '\t', '|'])
        || text.trim_matches(is_padding).len() < text.len()
        || text.get(..4).is_some_and(|start| start.eq_ignore_ascii_case("sep="));
    if quote { write!(row, "\"{guard}{}\"", text.replace('"', "\"\"")) } else { write!(row, "{guard}{text}") }
}

/// Whether a spreadsheet would run `text`. Apostrophes before it count too, so that one can always be taken off again.
pub(crate) fn needs_guard(text: &str) -> bool {
    let text = text.trim_start_matches('\'');
    text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@'])
}

/// What reading drops from both ends of a cell that is not in quotes.
pub(crate) fn is_padding(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\0' | '\u{1a}' | '\u{200b}' | '\u{feff}')
}

/// What [`Files::new`] takes for one run of a study. Give a number only where the study has several.
pub fn suffix(scenario: Option<usize>, replication: Option<u64>) -> String {
    let scenario = scenario.map(|number| format!("-s{number}")).unwrap_or_default();
    scenario + &replication.map(|number| format!("-r{number}")).unwrap_or_default()
}

/// How far a run had got with its files.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Positions {
    pub written: Vec<Position>,
    pub read: Vec<PathBuf>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Position {
    /// As the model named it, with the run's suffix.
    pub path: PathBuf,
    pub length: u64,
    /// The CRC-32 of those bytes.
    pub checksum: u32,
}

/// The files of one run. Call [`Files::flush`] at its end, since dropping cannot report a failure.
#[derive(Default)]
pub struct Files {
    suffix: String,
    protected: HashMap<Identity, String>,
    read: Vec<PathBuf>,
    outputs: Vec<Output>,
    by_name: HashMap<String, usize>,
    by_identity: HashMap<Identity, usize>,
}

impl Files {
    /// `suffix` goes before the extension of every file written.
    pub fn new(suffix: &str) -> Self {
        Self { suffix: suffix.into(), ..Self::default() }
    }

    /// Refuses all writing to `path`. `what` completes the sentence "it is ...", as "the model" does.
    pub fn protect(&mut self, path: &Path, what: &str) {
        if !paths::is_special(path) {
            self.protected.insert(paths::identity(path), what.into());
        }
    }

    /// Call this before reading `path`, and read the path that it returns: the run's own, if the run wrote that file.
    pub fn before_reading(&mut self, path: &Path) -> Result<PathBuf> {
        if let Some(&place) = self.by_identity.get(&paths::identity(&self.own_path(path))) {
            self.outputs[place].flush()?;
            return Ok(self.outputs[place].at.path.clone());
        }
        if !self.protected.contains_key(&paths::identity(path)) {
            self.protect(path, "a file that this run has read");
            self.read.push(paths::resolved(path));
        }
        Ok(path.into())
    }

    /// Adds rows made by [`encode`] to the file `name`. The run's first write to a file starts it afresh.
    pub fn write(&mut self, name: &str, rows: &str) -> Result<()> {
        let place = match self.by_name.get(name) {
            Some(&place) => place,
            None => self.open(name)?,
        };
        let output = &mut self.outputs[place];
        output.pending.extend_from_slice(rows.as_bytes());
        if output.pending.len() >= BUFFER { output.flush() } else { Ok(()) }
    }

    /// Writes out what is pending in every file, and reports the first failure.
    pub fn flush(&mut self) -> Result<()> {
        let outcomes: Vec<_> = self.outputs.iter_mut().map(Output::flush).collect();
        outcomes.into_iter().collect()
    }

    /// Flushes and syncs, so that a checkpoint is never ahead of the files.
    pub fn positions(&mut self) -> Result<Positions> {
        self.flush()?;
        let mut written = Vec::new();
        for Output { at, .. } in self.outputs.iter().filter(|output| output.special.is_none()) {
            append_to(&at.path).and_then(|file| file.sync_data()).map_err(|error| Error::writing(&at.path, &error))?;
            written.push(at.clone());
        }
        Ok(Positions { written, read: self.read.clone() })
    }

    /// Cuts each file back to its position, to go on from there. Cuts none unless all still hold what was written.
    pub fn resume(&mut self, positions: &Positions) -> Result<()> {
        for path in &positions.read {
            self.before_reading(path)?;
        }
        for at in &positions.written {
            self.check_unprotected(&at.path)?;
            check_start(at)?;
        }
        for at in &positions.written {
            let cut = File::options().write(true).open(&at.path).and_then(|file| file.set_len(at.length));
            cut.map_err(|error| Error::writing(&at.path, &error))?;
            self.add(at.clone(), None);
        }
        Ok(())
    }

    fn own_path(&self, path: &Path) -> PathBuf {
        if self.suffix.is_empty() || paths::is_special(path) || path.is_dir() {
            return path.into();
        }
        let mut name = path.file_stem().unwrap_or_default().to_owned();
        name.push(&self.suffix);
        name.extend(path.extension().into_iter().flat_map(|extension| [".".as_ref(), extension]));
        path.with_file_name(name)
    }

    fn check_unprotected(&self, path: &Path) -> Result<()> {
        match self.protected.get(&paths::identity(path)) {
            Some(what) => Err(Error::cannot("overwrite", path, format!("it is {what}; write to another file"))),
            None => Ok(()),
        }
    }

    fn open(&mut self, name: &str) -> Result<usize> {
        if name.is_empty() {
            return Err(Error("cannot write to a file whose name is empty".into()));
        }
        let path = self.own_path(Path::new(name));
        // The plain name is checked too, so that a model is refused alike with and without replications.
        self.check_unprotected(Path::new(name))?;
        self.check_unprotected(&path)?;
        let place = match self.by_identity.get(&paths::identity(&path)) {
            Some(&place) => place,
            None => {
                let opened = if paths::is_special(&path) {
                    append_to(&path).map(Some)
                } else {
                    File::create(&path).map(|_| None)
                };
                let special = opened.map_err(|error| Error::writing(&path, &error))?;
                self.add(Position { path, length: 0, checksum: 0 }, special)
            }
        };
        self.by_name.insert(name.into(), place);
        Ok(place)
    }

    fn add(&mut self, at: Position, special: Option<File>) -> usize {
        self.by_identity.insert(paths::identity(&at.path), self.outputs.len());
        self.outputs.push(Output { at, pending: Vec::new(), special });
        self.outputs.len() - 1
    }
}

struct Output {
    at: Position,
    pending: Vec<u8>,
    /// An ordinary file is open only while it is flushed, so that a run can write any number of them.
    special: Option<File>,
}

impl Output {
    fn flush(&mut self) -> Result<()> {
        if self.pending.is_empty() {
            return Ok(());
        }
        let written = match &mut self.special {
            Some(file) => file.write_all(&self.pending),
            None => append_to(&self.at.path).and_then(|mut file| file.write_all(&self.pending)),
        };
        self.at.advance(&self.pending);
        self.pending.clear();
        written.map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => Error::cannot("write", &self.at.path, "it was removed during the run"),
            _ => Error::writing(&self.at.path, &error),
        })
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        let _ = self.flush();
    }
}

impl Position {
    fn advance(&mut self, bytes: &[u8]) {
        let mut hasher = crc32fast::Hasher::new_with_initial(self.checksum);
        hasher.update(bytes);
        self.checksum = hasher.finalize();
        self.length += bytes.len() as u64;
    }
}

fn append_to(path: &Path) -> io::Result<File> {
    File::options().append(true).open(path)
}

fn check_start(expected: &Position) -> Result<()> {
    let measure = || -> io::Result<Position> {
        let mut found = Position { length: 0, checksum: 0, ..expected.clone() };
        let (mut file, mut bytes) = (File::open(&expected.path)?.take(expected.length), vec![0; BUFFER]);
        while let count @ 1.. = file.read(&mut bytes)? {
            found.advance(&bytes[..count]);
        }
        Ok(found)
    };
    let cause = match measure() {
        Ok(found) if found == *expected => return Ok(()),
        Ok(_) => "it no longer holds the rows written before the checkpoint",
        Err(error) if error.kind() == io::ErrorKind::NotFound => "it is missing",
        Err(error) => return Err(Error::reading(&expected.path, &error)),
    };
    let way_out = "put the file back, or resume in the folder where the run started";
    Err(Error::cannot("go on writing", &expected.path, format!("{cause}; {way_out}")))
}
