use crate::{assert_counts, text};
use lcs_passes::Passes;

const GETTER: &str = "every point has x: integer
method across for point: integer
   return with x
end
routine square(v: integer): integer
   return with v * v
end
event go(p: point)
   print square(p:across)
end
main
   create a point
   schedule go(point)
end
";

#[test]
fn small_functions_are_inlined_and_remember_their_calls() {
    insta::assert_snapshot!(text(GETTER, "go", Passes::all()));
    assert_counts(GETTER, "go", "call ", Passes::INLINE, [0, 2]);
}

#[test]
fn a_method_that_a_subclass_overrides_is_called() {
    let model = GETTER.replace(
        "main\n",
        "every spot is a point\nmethod across for spot: integer\nreturn with 0\nend\nmain\ncreate a spot\n",
    );
    assert_counts(&model, "go", "call :across", Passes::INLINE, [1, 1]);
}

#[test]
fn a_recursive_function_is_called() {
    let model = "routine down(n: integer)\nif n > 0 then down(n - 1)\nend\nmain\ndown(3)\nend\n";
    assert_counts(model, "main", "call down", Passes::INLINE, [1, 1]);
}

#[test]
fn an_inlined_variable_starts_each_call_as_zero() {
    let model = "routine count(): integer\ndefine n as integer\nadd 1 to n\nreturn with n\nend
main\nwhile count() < 2 do\nloop\nend\n";
    assert_counts(model, "main", "integer = 0", Passes::INLINE, [1, 0]);
}
