//! Where compiled code finds the fields of the machine, in bytes. They are the same in every mode.

use crate::memory::Heap;
use std::mem::offset_of;

type Machine = crate::Machine<'static, ()>;

pub const NOW: usize = offset_of!(Machine, context.now);
pub const HEAP_BASE: usize = offset_of!(Machine, heap);
/// By size, the first free slot.
pub const FREE_SLOTS: usize = HEAP_BASE + Heap::FREE_AT;
pub const JOURNAL: usize = offset_of!(Machine, journal);
pub const IS_DIRECT: usize = offset_of!(Machine, is_direct);
pub const SOON: usize = offset_of!(Machine, soon);
pub const HELD: usize = offset_of!(Machine, held);
pub const ORIGIN: usize = offset_of!(Machine, origin);
pub const SERIAL: usize = offset_of!(Machine, serial);
pub const COUNTER: usize = offset_of!(Machine, counter);
pub const SITE: usize = offset_of!(Machine, site);
pub const RUN_KEY: usize = offset_of!(Machine, run_key);
pub const FORESEEN: usize = offset_of!(Machine, foreseen);
