//! The order, equality and hashes of values.

use super::ELEMENTS;
use crate::model::Type;
use crate::{Machine, Mode};
use std::cmp::Ordering;

impl<M: Mode> Machine<'_, M> {
    /// Arrays have no order, so only whether the result is `Equal` counts for them.
    #[inline]
    pub(crate) fn compare_values(&mut self, one: u64, other: u64, ty: &Type) -> Ordering {
        match ty {
            Type::Real => f64::from_bits(one).partial_cmp(&f64::from_bits(other)).unwrap_or(Ordering::Equal),
            Type::Text => self.compare_texts(one, other),
            Type::Array(element) => self.compare_arrays(one, other, element),
            _ => (one as i64).cmp(&(other as i64)),
        }
    }

    fn compare_arrays(&mut self, one: u64, other: u64, element: &Type) -> Ordering {
        let length = self.length_of(one);
        length.cmp(&self.length_of(other)).then_with(|| {
            let compare = |word| self.compare_values(self.peek(one, word), self.peek(other, word), element);
            (ELEMENTS..ELEMENTS + length).map(compare).find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
        })
    }

    /// -1, 0 or 1.
    pub(crate) fn compare(&mut self, one: u64, other: u64, ty: u64) -> i64 {
        self.compare_values(one, other, &self.model.types[ty as usize]) as i64
    }

    #[inline(always)]
    pub(crate) fn are_equal(&mut self, one: u64, other: u64, ty: &Type) -> bool {
        if matches!(ty, Type::Text) {
            self.texts_are_equal(one, other)
        } else {
            self.compare_values(one, other, ty).is_eq()
        }
    }

    #[inline(always)]
    pub(crate) fn hash_value(&mut self, value: u64, ty: &Type) -> u64 {
        match ty {
            Type::Real => (f64::from_bits(value) + 0.0).to_bits(),
            Type::Text => self.hash_text(value),
            _ => value,
        }
    }
}
