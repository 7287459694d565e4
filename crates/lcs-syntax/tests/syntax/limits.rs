//! Each limit can be reached, and going past it is one clear error. All of it fits a stack of 2 MB.

use lcs_syntax::limits::*;
use lcs_syntax::parse;

use crate::{messages, titles};

fn titles_on_small_stack(model: String) -> Vec<String> {
    std::thread::Builder::new().stack_size(2 << 20).spawn(move || titles(&model)).unwrap().join().unwrap()
}

fn assert_limit(limit: usize, title: &str, model: impl Fn(usize) -> String) {
    assert_eq!(titles_on_small_stack(model(limit)), [""; 0]);
    for size in [limit + 1, 20_000] {
        let found = titles_on_small_stack(model(size));
        assert!(found.len() == 1 && found[0].contains(title), "{found:?}");
    }
}

fn wrapped(opening: &str, middle: &str, closing: &str, times: usize) -> String {
    format!("{}{middle}{}", opening.repeat(times), closing.repeat(times))
}

#[test]
fn nested_expressions_and_types() {
    let forms = [("(", ")"), ("[", "]"), ("f(", ")"), ("not ", ""), ("size of ", ""), ("if ", " then 1 else 2")];
    for (opening, closing) in forms {
        let model = |depth| format!("let x = {}", wrapped(opening, "y", closing, depth));
        assert_limit(MAX_EXPRESSION_NESTING, "nested more than", model);
    }
    let model = |depth| format!("let x = array(1) of {}real", "array of ".repeat(depth));
    assert_limit(MAX_EXPRESSION_NESTING, "nested more than", model);
    assert_limit(MAX_TEXT_NESTING, "texts are nested", |depth| {
        format!("let x = {}", wrapped("\"{", "1", "}\"", depth))
    });
}

#[test]
fn nested_blocks_around_the_deepest_expression() {
    let deepest = format!("print {}\n", wrapped("a or b and c = d + e * f(", "1", ")", MAX_EXPRESSION_NESTING));
    for (opening, closing) in [
        ("if x\n", "endif\n"),
        ("if x then ", ""),
        ("while x do\n", "loop\n"),
        ("attempt\n", "endattempt\n"),
        ("select case x\ncase 1\n", "endselect\n"),
        ("object inner\n", "end\n"),
    ] {
        let model = |depth: usize| format!("object outer\n{}end\n", wrapped(opening, &deepest, closing, depth - 1));
        assert_limit(MAX_BLOCK_NESTING, "blocks are nested", model);
    }
    assert_limit(MAX_BLOCK_NESTING, "blocks are nested", |depth| wrapped("preamble\n", "", "end\n", depth));
}

#[test]
fn chains() {
    for link in ["y + ", "y and ", "y ** ", "- ", "y:", "if y then 1 else "] {
        assert_limit(MAX_EXPRESSION_DEPTH, "chain of more than", |terms| {
            format!("let x = {}y", link.repeat(terms - 1))
        });
    }
}

#[test]
fn lists_have_no_limit() {
    let many = |item: &str| item.repeat(20_000);
    for body in [
        format!("if x\n{}endif", many("else if x\nprint\n")),
        format!("select case x\n{}endselect", many("case 1\nprint\n")),
        format!("select case x\ncase {}2\nendselect", many("1, ")),
        format!("print [{}2]", many("1 + 1, ")),
        format!("print \"{}\"", many("{x} ")),
    ] {
        assert_eq!(titles_on_small_stack(format!("main\n{body}\nend")), [""; 0]);
    }
}

#[test]
fn formats() {
    assert_limit(MAX_FORMAT_WIDTH as usize, "too large", |width| format!("let x = \"{{1:{width}}}\""));
    assert_limit(MAX_FORMAT_PLACES as usize, "too large", |places| format!("let x = \"{{1:.{places}}}\""));
}

#[test]
fn size_of_a_file() {
    assert_eq!(titles(&format!("''{}", " ".repeat(MAX_SOURCE_BYTES - 2))), [""; 0]);
    assert_eq!(titles(&" ".repeat(MAX_SOURCE_BYTES + 1)), ["this file is larger than the limit of 32 MB"]);
}

#[test]
fn the_first_errors_are_the_ones_shown() {
    let model = format!("main\nprint )\n{}end", "print 1;\n".repeat(5000));
    assert_eq!(parse(0, &model).1.len(), MAX_ERRORS + 1);
    let shown = messages(&model);
    assert!(shown.starts_with("error: expected a value"));
    assert_eq!(shown.matches("error: ").count(), MAX_ERRORS);
    assert!(shown.ends_with("Only the first 100 messages are shown.\n"));
}
