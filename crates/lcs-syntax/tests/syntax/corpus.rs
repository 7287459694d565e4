//! The project's own models, whole and damaged.

use std::fs;
use std::path::{Path, PathBuf};

use lcs_syntax::{decode, keywords, parse};

use crate::{messages, repository};

fn collect(folder: &Path, models: &mut Vec<(PathBuf, String)>) {
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            collect(&path, models);
        } else if path.extension().is_some_and(|extension| extension == "lcs") {
            let text = decode(&fs::read(&path).unwrap());
            models.push((path, text));
        }
    }
}

fn models() -> Vec<(PathBuf, String)> {
    let mut models = Vec::new();
    for folder in ["tests/conformance", "tests/known-answers", "bench"] {
        collect(&repository().join(folder), &mut models);
    }
    models.sort();
    assert!(models.len() > 50);
    models
}

fn correct_models() -> impl Iterator<Item = (PathBuf, String)> {
    models().into_iter().filter(|(_, text)| !text.contains("'' compile error"))
}

#[test]
fn errors_are_only_on_lines_marked_as_wrong() {
    for (path, text) in models() {
        for error in parse(0, &text).1 {
            let line = text[error.primary.span.start as usize..].lines().next().unwrap_or("");
            assert!(line.contains("'' compile error"), "{}\n{}", path.display(), messages(&text));
        }
    }
}

#[test]
fn indentation_means_nothing() {
    let mut random = fastrand::Rng::with_seed(1);
    for (path, text) in correct_models() {
        let ragged: String =
            text.lines().map(|line| " ".repeat(random.usize(..5)) + line.trim_start() + "\n").collect();
        assert_eq!(messages(&ragged), "", "{}", path.display());
    }
}

#[test]
fn a_missing_closer_is_one_error_that_shows_its_opening_line() {
    let indent = |line: &str| line.len() - line.trim_start().len();
    for (path, text) in correct_models().step_by(2) {
        let lines: Vec<&str> = text.lines().collect();
        for (index, line) in lines.iter().enumerate() {
            if !["end", "endif", "loop", "endselect", "endattempt"].contains(&line.trim()) {
                continue;
            }
            let damaged = [&lines[..index], &lines[index + 1..]].concat().join("\n");
            let errors = parse(0, &damaged).1;
            let context = format!("{}:{}\n{}", path.display(), index + 1, messages(&damaged));
            assert_eq!(errors.len(), 1, "{context}");
            let opener = errors[0].secondary.first().expect(&context).span.start as usize;
            let opening_line = damaged[..opener].matches('\n').count();
            assert!(errors[0].title.ends_with(&format!("has no `{}`", line.trim())), "{context}");
            assert!(opening_line < index && indent(lines[opening_line]) == indent(line), "{context}");
        }
    }
}

#[test]
fn damaged_models_never_panic() {
    let marks = "( ) [ ] { } \" \\ : , . '' ' ’ “ – ; # /* == ** - 1e999 é \u{a0} \0 \n \n\t\t elif".split(' ');
    let pieces: Vec<&str> = marks.chain(keywords()).collect();
    let models = models();
    let mut random = fastrand::Rng::with_seed(2);
    let mut rejected = 0;
    for _ in 0..4000 {
        let mut text = models[random.usize(..models.len())].1.clone();
        for _ in 0..random.usize(1..6) {
            let start = text.floor_char_boundary(random.usize(..=text.len()));
            let longest = if random.bool() { 3 } else { 60 };
            let end = text.floor_char_boundary(start + random.usize(..longest));
            let among = if random.bool() { 30 } else { pieces.len() };
            let piece = pieces[random.usize(..among)];
            text.replace_range(start..end, &if random.bool() { format!(" {piece} ") } else { piece.to_owned() });
        }
        rejected += usize::from(!messages(&text).is_empty());
    }
    assert!(rejected > 2000);
}

#[test]
fn heaps_of_words_never_panic() {
    let pieces: Vec<&str> = keywords().chain("x 1 = : , ( ) \"t\" \"{ }\" - \n".split(' ').cycle().take(100)).collect();
    let starts: Vec<&str> =
        "\nif \n else \n  end \nobject \nmain\n \n loop \n  case \nselect \npreamble\n".split(' ').collect();
    let mut random = fastrand::Rng::with_seed(3);
    let mut rejected = 0;
    for _ in 0..4000 {
        let words: Vec<&str> = (0..random.usize(1..30))
            .map(|_| if random.u8(..3) == 0 { &starts } else { &pieces })
            .collect::<Vec<_>>()
            .into_iter()
            .map(|words| words[random.usize(..words.len())])
            .collect();
        rejected += usize::from(!messages(&words.join(" ")).is_empty());
    }
    assert!(rejected > 3500);
}
