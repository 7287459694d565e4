//! The image of the first release's heap. Nothing in it is trusted.
//!
//! A reference is a byte offset above a generation of 24 bits. A record's first word has that generation, and then its size
//! class, kind, flags and tag.

use super::Read;
use std::cell::Cell;

pub mod kind {
    pub const FREE: u8 = 0;
    pub const CELL: u8 = 1;
    pub const OBJECT: u8 = 2;
    pub const TEXT: u8 = 3;
    pub const ARRAY: u8 = 4;
    pub const MESSAGE: u8 = 5;
    pub const WAKE: u8 = 6;
    pub const LIMIT: u8 = 8;
    pub const FRAME: u8 = 9;
    pub const TASK: u8 = 10;
    pub const ATTEMPT: u8 = 11;
    pub const WAITER: u8 = 12;
    pub const RESOURCE: u8 = 14;
    pub const STORE: u8 = 15;
    pub const SET: u8 = 16;
    pub const CONDITION: u8 = 17;
    pub const TALLY: u8 = 18;
    pub const STREAM: u8 = 19;
    pub const LEVEL: u8 = 20;
    pub const REQUEST: u8 = 21;
    pub const NODE: u8 = 22;
}

const GENERATION: u64 = (1 << 24) - 1;
const ASTRAY: &str = "a reference leads to no record of the right kind";

#[derive(Clone, Copy)]
pub struct Record<'h> {
    pub reference: u64,
    pub words: &'h [u64],
}

impl Record<'_> {
    /// A record that is too short reads as if it went on with zeros.
    pub fn word(self, at: usize) -> u64 {
        self.words.get(at).copied().unwrap_or(0)
    }

    /// For a word that the class may lack.
    pub fn optional(self, at: usize) -> u64 {
        if at == 0 { 0 } else { self.word(at) }
    }

    pub fn real(self, at: usize) -> f64 {
        f64::from_bits(self.word(at))
    }

    pub fn kind(self) -> u8 {
        (self.word(0) >> 32 & 31) as u8
    }

    pub fn has_first_flag(self) -> bool {
        self.word(0) & 1 << 37 != 0
    }

    pub fn has_second_flag(self) -> bool {
        self.word(0) & 1 << 38 != 0
    }

    pub fn tag(self) -> usize {
        (self.word(0) >> 40) as usize
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    Inside,
    Start,
    /// A start, of a record that has one owner and has been read for it.
    Claimed,
}

pub struct Heap<'h> {
    words: &'h [u64],
    /// In order: the offset of each extent, and where its words are.
    extents: Vec<(u64, std::ops::Range<usize>)>,
    marks: Vec<Cell<Mark>>,
}

fn size(header: u64) -> usize {
    match (header >> 24 & 255) as usize {
        class @ ..=64 => class,
        class => (16 << ((class - 64) / 4)) * (4 + class % 4),
    }
}

impl<'h> Heap<'h> {
    pub fn new(bounds: &[(u64, u64)], words: &'h [u64]) -> Read<Self> {
        const TORN: &str = "its heap is not made of whole records";
        let (mut extents, marks, mut at) = (Vec::new(), vec![Cell::new(Mark::Inside); words.len()], 0);
        for &(start, end) in bounds {
            let bytes =
                end.checked_sub(start).filter(|_| (start | end).is_multiple_of(8) && end <= 1 << 40).ok_or(TORN)?;
            let last = Some(at + bytes as usize / 8).filter(|&last| last <= words.len()).ok_or(TORN)?;
            extents.push((start, at..last));
            while at < last {
                marks[at].set(Mark::Start);
                at = Some(at + size(words[at])).filter(|&next| at < next && next <= last).ok_or(TORN)?;
            }
        }
        extents.sort_by_key(|(start, indexes)| (*start, indexes.len()));
        if at == words.len() { Ok(Self { words, extents, marks }) } else { Err(TORN) }
    }

    fn record(&self, offset: u64, at: usize) -> Record<'h> {
        let header = self.words[at];
        Record { reference: offset << 24 | header & GENERATION, words: &self.words[at..at + size(header)] }
    }

    pub fn all(&self, is_wanted: impl Fn(Record) -> bool) -> Vec<Record<'h>> {
        let records = self.extents.iter().flat_map(|(start, indexes)| {
            let starts = indexes.clone().filter(|&at| self.marks[at].get() != Mark::Inside);
            starts.map(move |at| self.record(start + 8 * (at - indexes.start) as u64, at))
        });
        records.filter(|&record| is_wanted(record)).collect()
    }

    fn index(&self, reference: u64) -> Read<usize> {
        let offset = reference >> 24;
        let earlier = self.extents.partition_point(|&(start, _)| start <= offset).checked_sub(1);
        let (start, indexes) = &self.extents[earlier.ok_or(ASTRAY)?];
        let at = indexes.start + (offset - start) as usize / 8;
        if offset.is_multiple_of(8) && at < indexes.end && self.marks[at].get() != Mark::Inside {
            Ok(at)
        } else {
            Err(ASTRAY)
        }
    }

    /// What is in the slot now.
    pub fn slot(&self, reference: u64) -> Read<Record<'h>> {
        Ok(self.record(reference >> 24, self.index(reference)?))
    }

    pub fn lives(&self, reference: u64) -> bool {
        self.slot(reference).is_ok_and(|found| found.reference == reference && found.kind() != kind::FREE)
    }

    pub fn get(&self, reference: u64, kind: u8) -> Read<Record<'h>> {
        self.slot(reference).ok().filter(|found| found.reference == reference && found.kind() == kind).ok_or(ASTRAY)
    }

    /// For a record that has one owner. So no walk goes round in circles, or takes longer than the heap is large.
    pub fn claim(&self, reference: u64, kind: u8) -> Read<Record<'h>> {
        match self.marks[self.index(reference)?].replace(Mark::Claimed) {
            Mark::Claimed => Err("a record has two owners"),
            _ => self.get(reference, kind),
        }
    }

    /// The records from this one on, each of which has the next in the word `link`.
    pub fn chain(&self, mut next: u64, kind: u8, link: usize) -> Read<Vec<Record<'h>>> {
        let mut records = Vec::new();
        while next != 0 {
            let record = self.claim(next, kind)?;
            records.push(record);
            next = record.word(link);
        }
        Ok(records)
    }

    /// The nodes of the list at this word of a record.
    pub fn list(&self, owner: Record, at: usize) -> Read<Vec<Record<'h>>> {
        self.chain(owner.word(at), kind::NODE, 2)
    }

    /// The first has the resets of statistics, the third the first global.
    pub fn cell(&self, index: usize) -> Read<Record<'h>> {
        self.get((32 + 32 * index as u64) << 24 | 1, kind::CELL)
    }
}
