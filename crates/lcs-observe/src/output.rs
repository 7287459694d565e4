//! The files that this crate writes.

use serde::Serialize;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

/// A file that grows as the run goes.
pub struct Stream {
    path: PathBuf,
    file: BufWriter<Reluctant>,
}

/// Keeps its old contents until something is written, since the model may yet turn out to read them.
struct Reluctant {
    file: File,
    is_emptied: bool,
}

impl Reluctant {
    fn emptied(&mut self) -> io::Result<&mut File> {
        if !std::mem::replace(&mut self.is_emptied, true) && self.file.metadata()?.is_file() {
            self.file.set_len(0)?;
        }
        Ok(&mut self.file)
    }
}

impl Write for Reluctant {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.emptied()?.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.emptied()?.flush()
    }
}

fn complaint(path: &Path, error: &io::Error) -> String {
    match error.kind() {
        io::ErrorKind::NotFound => format!("cannot write {}: its folder does not exist", path.display()),
        _ => format!("cannot write {}: {error}", path.display()),
    }
}

impl Stream {
    pub fn create(path: &Path) -> Result<Self, String> {
        let opened = File::options().write(true).create(true).truncate(false).open(path);
        let file = Reluctant { file: opened.map_err(|error| complaint(path, &error))?, is_emptied: false };
        Ok(Self { path: path.into(), file: BufWriter::with_capacity(1 << 16, file) })
    }

    /// `separator` follows the value.
    pub fn put(&mut self, value: &impl Serialize, separator: &str) -> Result<(), String> {
        serde_json::to_writer(&mut self.file, value).map_err(|error| complaint(&self.path, &error.into()))?;
        self.put_text(separator)
    }

    pub fn put_text(&mut self, text: &str) -> Result<(), String> {
        self.file.write_all(text.as_bytes()).map_err(|error| complaint(&self.path, &error))
    }

    /// Drops what has not been written yet.
    pub fn abandon(self) {
        drop(self.file.into_parts());
    }

    pub fn flush(&mut self) -> Result<(), String> {
        self.file.flush().map_err(|error| complaint(&self.path, &error))
    }
}

/// Replaces a file only once its new contents are whole.
pub fn replace_with_json(path: &Path, value: &impl Serialize) -> Result<(), String> {
    let fill = |file: &mut dyn Write| {
        serde_json::to_writer_pretty(&mut *file, value)?;
        writeln!(file)
    };
    lcs_data::atomic::replace(path, fill).map_err(|error| error.0)
}
