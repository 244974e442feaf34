//! The words that this thread has lately read from dictionaries, or found in them.
//!
//! A dictionary takes a scan for either, and a few thousand words make up most of a text. There is
//! one table for all dictionaries, so its memory follows neither their number nor their size.

use std::cell::RefCell;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The slots of a table, which then fits in the second-level cache.
const SLOTS: usize = 1 << 14;
/// A longer word is not kept.
const LONGEST: usize = 19;
/// The room for reading words shrinks to this after a longer one.
const SPARE_BYTES: usize = 1 << 10;

/// An owner, a number, and the length and bytes of a word. It is a tuple so that a new table is
/// untouched zero pages, which cost a small query nothing.
type Slot = (u64, u32, u8, [u8; LONGEST]);

thread_local! {
    /// With room for a word that is being read.
    static BY_NUMBER: RefCell<(Vec<Slot>, Vec<u8>)> = RefCell::new((vec![Slot::default(); SLOTS], Vec::new()));
    static BY_WORD: RefCell<Vec<Slot>> = RefCell::new(vec![Slot::default(); SLOTS]);
}

/// One dictionary's share of the tables.
#[derive(Clone, Debug)]
pub(super) struct Recent {
    /// No other dictionary of this process has this number, and no empty slot does.
    owner: u64,
}

impl Recent {
    pub(super) fn new() -> Self {
        static LAST_OWNER: AtomicU64 = AtomicU64::new(0);
        Self { owner: LAST_OWNER.fetch_add(1, Relaxed) + 1 }
    }

    /// Passes the word with this number to `visit`, which must not ask for another. `read` appends
    /// the word, and is called only if that is not kept.
    #[inline(always)]
    pub(super) fn with_word<T>(
        &self,
        number: u32,
        read: impl FnOnce(&mut Vec<u8>),
        visit: impl FnOnce(&[u8]) -> T,
    ) -> T {
        BY_NUMBER.with_borrow_mut(|(slots, word)| {
            let slot = &mut slots[number as usize % SLOTS];
            if (slot.0, slot.1) == (self.owner, number) {
                return visit(&slot.3[..slot.2.into()]);
            }
            word.clear();
            word.shrink_to(SPARE_BYTES);
            read(word);
            self.keep(slot, number, word);
            visit(word)
        })
    }

    /// The number that `find` gives for `word`, which is called only if that is not kept.
    #[inline]
    pub(super) fn number(&self, word: &[u8], find: impl FnOnce() -> u32) -> u32 {
        BY_WORD.with_borrow_mut(|slots| {
            let slot = &mut slots[xxhash_rust::xxh3::xxh3_64(word) as usize % SLOTS];
            if slot.0 == self.owner && slot.3[..slot.2.into()] == *word {
                return slot.1;
            }
            let number = find();
            self.keep(slot, number, word);
            number
        })
    }

    fn keep(&self, (owner, kept, len, bytes): &mut Slot, number: u32, word: &[u8]) {
        if let Some(bytes) = bytes.get_mut(..word.len()) {
            bytes.copy_from_slice(word);
            (*owner, *kept, *len) = (self.owner, number, word.len() as u8);
        }
    }
}
