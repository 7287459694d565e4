//! Errors and warnings, and how they are shown.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use crate::limits::MAX_ERRORS;
use crate::{Location, Sources, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Severity {
    Error,
    Warning,
    /// Shown under the heading "run-time error".
    RunTimeError,
}

/// A place in the source, with a remark that may be empty.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Label {
    pub span: Span,
    pub text: String,
}

/// One thing that is wrong with a model.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Diagnostic {
    pub severity: Severity,
    pub title: String,
    pub primary: Label,
    pub secondary: Vec<Label>,
    pub notes: Vec<String>,
    /// The way out.
    pub help: Option<String>,
}

impl Diagnostic {
    pub fn new(severity: Severity, span: Span, title: impl Into<String>) -> Self {
        let primary = Label { span, text: String::new() };
        Diagnostic { severity, title: title.into(), primary, secondary: Vec::new(), notes: Vec::new(), help: None }
    }

    pub fn error(span: Span, title: impl Into<String>) -> Self {
        Self::new(Severity::Error, span, title)
    }

    pub fn warning(span: Span, title: impl Into<String>) -> Self {
        Self::new(Severity::Warning, span, title)
    }

    pub fn run_time_error(span: Span, title: impl Into<String>) -> Self {
        Self::new(Severity::RunTimeError, span, title)
    }

    /// Sets the remark under the primary span.
    pub fn with_label(mut self, text: impl Into<String>) -> Self {
        self.primary.text = text.into();
        self
    }

    pub fn with_secondary(mut self, span: Span, text: impl Into<String>) -> Self {
        self.secondary.push(Label { span, text: text.into() });
        self
    }

    pub fn with_note(mut self, text: impl Into<String>) -> Self {
        self.notes.push(text.into());
        self
    }

    pub fn with_help(mut self, text: impl Into<String>) -> Self {
        self.help = Some(text.into());
        self
    }

    /// Adds "did you mean ...?" if [`nearest`](crate::nearest) found something.
    pub fn with_suggestion(self, suggestion: Option<&str>) -> Self {
        match suggestion {
            Some(name) => self.with_help(format!("did you mean `{name}`?")),
            None => self,
        }
    }

    pub fn is_error(&self) -> bool {
        self.severity != Severity::Warning
    }

    /// The message as the user sees it, ending in a line break. Its first `FILE:LINE:COLUMN` is the primary span's.
    pub fn render(&self, sources: &Sources, colour: bool) -> String {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
            Severity::RunTimeError => Level::ERROR.with_name("run-time error"),
        };
        let mut groups = Vec::new();
        let mut group = Group::with_title(level.clone().primary_title(&self.title));
        let secondary = self.secondary.iter().map(|label| (label, AnnotationKind::Context));
        for (label, kind) in [(&self.primary, AnnotationKind::Primary)].into_iter().chain(secondary) {
            let Location { file, line, column } = sources.location(label.span);
            let Excerpt { text, marked, starts_late } = excerpt(sources, label.span);
            let mark = kind.span(marked).label(Some(label.text.as_str()).filter(|text| !text.is_empty()));
            let snippet = Snippet::source(text).line_start(line as usize).annotation(mark);
            group = if starts_late {
                // The renderer would count the column from the cut.
                groups.push(group.element(Origin::path(file).line(line as usize).char_column(column as usize)));
                Group::with_level(level.clone()).element(snippet)
            } else {
                group.element(snippet.path(file))
            };
        }
        group = group.elements(self.notes.iter().map(|note| Level::NOTE.message(note)));
        group = group.elements(self.help.iter().map(|help| Level::HELP.message(help)));
        groups.push(group);
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        // `excerpt` has already cut the lines, so the renderer must not.
        renderer.term_width(usize::from(u16::MAX)).render(&groups) + "\n"
    }
}

/// Renders up to [`MAX_ERRORS`] diagnostics with empty lines between them, and says if there were more.
pub fn render_all(diagnostics: &[Diagnostic], sources: &Sources, colour: bool) -> String {
    let mut shown: Vec<String> = diagnostics.iter().take(MAX_ERRORS).map(|each| each.render(sources, colour)).collect();
    if diagnostics.len() > MAX_ERRORS {
        shown.push(format!("Only the first {MAX_ERRORS} messages are shown.\n"));
    }
    shown.join("\n")
}

/// Lines of up to this many bytes are shown whole.
const LONGEST_LINE: usize = 240;

/// The first line of a span, cut around the span's start if it is very long.
struct Excerpt {
    text: String,
    marked: Range<usize>,
    starts_late: bool,
}

fn excerpt(sources: &Sources, span: Span) -> Excerpt {
    let (line, start) = sources.line_and_offset(span);
    let (from, to) = if line.len() <= LONGEST_LINE {
        (0, line.len())
    } else {
        let reach = LONGEST_LINE / 4;
        (line.floor_char_boundary(start.saturating_sub(reach)), line.floor_char_boundary(start + reach))
    };
    let end = (start + sources.snippet(span).len()).min(to);
    let (before, after) = (if from > 0 { "..." } else { "" }, if to < line.len() { "..." } else { "" });
    let shift = |offset: usize| offset - from + before.len();
    // The space gives a mark at the end of the line something to stand under.
    let padding = if start == line.len() { " " } else { "" };
    let text = format!("{before}{}{after}{padding}", &line[from..to]);
    Excerpt { text, marked: shift(start)..shift(end) + padding.len(), starts_late: from > 0 }
}
