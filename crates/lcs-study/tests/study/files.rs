use std::fs;

use lcs_study::OutputFile;

#[test]
fn a_file_is_untouched_until_it_is_written() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.json");
    fs::write(&path, "old").unwrap();
    let file = OutputFile::reserve(&path).unwrap();
    OutputFile::reserve(&folder.path().join("never.json")).unwrap();
    assert_eq!(fs::read_to_string(&path).unwrap(), "old");
    file.write("new").unwrap();
    assert_eq!(fs::read_to_string(&path).unwrap(), "new");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn an_unwritable_path_is_found_at_once() {
    let folder = tempfile::tempdir().unwrap();
    for (name, cause) in [("no/out.json", "folder does not exist"), ("", "names a folder"), ("no/", "names a folder")] {
        let message = OutputFile::reserve(&folder.path().join(name)).unwrap_err().to_string();
        assert!(message.contains(cause) && message.contains(name), "{message}");
    }
}

#[cfg(unix)]
#[test]
fn a_link_stays_a_link() {
    let folder = tempfile::tempdir().unwrap();
    let (link, target) = (folder.path().join("link"), folder.path().join("target"));
    fs::write(&target, "old").unwrap();
    std::os::unix::fs::symlink(&target, &link).unwrap();
    OutputFile::reserve(&link).unwrap().write("new").unwrap();
    assert_eq!(fs::read_to_string(&target).unwrap(), "new");
}
