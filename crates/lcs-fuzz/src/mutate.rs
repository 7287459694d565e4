//! Small random changes to bytes and to text.

use fastrand::Rng;
use std::ops::Range;

const NUMBERS: &str = "0 1 2 3 -1 0.0 -0.0 0.5 -0.5 255 256 65536 1000000 2147483648 4294967295 4294967296 \
    9007199254740993 9223372036854775807 -9223372036854775807 99999999999999999999 1e-320 1e-12 1e18 1e308 1e999";

pub fn pick<'a, T>(random: &mut Rng, items: &'a [T]) -> &'a T {
    &items[random.usize(..items.len())]
}

pub fn lines(text: &[u8]) -> Vec<&[u8]> {
    text.split_inclusive(|&byte| byte == b'\n').collect()
}

/// Changes an input once, and sometimes a few times.
pub fn repeatedly(random: &mut Rng, mut input: Vec<u8>, change: impl Fn(&mut Rng, &[u8]) -> Vec<u8>) -> Vec<u8> {
    for _ in 0..*pick(random, &[1, 1, 1, 2, 2, 4]) {
        input = change(random, &input);
    }
    input
}

pub fn bytes(random: &mut Rng, input: &[u8]) -> Vec<u8> {
    let at = range(random, input.len(), 8);
    let (before, old, after) = (&input[..at.start], &input[at.clone()], &input[at.end..]);
    let new = match random.u8(..8) {
        0 => return before.to_vec(),
        1 => Vec::new(),
        2 => old.repeat(2),
        3 => vec![*pick(random, &[0, 1, 0x7f, 0x80, 0xff]); old.len()],
        4 => input[range(random, input.len(), 32)].to_vec(),
        5 => old.iter().map(|_| random.u8(..)).collect(),
        _ => old.iter().take(1).map(|byte| byte ^ 1 << random.u8(..8)).chain(old.iter().skip(1).copied()).collect(),
    };
    [before, &new, after].concat()
}

/// `donor` gives foreign lines. Each family in `words` holds words that can stand in for one another.
pub fn text(random: &mut Rng, input: &[u8], donor: &[u8], words: &[Vec<&str>]) -> Vec<u8> {
    let is_number = |token: &[u8]| token[0].is_ascii_digit();
    let family = pick(random, words);
    let word = pick(random, family).as_bytes();
    match random.u8(..16) {
        0 => bytes(random, input),
        1..=3 => {
            let number = random.choice(NUMBERS.split(' ').collect::<Vec<_>>()).unwrap_or_default();
            replace_token(random, input, is_number, |_| number.into())
        }
        4 | 5 => {
            let names: Vec<_> = tokens(input).filter(|token| token[0].is_ascii_alphabetic()).collect();
            let name = random.choice(names).unwrap_or_default();
            replace_token(random, input, |token| is_in_word(token[0]), |_| name.into())
        }
        6..=8 => replace_token(random, input, |old| family.iter().any(|own| own.as_bytes() == old), |_| word.into()),
        9 => replace_token(random, input, is_number, |_| word.into()),
        10 => {
            let times = *pick(random, &[1, 1, 1, 2, 70, 3000]);
            replace_token(random, input, |_| true, |old| [&word.repeat(times), old].concat())
        }
        11 => splice_lines(random, input, donor),
        _ => splice_lines(random, input, input),
    }
}

/// Drops some lines, puts in some of the donor's, or does both.
fn splice_lines(random: &mut Rng, input: &[u8], donor: &[u8]) -> Vec<u8> {
    let (mut own, others) = (lines(input), lines(donor));
    let most = *pick(random, &[1, 1, 1, 3, 10]);
    let (old, new) = (range(random, own.len(), most), range(random, others.len(), most));
    let (old, new) = match random.u8(..4) {
        0 => (old, 0..0),
        1 => (old, new),
        _ => (old.start..old.start, new),
    };
    own.splice(old, others[new].iter().copied());
    own.concat()
}

/// Takes any token if none suits.
fn replace_token(
    random: &mut Rng,
    input: &[u8],
    suits: impl Fn(&[u8]) -> bool,
    new: impl Fn(&[u8]) -> Vec<u8>,
) -> Vec<u8> {
    let all: Vec<_> = tokens(input).collect();
    let suitable: Vec<_> = (0..all.len()).filter(|&index| suits(all[index])).collect();
    let Some(index) = random.choice(suitable).or_else(|| random.choice(0..all.len())) else { return new(b"") };
    [all[..index].concat(), new(all[index]), all[index + 1..].concat()].concat()
}

fn tokens(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.chunk_by(|&left, &right| is_in_word(left) && is_in_word(right))
}

fn is_in_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'.' | b'_' | 0x80..)
}

fn range(random: &mut Rng, length: usize, most: usize) -> Range<usize> {
    let start = random.usize(..length.max(1));
    start..(start + random.usize(1..=most)).min(length)
}

/// Words that are parted by `|`, in families that are parted by line breaks.
pub fn families(words: &'static str) -> Vec<Vec<&'static str>> {
    words.lines().map(|family| family.trim_start().split('|').collect()).collect()
}
