//! Checks a model without making machine code. Every import fails.

use crate::worker::INPUT;
use lcs_check::{Loaded, Loader};

const STACK_BYTES: usize = 256 << 20;

struct OneFile<'a>(&'a [u8]);

impl Loader for OneFile<'_> {
    fn file(&mut self, importer: Option<&str>, name: &str) -> Result<Loaded, String> {
        let root = || Loaded { name: name.into(), identity: name.into(), bytes: self.0.into() };
        importer.is_none().then(root).ok_or_else(|| "there is no such file".into())
    }

    fn library(&mut self, _name: &str) -> Result<Loaded, String> {
        Err("there are no libraries".into())
    }
}

pub fn attempt(input: &[u8]) -> &'static str {
    stacker::grow(STACK_BYTES, || {
        let checked = lcs_check::check(INPUT, &mut OneFile(input), &Default::default());
        std::hint::black_box(lcs_syntax::render_all(&checked.diagnostics, &checked.sources, false));
        if checked.diagnostics.iter().any(lcs_syntax::Diagnostic::is_error) { "refused" } else { "accepted" }
    })
}
