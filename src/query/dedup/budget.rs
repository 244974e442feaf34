//! How the memory of a deduplication is shared out.

use super::block::PIECE_WEIGHT;
use super::options::DedupOptions;
use crate::system::budget::{OVERHEAD, check_memory, default_memory};
use crate::{Alphabet, Error, ErrorKind, Index, Result, Setting, message};

const MIB: u64 = 1 << 20;
/// The buffers in which each thread reads the index.
const THREAD_OVERHEAD: u64 = MIB;
/// However many threads there are, those buffers are given at most this many quarters of the
/// memory.
const MOST_THREAD_QUARTERS: u64 = 3;
/// The mapped index may take one in so many bytes of the rest, and so may the earlier text.
const MAPPED_DIVISOR: u64 = 3;
const SPOOL_DIVISOR: u64 = 8;

/// A large text is cut into at least this many blocks. That costs little time, and keeps the memory
/// below that of the index's build.
const LEAST_BLOCKS: u64 = 4;
/// What a block holds beyond its even share, for the text that it takes over from the one before.
const SLACK: u64 = MIB / 2;
/// A block has room for at least a piece and as much text.
const SMALLEST_BLOCK: u64 = 2 * PIECE_WEIGHT as u64;
/// Positions in a block have 32 bits, and a word takes up to twice its bytes there.
const LARGEST_BLOCK: u64 = 1 << 30;
/// At most one in so many bytes of a block is taken over from the one before.
const CARRIED_DIVISOR: usize = 3;

/// How large the parts of a deduplication may be.
pub(super) struct Budget {
    /// The bytes of text in the index.
    pub(super) text_bytes: u64,
    /// The weight at which a block is full, and the most that this may grow to.
    pub(super) block_bytes: usize,
    most_block_bytes: usize,
    /// How much of the earlier text, compressed, may stay in memory.
    pub(super) spool_bytes: usize,
}

impl Budget {
    pub(super) fn new(index: &Index, options: &DedupOptions) -> Result<Self> {
        check_memory(options.memory, Setting::DedupMemory)?;
        let spare = options.memory.or(index.memory).unwrap_or_else(default_memory) - OVERHEAD;
        let for_threads = THREAD_OVERHEAD * rayon::current_num_threads() as u64;
        let usable = spare - for_threads.min(spare / 4 * MOST_THREAD_QUARTERS);
        // The system can drop the mapped pages of the index, but they show as used until it does.
        let info = index.info();
        let mapped = info.file_bytes.min(usable / MAPPED_DIVISOR);
        let spool = usable / SPOOL_DIVISOR;
        let for_block = usable - mapped - spool;
        let most = LARGEST_BLOCK.min(for_block / bytes_per_byte(index.alphabet()));

        let weight = info.text_bytes + info.documents * PIECE_WEIGHT as u64;
        let wanted = options.block_size.unwrap_or(weight / LEAST_BLOCKS + SLACK);
        Ok(Self {
            text_bytes: info.text_bytes,
            block_bytes: wanted.clamp(SMALLEST_BLOCK, most) as usize,
            most_block_bytes: most as usize,
            spool_bytes: spool as usize,
        })
    }

    /// Whether a block that takes over so many bytes still has room for enough new ones.
    pub(super) fn allows_carrying(&self, bytes: usize) -> bool {
        bytes + PIECE_WEIGHT <= self.block_bytes / CARRIED_DIVISOR
    }

    /// Makes blocks larger, for windows that are too long for them.
    pub(super) fn grow(&mut self) -> Result<()> {
        if self.block_bytes == self.most_block_bytes {
            let message = message!(
                "a few windows do not fit in memory";
                "raise ", Setting::DedupMemory, " or lower ", Setting::DedupMinLen
            );
            return Err(Error::new(ErrorKind::Limit, message));
        }
        self.block_bytes = self.most_block_bytes.min(2 * self.block_bytes);
        Ok(())
    }
}

/// The most memory that a block takes for each byte of its text, that byte included.
fn bytes_per_byte(alphabet: Alphabet) -> u64 {
    /// A window takes 12 bytes of the table, one of the filter, and three marks of a bit.
    const WINDOW: u64 = 14;
    /// A character takes its offset in the block and its padded copy, of four bytes each. A word of
    /// one byte takes its offset, its bound, its copy and the space after that.
    const CHARACTER: u64 = 8;
    const WORD: u64 = 10;
    match alphabet {
        Alphabet::Chars => 1 + CHARACTER + WINDOW,
        Alphabet::Words | Alphabet::Terms => 1 + WORD + WINDOW,
        _ => 1 + WINDOW.div_ceil(alphabet.unit_bytes() as u64),
    }
}
