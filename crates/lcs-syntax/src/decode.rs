//! From the bytes that an editor saved to text.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes UTF-8, UTF-16 (with or without a byte-order mark) or Windows-1252. Every line break becomes `\n`.
pub fn decode(bytes: &[u8]) -> String {
    let (encoding, mark_length) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess_utf16(bytes).unwrap_or(UTF_8), 0));
    let bytes = &bytes[mark_length..];
    let encoding = if encoding == UTF_8 && str::from_utf8(bytes).is_err() { WINDOWS_1252 } else { encoding };
    let (text, _) = encoding.decode_without_bom_handling(bytes);
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.into_owned() }
}

/// Keywords, spaces and line breaks are ASCII, so in UTF-16 many high bytes are zero. No other text has zeros.
fn guess_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let zeros = |first: usize| bytes.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    let many = even.max(odd) > 2 * even.min(odd) && even.max(odd) * 50 >= bytes.len() && even + odd > 1;
    many.then_some(if odd > even { UTF_16LE } else { UTF_16BE })
}
