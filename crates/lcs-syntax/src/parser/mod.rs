//! From tokens to the tree.

use crate::ast::{Expr, ExprKind, File};
use crate::{Diagnostic, FileId, Span};

/// Reads a whole file. The errors come in the order of their places.
pub fn parse(file: FileId, _text: &str) -> (File, Vec<Diagnostic>) {
    (File::default(), vec![unwritten(file)])
}

/// Reads a text that is one expression, such as the value of `--set`.
pub fn parse_expression(file: FileId, _text: &str) -> (Expr, Vec<Diagnostic>) {
    (Expr { kind: ExprKind::Error, span: Span::default() }, vec![unwritten(file)])
}

fn unwritten(file: FileId) -> Diagnostic {
    Diagnostic::error(Span { file, ..Span::default() }, "the parser is not written yet")
}
