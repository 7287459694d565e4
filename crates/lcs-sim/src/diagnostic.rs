//! Errors, warnings and notes as values.

use lcs_syntax::Sources;
use std::fmt;

/// How much a [`Diagnostic`] matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// The model could not be compiled, or could not go on.
    Error,
    /// A reason to doubt the model, its data or its figures.
    Warning,
    /// Something worth knowing, such as the tasks that were left waiting.
    Note,
}

/// A place in a model's source.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// As the model or its importer named it. A library is named like `<network>`.
    pub file: String,
    /// Counted from 1.
    pub line: u32,
    /// In characters, counted from 1.
    pub column: u32,
}

/// One message. It displays as the command shows it, with the source line and any way out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    severity: Severity,
    message: String,
    place: Option<Place>,
    plain: String,
    coloured: String,
}

impl Diagnostic {
    /// Whether it is an error, a warning or a note.
    pub fn severity(&self) -> Severity {
        self.severity
    }

    /// What happened, without the source line or the way out.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// Where it happened, if it has one place in the model.
    pub fn place(&self) -> Option<&Place> {
        self.place.as_ref()
    }

    pub(crate) fn unplaced(severity: Severity, message: impl Into<String>) -> Self {
        let message = message.into().trim_end().to_owned();
        let (word, colour) = match severity {
            Severity::Error => ("error", 91),
            Severity::Warning => ("warning", 33),
            Severity::Note => ("note", 92),
        };
        let (plain, coloured) = (format!("{word}: {message}"), format!("\x1b[1;{colour}m{word}\x1b[0m: {message}"));
        Self { severity, message, place: None, plain, coloured }
    }

    pub(crate) fn placed(diagnostic: &lcs_syntax::Diagnostic, sources: &Sources) -> Self {
        let at = sources.location(diagnostic.primary.span);
        let render = |colour| diagnostic.render(sources, colour).trim_end().to_owned();
        Self {
            severity: if diagnostic.is_error() { Severity::Error } else { Severity::Warning },
            message: diagnostic.title.clone(),
            place: Some(Place { file: at.file.to_owned(), line: at.line, column: at.column }),
            plain: render(false),
            coloured: render(true),
        }
    }

    /// As many as anyone would read, and a note if there were more.
    pub(crate) fn all(diagnostics: &[lcs_syntax::Diagnostic], sources: &Sources) -> Vec<Self> {
        let most = lcs_syntax::limits::MAX_ERRORS;
        let more = (diagnostics.len() > most)
            .then(|| Self::unplaced(Severity::Note, format!("only the first {most} messages are shown")));
        diagnostics.iter().take(most).map(|each| Self::placed(each, sources)).chain(more).collect()
    }

    pub(crate) fn followed_by(mut self, text: &str) -> Self {
        self.plain += text;
        self.coloured += text;
        self
    }

    pub(crate) fn shown(&self, colour: bool) -> &str {
        if colour { &self.coloured } else { &self.plain }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.plain)
    }
}
