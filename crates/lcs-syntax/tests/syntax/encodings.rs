//! However an editor saved a model, it reads the same.

use lcs_syntax::{decode, parse};

const MODEL: &str = "'' café\nmain\n print \"5 € – “ok”\"\n list 1 + 2\nend\n";

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn marks_line_breaks_and_utf16() {
    for mark in ["", "\u{feff}"] {
        for line_break in ["\n", "\r\n", "\r"] {
            let saved = format!("{mark}{}", MODEL.replace('\n', line_break));
            assert_eq!(decode(saved.as_bytes()), MODEL);
            assert_eq!(decode(&utf16(&saved, u16::to_le_bytes)), MODEL);
            assert_eq!(decode(&utf16(&saved, u16::to_be_bytes)), MODEL);
        }
    }
}

#[test]
fn windows_1252() {
    assert_eq!(decode(b"'' caf\xe9\r\nmain\r\n print \"5 \x80 \x96 \x93ok\x94\"\r\n list 1 + 2\r\nend\r\n"), MODEL);
}

#[test]
fn one_zero_byte_does_not_make_utf16() {
    assert_eq!(decode(b"main\0\nend\n"), "main\0\nend\n");
    assert_eq!(decode(b""), "");
}

#[test]
fn tabs_and_no_break_spaces_are_spaces() {
    let clean = "main\n list 1 + 2\n print \"{ 3 :4 }\"\nend\n";
    let without_places = |text: &str| {
        let (tree, errors) = parse(0, text);
        assert_eq!(errors, []);
        let shown = format!("{tree:#?}");
        shown.lines().filter(|line| !line.contains("start: ") && !line.contains("end: ")).collect::<String>()
    };
    for space in ["\t", "\u{a0}", "\u{202f}"] {
        assert_eq!(without_places(&clean.replace(' ', space)), without_places(clean));
    }
}
