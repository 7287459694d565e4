//! The errors found in one file.

use std::collections::HashSet;

use crate::Diagnostic;
use crate::limits::MAX_ERRORS;

/// Keeps the first error of each line, since a second one there mostly follows from it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Errors {
    pub kept: Vec<Diagnostic>,
    /// Includes those that were too many to keep.
    pub count: usize,
    lines: HashSet<u32>,
    /// How many an earlier stage kept. They must not crowd out this stage's, which may be on earlier lines.
    inherited: usize,
}

impl Errors {
    pub fn for_next_stage(&self) -> Errors {
        Errors { inherited: self.kept.len(), ..self.clone() }
    }

    pub fn has_line(&self, line: u32) -> bool {
        self.lines.contains(&line)
    }

    pub fn report(&mut self, line: u32, error: Diagnostic) {
        if self.lines.insert(line) {
            self.push(error);
        }
    }

    /// Adds an error whatever else its line has. Gives its index, if it is kept.
    pub fn push(&mut self, error: Diagnostic) -> Option<usize> {
        self.count += 1;
        // One more than is shown, so that the reader can be told that there are more.
        (self.kept.len() <= self.inherited + MAX_ERRORS).then(|| {
            self.kept.push(error);
            self.kept.len() - 1
        })
    }

    pub fn into_sorted(mut self) -> Vec<Diagnostic> {
        self.kept.sort_by_key(|error| error.primary.span.start);
        self.kept.truncate(MAX_ERRORS + 1);
        self.kept
    }
}
