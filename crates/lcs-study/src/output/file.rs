//! Output files that are checked before a run, and replaced only once they are whole.

use std::fs::{self, File, OpenOptions};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

/// A path that is known to be writable. Nothing there changes until [`write`](Self::write).
#[derive(Debug)]
pub struct OutputFile {
    /// As the user wrote it.
    given: PathBuf,
    /// The file to replace, behind any links. `None` for a device or pipe, which is written to as it is.
    target: Option<PathBuf>,
}

impl OutputFile {
    /// Finds out whether `path` can be written. Errors name the path.
    pub fn reserve(path: &Path) -> io::Result<OutputFile> {
        let target = probe(path).map_err(|error| explain(path, &error))?;
        Ok(OutputFile { given: path.to_owned(), target })
    }

    pub fn write(&self, contents: &str) -> io::Result<()> {
        let written = match &self.target {
            Some(target) => replace(target, contents),
            None => {
                OpenOptions::new().append(true).open(&self.given).and_then(|mut to| to.write_all(contents.as_bytes()))
            }
        };
        written.map_err(|error| explain(&self.given, &error))
    }
}

fn probe(path: &Path) -> io::Result<Option<PathBuf>> {
    // `/dev/stdout` may lead to a plain file, which is already open and must not be replaced.
    let is_stream = path.parent().is_some_and(|folder| ["/dev", "/dev/fd"].map(Path::new).contains(&folder));
    let target = match fs::metadata(path) {
        Ok(found) if found.is_dir() => return Err(ErrorKind::IsADirectory.into()),
        Ok(found) if is_stream || !found.is_file() => return Ok(None),
        Ok(_) => OpenOptions::new().append(true).open(path).and_then(|_| path.canonicalize())?,
        Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
        Err(_) if path.file_name().is_none() || path.to_string_lossy().ends_with(std::path::is_separator) => {
            return Err(ErrorKind::IsADirectory.into());
        }
        Err(_) => path.to_owned(),
    };
    let (draft, _) = create_draft(&target)?;
    fs::remove_file(draft)?;
    Ok(Some(target))
}

fn create_draft(target: &Path) -> io::Result<(PathBuf, File)> {
    static DRAFTS: AtomicU64 = AtomicU64::new(0);
    loop {
        let number = DRAFTS.fetch_add(1, Ordering::Relaxed);
        let path = target.with_file_name(format!(".lcs-{}-{number}.tmp", std::process::id()));
        match File::create_new(&path) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
            created => return Ok((path, created?)),
        }
    }
}

fn replace(target: &Path, contents: &str) -> io::Result<()> {
    let (draft, mut file) = create_draft(target)?;
    let replaced = (|| {
        if let Ok(old) = fs::metadata(target) {
            file.set_permissions(old.permissions())?;
        }
        file.write_all(contents.as_bytes())?;
        file.sync_all()?;
        drop(file);
        fs::rename(&draft, target)
    })();
    replaced.inspect_err(|_| _ = fs::remove_file(&draft))
}

fn explain(path: &Path, error: &io::Error) -> io::Error {
    let cause = match error.kind() {
        ErrorKind::NotFound => "its folder does not exist; create the folder or choose another path".to_owned(),
        ErrorKind::IsADirectory => "it names a folder; add a file name".to_owned(),
        _ => format!("{error}; choose another path"),
    };
    io::Error::new(error.kind(), format!("cannot write `{}`: {cause}", path.display()))
}
