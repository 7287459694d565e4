//! Functions that are too large to be compiled in one piece.

use crate::rig::Folder;

/// Each `PAD` stands for statements that change nothing.
const MODEL: &str = r#"
let zero = 0
routine search(limit: integer, name: text): real
   let names = ["first"]
   for each known in [name, "b", "c"] do
      for i = 1 to 9 do
         PAD
         if i = 2 then cycle
         PAD
         if i = 4 then leave
         append "{known}{i}" to names
         if size of names > limit then
            PAD
            print names
            return with i / 2
         endif
      loop
   loop
   return with -1
end
every walker is a process
method pause(span: real) for walker: text
   PAD
   wait span
   PAD
   return with "paused {time.v}"
end
process walker
   let steps = 0
   while true do
      PAD
      attempt within 2.5
         PAD
         wait 1
         PAD
         print pause(steps)
         if steps = 1 then leave
      on timeout
         PAD
         print "late {time.v}"
      endattempt
      steps = (steps + 2) mod 3
   loop
   PAD
   print 1 div zero
end
main
   print search(4, "a")
   print search(99, "a")
   activate a walker
   PAD
   start simulation
end
"#;

#[test]
fn control_passes_through_the_pieces_of_a_huge_function() {
    let padded = |count: usize| Folder::with(MODEL.replace("PAD", &"zero = zero * 1\n".repeat(count)));
    let small = padded(0).lcs("run m.lcs");
    assert!(small.out.contains("late 3.5\npaused 5.5"), "{small:#?}");
    for engine in ["sequential", "timewarp"] {
        let huge = padded(1500).lcs(&format!("run m.lcs --engine {engine}"));
        assert_eq!(huge.out, small.out);
        huge.assert_fails(1, "print 1 div zero");
    }
}

#[test]
fn a_long_chain_of_branches_and_a_long_array_keep_their_order() {
    let branches: String = (1..1500).map(|n| format!("else if n <= {n} then\nreturn with {n}\n")).collect();
    let items: Vec<String> = (1..=3000).map(|n| format!("\"item {n}\"")).collect();
    let model = format!(
        "routine pick(n: integer): integer\nif n < 0 then\nreturn with 0\n{branches}endif\nreturn with 3000\nend\n\
         main\nlet items = [{}]\nfor each n in [1, 700, 1499, 2000] do\nprint items(pick(n))\nloop\nend\n",
        items.join(",\n")
    );
    assert_eq!(Folder::with(model).output("run m.lcs"), "item 1\nitem 700\nitem 1499\nitem 3000\n");
}

#[test]
fn a_class_that_only_a_setting_names_has_its_methods() {
    let folder = Folder::with(
        "every animal has legs: integer\nevery cat is an animal\nparameter kind = class animal\n\
         method call for animal\nprint 1\nend\nmethod call for cat\nprint 2\nend\n\
         main\ncreate (kind) called pet\nask pet to call\nend\n",
    );
    assert_eq!(folder.shell("\"$0\" run m.lcs --set 'kind=class cat'").out, "2\n");
}
