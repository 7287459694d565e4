//! The files of a model, and places in them.

use std::fmt;
use std::sync::Arc;

/// A file's number in [`Sources`], counted from 0.
pub type FileId = u32;

/// The bytes `start..end` of a file's decoded text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end.max(self.end), ..self }
    }
}

/// Where a span starts. It shows as `FILE:LINE:COLUMN`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Location<'a> {
    pub file: &'a str,
    /// Counted from 1.
    pub line: u32,
    /// In characters, counted from 1.
    pub column: u32,
}

impl fmt::Display for Location<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

/// The names and decoded texts of a model's files. Clones share the texts.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Vec<Arc<SourceFile>>,
}

/// Characters are counted in advance up to every multiple of this many bytes, so that long lines cost no more.
const CHUNK: usize = 256;

#[derive(Debug)]
struct SourceFile {
    name: String,
    text: String,
    line_starts: Vec<usize>,
    characters_before_chunk: Vec<usize>,
}

static UNKNOWN_FILE: SourceFile = SourceFile {
    name: String::new(),
    text: String::new(),
    line_starts: Vec::new(),
    characters_before_chunk: Vec::new(),
};

fn count_characters(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| byte & 0xC0 != 0x80).count()
}

impl SourceFile {
    fn new(name: String, text: String) -> Self {
        let line_starts = text.match_indices('\n').map(|(at, _)| at + 1).collect();
        let mut characters_before_chunk = vec![0];
        let mut total = 0;
        for chunk in text.as_bytes().chunks(CHUNK) {
            total += count_characters(chunk);
            characters_before_chunk.push(total);
        }
        SourceFile { name, text, line_starts, characters_before_chunk }
    }

    fn characters_before(&self, offset: usize) -> usize {
        let chunk = offset / CHUNK;
        let counted = self.characters_before_chunk.get(chunk).copied().unwrap_or(0);
        counted + count_characters(&self.text.as_bytes()[chunk * CHUNK..offset])
    }

    fn boundary(&self, offset: u32) -> usize {
        self.text.floor_char_boundary(offset as usize)
    }

    /// The index of the line that holds `offset`, and the offset of its first byte.
    fn line_at(&self, offset: usize) -> (usize, usize) {
        let index = self.line_starts.partition_point(|&start| start <= offset);
        (index, index.checked_sub(1).map_or(0, |before| self.line_starts[before]))
    }
}

impl Sources {
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a file whose text came from [`decode`](crate::decode).
    pub fn add(&mut self, name: impl Into<String>, text: impl Into<String>) -> FileId {
        self.files.push(Arc::new(SourceFile::new(name.into(), text.into())));
        self.files.len() as FileId - 1
    }

    fn file(&self, file: FileId) -> &SourceFile {
        self.files.get(file as usize).map_or(&UNKNOWN_FILE, |file| file)
    }

    pub fn name(&self, file: FileId) -> &str {
        &self.file(file).name
    }

    pub fn text(&self, file: FileId) -> &str {
        &self.file(file).text
    }

    /// The name and text of each file, in the order of their numbers.
    pub fn files(&self) -> impl ExactSizeIterator<Item = (&str, &str)> {
        self.files.iter().map(|file| (file.name.as_str(), file.text.as_str()))
    }

    /// The text that a span covers.
    pub fn snippet(&self, span: Span) -> &str {
        let file = self.file(span.file);
        &file.text[file.boundary(span.start)..file.boundary(span.end.max(span.start))]
    }

    /// Where a span starts, found in logarithmic time.
    pub fn location(&self, span: Span) -> Location<'_> {
        let file = self.file(span.file);
        let offset = file.boundary(span.start);
        let (index, line_start) = file.line_at(offset);
        let column = file.characters_before(offset) - file.characters_before(line_start);
        Location { file: &file.name, line: index as u32 + 1, column: column as u32 + 1 }
    }

    /// The line on which a span starts, without its line break.
    pub fn line(&self, span: Span) -> &str {
        self.line_and_offset(span).0
    }

    /// The line on which a span starts, and the byte of that line at which it does.
    pub(crate) fn line_and_offset(&self, span: Span) -> (&str, usize) {
        let file = self.file(span.file);
        let offset = file.boundary(span.start);
        let (index, start) = file.line_at(offset);
        let end = file.line_starts.get(index).map_or(file.text.len(), |next| next - 1);
        (&file.text[start..end], offset - start)
    }
}
