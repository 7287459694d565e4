//! The first release's words as values.

use super::heap::kind;
use super::{Read, Reader};
use lcs_state::{Item, Reference, Shape, Values};

const LENGTH: usize = 1;
const ELEMENTS: usize = 2;
const TOO_LONG: &str = "a text or array is longer than its record";

impl<'a> Reader<'a> {
    /// Of an object, part, request, task or message, whose record is of one of these kinds.
    pub(super) fn index(&self, reference: u64, kinds: std::ops::RangeInclusive<u8>) -> Read<u32> {
        let is_of_kind = kinds.contains(&self.heap.slot(reference)?.kind());
        self.indexes
            .get(&reference)
            .copied()
            .filter(|_| is_of_kind)
            .ok_or("a reference leads to something else than it should")
    }

    pub(super) fn object(&self, reference: u64) -> Read<u32> {
        self.index(reference, kind::OBJECT..=kind::OBJECT)
    }

    pub(super) fn task(&self, reference: u64) -> Read<u32> {
        self.index(reference, kind::FRAME..=kind::TASK)
    }

    pub(super) fn reference(&mut self, word: u64, item: Item) -> Read<Reference> {
        // A message to a destroyed object has no index.
        let is_gone = !self.heap.lives(word) || item == Item::Notice && !self.indexes.contains_key(&word);
        Ok(match item {
            _ if word == 0 => Reference::Null,
            _ if is_gone => Reference::Gone(self.heap.slot(word).map(|_| self.gone.index(word))?),
            Item::Object => Reference::Living(self.object(word)?),
            Item::Notice => Reference::Living(self.index(word, kind::MESSAGE..=kind::MESSAGE)?),
            _ => Reference::Living(self.index(word, kind::RESOURCE..=kind::LEVEL)?),
        })
    }

    /// Under `lookahead` a slot stayed with its site, so whatever is in it now tells.
    pub(super) fn site_of_gone(&self, mut reference: u64) -> Read<u64> {
        if self.clock.lookahead.is_none() {
            return Ok(0);
        }
        for _ in 0..3 {
            let slot = self.heap.slot(reference)?;
            reference = match slot.kind() {
                kind::FREE | kind::OBJECT => return Ok(slot.word(2)),
                kind::MESSAGE => slot.word(4),
                _ => slot.word(1),
            };
        }
        Err("a reference has no site")
    }

    pub(super) fn elements(&self, array: u64) -> Read<&'a [u64]> {
        if array == 0 {
            return Ok(&[]);
        }
        let array = self.heap.claim(array, kind::ARRAY)?;
        array.words.get(ELEMENTS..).and_then(|words| words.get(..array.word(LENGTH) as usize)).ok_or(TOO_LONG)
    }

    fn text(&self, text: u64) -> Read<String> {
        if text == 0 {
            return Ok(String::new());
        }
        let text = self.heap.claim(text, kind::TEXT)?;
        let mut bytes: Vec<u8> = text.words.iter().skip(ELEMENTS).flat_map(|word| word.to_le_bytes()).collect();
        bytes.truncate(Some(text.word(LENGTH) as usize).filter(|&length| length <= bytes.len()).ok_or(TOO_LONG)?);
        String::from_utf8(bytes).map_err(|_| "a text is not UTF-8")
    }

    pub(super) fn add_value(&mut self, values: &mut Values, word: u64, shape: Shape) -> Read<()> {
        if let Some(element) = shape.element() {
            let words = self.elements(word)?;
            values.count(words.len() as u64);
            return words.iter().try_for_each(|&word| self.add_value(values, word, element));
        }
        match shape.item {
            Item::Integer => values.integer(word as i64),
            Item::Real => values.real(f64::from_bits(word)),
            Item::Boolean | Item::Enumeration | Item::Class => values.count(word),
            Item::Text => values.text(&self.text(word)?),
            item => values.reference(self.reference(word, item)?),
        };
        Ok(())
    }

    pub(super) fn values(&mut self, words: impl IntoIterator<Item = (u64, Shape)>) -> Read<Values> {
        let mut values = Values::default();
        words.into_iter().try_for_each(|(word, shape)| self.add_value(&mut values, word, shape))?;
        Ok(values)
    }
}
