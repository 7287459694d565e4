//! The command's allocator. A library leaves this choice to its host.
//!
//! mimalloc is faster for the compiler's and the workers' many small blocks. The system's allocator grows a large one in
//! place and gives it back at once, which saves a fifth of a large model's memory.
#![allow(unsafe_code)]

use mimalloc::MiMalloc;
use std::alloc::{GlobalAlloc, Layout, System};

const LARGE: usize = 1 << 20;

pub struct BySize;

#[inline(always)]
fn chosen(size: usize) -> &'static dyn GlobalAlloc {
    if size < LARGE { &MiMalloc } else { &System }
}

// SAFETY: a block's size chooses its allocator, and callers give a block back with the layout that it was made with.
unsafe impl GlobalAlloc for BySize {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are passed on.
        unsafe { chosen(layout.size()).alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as for `alloc`.
        unsafe { chosen(layout.size()).alloc_zeroed(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: this allocator made the block.
        unsafe { chosen(layout.size()).dealloc(block, layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the block stays with the allocator that made it, or is copied to a separate one that is long enough. The
        // caller promises that the new size makes a valid layout.
        unsafe {
            if (layout.size() < LARGE) == (size < LARGE) {
                return chosen(size).realloc(block, layout, size);
            }
            let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
            if !moved.is_null() {
                moved.copy_from_nonoverlapping(block, size.min(layout.size()));
                self.dealloc(block, layout);
            }
            moved
        }
    }
}

#[test]
fn a_block_keeps_its_contents_between_allocators() {
    let mut numbers: Vec<usize> = Vec::new();
    (0..LARGE).for_each(|number| numbers.push(number));
    assert!(numbers.iter().copied().eq(0..LARGE));
    numbers.truncate(100);
    numbers.shrink_to_fit();
    assert!(numbers.into_iter().eq(0..100));
}
