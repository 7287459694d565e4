//! Files outside the crate that repeat what it knows.

use std::fs;

use lcs_syntax::keywords;
use lcs_syntax::limits::*;

use crate::repository;

fn read(path: &str) -> String {
    fs::read_to_string(repository().join(path)).unwrap()
}

#[test]
fn the_editor_grammar_knows_every_keyword() {
    let grammar: serde_json::Value = serde_json::from_str(&read("editors/lcs.tmLanguage.json")).unwrap();
    let rules = grammar["repository"]["words"]["patterns"].as_array().unwrap();
    let patterns: Vec<String> = rules.iter().map(|rule| rule["match"].as_str().unwrap().replace("\\.", ".")).collect();
    let known: Vec<&str> = patterns.iter().flat_map(|pattern| pattern.split(['|', ':', ')'])).collect();
    assert_eq!(keywords().filter(|word| !known.contains(word)).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn the_reference_states_the_limits() {
    let page = read("docs/language/limits.md");
    for (row, limit) in [
        ("| The size of one file", MAX_SOURCE_BYTES >> 20),
        ("| Blocks", MAX_BLOCK_NESTING),
        ("| Brackets", MAX_EXPRESSION_NESTING),
        ("| Texts", MAX_TEXT_NESTING),
        ("| Terms", MAX_EXPRESSION_DEPTH),
        ("| WIDTH", MAX_FORMAT_WIDTH as usize),
        ("| PLACES", MAX_FORMAT_PLACES as usize),
        ("| Messages", MAX_ERRORS),
    ] {
        let line = page.lines().find(|line| line.starts_with(row)).expect(row);
        assert!(line.contains(&format!("| {limit} ")), "{line}");
    }
}
