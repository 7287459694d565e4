//! The building blocks of the direct paths: free slots, and lists.

use super::{Emitter, General, Record};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};
use lcs_runtime::memory::FREE_LINK;
use lcs_runtime::memory::list::{COUNT, HEAD, NEXT, PREVIOUS, TAIL};
use lcs_runtime::memory::record::{GENERATION, KIND_BITS, OFFSET_SHIFT, SLOT_BITS};
use lcs_runtime::offsets::FREE_SLOTS;
use lcs_runtime::parts::LIST;

impl Emitter<'_, '_, '_> {
    /// As `Heap::reuse`. It is the first change of a path, so it comes after the other requirements.
    pub(super) fn take_slot(&mut self, words: usize, label: u64, general: General) -> Record {
        let offset = self.context(I64, FREE_SLOTS + 8 * words);
        self.require(offset, general);
        let slot = Record { reference: offset, offset };
        let (old, next) = (self.field(slot, 0), self.field(slot, FREE_LINK));
        self.set_context(FREE_SLOTS + 8 * words, next);
        let header = self.builder.ins().band_imm_u(old, SLOT_BITS as i64);
        let header = self.builder.ins().bor_imm_u(header, label as i64);
        self.set_fields(slot, [(0, header)]);
        let generation = self.builder.ins().band_imm_u(old, GENERATION as i64);
        let shifted = self.builder.ins().ishl_imm_u(offset, i64::from(OFFSET_SHIFT));
        Record { reference: self.builder.ins().bor(shifted, generation), offset }
    }

    /// As `Heap::recycle`, and likewise a first change. The run time retires a slot in its last generation.
    pub(super) fn recycle(&mut self, record: Record, words: usize, general: General) {
        let generation = self.builder.ins().band_imm_u(record.reference, GENERATION as i64);
        let lasts = self.builder.ins().icmp_imm_u(IntCC::NotEqual, generation, GENERATION as i64 - 1);
        self.require(lasts, general);
        let header = self.field(record, 0);
        let header = self.builder.ins().band_imm_u(header, !KIND_BITS as i64);
        let (header, next) = (self.builder.ins().iadd_imm_s(header, 1), self.context(I64, FREE_SLOTS + 8 * words));
        self.set_fields(record, [(0, header), (FREE_LINK, next)]);
        self.set_context(FREE_SLOTS + 8 * words, record.offset);
    }

    /// Appends a node to the main list of a part.
    pub(super) fn push_back(&mut self, part: Record, node: Record) {
        let (last, null) = (self.field(part, LIST + TAIL), self.word(0));
        self.set_fields(node, [(PREVIOUS, last), (NEXT, null)]);
        self.set_link((last, NEXT), (part, LIST + HEAD), node.reference);
        self.set_fields(part, [(LIST + TAIL, node.reference)]);
        self.add_to_field(part, LIST + COUNT, 1);
    }

    /// Unlinks the first node, which is in no tree.
    pub(super) fn pop_front(&mut self, part: Record, first: Record) {
        let (next, null) = (self.field(first, NEXT), self.word(0));
        self.set_link((next, PREVIOUS), (part, LIST + TAIL), null);
        self.set_fields(part, [(LIST + HEAD, next)]);
        self.add_to_field(part, LIST + COUNT, -1);
    }

    /// Sets a word of a node, or of the part if that node is null. A branch on this could not be predicted.
    fn set_link(&mut self, (node, word): (Value, usize), (part, part_word): (Record, usize), link: Value) {
        let (in_node, in_part) =
            (self.trusted_record(node), self.builder.ins().iadd_imm_s(part.offset, 8 * (part_word - word) as i64));
        let offset = self.builder.ins().select(node, in_node.offset, in_part);
        self.set_fields(Record { offset, ..part }, [(word, link)]);
    }
}
