//! A short run of each target, which must find nothing and must get past the first checks.

use std::process::Command;

fn fuzz(arguments: &[&str]) -> (bool, String) {
    let output = Command::new(env!("CARGO_BIN_EXE_lcs-fuzz"))
        .args(arguments)
        .args(["--findings", concat!(env!("CARGO_TARGET_TMPDIR"), "/findings")])
        .output()
        .unwrap();
    (output.status.success(), String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into())
}

fn finds_nothing(target: &str, cases: &str, outcomes: &[&str]) {
    let (is_sound, report) = fuzz(&[target, "--cases", cases]);
    assert!(is_sound, "{report}");
    for outcome in outcomes {
        assert!(report.contains(&format!(" {outcome}")), "no input was `{outcome}`:\n{report}");
    }
}

#[test]
fn models() {
    finds_nothing("models", "60", &["refused", "ran"]);
}

#[test]
fn sources() {
    finds_nothing("sources", "500", &["refused", "accepted"]);
}

#[test]
fn checkpoints() {
    finds_nothing("checkpoints", "150", &["refused", "decoded", "ran"]);
}

#[test]
fn tables() {
    finds_nothing("tables", "2000", &["refused", "read as text", "read as a workbook"]);
}

#[test]
fn an_endless_model_is_a_fault_only_if_no_answer_comes() {
    let model = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&model, "main\n   while true do\n   loop\nend\n").unwrap();
    let replay = |patience| fuzz(&["models", "--replay", model.path().to_str().unwrap(), "--patience", patience]);
    assert_eq!(replay("60"), (true, "Sound(\"ran until cancelled\")\n".into()));
    let (is_sound, report) = replay("0.01");
    assert!(!is_sound && report.contains("hang"), "{report}");
}
