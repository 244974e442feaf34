//! The hash table of the distinct windows of a block, which threads fill together.
//!
//! It uses linear probing. The high bits of a window's hash choose its slot, and the low 32 are its
//! tag. An entry is a word: the tag in the high half, and in the low half one more than the first
//! start of that window so far. So no entry is zero, which stands for an empty slot.
//!
//! The table takes 12 bytes a window. A search is one cache miss, which is prefetched, and one more
//! in the text where the tags agree.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::bits::cpu::prefetch;
use crate::query::overlap::bloom::slot_of;

const START_BITS: u32 = u32::BITS;
const EMPTY: u64 = 0;
/// How many hashes are prefetched before the first of them is used.
const LOOKAHEAD: usize = 32;

pub(super) struct Table<'a> {
    slots: &'a [AtomicU64],
}

impl<'a> Table<'a> {
    /// The slots that so many windows need. A third stays empty, so that searches end soon.
    pub(super) fn slots_for(windows: usize) -> usize {
        windows + windows / 2 + 1
    }

    /// `slots` are zero.
    pub(super) fn new(slots: &'a [AtomicU64]) -> Self {
        Self { slots }
    }

    #[inline]
    pub(super) fn prefetch(&self, hash: u64) {
        prefetch(self.slots, slot_of(hash, self.slots.len()));
    }

    /// Adds the window at `start`. If the table has a start that `is_equal` accepts, it keeps the
    /// earlier of the two, and returns the one that it had.
    #[inline]
    pub(super) fn insert(
        &self,
        (start, hash): (usize, u64),
        is_equal: impl Fn(usize) -> bool,
    ) -> Option<usize> {
        let entry = entry_of(start, hash);
        let mut slot = slot_of(hash, self.slots.len());
        loop {
            let cell = &self.slots[slot];
            let held = match cell.load(Relaxed) {
                EMPTY => match cell.compare_exchange(EMPTY, entry, Relaxed, Relaxed) {
                    Ok(_) => return None,
                    // Another thread has just filled the slot.
                    Err(held) => held,
                },
                held => held,
            };
            if has_tag(held, hash) && is_equal(start_of(held)) {
                // The tags are equal, so the lesser entry has the earlier start.
                let before = if held < entry { held } else { cell.fetch_min(entry, Relaxed) };
                return Some(start_of(before));
            }
            slot = self.after(slot);
        }
    }

    /// The start, in the table, of a window that has this hash and that `accepts` agrees to.
    #[inline]
    pub(super) fn find(&self, hash: u64, accepts: impl Fn(usize) -> bool) -> Option<usize> {
        let mut slot = slot_of(hash, self.slots.len());
        loop {
            let held = self.slots[slot].load(Relaxed);
            if held == EMPTY {
                return None;
            }
            if has_tag(held, hash) && accepts(start_of(held)) {
                return Some(start_of(held));
            }
            slot = self.after(slot);
        }
    }

    #[inline]
    fn after(&self, slot: usize) -> usize {
        if slot + 1 == self.slots.len() { 0 } else { slot + 1 }
    }
}

#[inline(always)]
fn entry_of(start: usize, hash: u64) -> u64 {
    (hash << START_BITS) | (start as u64 + 1)
}

#[inline]
fn has_tag(entry: u64, hash: u64) -> bool {
    (entry >> START_BITS) as u32 == hash as u32
}

#[inline]
fn start_of(entry: u64) -> usize {
    entry as u32 as usize - 1
}

/// Calls `visit` with each position and hash, in order, a while after `prefetch` has seen the hash.
#[inline]
pub(super) fn visit_prefetched(
    hashes: impl Iterator<Item = (usize, u64)>,
    prefetch: impl Fn(u64),
    mut visit: impl FnMut((usize, u64)),
) {
    // The last few hashes wait in a ring.
    let (mut waiting, mut count) = ([(0, 0); LOOKAHEAD], 0);
    for next in hashes {
        prefetch(next.1);
        let oldest = std::mem::replace(&mut waiting[count % LOOKAHEAD], next);
        if count >= LOOKAHEAD {
            visit(oldest);
        }
        count += 1;
    }
    (count.saturating_sub(LOOKAHEAD)..count).for_each(|number| visit(waiting[number % LOOKAHEAD]));
}
