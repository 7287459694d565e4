//! Finding and decoding a model's files.

use crate::rig::Folder;

#[test]
fn encodings_and_line_ends_change_nothing() {
    let clean = "main\n   print \"café {1 + 1}\"\n   print 1 / (1 - size of \"é\")\nend\n";
    let utf_16 = |order: fn(u16) -> [u8; 2]| format!("\u{feff}{clean}").encode_utf16().flat_map(order).collect();
    let variants: [Vec<u8>; 7] = [
        format!("\u{feff}{clean}").into(),
        clean.replace('\n', "\r\n").into(),
        clean.replace("   ", "\t").into(),
        clean.replace("   ", "\u{a0}\u{a0}").into(),
        clean.chars().map(|character| character as u8).collect(),
        utf_16(u16::to_le_bytes),
        utf_16(u16::to_be_bytes),
    ];
    for bytes in variants {
        let outcome = Folder::with(bytes).lcs("run m.lcs");
        assert_eq!(outcome.out, "café 2\n");
        outcome.assert_fails(1, "m.lcs:3:");
    }
}

#[test]
fn an_import_lies_beside_its_importer_and_is_read_once() {
    let folder = Folder::with("import \"parts/a.lcs\"\nimport \"parts/../parts/b.lcs\"\nmain\nprint twice\nend\n");
    folder.write("parts/a.lcs", "import \"b.lcs\"\nconstant twice = 2 * once\n");
    folder.write(
        "parts/b.lcs",
        "constant once = 21\nlet other = noisy\nroutine noisy: integer\nprint \"b\"\nreturn with 0\nend\n",
    );
    assert_eq!(folder.output("run m.lcs"), "b\n42\n");
}

#[test]
fn missing_and_circular_imports_are_compile_errors() {
    Folder::with("import \"none.lcs\"\n").lcs("check m.lcs").assert_fails(2, "there is no such file\n --> m.lcs:1:8");
    Folder::with("import netwerk\n").lcs("check m.lcs").assert_fails(2, "the libraries are `network` and `levels`");
    let folder = Folder::with("import \"other.lcs\"\n");
    folder.write("other.lcs", "import \"./m.lcs\"\n");
    folder.lcs("run m.lcs").assert_fails(2, "m.lcs imports other.lcs imports m.lcs");
}

#[test]
fn nesting_past_the_limit_is_an_error_and_ten_thousand_calls_are_not() {
    let nested = format!("main\nprint {}1{}\nend\n", "(".repeat(100_000), ")".repeat(100_000));
    Folder::with(nested).lcs("check m.lcs").assert_fails(2, "m.lcs:2:");
    let deep = Folder::with(
        "routine f(n: integer): integer\nreturn with if n = 0 then 0 else 1 + f(n - 1)\nend\nmain\nresult depth = f(10_000)\nend\n",
    );
    deep.output("run m.lcs --replications 2 --threads 2 --json out.json");
    assert_eq!(deep.json("out.json")["scenarios"][0]["measures"]["depth"]["value"], 10_000.0);
}

#[cfg(unix)]
#[test]
fn a_model_from_a_pipe_serves_every_scenario() {
    let outcome = Folder::with(crate::rig::QUEUE).shell("cat m.lcs | \"$0\" run /dev/stdin --sweep servers=1,2");
    assert!(outcome.out.contains("Scenario 2: servers=2"), "{outcome:#?}");
}
