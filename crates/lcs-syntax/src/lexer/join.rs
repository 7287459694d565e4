//! Statements that go on over several lines.

use super::{Kind, Token};
use crate::errors::Errors;
use crate::{Diagnostic, FileId};

const GOES_ON_AFTER: &[&str] = &[
    ",", "+", "-", "*", "/", "**", "=", "<>", "<", "<=", ">", ">=", ":", "div", "mod", "not", "and", "or", "has",
    "owns", "with",
];
const GOES_ON_INTO: &[&str] =
    &["and", "or", "is", "with", "given", "yielding", "do", "has", "owns", "refers", "belongs", "forwards"];

/// Drops the line breaks that do not end a statement.
pub(super) fn join_lines(file: FileId, tokens: &mut Vec<Token>, errors: &mut Errors) {
    reject_unclosed_brackets(file, tokens, errors);
    let (mut kept, mut brackets) = (0_usize, 0_usize);
    for index in 0..tokens.len() {
        let token = tokens[index];
        match token.key {
            "(" | "[" => brackets += 1,
            ")" | "]" => brackets = brackets.saturating_sub(1),
            _ => {}
        }
        let is_dropped = token.kind == Kind::Newline
            && (brackets > 0 || tokens[..kept].last().is_none_or(goes_on_after) || goes_on_into(&tokens[index + 1..]));
        if !is_dropped {
            tokens[kept] = token;
            kept += 1;
        }
    }
    tokens.truncate(kept);
}

fn goes_on_after(last: &Token) -> bool {
    last.kind == Kind::Newline || GOES_ON_AFTER.contains(&last.key)
}

fn goes_on_into(line: &[Token]) -> bool {
    let [first, second, ..] = line else { return false };
    let is_name = first.kind == Kind::Word && matches!(second.key, "=" | ":");
    GOES_ON_INTO.contains(&first.key) && !is_name
}

/// Turns each bracket that is never closed into an error token, so that it does not swallow the lines after it.
fn reject_unclosed_brackets(file: FileId, tokens: &mut [Token], errors: &mut Errors) {
    let mut open = Vec::new();
    for index in 0..tokens.len() {
        let token = tokens[index];
        if matches!(token.key, "(" | "[") {
            open.push(index);
        } else if matches!(token.key, ")" | "]") {
            open.pop();
        } else if token.kind == Kind::Eof || (token.starts_line && matches!(token.key, "end" | "endif" | "loop")) {
            for unclosed in open.drain(..) {
                let bracket = &mut tokens[unclosed];
                let closer = if bracket.key == "(" { ")" } else { "]" };
                let error = Diagnostic::error(bracket.span(file), format!("this `{}` is never closed", bracket.key));
                errors.report(bracket.line, error.with_help(format!("add a `{closer}`")));
                (bracket.kind, bracket.key) = (Kind::Error, "");
            }
        }
    }
}
