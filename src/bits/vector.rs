//! Bit vectors with rank and select.

use super::{BitArray, low_bits, select_in_word};
use crate::store::{Slice, clamp, clamped_sub, ensure, stored};

/// The bits are counted in *blocks* of this many, each of which has four *quarters*.
const BLOCK_BITS: usize = 1024;
const QUARTERS: usize = 4;
const QUARTER_BITS: usize = BLOCK_BITS / QUARTERS;
const QUARTER_WORDS: usize = QUARTER_BITS / 64;
/// For select, the block of one in this many ones is recorded, and likewise for zeros.
const SELECT_STEP: usize = 2048;
/// The directory has a word for each block. Its lowest bits count the ones before the block,
const BASE_BITS: usize = 34;
/// and three fields of this many count those in the block before each of its later quarters.
const QUARTER_COUNT_BITS: usize = 10;

/// A bit array with rank in constant time and select by a short binary search.
///
/// Space: 7.8% on top of the bits, for up to 2^34 of them. Rank is two cache misses, a
/// directory word and four words of bits. Select is three.
#[derive(Clone, Debug)]
pub(crate) struct BitVector {
    bits: BitArray,
    ones: usize,
    directory: Slice<u64>,
    /// For zeros and for ones: the block that holds every `SELECT_STEP`-th.
    select_blocks: [Slice<u32>; 2],
}

/// A select that has read the directory and not yet the bits, so that a batch can wait for many.
#[derive(Clone, Copy, Default)]
pub(crate) struct Selection {
    /// The first word of the quarter that holds the bit, and the bit's rank in that quarter.
    word: usize,
    rest: usize,
}

impl BitVector {
    /// A vector has fewer ones than this.
    pub(crate) const ONES_LIMIT: usize = 1 << BASE_BITS;

    pub(crate) fn new(bits: BitArray) -> Self {
        let blocks = bits.len() / BLOCK_BITS + 1;
        let mut directory = Vec::with_capacity(blocks);
        let mut select_blocks = [Vec::new(), Vec::new()];
        let mut ones = 0;
        for block in 0..blocks {
            let (mut entry, base) = (ones as u64, ones);
            for quarter in 0..QUARTERS {
                if quarter > 0 {
                    let shift = BASE_BITS + (quarter - 1) * QUARTER_COUNT_BITS;
                    entry |= ((ones - base) as u64) << shift;
                }
                let first = first_word(block, quarter);
                let words = (first..first + QUARTER_WORDS).map(|word| bits.words().at(word));
                ones += words.map(|word| word.count_ones() as usize).sum::<usize>();
            }
            directory.push(entry);
            let zeros = bits.len().min((block + 1) * BLOCK_BITS) - ones;
            for (samples, seen) in select_blocks.iter_mut().zip([zeros, ones]) {
                samples.resize(seen.div_ceil(SELECT_STEP), block as u32);
            }
        }
        let select_blocks = select_blocks.map(Slice::from);
        Self { bits, ones, directory: directory.into(), select_blocks }
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.bits.len()
    }

    #[inline(always)]
    pub(crate) fn ones(&self) -> usize {
        self.ones
    }

    #[inline(always)]
    pub(crate) fn bits(&self) -> &BitArray {
        &self.bits
    }

    #[inline(always)]
    pub(crate) fn get(&self, index: usize) -> bool {
        self.bits.get(index)
    }

    /// Starts loading what `get` and `rank1` need at `index`.
    #[inline(always)]
    pub(crate) fn prefetch(&self, index: usize) {
        self.directory.prefetch(index / BLOCK_BITS);
        self.bits.prefetch(index);
    }

    /// The ones before `end`. Even on damaged data it is at most `end`.
    #[inline(always)]
    pub(crate) fn rank1(&self, end: usize) -> usize {
        let end = end.min(self.len());
        let entry = self.directory.at(end / BLOCK_BITS);
        let mut ones = ones_before(entry, end / QUARTER_BITS % QUARTERS);
        let (first, last) = (end / QUARTER_BITS * QUARTER_WORDS, end / 64);
        // Words from the last on are masked out, so that the loop has a fixed length and no branch.
        for index in first..first + QUARTER_WORDS - 1 {
            let keep = u64::from(index < last).wrapping_neg();
            ones += (self.bits.words().at(index) & keep).count_ones() as usize;
        }
        ones += (self.bits.words().at(last) & low_bits(end % 64)).count_ones() as usize;
        clamp(ones, end)
    }

    #[inline(always)]
    pub(crate) fn rank0(&self, end: usize) -> usize {
        end.min(self.len()) - self.rank1(end)
    }

    /// The position of the one that has `rank` ones before it, or the length if there is none.
    #[inline(always)]
    pub(crate) fn select1(&self, rank: usize) -> usize {
        if rank < self.ones { self.select::<true>(rank) } else { self.len() }
    }

    /// As [`Self::select1`], for zeros.
    #[inline(always)]
    pub(crate) fn select0(&self, rank: usize) -> usize {
        if rank < self.len() - self.ones { self.select::<false>(rank) } else { self.len() }
    }

    /// Whether every rank and select agrees with the bits.
    pub(crate) fn is_sound(&self) -> bool {
        let mut ones = 0;
        let agrees = |index: usize| {
            let (bit, rank) = (self.get(index), ones);
            ones += usize::from(bit);
            let selected = if bit { self.select1(rank) } else { self.select0(index - rank) };
            self.rank1(index) == rank && selected == index
        };
        (0..self.len()).all(agrees) && ones == self.ones && ones == self.rank1(self.len())
    }

    /// The first half of a select of a one or a zero, which must exist. The bits start to load.
    #[inline(always)]
    pub(crate) fn start_select<const ONE: bool>(&self, rank: usize) -> Selection {
        let selection = self.find_quarter::<ONE>(rank);
        self.bits.words().prefetch(selection.word);
        selection
    }

    #[inline(always)]
    fn select<const ONE: bool>(&self, rank: usize) -> usize {
        self.finish_select::<ONE>(self.find_quarter::<ONE>(rank))
    }

    /// The ones or the zeros before a quarter of a block.
    #[inline(always)]
    fn count_before<const ONE: bool>(&self, block: usize, quarter: usize) -> usize {
        let ones = ones_before(self.directory.at(block), quarter);
        let bits = block * BLOCK_BITS + quarter * QUARTER_BITS;
        if ONE { ones } else { bits.wrapping_sub(ones) }
    }

    /// A binary search over the blocks between two recorded ones, and then a look at the quarters.
    #[inline(always)]
    fn find_quarter<const ONE: bool>(&self, rank: usize) -> Selection {
        let samples = &self.select_blocks[usize::from(ONE)];
        let mut block = samples.at(rank / SELECT_STEP) as usize;
        let next = samples.item(rank / SELECT_STEP + 1);
        let last = next.map_or(self.len() / BLOCK_BITS, |&block| block as usize);
        let mut candidates = clamped_sub(last, block) + 1;
        while candidates > 1 {
            let half = candidates / 2;
            block += half * usize::from(self.count_before::<ONE>(block + half, 0) <= rank);
            candidates -= half;
        }
        let mut quarter = 0;
        for later in 1..QUARTERS {
            quarter += usize::from(self.count_before::<ONE>(block, later) <= rank);
        }
        Selection {
            word: first_word(block, quarter),
            rest: rank.wrapping_sub(self.count_before::<ONE>(block, quarter)),
        }
    }

    /// The second half of a select: the position of the bit.
    #[inline(always)]
    pub(crate) fn finish_select<const ONE: bool>(&self, selection: Selection) -> usize {
        let Selection { word: mut index, mut rest } = selection;
        let words = self.bits.words().reader();
        // A zero is selected as a one of the flipped word.
        let flip = if ONE { 0 } else { u64::MAX };
        for _ in 1..QUARTER_WORDS {
            let count = (words.at(index) ^ flip).count_ones() as usize;
            let passed = usize::from(count <= rest);
            rest -= count * passed;
            index += passed;
        }
        clamp(index * 64 + select_in_word(words.at(index) ^ flip, rest), self.len())
    }
}

#[inline(always)]
fn first_word(block: usize, quarter: usize) -> usize {
    (block * QUARTERS + quarter) * QUARTER_WORDS
}

/// The ones before a quarter of the block that has this directory word.
#[inline(always)]
fn ones_before(entry: u64, quarter: usize) -> usize {
    // The shift to the left gives the first quarter a count of zero.
    let quarters = entry >> BASE_BITS << QUARTER_COUNT_BITS;
    let within = quarters >> (quarter * QUARTER_COUNT_BITS) & low_bits(QUARTER_COUNT_BITS);
    ((entry & low_bits(BASE_BITS)) + within) as usize
}

stored! {
    BitVector { bits, ones <= bits.len(), directory, select_blocks }
    ensure(directory.len() == bits.len() / BLOCK_BITS + 1, "rank directory")?;
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::testing::{for_each_damage, round_trip};

    #[test]
    fn agrees_with_a_scan() {
        let mut rng = fastrand::Rng::with_seed(3);
        for len in (0..=1100).chain([2048, 4096, 30_000, 65_536]) {
            let density = [0.0, 0.002, 0.5, 0.998, 1.0, 0.2][len % 6];
            let bits: Vec<bool> = (0..len).map(|_| rng.f64() < density).collect();
            let vector = round_trip(&BitVector::new(bits.iter().copied().collect()));
            let mut ones = 0;
            for (index, &bit) in bits.iter().enumerate() {
                assert_eq!((vector.get(index), vector.rank1(index)), (bit, ones));
                let found = if bit { vector.select1(ones) } else { vector.select0(index - ones) };
                assert_eq!(found, index);
                ones += usize::from(bit);
            }
            assert_eq!((vector.rank1(len), vector.rank0(len + 5)), (ones, len - ones));
            assert_eq!((vector.select1(ones), vector.select0(len - ones)), (len, len));
        }
    }

    #[test]
    fn damage_keeps_answers_in_range() {
        let vector = BitVector::new((0..2500).map(|i| i % 3 == 0).collect());
        for_each_damage(&vector, |vector| {
            for index in (0..2600).step_by(97) {
                assert!(vector.rank1(index) <= index);
                assert!(vector.select1(index).max(vector.select0(index)) <= vector.len());
            }
        });
    }
}
