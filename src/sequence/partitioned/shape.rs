//! How many symbols get a code, and how many bytes the head has.

use crate::sequence::Symbol;
use crate::sequence::blocks::Blocks;

/// A class has 2^this symbols. Each costs three bytes in every block that has it.
pub(super) const CLASS_BITS: u32 = 7;
pub(super) const CLASS_SIZE: usize = 1 << CLASS_BITS;
/// The tail has about one row in this many, or more if the classes are full.
const TAIL_SHARE: usize = 64;
/// An alphabet up to this size has no tail: so few symbols are not worth a third structure.
const LARGEST_WITHOUT_TAIL: usize = 2 * Shape::WIDE.head_bytes;

/// The limits of a partition.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    /// The bytes of the head, less the one for rare symbols.
    pub(super) head_bytes: usize,
    most_classes: usize,
}

impl Shape {
    /// The head has every byte, which leaves the fewest queries to the other parts.
    pub(crate) const WIDE: Self =
        Self { head_bytes: Blocks::MAX_ALPHABET as usize - 1, most_classes: 128 };
    /// For a large vocabulary. Nearly every block has most of the head's bytes and pays for each,
    /// so fewer bytes make the whole smaller.
    const NARROW: Self = Self { head_bytes: 191, most_classes: 64 };

    /// The smaller shape for this alphabet.
    pub(crate) fn smallest(alphabet_size: Symbol) -> Self {
        if alphabet_size as usize <= LARGEST_WITHOUT_TAIL { Self::WIDE } else { Self::NARROW }
    }

    /// The most symbols that have a code. A class takes a byte from a symbol of the head.
    fn capacity(self) -> usize {
        self.head_bytes + self.most_classes * (CLASS_SIZE - 1)
    }

    /// How many symbols get a code, given their counts from the largest down.
    pub(super) fn coded_symbols(self, counts: &[u32]) -> usize {
        if counts.len() <= LARGEST_WITHOUT_TAIL {
            return counts.len();
        }
        common_symbols(counts).clamp(self.head_bytes, self.capacity())
    }
}

/// How many symbols are left without the rarest, which together make up the tail's share.
/// `counts` go from the largest down.
fn common_symbols(counts: &[u32]) -> usize {
    let mut room = counts.iter().map(|&count| count as usize).sum::<usize>() / TAIL_SHARE;
    let mut common = counts.len();
    while common > 0 && counts[common - 1] as usize <= room {
        common -= 1;
        room -= counts[common] as usize;
    }
    common
}

/// Whether so many symbols are common that a narrow partition has more in its tail than the share.
/// `smaller` has the counts of smaller symbols.
pub(crate) fn has_long_tail(smaller: &[u32]) -> bool {
    if smaller.len() - 1 <= Shape::NARROW.capacity() {
        return false;
    }
    let mut counts: Vec<u32> = smaller.windows(2).map(|pair| pair[1] - pair[0]).collect();
    counts.sort_unstable_by(|a, b| b.cmp(a));
    common_symbols(&counts) > Shape::NARROW.capacity()
}
