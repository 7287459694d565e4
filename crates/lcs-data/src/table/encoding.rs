//! From a file's bytes to its text.

use super::Note;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::borrow::Cow;

const WAY_OUT: &str = "save the file as CSV UTF-8 or as xlsx";

pub fn decode<'a>(bytes: &'a [u8], warnings: &mut Vec<Note>) -> Result<Cow<'a, str>, Note> {
    let foreign: [(&[u8], &str); 5] = [
        (b"\xd0\xcf\x11\xe0", "an old Excel workbook (xls), or one with a password"),
        (b"\x1f\x8b", "a compressed file"),
        (b"%PDF-", "a PDF document"),
        (b"\xff\xfe\0\0", "UTF-32 text"),
        (b"\0\0\xfe\xff", "UTF-32 text"),
    ];
    if let Some((_, what)) = foreign.iter().find(|(magic, _)| bytes.starts_with(magic)) {
        return Err(Note::file(format!("this is {what}; {WAY_OUT}")));
    }
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked(bytes), 0));
    let (text, damaged) = encoding.decode_without_bom_handling(&bytes[mark..]);
    if damaged {
        let sound = text.split(char::REPLACEMENT_CHARACTER).next().unwrap_or_default();
        let cause = format!("the file is {}, but a character here is not; {WAY_OUT}", encoding.name());
        return Err(Note::row(line_after(sound.as_bytes()), cause));
    }
    // Western words seldom have four accented letters in a row, and words in other scripts nearly always look so.
    if encoding == WINDOWS_1252
        && let Some(place) = bytes.windows(4).position(|run| run.iter().all(|&byte| byte > 0xa0))
    {
        let cause =
            format!("the file was read as Windows-1252, but the text here looks like another encoding; {WAY_OUT}");
        warnings.push(Note::row(line_after(&bytes[..place]), cause));
    }
    Ok(text)
}

fn unmarked(bytes: &[u8]) -> &'static Encoding {
    let pairs = bytes[..bytes.len().min(1000)].chunks_exact(2);
    let often_zero =
        |side: usize| pairs.clone().filter(|pair| pair[side] == 0 && pair[1 - side] != 0).count() * 3 > pairs.len();
    if often_zero(1) {
        return UTF_16LE;
    }
    if often_zero(0) {
        return UTF_16BE;
    }
    // Windows-1252 forms a UTF-8 sequence only by chance, so a file with many of them is UTF-8, if perhaps damaged.
    let (mut sequences, mut strays) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        sequences += chunk.valid().bytes().filter(|&byte| byte >= 0xc0).count();
        strays += chunk.invalid().len();
    }
    if sequences >= strays { UTF_8 } else { WINDOWS_1252 }
}

fn line_after(start: &[u8]) -> usize {
    let count = |end: u8| start.iter().filter(|&&byte| byte == end).count();
    1 + count(b'\n').max(count(b'\r'))
}
