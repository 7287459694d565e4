//! What a path really leads to.

use std::fs::{self, Metadata};
use std::path::{Path, PathBuf};

/// Equal for all spellings of one file, and all links to it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Identity {
    Node(u64, u64),
    /// For a file that does not exist, or a system without node numbers.
    Place(PathBuf),
}

pub fn identity(path: &Path) -> Identity {
    fs::metadata(path).ok().as_ref().and_then(node).unwrap_or_else(|| Identity::Place(resolved(path)))
}

#[cfg(unix)]
pub fn node(file: &Metadata) -> Option<Identity> {
    use std::os::unix::fs::MetadataExt;
    Some(Identity::Node(file.dev(), file.ino()))
}

#[cfg(not(unix))]
pub fn node(_: &Metadata) -> Option<Identity> {
    None
}

/// The absolute path at the end of any links, even if no file is there yet.
pub fn resolved(path: &Path) -> PathBuf {
    const MOST_LINKS: usize = 40;
    let mut path = std::path::absolute(path).unwrap_or_else(|_| path.into());
    for _ in 0..MOST_LINKS {
        let Ok(target) = fs::read_link(&path) else { break };
        path.pop();
        path.push(target);
    }
    let in_real_folder = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(in_real_folder).unwrap_or(path)
}

/// Whether this is a device, a pipe or one of the program's own streams, which can be neither replaced nor cut.
pub fn is_special(path: &Path) -> bool {
    ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"].iter().any(|stream| path.starts_with(stream))
        || fs::metadata(path).is_ok_and(|file| !file.is_file() && !file.is_dir())
}
