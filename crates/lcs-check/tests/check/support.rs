//! Checks models that are held in memory.

use crate::validate::validate;
use lcs_check::ir::Program;
use lcs_check::{Checked, Loaded, Loader, Options};

/// Names and texts. The first is the model, and a library's name is in angle brackets.
struct Files<'f>(&'f [(&'f str, &'f str)]);

impl Loader for Files<'_> {
    fn file(&mut self, _importer: Option<&str>, name: &str) -> Result<Loaded, String> {
        let (_, text) = self.0.iter().find(|(known, _)| *known == name).ok_or("there is no such file")?;
        Ok(Loaded { name: name.to_owned(), identity: name.to_owned(), bytes: text.as_bytes().to_vec() })
    }

    fn library(&mut self, name: &str) -> Result<Loaded, String> {
        self.file(None, &format!("<{name}>")).map_err(|_| "there is no such library".to_owned())
    }
}

/// Runs on a stack as large as the command's.
pub fn on_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(256 << 20).spawn_scoped(scope, work).unwrap();
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// Whatever program comes out is validated.
pub fn check_with(loader: &mut dyn Loader, root: &str, options: &Options) -> Checked {
    let checked = lcs_check::check(root, loader, options);
    assert_eq!(checked.program.is_none(), checked.diagnostics.iter().any(|each| each.is_error()));
    if let Some(program) = &checked.program {
        let faults = validate(program);
        assert!(faults.is_empty(), "{root} is lowered wrongly:\n{}\n{}", faults.join("\n"), checked.sources.text(0));
    }
    checked
}

pub fn check_files(files: &[(&str, &str)], options: &Options) -> Checked {
    check_with(&mut Files(files), files[0].0, options)
}

pub fn check(text: &str) -> Checked {
    check_files(&[("model.lcs", text)], &Options::default())
}

pub fn setting(name: &str, value: &str) -> Options {
    Options { settings: vec![(name.to_owned(), value.to_owned())], ..Options::default() }
}

pub fn messages(checked: &Checked) -> String {
    lcs_syntax::render_all(&checked.diagnostics, &checked.sources, false)
}

#[track_caller]
pub fn accepted(checked: Checked) -> Program {
    let messages = messages(&checked);
    checked.program.unwrap_or_else(|| panic!("{messages}"))
}
