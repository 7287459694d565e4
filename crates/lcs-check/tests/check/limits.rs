//! Models that are large in some way are checked, or refused with a reason.

use crate::support::{accepted, check, check_files, on_large_stack};
use lcs_check::limits::*;
use lcs_check::{Checked, Options};
use lcs_syntax::limits::MAX_EXPRESSION_DEPTH;

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|index| line(index) + "\n").collect()
}

fn large(text: &str) -> Checked {
    on_large_stack(|| check(text))
}

#[track_caller]
fn assert_refused(checked: Checked, reason: &str) {
    let titles: Vec<_> = checked.diagnostics.iter().map(|each| &each.title).collect();
    assert!(!titles.is_empty() && titles.iter().all(|title| title.contains(reason)), "{titles:?}");
}

#[test]
fn inheritance() {
    let chain = |count| lines(count, |i| format!("every c{i} is c{}", i + 1)) + &format!("every c{count} has x\n");
    accepted(large(&chain(MAX_SUPERCLASSES)));
    assert_refused(large(&chain(MAX_SUPERCLASSES + 1)), "more than 200 classes");
    assert_refused(large(&chain(5000)), "more than 200 classes");
}

#[test]
fn constants_that_need_later_ones() {
    let chain =
        |count| lines(count, |i| format!("constant c{i} = c{} + 1", i + 1)) + &format!("constant c{count} = 0\n");
    accepted(large(&chain(MAX_FORWARD_CHAIN - 1)));
    assert_refused(large(&chain(20_000)), "declared later");
    let high = " + 1".repeat(MAX_EXPRESSION_DEPTH - 10);
    let chain = lines(30, |i| format!("constant c{i} = c{}{high}", i + 1)) + "constant c30 = 0\n";
    assert_refused(large(&chain), "declared later");
}

#[test]
fn imports() {
    let chain = |count: usize| {
        let file =
            |i| (format!("{i}.lcs"), if i < count { format!("import \"{}.lcs\"", i + 1) } else { String::new() });
        let files: Vec<_> = (0..=count).map(file).collect();
        let files: Vec<_> = files.iter().map(|(name, text)| (name.as_str(), text.as_str())).collect();
        on_large_stack(|| check_files(&files, &Options::default()))
    };
    accepted(chain(MAX_IMPORT_DEPTH));
    assert_refused(chain(MAX_IMPORT_DEPTH + 1), "nested more than");
}

#[test]
fn arrays_of_arrays() {
    let chain = |count| "let a0 = 1\n".to_owned() + &lines(count, |i| format!("let a{} = [a{i}]", i + 1));
    accepted(large(&chain(MAX_ARRAY_NESTING)));
    assert_refused(large(&chain(1000)), "nested more than");
}

/// These run on the test's own small stack, so nothing may recurse along the chain.
#[test]
fn long_chains_of_calls_and_references() {
    const LENGTH: usize = 10_000;
    let methods = lines(LENGTH, |i| format!("method m{i} for p\n   m{}\nend", i + 1));
    let model = format!("every p is process\n{methods}method m{LENGTH} for p\n   wait 1\nend\n");
    let checked = check(&(model + "main\n   create p\n   ask p to m0\nend\n"));
    assert!(checked.diagnostics[0].secondary.len() < 10);
    assert_refused(checked, "time-elapsing");

    let routines = lines(LENGTH, |i| format!("constant c{i} = r{i}\nroutine r{i}\n   return with c{}\nend", i + 1));
    accepted(check(&format!("{routines}constant c{LENGTH} = 1\n")));

    let classes = lines(LENGTH / 5, |i| format!("every k{i} refers to k{}", i + 1));
    accepted(check(&format!("{classes}every k{} has x\nmethod get for k0\n   return with x\nend\n", LENGTH / 5)));
}

#[test]
fn long_lists_give_low_trees() {
    let numbers = (0..50_000).map(|i| i.to_string()).collect::<Vec<_>>().join(", ");
    accepted(check(&format!(
        "main\n   print max({numbers})\n   select case 1\n   case {numbers}\n   endselect\nend\n"
    )));
}
