use crate::{assert_counts, text};
use lcs_passes::Passes;

fn looping(head: &str, turn: &str) -> String {
    format!(
        "every job has n: integer\nset line of job\nset done of job
routine finish(j: job, s: set of job)\nfile j in s\nend
process p\nfor each {head} do\n{turn}\nloop\nend\nmain\nactivate a p\nend\n"
    )
}

#[test]
fn a_set_that_the_loop_leaves_alone_is_walked() {
    insta::assert_snapshot!(text(&looping("j in line", "print j:n"), "p", Passes::all()));
    for turn in ["file j in done", "create a job", "if j:n > 0 then\nremove j from line\nwait 1\nleave\nendif"] {
        assert_counts(&looping("j in line", turn), "p", "= members", Passes::WALKS, [0, 1]);
    }
}

#[test]
fn a_set_that_may_change_is_copied() {
    for turn in
        ["remove j from line", "finish(j, line)", "wait 1", "destroy j", "if j:n > 0 then\nwait 1\ncycle\nendif\nleave"]
    {
        assert_counts(&looping("j in line", turn), "p", "= members", Passes::WALKS, [1, 1]);
    }
}

#[test]
fn instances_are_walked_unless_one_is_made() {
    assert_counts(&looping("job called j", "remove j from line"), "p", "= members", Passes::WALKS, [0, 1]);
    assert_counts(&looping("job called j", "create a job"), "p", "= members", Passes::WALKS, [1, 1]);
}
