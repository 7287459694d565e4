use crate::{name_of, optimised};
use lcs_passes::Passes;

/// The bare ones among two lives, of which `customer` waits for time and for `desk`.
fn bare_lives(porter: &str, declarations: &str) -> Vec<String> {
    let model = format!(
        "resource desk\nresource lift\n{declarations}
process customer\nrequest desk\nwork 1\nend
process porter(c: customer)\n{porter}\nend
main\nactivate a customer called c\nactivate a porter(c)\nend\n"
    );
    let (program, optimised) = optimised(&model, Passes::all());
    let bare = program.functions.iter().zip(optimised.is_bare).filter(|(_, is_bare)| *is_bare);
    bare.map(|(life, _)| name_of(life, &program).to_owned()).collect()
}

#[test]
fn what_one_class_uses_costs_no_other() {
    assert_eq!(bare_lives("wait 1", ""), ["customer", "porter"]);
    for statement in
        ["attempt within 1\nwait 2\nendattempt", "suspend", "wait until c is idle", "request lift preempting"]
    {
        assert_eq!(bare_lives(statement, ""), ["customer"], "{statement}");
    }
}

#[test]
fn a_task_that_others_can_disturb_is_full() {
    for statement in ["interrupt c", "cancel c", "destroy c"] {
        assert_eq!(bare_lives(statement, ""), ["porter"], "{statement}");
    }
    assert_eq!(bare_lives("request desk preempting", ""), [""; 0]);
    assert_eq!(bare_lives("", "method rest for customer\nwait 1\nend"), ["porter"]);
}

#[test]
fn a_subclass_that_shares_the_life_counts() {
    assert_eq!(bare_lives("", "every regular is a customer\nevent e(r: regular)\ninterrupt r\nend"), ["porter"]);
}
