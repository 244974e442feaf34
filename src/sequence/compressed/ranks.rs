//! Codewords of any length, each found in constant time.

use crate::Result;
use crate::bits::{BitArray, BitWriter, bit_width, low_bits};
use crate::store::{Decoder, Encoder, Slice, Stored};

/// The blocks from one near pointer to the next, and from one far pointer to the next.
const NEAR: usize = 32;
const FAR: usize = 2048;
/// The class of every rank from 2^this - 1 up. They share one width.
const LAST_CLASS: usize = 15;

/// The rank of each block, in the bits that it needs.
#[derive(Clone, Debug)]
pub(super) struct Ranks {
    /// Four bits a block: the length of its codeword, or [`LAST_CLASS`].
    classes: Slice<[u64; NEAR / 16]>,
    near: Slice<u16>,
    far: Slice<u64>,
    codewords: BitArray,
    /// The bits of a codeword of the last class, less [`LAST_CLASS`].
    extra_bits: usize,
}

pub(super) fn class_of(rank: usize) -> usize {
    (bit_width(rank as u64 + 1) - 1).min(LAST_CLASS)
}

pub(super) fn extra_bits(distinct: usize) -> usize {
    bit_width(distinct.saturating_sub(1 << LAST_CLASS) as u64).saturating_sub(LAST_CLASS)
}

#[inline(always)]
pub(super) fn codeword_width(class: usize, extra_bits: usize) -> usize {
    class + usize::from(class == LAST_CLASS) * extra_bits
}

impl Ranks {
    pub(super) fn new(ranks: impl ExactSizeIterator<Item = u32>, distinct: usize) -> Self {
        let mut classes = vec![[0; NEAR / 16]; ranks.len().div_ceil(NEAR)];
        let (mut near, mut far, mut codewords) = (Vec::new(), Vec::new(), BitWriter::default());
        let extra_bits = extra_bits(distinct);
        for (block, rank) in ranks.enumerate() {
            if block % FAR == 0 {
                far.push(codewords.len() as u64);
            }
            if block % NEAR == 0 {
                near.push((codewords.len() as u64 - far[block / FAR]) as u16);
            }
            let class = class_of(rank as usize);
            classes[block / NEAR][block % NEAR / 16] |= (class as u64) << (block % 16 * 4);
            codewords
                .push_field(u64::from(rank) - low_bits(class), codeword_width(class, extra_bits));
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

    /// Where a block's codeword starts, and its class. The codeword starts to load.
    #[inline(always)]
    pub(super) fn find(&self, block: usize) -> (usize, usize) {
        const BYTES: u64 = 0x0101_0101_0101_0101;
        let [low, high] = self.classes.at(block / NEAR);
        let (classes, passed) = (u128::from(high) << 64 | u128::from(low), block % NEAR * 4);
        let before = classes & ((1 << passed) - 1);
        let mut start = self.far.at(block / FAR).wrapping_add(self.near.at(block / NEAR).into());
        for word in [before as u64, (before >> 64) as u64] {
            let pairs = (word & (0x0f * BYTES)) + (word >> 4 & (0x0f * BYTES));
            let both = word & word >> 1;
            let last = u64::from((both & both >> 2 & (0x11 * BYTES)).count_ones());
            let bits = (pairs.wrapping_mul(BYTES) >> 56) + last * self.extra_bits as u64;
            start = start.wrapping_add(bits);
        }
        self.codewords.prefetch(start as usize);
        (start as usize, (classes >> passed) as usize % 16)
    }

    #[inline(always)]
    pub(super) fn rank(&self, (start, class): (usize, usize)) -> usize {
        let codeword = self.codewords.field(start, codeword_width(class, self.extra_bits));
        (codeword + low_bits(class)) as usize
    }
}

impl Stored for Ranks {
    fn write(&self, out: &mut Encoder) {
        out.put(&self.classes);
        out.put(&self.near);
        out.put(&self.far);
        out.put(&self.codewords);
        out.number(self.extra_bits);
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self> {
        Ok(Self {
            classes: input.get()?,
            near: input.get()?,
            far: input.get()?,
            codewords: input.get()?,
            extra_bits: input.number_up_to(31 - LAST_CLASS)?,
        })
    }
}
