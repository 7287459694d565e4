//! Literals, names, brackets, and what may follow them.

use super::{Parsed, Parser};
use crate::ast::{Expr, ExprKind, TextPiece};
use crate::lexer::{Kind, read_format, unescape};

impl Parser<'_> {
    /// A value with its `:NAME`s and `(...)`s. Every place is one.
    pub(super) fn postfix(&mut self) -> Parsed<Expr> {
        let start = self.here();
        let mut value = self.primary()?;
        loop {
            let kind = if self.accept(":") {
                ExprKind::Member { object: Box::new(value), name: self.name()? }
            } else if self.next.key == "(" {
                ExprKind::Apply { callee: Box::new(value), args: self.bracketed("(", ")")? }
            } else {
                return Ok(value);
            };
            value = self.node(start, kind)?;
        }
    }

    pub(super) fn bracketed(&mut self, opening: &'static str, closing: &'static str) -> Parsed<Vec<Expr>> {
        self.expect(opening)?;
        let outside = std::mem::replace(&mut self.in_every, false);
        let items = if self.next.key == closing { Vec::new() } else { self.commas(Self::expression)? };
        self.in_every = outside;
        if !self.accept(closing) {
            return Err(self.expected(&format!("`,` or `{closing}`")));
        }
        Ok(items)
    }

    pub(super) fn parenthesised(&mut self) -> Parsed<Expr> {
        let start = self.here();
        let mut items = self.bracketed("(", ")")?;
        items.pop().filter(|_| items.is_empty()).ok_or_else(|| {
            self.fail(self.since(start), "expected one value in these brackets", "an array is written `[1, 2, 3]`")
        })
    }

    fn primary(&mut self) -> Parsed<Expr> {
        let start = self.here();
        let kind = match (self.next.kind, self.next.key) {
            (Kind::TextStart, _) => ExprKind::Text(self.text()?),
            (_, "[") => ExprKind::Array(self.bracketed("[", "]")?),
            (_, "(") => {
                let inner = self.parenthesised()?;
                match inner.kind {
                    ExprKind::Name(class) if matches!(self.next.key, "self" | "self.v") => {
                        self.bump();
                        ExprKind::SelfAs(class)
                    }
                    _ => return Ok(inner),
                }
            }
            _ => self.leaf()?,
        };
        self.node(start, kind)
    }

    fn leaf(&mut self) -> Parsed<ExprKind> {
        let kind = match (self.next.kind, self.next.key) {
            (Kind::Integer, _) => self.digits().parse().map(ExprKind::Integer).map_err(|_| {
                let help = format!("the largest integer is {}; for a real, write a point or an exponent", i64::MAX);
                self.fail(self.here(), "this number is too large for an integer", help)
            })?,
            (Kind::Real, _) => match self.digits().parse::<f64>() {
                Ok(real) if real.is_finite() => ExprKind::Real(real),
                _ => {
                    let help = "the largest real is about 1.8e308; beyond that there is only `infinity`";
                    return Err(self.fail(self.here(), "this number is too large", help));
                }
            },
            (_, "true") => ExprKind::Boolean(true),
            (_, "false") => ExprKind::Boolean(false),
            (_, "null") => ExprKind::Null,
            (_, "self" | "self.v") => ExprKind::SelfRef,
            (_, "class") if self.is_name(1) => {
                self.bump();
                self.article(&["priority", "near", "exists"]);
                return self.name().map(ExprKind::ClassValue);
            }
            _ if self.is_name(0) => return self.name().map(ExprKind::Name),
            _ => return Err(self.expected_name("a value")),
        };
        self.bump();
        Ok(kind)
    }

    /// The next token, a number, without its underscores.
    pub(super) fn digits(&self) -> String {
        self.next.text(self.source).replace('_', "")
    }

    fn text(&mut self) -> Parsed<Vec<TextPiece>> {
        self.bump();
        let outside = std::mem::replace(&mut self.in_every, false);
        let mut pieces = Vec::new();
        loop {
            let token = self.bump();
            pieces.push(match token.kind {
                Kind::TextLiteral => TextPiece::Literal(unescape(token.text(self.source))),
                Kind::InsertStart => {
                    let value = self.expression()?;
                    let format = read_format(self.expect_kind(Kind::InsertEnd, "`}`")?.text(self.source));
                    let (width, places) = format.map_or((0, None), |format| (format.width, format.places));
                    TextPiece::Insert { value, width, places }
                }
                _ => break,
            });
        }
        self.in_every = outside;
        Ok(pieces)
    }

    /// A text without insertions.
    pub(super) fn plain_text(&mut self, what: &str) -> Parsed<String> {
        let start = self.here();
        if self.next.kind != Kind::TextStart {
            return Err(self.expected(what));
        }
        match self.text()?.as_slice() {
            [] => Ok(String::new()),
            [TextPiece::Literal(text)] => Ok(text.clone()),
            _ => Err(self.fail(self.since(start), "this text cannot have insertions", "write `\\{` for a brace")),
        }
    }
}
