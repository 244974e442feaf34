//! How much text a batch may hold, and how many shards may be in memory at once.

use super::options::Builder;
use crate::fm::{MAX_LEN, MAX_SORT_LEN};
use crate::system::budget::{OVERHEAD, check_memory, default_memory};
use crate::{Alphabet, Error, ErrorKind, Result, Setting, message};

const MIB: u64 = 1 << 20;
/// The threads and buffers of each shard, where several are built at once.
const SHARD_OVERHEAD: u64 = 8 * MIB;
/// A shard must hold any one character or token id.
const LEAST_SHARD: u64 = 4;

/// One part in this many is left for the allocator, and for huge pages that are only partly used.
const MARGIN: u64 = 32;

/// The overhead covers the buffers of this many threads, and the margin of so much memory one more.
const FIRST_THREADS: usize = 2;
const MEMORY_PER_THREAD: u64 = 64 * MIB;

/// What building takes for each piece of a document, and for each byte of their names.
const BYTES_PER_PIECE: usize = 13;
const BYTES_PER_NAME_BYTE: usize = 2;
/// What those may come to for each byte of text, where documents are short.
const TABLE_BYTES_PER_BYTE: f64 = 4.0;
/// What building takes for each distinct token id, beyond what it takes for each byte.
const BYTES_PER_DISTINCT_ID: usize = 32;
/// Vocabularies of language models have their ids below this.
const SMALL_IDS: usize = 1 << 18;

/// What a shard takes of the memory, apart from the bytes of its text.
#[derive(Clone, Copy, Default)]
pub(super) struct Load {
    pub(super) pieces: usize,
    /// The bytes of their names.
    pub(super) names: usize,
    /// The bytes of their rests and entries, compressed.
    pub(super) kept: usize,
    pub(super) ids: IdTally,
}

/// What the text that is being gathered may take.
#[derive(Clone, Copy)]
pub(super) struct Room {
    /// The bytes of memory for it, and for all that is built from it.
    pub(super) memory: u64,
    /// The most bytes of text.
    pub(super) len: usize,
}

/// A bound on the distinct ids in `u32` text.
///
/// Were they all taken to be distinct, a shard of real tokens would hold a third of what fits.
#[derive(Clone, Copy, Default)]
pub(super) struct IdTally {
    counted: usize,
    /// How many of those were not below [`SMALL_IDS`]. Each may differ from all the others.
    large: usize,
}

impl IdTally {
    /// Counts the ids that have been appended to `text` since the last call.
    pub(super) fn update(&mut self, text: &[u8]) {
        let (all_ids, _) = text.as_chunks();
        let ids = &all_ids[self.counted..];
        self.large += ids.iter().filter(|&&id| u32::from_le_bytes(id) >= SMALL_IDS as u32).count();
        self.counted += ids.len();
    }

    fn most_distinct(self) -> usize {
        self.counted.min(SMALL_IDS + self.large)
    }
}

impl Room {
    /// The bytes of memory that this load leaves for building the text.
    #[inline]
    fn left_for_text(self, load: Load) -> u64 {
        let tables = BYTES_PER_NAME_BYTE * load.names + BYTES_PER_PIECE * load.pieces;
        let ids = BYTES_PER_DISTINCT_ID * load.ids.most_distinct();
        self.memory.saturating_sub((tables + ids + load.kept) as u64)
    }
}

/// The memory of a build. Shard sizes follow from it and never from the number of threads.
pub(super) struct Budget {
    /// The bytes that are left for shards and the reader, after the overhead and the margin.
    usable: u64,
    alphabet: Alphabet,
    bytes_per_byte: f64,
    /// The same, rounded up.
    whole_bytes_per_byte: u64,
    /// The most bytes of text in a shard, and in one sort.
    pub(super) shard_size: usize,
    pub(super) sort_len: usize,
}

impl Budget {
    /// `bytes_per_byte` is the peak memory for each byte of a shard's text.
    pub(super) fn new(
        builder: &Builder<'_>,
        alphabet: Alphabet,
        bytes_per_byte: f64,
    ) -> Result<Self> {
        let Builder { memory, shard_size, .. } = *builder;
        check_memory(memory, Setting::Memory)?;
        if shard_size.is_some_and(|size| size < LEAST_SHARD) {
            let message =
                message!(Setting::ShardSize, " is too small"; "the least is {LEAST_SHARD}");
            return Err(Error::new(ErrorKind::Limit, message));
        }
        let memory = memory.unwrap_or_else(|| rounded_down(default_memory()));
        let shard_size = shard_size.map_or(MAX_LEN, |size| MAX_LEN.min(size as usize));
        let sort_len = builder.sort_len.unwrap_or(MAX_SORT_LEN).min(shard_size);
        let usable = (memory - OVERHEAD) / MARGIN * (MARGIN - 1);
        let whole_bytes_per_byte = bytes_per_byte.ceil() as u64;
        Ok(Self { usable, alphabet, bytes_per_byte, whole_bytes_per_byte, shard_size, sort_len })
    }

    /// The room for one sort, beside the `reserved` bytes of the reader.
    pub(super) fn room(&self, reserved: u64) -> Room {
        Room { memory: self.usable.saturating_sub(reserved), len: self.sort_len }
    }

    /// The most bytes of text that fit in `room` with this load.
    pub(super) fn capacity(&self, room: Room, load: Load) -> usize {
        room.len.min((room.left_for_text(load) as f64 / self.bytes_per_byte) as usize)
    }

    /// How many of `len` bytes of text fit in `room` with this load.
    ///
    /// This is asked twice for each record. Most of the time the room is far from full, which
    /// shows without the slow division of [`Self::capacity`].
    #[inline]
    pub(super) fn fitting(&self, len: usize, room: Room, load: Load) -> usize {
        let surely_fits =
            len <= room.len && len as u64 * self.whole_bytes_per_byte <= room.left_for_text(load);
        if surely_fits { len } else { len.min(self.capacity(room, load)) }
    }

    /// The most threads for one shard, whose buffers must fit in the overhead and the margin.
    pub(super) fn most_threads(&self) -> usize {
        FIRST_THREADS + (self.usable / MEMORY_PER_THREAD) as usize
    }

    /// Whether a quarter of the memory is left for shards, beside `bytes` that the reader holds.
    pub(super) fn can_reserve(&self, bytes: u64) -> bool {
        bytes <= self.usable / 4 * 3
    }

    /// How many full shards fit in memory together, beside the `reserved` bytes of the reader.
    pub(super) fn shards_at_once(&self, reserved: u64) -> usize {
        let ids = if self.alphabet == Alphabet::U32 {
            BYTES_PER_DISTINCT_ID / size_of::<u32>()
        } else {
            0
        };
        let bytes_per_byte = self.bytes_per_byte + TABLE_BYTES_PER_BYTE + ids as f64;
        let each = self.sort_len as f64 * bytes_per_byte + SHARD_OVERHEAD as f64;
        let fitting = self.usable.saturating_sub(reserved) as f64 / each;
        (fitting as usize).max(1)
    }
}

/// Rounds down to one of four steps between powers of two, so that the shards of a large input do
/// not move with every small change in free memory.
fn rounded_down(memory: u64) -> u64 {
    let step = 1 << (memory.ilog2() - 2);
    memory / step * step
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_fits_ends_at_the_capacity() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..1000 {
            let (memory, shard_size) = (rng.u64(100 * MIB..900 * MIB), rng.u64(4..200 * MIB));
            let bytes_per_byte = f64::from(rng.u32(4..80)) / 4.0;
            let builder = Builder::new().memory(memory).shard_size(shard_size);
            let budget = Budget::new(&builder, Alphabet::Bytes, bytes_per_byte).unwrap();
            let load = Load { pieces: rng.usize(..1 << 24), ..Load::default() };
            let capacity = budget.capacity(budget.room(0), load);
            for len in [0, capacity / 2, capacity, capacity + 1, 2 * capacity] {
                assert_eq!(budget.fitting(len, budget.room(0), load), len.min(capacity));
            }
        }
    }
}
