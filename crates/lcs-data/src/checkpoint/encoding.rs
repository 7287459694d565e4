//! Words, text and lists as bytes.
//!
//! A word is a mask that says which of its bytes are not zero, and then those bytes. That shortens small integers,
//! round reals and words made of several small fields alike.

use std::path::{Path, PathBuf};

pub struct Encoder(pub Vec<u8>);

impl Encoder {
    pub fn word(&mut self, word: u64) -> &mut Self {
        let (mut packed, mut len) = ([0; 9], 1);
        for (place, byte) in word.to_le_bytes().into_iter().enumerate() {
            packed[0] |= u8::from(byte != 0) << place;
            packed[len] = byte;
            len += usize::from(byte != 0);
        }
        self.0.extend_from_slice(&packed[..len]);
        self
    }

    pub fn real(&mut self, real: f64) -> &mut Self {
        self.word(real.to_bits())
    }

    pub fn text(&mut self, text: &str) -> &mut Self {
        self.bytes(text.as_bytes())
    }

    pub fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        self.word(bytes.len() as u64).0.extend_from_slice(bytes);
        self
    }

    pub fn path(&mut self, path: &Path) -> &mut Self {
        self.text(&path.to_string_lossy())
    }

    pub fn list<T>(&mut self, items: &[T], each: impl for<'a> Fn(&'a mut Self, &T) -> &'a mut Self) {
        items.iter().fold(self.word(items.len() as u64), each);
    }
}

/// Each method gives `None` if the bytes are not what it reads.
pub struct Decoder<'a>(pub &'a [u8]);

impl Decoder<'_> {
    pub fn word(&mut self) -> Option<u64> {
        let (mut mask, mut word) = (*self.0.split_off_first()?, 0);
        while mask != 0 {
            word |= u64::from(*self.0.split_off_first()?) << (8 * mask.trailing_zeros());
            mask &= mask - 1;
        }
        Some(word)
    }

    pub fn real(&mut self) -> Option<f64> {
        self.word().map(f64::from_bits)
    }

    pub fn text(&mut self) -> Option<String> {
        String::from_utf8(self.bytes()?).ok()
    }

    pub fn bytes(&mut self) -> Option<Vec<u8>> {
        let length = usize::try_from(self.word()?).ok()?;
        Some(self.0.split_off(..length)?.to_vec())
    }

    pub fn path(&mut self) -> Option<PathBuf> {
        self.text().map(PathBuf::from)
    }

    /// No room is reserved for the stated length, which may be a lie.
    pub fn list<T>(&mut self, each: impl Fn(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        (0..self.word()?).map(|_| each(self)).collect()
    }
}
