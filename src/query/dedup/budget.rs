//! How the memory of a deduplication is shared out.
//!
//! | sixteenths | while the text is read | while the buckets are searched |
//! |---:|---|---|
//! | 4 | a faster reading | the buckets in hand |
//! | 5 | the buffers of the buckets | the same |
//! | 2 | the compressed text | the same |
//! | 2 | the blocks in hand | the marks |
//! | 1 | the buffers that are being packed | the marks that wait |

use std::path::PathBuf;

use super::block::PIECE_WEIGHT;
use super::options::DedupOptions;
use crate::parallel::JOBS_PER_THREAD;
use crate::system::budget::{OVERHEAD, check_memory, default_memory};
use crate::{Error, ErrorKind, Index, Result, Setting, message};

const MIB: u64 = 1 << 20;
/// The buffers in which each thread reads the index.
const THREAD_OVERHEAD: u64 = MIB;
/// However many threads there are, those buffers are given at most this many quarters of the
/// memory.
const MOST_THREAD_QUARTERS: u64 = 3;
/// The mapped index may take one in so many bytes of the rest.
const MAPPED_DIVISOR: u64 = 3;
const SHARES: usize = 16;

/// The most memory that a block takes for each byte of its text: for a word of one byte, its
/// offset, its bound, its copy, two hashes and a run.
const BLOCK_BYTES_PER_BYTE: usize = 40;
/// A block has room for at least a piece and as much text. A usual one stays in the cache.
const SMALLEST_BLOCK: usize = 2 * PIECE_WEIGHT;
const USUAL_BLOCKS: std::ops::RangeInclusive<usize> = 1 << 13..=1 << 17;
/// Positions in a block and in a bucket have 32 bits, and a bucket holds a few of its runs.
const LARGEST_BLOCK: usize = 1 << 27;
const LARGEST_BUCKET: usize = 1 << 32;
/// At most one in so many bytes of a block is taken over from the one before.
const CARRIED_DIVISOR: usize = 3;

/// The table of so many windows stays in the cache.
const USUAL_BUCKET_WINDOWS: usize = 1 << 15;
/// A bucket is planned with so much memory for each window, since some get more than others.
const BUCKET_BYTES_PER_WINDOW: usize = 96;
/// More buckets would have buffers that compress badly, or that miss the cache.
const SMALLEST_BUFFER: usize = 1 << 14;
const MOST_BUCKETS: usize = 1 << 12;
/// A bucket is split in at least so many.
const LEAST_PARTS: usize = 8;
/// With so many bytes for each of the text, few buffers fill up. Most stay half empty.
const BUFFER_BYTES_PER_BYTE: usize = 6;

/// How large the parts of a deduplication may be.
pub(super) struct Budget {
    pub(super) temp_dir: PathBuf,
    /// The bytes of text in the index.
    pub(super) text_bytes: u64,
    /// What may be spent on reading the index faster, or on text that workers have read.
    pub(super) reading_bytes: u64,
    /// The weight at which a block is full at first, and the most that this may grow to.
    pub(super) block_bytes: usize,
    most_block_bytes: usize,
    all_blocks_bytes: usize,
    /// How much of the text, compressed, may stay in memory.
    pub(super) spool_bytes: usize,
    /// For the buffers of a partition, and for those that are being packed.
    pub(super) buffer_bytes: usize,
    pub(super) packing_bytes: usize,
    /// For the search of one bucket.
    pub(super) bucket_bytes: usize,
    /// How many positions have their marks in memory.
    pub(super) marked_positions: usize,
    /// For the buffers of the marks that wait, and for those of the stretches.
    pub(super) list_bytes: usize,
}

impl Budget {
    pub(super) fn new(index: &Index, options: &DedupOptions) -> Result<Self> {
        check_memory(options.memory, Setting::DedupMemory)?;
        let spare = options.memory.or(index.memory).unwrap_or_else(default_memory) - OVERHEAD;
        let (threads, info) = (rayon::current_num_threads(), index.info());
        let for_threads = THREAD_OVERHEAD * threads as u64;
        let usable = spare - for_threads.min(spare / 4 * MOST_THREAD_QUARTERS);
        // The system can drop the mapped pages of the index, but they show as used until it does.
        let share = (usable - info.file_bytes.min(usable / MAPPED_DIVISOR)) as usize / SHARES;
        let block = 2 * share / (JOBS_PER_THREAD * threads * BLOCK_BYTES_PER_BYTE);
        let block = block.clamp(*USUAL_BLOCKS.start(), *USUAL_BLOCKS.end());
        let for_text = (info.text_bytes as usize).saturating_mul(BUFFER_BYTES_PER_BYTE);
        let usual = Self {
            temp_dir: options.temp_folder(),
            text_bytes: info.text_bytes,
            reading_bytes: 4 * share as u64,
            block_bytes: block,
            // One such block is in hand at a time, and the longest windows need few buffers.
            most_block_bytes: (SHARES * share / BLOCK_BYTES_PER_BYTE).clamp(block, LARGEST_BLOCK),
            all_blocks_bytes: 2 * share,
            spool_bytes: 2 * share,
            buffer_bytes: (4 * share).min(for_text.max(MIB as usize)),
            packing_bytes: share.min(for_threads as usize * JOBS_PER_THREAD),
            bucket_bytes: (4 * share / threads).min(LARGEST_BUCKET),
            marked_positions: 2 * share * u8::BITS as usize,
            list_bytes: share,
        };
        let Some(size) = options.block_size else { return Ok(usual) };
        let size = (size as usize).clamp(SMALLEST_BLOCK, usual.most_block_bytes);
        Ok(Self {
            block_bytes: size,
            spool_bytes: SHARES * size,
            buffer_bytes: SHARES * size,
            bucket_bytes: BUCKET_BYTES_PER_WINDOW * size,
            marked_positions: size,
            list_bytes: size,
            ..usual
        })
    }

    /// The number of buckets for so many windows, which may be those of one that is being split.
    pub(super) fn buckets_for(&self, windows: usize, is_split: bool) -> usize {
        let each = (self.bucket_bytes / BUCKET_BYTES_PER_WINDOW).clamp(1, USUAL_BUCKET_WINDOWS);
        let most = (self.buffer_bytes / SMALLEST_BUFFER).clamp(LEAST_PARTS, MOST_BUCKETS);
        windows.div_ceil(each).clamp(if is_split { LEAST_PARTS } else { 1 }, most)
    }

    /// How many blocks of this weight may be in hand at once.
    pub(super) fn blocks_at_once(&self, block_bytes: usize) -> usize {
        let fitting = self.all_blocks_bytes / (block_bytes * BLOCK_BYTES_PER_BYTE);
        fitting.min(JOBS_PER_THREAD * rayon::current_num_threads())
    }

    /// A larger weight for blocks, whose windows are too long for them.
    pub(super) fn grown(&self, block_bytes: usize) -> Result<usize> {
        let grown = self.most_block_bytes.min(2 * block_bytes);
        if grown > block_bytes { Ok(grown) } else { Err(too_long()) }
    }
}

/// Whether a block that takes over `carried` bytes still has room for enough new ones.
pub(super) fn allows_carrying(carried: usize, block_bytes: usize) -> bool {
    carried + PIECE_WEIGHT <= block_bytes / CARRIED_DIVISOR
}

pub(super) fn too_long() -> Error {
    let message = message!(
        "a few windows do not fit in memory";
        "raise ", Setting::DedupMemory, " or lower ", Setting::DedupMinLen
    );
    Error::new(ErrorKind::Limit, message)
}
