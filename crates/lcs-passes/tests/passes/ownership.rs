//! Borrows, moves, takes and arguments.

use crate::{assert_counts, text};
use lcs_passes::Passes;

fn with_grid(statements: &str) -> String {
    format!(
        "define grid, other as array of array of integer
routine spoil(n: integer)\nif n > 0 then spoil(n - 1)\ngrid(1, 1) = 0\nend
routine spare(n: integer)\nif n > 0 then spare(n - 1)\nother(1, 1) = 0\nend
main\n{statements}\nend\n"
    )
}

#[test]
fn a_row_is_borrowed_while_nothing_changes_it() {
    let model = with_grid("let row = grid(1)\nspare(1)\nprint row(2)\nspoil(1)");
    insta::assert_snapshot!(text(&model, "main", Passes::all()));
    assert_counts(&model, "main", "= copy", Passes::BORROWS, [0, 1]);
}

#[test]
fn a_row_is_copied_if_it_or_its_original_may_change() {
    for between in ["spoil(1)", "grid = []", "row(1) = 5", "start simulation"] {
        let model = with_grid(&format!("let row = grid(1)\n{between}\nprint row(2)"));
        assert_counts(&model, "main", "row: own array of integer = copy", Passes::BORROWS, [1, 1]);
    }
}

#[test]
fn a_change_in_a_later_turn_counts() {
    let model = with_grid("let row = grid(1)\nfor i = 1 to 2 do\nprint row(2)\nspoil(1)\nloop");
    assert_counts(&model, "main", "= copy", Passes::BORROWS, [1, 1]);
}

#[test]
fn a_loop_borrows_its_array_and_the_elements() {
    assert_counts(&with_grid("for each row in grid do\nprint row\nloop"), "main", "= copy", Passes::BORROWS, [0, 2]);
}

#[test]
fn a_value_is_moved_only_at_its_last_use() {
    let model = with_grid("let rows = [[1]]\ngrid = rows\nother = rows");
    assert_counts(&model, "main", "= move rows", Passes::MOVES, [1, 0]);
    assert_counts(&model, "main", "= copy rows", Passes::MOVES, [1, 2]);
}

#[test]
fn a_value_that_a_handler_needs_is_not_moved() {
    let model = "let kept = \"\"\nprocess p\nlet t = upper(\"a\")\nattempt within 1\nkept = t\nwait 2\non timeout\nprint t\nendattempt\nend
main\nactivate a p\nend\n";
    assert_counts(model, "p", "= copy t", Passes::MOVES, [1, 1]);
}

#[test]
fn a_text_is_made_longer_where_it_stands() {
    let model = |statement| {
        format!("let log = \"\"\nmain\nlet t = \"\"\nlet ts = [t]\nwhile true do\n{statement}\nloop\nend\n")
    };
    assert_counts(&model("t = t + \"x\""), "main", "= extend", Passes::MOVES, [1, 0]);
    assert_counts(&model("log = log + \"x\""), "main", "= extend", Passes::TAKES, [1, 0]);
    assert_counts(&model("ts(1) = ts(1) + \"x\""), "main", "= extend", Passes::TAKES, [1, 0]);
    assert_counts(&model("log = log + \"x\" + log"), "main", "= take", Passes::TAKES, [1, 0]);
    assert_counts(&model("log = t + \"x\""), "main", "= extend", Passes::MOVES, [0, 0]);
}

#[test]
fn a_function_takes_the_array_that_it_changes() {
    let model = "define all as array of real
routine bump(xs: array of real, n: integer): array of real
xs(1) = 1\nif n > 0 then xs = bump(xs, n - 1)\nreturn with xs\nend
main\nall = bump(all, 3)\nend\n";
    insta::assert_snapshot!(text(model, "bump", Passes::all()));
    assert_counts(model, "bump", "= copy", Passes::ARGUMENTS, [0, 1]);
    assert_counts(model, "main", "= copy", Passes::TAKES, [0, 1]);
}

#[test]
fn nothing_is_taken_from_a_place_that_the_call_reads() {
    let model = "define all as array of real
routine longer(xs: array of real): array of real\nappend size of all to xs\nreturn with xs\nend
main\nall = longer(all)\nend\n";
    assert_counts(model, "main", "= take", Passes::TAKES, [0, 0]);
}
