//! What the back end relies on, beyond the types that the validator checks.

use crate::support::{accepted, check, check_files, setting};
use lcs_check::Options;
use lcs_check::ir::*;

fn function<'p>(program: &'p Program, name: &str) -> &'p Function {
    program.functions.iter().find(|function| function.name == name).unwrap()
}

fn operations(function: &Function) -> Vec<&Operation> {
    let mut found = Vec::new();
    Statement::visit_all(&function.body, &mut |statement| {
        for operand in statement.operands() {
            operand.visit(&mut |expr| {
                if let ExprKind::Operate(operation, _) = &expr.kind {
                    found.push(operation);
                }
            });
        }
    });
    found
}

/// The names of the functions that it calls directly, in written order.
fn calls<'p>(program: &'p Program, function: &'p Function) -> Vec<String> {
    let mut found = Vec::new();
    Statement::visit_all(&function.body, &mut |statement| {
        for operand in statement.operands() {
            if let ExprKind::Call(call) = &operand.kind
                && let Callee::Function(callee) = call.callee
            {
                found.push(format!("{} of {}", program[callee].name, program[program[callee].class].name));
            }
        }
    });
    found
}

fn answer<'p>(program: &'p Program, selector: &str, class: &str) -> &'p Function {
    let selector = program.selectors.iter().find(|each| each.name == selector).unwrap();
    &program[selector.answers.iter().find(|(each, _)| program[*each].name == class).unwrap().1]
}

fn order_of_first_values(program: &Program) -> Vec<&str> {
    let places = program[Program::SETUP].body.iter().filter_map(Statement::place);
    let globals =
        places.filter_map(|place| if let Variable::Global(id) = place.root { Some(&program[id]) } else { None });
    globals.filter(|global| global.role != Role::Hidden).map(|global| global.name.as_str()).collect()
}

#[test]
fn a_constant_that_is_needed_early_comes_first() {
    let program = accepted(check(
        "let v = f + k1\nconstant unused = 0\nconstant k1 = 1\nconstant k2 = v.too\nconstant v.too = 2\n\
         routine f\n return with k2\nend\ntype small = integer from 1 to top\nconstant top = round(v)\n",
    ));
    let expected = ["k1", "v.too", "k2", "v", "unused", "top", "the upper bound of small"];
    assert_eq!(order_of_first_values(&program), expected);
}

#[test]
fn a_routine_that_may_use_a_variable_too_early_tests_for_it() {
    let model = |order: &str| accepted(check(&format!("{order}\nroutine f\n return with late\nend\n")));
    assert!(operations(function(&model("let early = f\nlet late = 1.0"), "f")).contains(&&Operation::Fail));
    assert!(operations(function(&model("let late = 1.0\nlet early = f"), "f")).is_empty());
}

#[test]
fn a_plain_class_is_made_without_a_call() {
    let program = accepted(check("process job (n)\nend\nevery job has m = 2\nmain\n activate a job(1)\nend\n"));
    assert_eq!(operations(&program[Program::MAIN]), [&Operation::New]);
    assert!(calls(&program, &program[Program::MAIN]).is_empty() && program.selectors.is_empty());
}

#[test]
fn initialisation_runs_superclasses_first_and_once() {
    let blocks: String =
        ["top", "left", "right", "low"].map(|class| format!("object {class}\n print 1\nend\n")).concat();
    let model =
        format!("every left is top\nevery right is top\nevery low is left, right\n{blocks}main\n create low\nend\n");
    let program = accepted(check(&model));
    let expected = ["top", "left", "right", "low"].map(|class| format!("initialisation of {class}"));
    assert_eq!(calls(&program, function(&program, "creation")), expected);
}

#[test]
fn daemons_surround_a_method_only_in_classes_that_have_them() {
    let program = accepted(check(
        "every mid is top\nevery low is mid\nobject top\n method go\n end\nend\n\
         before go for mid\nend\nafter go for mid\nend\nbefore go for low\nend\nafter go for low\nend\n\
         routine drive (top)\n ask top to go\nend\n",
    ));
    assert_eq!(answer(&program, "go", "top").kind, FunctionKind::Method);
    let expected = ["before go of low", "before go of mid", "go of top", "after go of mid", "after go of low"];
    assert_eq!(calls(&program, answer(&program, "go", "low")), expected);
}

#[test]
fn only_time_elapsing_answers_occupy() {
    let program = accepted(check(
        "every slow is process, tool\nevery lock is monitor, tool\nevery tool has n\n\
         method use for tool\n add 1 to n\nend\nmethod peek for tool\n return with n\nend\n\
         method use for slow\n wait 1\nend\nmethod hold for lock\n wait 1\nend\n\
         process user (tool)\n ask tool to use\n print tool:peek\nend\n",
    ));
    let flags = |name, class| (answer(&program, name, class).elapsing, answer(&program, name, class).occupies);
    assert_eq!(
        [flags("use", "slow"), flags("use", "lock"), flags("use", "tool")],
        [(true, true), (true, true), (true, false)]
    );
    assert_eq!(flags("peek", "lock"), (false, false));
}

#[test]
fn merged_attributes_are_one_field_with_one_level() {
    let program =
        accepted(check("every p has x\nevery q has y, x: accumulated real\nevery both is p, q\nevery other has x\n"));
    let fields = |name: &str| &program.classes.iter().find(|class| class.name == name).unwrap().fields;
    assert_eq!(fields("p")[..], fields("q")[1..]);
    assert_eq!(program[fields("p")[1]].ty, Type::Level);
    assert!(fields("both").len() == 3 && !fields("both").contains(&fields("other")[0]));
}

#[test]
fn a_setting_changes_only_its_value() {
    let model = "enumeration mood is calm, wild\nparameter n = 2\nparameter rates = [1.5]\nparameter title = \"a\"\n\
                 parameter m = calm\nmain\n print n\nend\n";
    let with = |options: &Options| accepted(check_files(&[("model.lcs", model)], options));
    let value = |name: &str, text| {
        let (plain, set) = (with(&Options::default()), with(&setting(name, text)));
        let shape = |program: &Program| -> Vec<_> {
            program.functions.iter().map(|each| (each.name.clone(), each.locals.clone())).collect()
        };
        assert_eq!(shape(&plain), shape(&set));
        set.globals.into_iter().find(|global| global.name.eq_ignore_ascii_case(name)).unwrap().value.unwrap().kind
    };
    assert!(matches!(value("N", "1e6"), ExprKind::Word(1_000_000)));
    assert!(matches!(value("n", "-3"), ExprKind::Word(word) if word as i64 == -3));
    assert!(matches!(value("m", "WILD"), ExprKind::Word(1)));
    assert!(matches!(value("title", "x = \"{y}"), ExprKind::Text(text) if text == "x = \"{y}"));
    assert!(matches!(value("rates", "[1, 2]"), ExprKind::Array(items) if items.len() == 2));
}

#[test]
fn a_file_name_knows_whether_it_came_from_the_command_line() {
    let model = "parameter stem = \"a\"\nconstant file = stem + \".csv\"\ntype age = integer from 1 to 99\n\
                 every person is durable, has years: age, height = 1.7, friend: person, owns a tally walks\nset all of person\n\
                 main\n read person from file in all\n define ages as array of age\n read ages from \"b.csv\" column stem\nend\n";
    let flags = |options: &Options| {
        let program = accepted(check_files(&[("model.lcs", model)], options));
        let columns: Vec<_> =
            program.tables[0].columns.iter().map(|each| (each.name.as_str(), each.has_declared_value)).collect();
        assert_eq!(columns, [("years", false), ("height", true)]);
        assert_eq!(program.tables[0].other_names, ["friend", "walks"]);
        assert_eq!(program.classes.last().unwrap().first_values.len(), 2);
        let flag =
            |operation: &Operation| if let Operation::OpenTable(_, flag) = operation { Some(*flag) } else { None };
        operations(&program[Program::MAIN]).into_iter().filter_map(flag).collect::<Vec<_>>()
    };
    assert_eq!(flags(&Options::default()), [false, false]);
    assert_eq!(flags(&setting("stem", "c")), [true, false]);
}

#[test]
fn the_models_own_names_hide_natives_and_fail() {
    let natives = vec![Native { name: "drag".into(), parameters: vec![Type::Real], result: Type::Real }];
    let options = Options { natives, ..Options::default() };
    let uses = "routine calm: boolean\n if drag(1) < 0 then fail(\"no\")\n return with true\nend\nactivity go when calm\nend\n";
    let program = accepted(check_files(&[("model.lcs", uses)], &options));
    assert_eq!(operations(function(&program, "calm")), [&Operation::Native(0), &Operation::FailInCaller]);
    let own = format!("{uses}routine drag (x)\n return with x\nend\nroutine fail (why: text)\nend\n");
    assert!(operations(function(&accepted(check_files(&[("model.lcs", &own)], &options)), "calm")).is_empty());
}
