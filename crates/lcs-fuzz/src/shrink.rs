//! Makes a faulty input small enough to read.

use std::io;
use std::time::{Duration, Instant};

const MOST_TIME: Duration = Duration::from_secs(30);
const MOST_LINES_AT_ONCE: usize = 24;

/// Drops runs of lines for as long as the fault stays.
pub fn shrink(input: Vec<u8>, mut is_faulty: impl FnMut(&[u8]) -> io::Result<bool>) -> io::Result<Vec<u8>> {
    let (started, mut lines) = (Instant::now(), crate::mutate::lines(&input));
    loop {
        let before = lines.len();
        // From the end, so that the uses of a name go before its declaration.
        for start in (0..before).rev() {
            for end in (start + 1..=lines.len()).take(MOST_LINES_AT_ONCE) {
                if started.elapsed() < MOST_TIME && is_faulty(&[&lines[..start], &lines[end..]].concat().concat())? {
                    lines.drain(start..end);
                    break;
                }
            }
        }
        if lines.len() == before {
            return Ok(lines.concat());
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_the_lines_that_matter_stay() {
        let is_faulty = |input: &[u8]| Ok(input.contains(&b'b') && input.contains(&b'e'));
        assert_eq!(super::shrink(b"a\nb\nc\nd\ne\nf\n".into(), is_faulty).unwrap(), b"b\ne\n");
    }
}
