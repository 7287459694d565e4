//! Text, and the comparing of values.

use super::ELEMENTS;
use crate::memory::record::{Kind, NULL, Ref, label, offset};
use crate::model::Type;
use crate::{Machine, Mode, Run};
use std::cmp::Ordering;

impl<M: Mode> Machine<'_, M> {
    /// Of a text that is here.
    fn bytes(&self, text: Ref) -> &[u8] {
        let length = self.peek(text, super::LENGTH) as usize;
        &bytemuck::cast_slice(self.heap.slice(offset(text) + 8 * ELEMENTS as u64, length.div_ceil(8)))[..length]
    }

    pub fn text_of(&mut self, text: Ref) -> &str {
        self.length_of(text);
        std::str::from_utf8(self.bytes(text)).unwrap_or_default()
    }

    pub fn new_text(&mut self, text: &str) -> Run<Ref> {
        self.new_text_of_kind(text, Kind::Text)
    }

    pub(crate) fn new_text_of_kind(&mut self, text: &str, kind: Kind) -> Run<Ref> {
        if text.is_empty() {
            return Ok(NULL);
        }
        let words = text.len().div_ceil(8);
        let made = self.allocate_value(NULL, words, label(kind, 0), text.len())?;
        self.init(made, ELEMENTS + words - 1, 0);
        let room = self.heap.slice_mut(offset(made) + 8 * ELEMENTS as u64, words);
        bytemuck::cast_slice_mut(room)[..text.len()].copy_from_slice(text.as_bytes());
        Ok(made)
    }

    pub(super) fn append_text(&mut self, shown: &mut String, text: Ref) -> Run {
        let length = self.length_of(text);
        self.check_size((shown.len() + length) / 8)?;
        shown.push_str(self.text_of(text));
        Ok(())
    }

    pub(crate) fn size_of_text(&mut self, text: Ref) -> u64 {
        self.text_of(text).chars().count() as u64
    }

    pub(crate) fn change_case(&mut self, text: Ref, upper: u64) -> Run<Ref> {
        let text = self.text_of(text);
        let changed = if upper == 0 { text.to_lowercase() } else { text.to_uppercase() };
        self.new_text(&changed)
    }

    pub(crate) fn substring(&mut self, text: Ref, first: i64, length: i64) -> Run<Ref> {
        let size = self.size_of_text(text) as i64;
        if first < 1 || length < 0 || first - 1 > size - length {
            return self
                .fail(format!("{length} characters from position {first} are outside this text, which has {size}"));
        }
        let part: String = self.text_of(text).chars().skip(first as usize - 1).take(length as usize).collect();
        self.new_text(&part)
    }

    /// Arrays have no order, so only whether the result is `Equal` counts for them.
    pub(crate) fn compare_values(&mut self, one: u64, other: u64, ty: &Type) -> Ordering {
        match ty {
            Type::Real => f64::from_bits(one).partial_cmp(&f64::from_bits(other)).unwrap_or(Ordering::Equal),
            Type::Text => {
                self.length_of(one);
                self.length_of(other);
                self.bytes(one).cmp(self.bytes(other))
            }
            Type::Array(element) => {
                let length = self.length_of(one);
                length.cmp(&self.length_of(other)).then_with(|| {
                    let compare = |word| self.compare_values(self.peek(one, word), self.peek(other, word), element);
                    (ELEMENTS..ELEMENTS + length).map(compare).find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
                })
            }
            _ => (one as i64).cmp(&(other as i64)),
        }
    }

    /// -1, 0 or 1.
    pub(crate) fn compare(&mut self, one: u64, other: u64, ty: u64) -> i64 {
        self.compare_values(one, other, &self.model.types[ty as usize]) as i64
    }

    /// Hashes are stored in checkpoints, so they must never change.
    pub(crate) fn hash_value(&mut self, value: u64, ty: &Type) -> u64 {
        match ty {
            Type::Real => (f64::from_bits(value) + 0.0).to_bits(),
            Type::Text => lcs_numerics::random::name_key(self.text_of(value)),
            _ => value,
        }
    }
}
