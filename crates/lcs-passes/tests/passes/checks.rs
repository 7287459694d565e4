use crate::assert_counts;
use lcs_passes::Passes;

#[track_caller]
fn assert_proves(statements: &str, mark: &str, count: usize) {
    let model = format!(
        "every job has n: integer\nprocess p(other: job)\nlet j = other\nlet xs = [1.5]\nlet i = size of xs\n{statements}\nend
main\nactivate a p\nend\n"
    );
    assert_counts(&model, "p", mark, Passes::CHECKS, [count, 0]);
}

#[test]
fn an_object_is_checked_once() {
    assert_proves("print j:n + j:n", "j {exists}", 1);
    assert_proves("print j:n\nwhile i < 9 do\nadd j:n to i\nloop", "j {exists}", 1);
    assert_proves("create a job called j\nprint j:n", "j {exists}", 1);
}

#[test]
fn an_object_is_checked_again_if_it_may_have_gone() {
    for between in ["destroy other", "wait 1", "j = other"] {
        assert_proves(&format!("print j:n\n{between}\nprint j:n"), "j {exists}", 0);
        assert_proves(&format!("print j:n\nwhile true do\nprint j:n\n{between}\nloop"), "j {exists}", 0);
    }
    assert_proves("if i > 0 then print j:n\nprint j:n", "j {exists}", 0);
}

#[test]
fn an_index_is_checked_once() {
    assert_proves("xs(i) = xs(i) + 1\nprint xs(i)", "{in_bounds}", 2);
    assert_proves("print xs(i)\nadd 1 to i\nprint xs(i)\nxs = []\nprint xs(i)", "{in_bounds}", 0);
}

#[test]
fn a_literal_operand_spares_checks() {
    assert_proves("print i div 2\nprint xs(1) / 0.5", "{valid_divisor}", 2);
    assert_proves("print i div -1\nprint i div 0\nprint xs(1) / i", "{valid_divisor}", 0);
    assert_proves("print xs(1) * 2\nprint xs(1) + i", "{valid_result}", 2);
    assert_proves("print xs(1) * 0\nprint xs(1) * i\nprint xs(1) - infinity\nprint i * 2", "{valid_result}", 0);
}
