//! Codewords of any length, each found in constant time.
//!
//! Here the *rank* of a block is its index in the table of blocks, which is in order of frequency.

use crate::bits::{BYTE_ONES, BitArray, BitWriter, bit_width, low_bits};
use crate::store::{Slice, stored};

/// The blocks from one near pointer to the next, and from one far pointer to the next.
pub(super) const NEAR: usize = 32;
const FAR: usize = 2048;
/// The *class* of a codeword is its length, and has this many bits.
pub(super) const CLASS_BITS: usize = 4;
const CLASSES_PER_WORD: usize = 64 / CLASS_BITS;
/// The class of all long codewords. They share one width, which may be more than this.
const LAST_CLASS: usize = (1 << CLASS_BITS) - 1;
/// The first rank of that class. Class `c` starts at rank `2^c - 1`.
pub(super) const FIRST_OF_LAST_CLASS: usize = (1 << LAST_CLASS) - 1;
/// No codeword is longer, so that a near pointer fits 16 bits.
pub(super) const MOST_CODEWORD_BITS: usize = 31;

/// The rank of each block, in the bits that it needs, and 4.5 bits to find it by.
#[derive(Clone, Debug)]
pub(super) struct Ranks {
    classes: Slice<[u64; NEAR / CLASSES_PER_WORD]>,
    /// A codeword starts at the sum of a far pointer, a near one and the widths since that.
    near: Slice<u16>,
    far: Slice<u64>,
    codewords: BitArray,
    /// The bits of a codeword of the last class, less [`LAST_CLASS`].
    extra_bits: usize,
}

/// Where a codeword is.
#[derive(Clone, Copy, Default)]
pub(super) struct Codeword {
    pub(super) start: usize,
    pub(super) class: usize,
}

fn class_of(rank: usize) -> usize {
    (bit_width(rank as u64 + 1) - 1).min(LAST_CLASS)
}

/// What the last class needs beyond its own number of bits, for the ranks below `rank_limit`.
fn extra_bits(rank_limit: usize) -> usize {
    let largest_codeword = rank_limit.saturating_sub(FIRST_OF_LAST_CLASS + 1);
    bit_width(largest_codeword as u64).saturating_sub(LAST_CLASS)
}

#[inline(always)]
fn codeword_width(class: usize, extra_bits: usize) -> usize {
    class + usize::from(class == LAST_CLASS) * extra_bits
}

/// About the bits that so many `blocks` would take, given how many have each rank.
pub(super) fn size(counts: impl Iterator<Item = usize>, blocks: usize, rank_limit: usize) -> usize {
    let extra_bits = extra_bits(rank_limit);
    let codewords =
        counts.enumerate().map(|(rank, it)| it * codeword_width(class_of(rank), extra_bits));
    codewords.sum::<usize>() + blocks * CLASS_BITS + blocks * u16::BITS as usize / NEAR
}

impl Ranks {
    /// Every rank must be less than `rank_limit`.
    pub(super) fn new(ranks: impl ExactSizeIterator<Item = u32>, rank_limit: usize) -> Self {
        let mut classes = vec![[0; NEAR / CLASSES_PER_WORD]; ranks.len().div_ceil(NEAR)];
        let (mut near, mut far, mut codewords) = (Vec::new(), Vec::new(), BitWriter::default());
        let extra_bits = extra_bits(rank_limit);
        for (block, rank) in ranks.enumerate() {
            if block % FAR == 0 {
                far.push(codewords.len() as u64);
            }
            if block % NEAR == 0 {
                near.push((codewords.len() as u64 - far[block / FAR]) as u16);
            }
            let class = class_of(rank as usize);
            let word = &mut classes[block / NEAR][block % NEAR / CLASSES_PER_WORD];
            *word |= (class as u64) << (block % CLASSES_PER_WORD * CLASS_BITS);
            let index_in_class = u64::from(rank) - low_bits(class);
            codewords.push_field(index_in_class, codeword_width(class, extra_bits));
        }
        let (classes, near, far) = (classes.into(), near.into(), far.into());
        Self { classes, near, far, codewords: codewords.finish(), extra_bits }
    }

    /// The number of blocks, rounded up.
    pub(super) fn capacity(&self) -> usize {
        self.classes.len() * NEAR
    }

    /// Starts loading what [`Self::find`] needs.
    #[inline(always)]
    pub(super) fn prefetch(&self, block: usize) {
        self.classes.prefetch(block / NEAR);
        self.near.prefetch(block / NEAR);
    }

    /// Finds a block's codeword, which starts to load.
    #[inline(always)]
    pub(super) fn find(&self, block: usize) -> Codeword {
        let [low, high] = self.classes.at(block / NEAR);
        let classes = u128::from(high) << 64 | u128::from(low);
        // The classes of the blocks between the near pointer and this one.
        let passed = block % NEAR * CLASS_BITS;
        let before = classes & ((1 << passed) - 1);
        let mut start = self.far.at(block / FAR).wrapping_add(self.near.at(block / NEAR).into());
        for word in [before as u64, (before >> 64) as u64] {
            start = start.wrapping_add(self.total_width(word));
        }
        self.codewords.prefetch(start as usize);
        Codeword { start: start as usize, class: (classes >> passed) as usize & LAST_CLASS }
    }

    /// The bits of the codewords whose classes are the half bytes of `word`.
    #[inline(always)]
    fn total_width(&self, word: u64) -> u64 {
        let pairs = (word & (0x0f * BYTE_ONES)) + (word >> CLASS_BITS & (0x0f * BYTE_ONES));
        let sum = pairs.wrapping_mul(BYTE_ONES) >> (u64::BITS - u8::BITS);
        // The last class is the one with all four bits set.
        let two_set = word & word >> 1;
        let four_set = two_set & two_set >> 2 & (0x11 * BYTE_ONES);
        sum + u64::from(four_set.count_ones()) * self.extra_bits as u64
    }

    /// The codeword of `block`, from the one before it.
    #[inline(always)]
    pub(super) fn next(&self, before: Codeword, block: usize) -> Codeword {
        let word = self.classes.at(block / NEAR)[block % NEAR / CLASSES_PER_WORD];
        Codeword {
            start: before.start.wrapping_add(codeword_width(before.class, self.extra_bits)),
            class: (word >> (block % CLASSES_PER_WORD * CLASS_BITS)) as usize & LAST_CLASS,
        }
    }

    /// The rank that a codeword stands for.
    #[inline(always)]
    pub(super) fn rank(&self, Codeword { start, class }: Codeword) -> usize {
        let codeword = self.codewords.field(start, codeword_width(class, self.extra_bits));
        (codeword + low_bits(class)) as usize
    }
}

stored!(Ranks { classes, near, far, codewords, extra_bits <= MOST_CODEWORD_BITS - LAST_CLASS });
