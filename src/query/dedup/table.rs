//! A hash table of numbers, whose meaning only its user knows.
//!
//! It uses linear probing. The high bits of a hash choose its slot, and the low 32 are its tag. An
//! entry is a word: the tag in the high half, and in the low half one more than the number. So no
//! entry is zero, which stands for an empty slot.

use crate::bits::cpu::prefetch;
use crate::query::overlap::bloom::slot_of;

const NUMBER_BITS: u32 = u32::BITS;
const EMPTY: u64 = 0;
/// The slots for each number. Half stay empty, so that searches end soon.
const SLOTS_PER_NUMBER: usize = 2;

#[derive(Default)]
pub(super) struct Table {
    slots: Vec<u64>,
    /// How many more numbers it can take.
    room: usize,
}

impl Table {
    pub(super) const BYTES_PER_NUMBER: usize = SLOTS_PER_NUMBER * size_of::<u64>();

    /// Empties it, and makes room for so many numbers.
    pub(super) fn restart(&mut self, room: usize) {
        self.room = room;
        self.slots.clear();
        self.slots.reserve_exact(SLOTS_PER_NUMBER * room + 1);
        self.slots.resize(SLOTS_PER_NUMBER * room + 1, EMPTY);
    }

    pub(super) fn room(&self) -> usize {
        self.room
    }

    #[inline]
    pub(super) fn prefetch(&self, hash: u64) {
        prefetch(&self.slots, slot_of(hash, self.slots.len()));
    }

    /// The number with this hash that `accepts` agrees to, or else the free slot for it.
    #[inline]
    pub(super) fn find(&self, hash: u64, accepts: impl Fn(usize) -> bool) -> Result<usize, usize> {
        let mut slot = slot_of(hash, self.slots.len());
        loop {
            let held = self.slots[slot];
            if held == EMPTY {
                return Err(slot);
            }
            let number = held as u32 as usize - 1;
            if (held >> NUMBER_BITS) as u32 == hash as u32 && accepts(number) {
                return Ok(number);
            }
            slot = if slot + 1 == self.slots.len() { 0 } else { slot + 1 };
        }
    }

    /// Fills a slot that [`Self::find`] gave. There must be room.
    #[inline]
    pub(super) fn insert(&mut self, slot: usize, hash: u64, number: usize) {
        self.slots[slot] = (hash << NUMBER_BITS) | (number as u64 + 1);
        self.room -= 1;
    }
}
