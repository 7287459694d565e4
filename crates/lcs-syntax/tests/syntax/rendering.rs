//! Places, messages and suggestions.

use lcs_syntax::{Diagnostic, Sources, Span, nearest};

fn span_of(sources: &Sources, file: u32, part: &str) -> Span {
    let start = sources.text(file).find(part).unwrap() as u32;
    Span { file, start, end: start + part.len() as u32 }
}

#[test]
fn columns_count_characters() {
    let mut sources = Sources::new();
    let file = sources.add("a.lcs", format!("é\n{}here\nlast", "é".repeat(1000)));
    assert_eq!(sources.location(span_of(&sources, file, "here")).to_string(), "a.lcs:2:1001");
    assert_eq!(sources.location(span_of(&sources, file, "last")).to_string(), "a.lcs:3:1");
    assert_eq!(sources.line(span_of(&sources, file, "ast")), "last");
    assert_eq!(sources.line(Span { file: 7, start: 5, end: 9 }), "");
}

#[test]
fn the_primary_place_comes_first() {
    let mut sources = Sources::new();
    let (library, model) = (sources.add("library.lcs", "tally waits\n"), sources.add("model.lcs", "\n\tprint waits\n"));
    let error = Diagnostic::run_time_error(span_of(&sources, model, "waits"), "a title")
        .with_label("a label")
        .with_secondary(span_of(&sources, library, "waits"), "declared here")
        .with_note("a note")
        .with_help("a way out");
    insta::assert_snapshot!(error.render(&sources, false));
    assert!(error.render(&sources, true).contains('\u{1b}'));
}

#[test]
fn long_lines_are_cut() {
    let mut sources = Sources::new();
    let file = sources.add("model.lcs", format!("{0}wrong{0}", " é +".repeat(10_000)));
    insta::assert_snapshot!(Diagnostic::warning(span_of(&sources, file, "wrong"), "a title").render(&sources, false));
}

#[test]
fn suggestions() {
    let names = ["teller", "Time.In.Bank", "x", "tellers"];
    assert_eq!(nearest("teler", names), Some("teller"));
    assert_eq!(nearest("TELLRES", names), Some("tellers"));
    assert_eq!(nearest("time_in_bank", names), Some("Time.In.Bank"));
    assert_eq!(nearest("y", names), None);
    assert_eq!(nearest("customer", names), None);
}
