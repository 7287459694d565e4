use crate::durable::stored;
use crate::{assert_refused, scratch};
use lcs_data::browse::{browse, command};
use std::path::Path;

fn piped(path: &Path, commands: &str) -> lcs_data::Result<String> {
    let mut output = Vec::new();
    browse(path, commands.as_bytes(), &mut output, false).map(|()| String::from_utf8(output).unwrap())
}

#[test]
fn listing_and_following() {
    let (_folder, path) = stored();
    assert!(piped(&path, "").unwrap().contains("till: 1 object; child of shop\n   cash: real\nperson: 2 objects\n"));
    let expected = "\
person #3: name = \"Zoë\", friend = member #4, visit.count = 9223372036854775807
member #4: name = \"007\", friend = person #3, visit.count = 2, order = gold, stars = 5
person #5: name = \"\", friend = null, visit.count = 0
till #2
   parent: shop #1
   cash = inf
shop #1
   takings = [[0.30000000000000004, -inf, 5e-324], []]
   staff = [member #4, null, person #3]
   target = member
   open = true
   queue = {person #5, member #4, person #3}
   children: till #2
\"Zoë\"
gold
till #2
   parent: shop #1
   cash = inf
";
    let commands =
        "list Person\nshow #2\nfollow parent\nshow queue(2):friend:name\nshow staff(1):order\nback\nquit\nlist";
    assert_eq!(piped(&path, commands).unwrap(), expected);
}

#[test]
fn an_edit_is_saved() {
    let (_folder, path) = stored();
    for (place, value, shown) in [
        ("3:name", "Ada = \"Lady\"", "\"Ada = \\\"Lady\\\"\""),
        ("3:name", "= \" a, b\"", "\" a, b\""),
        ("3:friend", "null", "null"),
        ("4:order", "SILVER", "silver"),
        ("2:cash", "3", "3.0"),
        ("1:takings", "[[1, 2.5], [inf]]", "[[1.0, 2.5], [inf]]"),
        ("1:takings(1,2)", "-4", "-4.0"),
        ("1:staff", "[#5, member #4]", "[person #5, member #4]"),
    ] {
        command(&path, &["set", place, value].map(String::from), &mut Vec::new()).unwrap();
        assert_eq!(piped(&path, &format!("show {place}")).unwrap(), format!("{shown}\n"));
    }
    assert_eq!(piped(&path, "set 1 open false").unwrap(), "shop #1: open = false\n");
}

#[test]
fn a_wrong_command_changes_nothing() {
    let (_folder, path) = stored();
    let before = std::fs::read(&path).unwrap();
    for (command, expected) in [
        ("set 3:visit.count 1.5", "visit.count of person #3 was not changed: \"1.5\" is not of type integer"),
        ("set 4:stars 6", "integer from 1 to 5"),
        ("set 4:order tin", "is not one of silver, gold"),
        ("set 3:friend 1", "#1 is a shop, not a person"),
        ("set 3:friend 99", "there is no object #99"),
        ("set 2:cash nan", "not of type real"),
        ("set 1:takings [1]", "not of type array of real"),
        ("set 1:staff(4) 3", "there is no element 4"),
        ("set 1:target shop", "is not one of person, member"),
        ("set 3:name", "set takes an attribute and a value"),
        ("show 3:nam", "it has name, friend"),
        ("show 5:friend:name", "is not an object"),
        ("list people", "the classes are shop, till"),
        ("dance", "is not a command"),
    ] {
        assert_refused(piped(&path, &format!("{command}\nset 1:open false")), expected);
    }
    assert_eq!(std::fs::read(&path).unwrap(), before);
    assert_refused(piped(&scratch("none.db").1, ""), "there is no such file");
}

#[test]
fn at_a_terminal_an_error_does_not_end_the_session() {
    let (_folder, path) = stored();
    let mut output = Vec::new();
    browse(&path, &b"show 9\nshow 2:cash\n"[..], &mut output, true).unwrap();
    assert!(output.ends_with(b"> error: there is no object #9; `list CLASS` shows the objects\n> inf\n> "));
}
