use crate::{optimised, text};
use lcs_passes::Passes;

const WALKER: &str = r#"parameter quick = false
every walker is a process
method pause(span) for walker: text
   wait span
   return with "paused"
end
process walker
   let unused = 1
   let tries = 0
   for i = 1 to 3 do
      attempt within 2
         print upper("a") + pause(i)
         if quick then wait tries
      on timeout
         add 1 to tries
      endattempt
   loop
end
main
   activate a walker
end
"#;

#[test]
fn points_save_what_is_live_there_and_at_their_handlers() {
    insta::assert_snapshot!(text(WALKER, "walker", Passes::empty()));
}

#[test]
fn text_and_arrays_are_copied_and_dropped_in_plain_sight() {
    let model = r#"define names as array of text
routine shout(words: array of text, n: integer): text
   words(n) = upper(names(1))
   for each word in words do
      if word <> "" and n > 1 then return with word
   loop
   return with ""
end
main
   print shout(["a"], 1)
end
"#;
    insta::assert_snapshot!(text(model, "shout", Passes::empty()));
}

#[test]
fn neither_passes_nor_parameters_change_the_points() {
    let points = |model: &str, passes| {
        let (_, optimised) = optimised(model, passes);
        let of_body = |body: &lcs_mir::Body| {
            let names = |point: &lcs_mir::Point| Vec::from_iter(point.saved.iter().map(|&local| body[local].name));
            Vec::from_iter(body.points.iter().map(|point| (point.name, names(point))))
        };
        Vec::from_iter(optimised.bodies.iter().flatten().flat_map(of_body))
    };
    let lowered = points(WALKER, Passes::empty());
    assert_eq!(lowered.len(), 7);
    assert_eq!(points(WALKER, Passes::all()), lowered);
    assert_eq!(points(&WALKER.replace("false", "true "), Passes::all()), lowered);
}

#[test]
fn constants_are_folded_and_their_branches_taken() {
    let model = "parameter n = 3\nmain\nif n > 5 then\nprint \"many\"\nelse\nprint n * 2 + 1\nendif\nend\n";
    insta::assert_snapshot!(text(model, "main", Passes::CONSTANTS));
}
