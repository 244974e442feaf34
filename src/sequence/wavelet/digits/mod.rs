//! A level of the tree: a string of digits from 0 to 3 in zero-order entropy (Theorem 1).

mod queries;

use super::binomial::{self, Reader, width};
use crate::Result;
use crate::bits::{BitArray, BitWriter};
use crate::sequence::{MAX_LEN, ShortRow, Walk};
use crate::store::{Decoder, Encoder, Slice, Stored, ensure};

pub(super) const DIGIT_BITS: usize = 2;
/// The number of different digits.
const DIGITS: u32 = 1 << DIGIT_BITS;
/// The digits of a block: the most whose binomial numbers fit a word.
const BLOCK: u32 = 63;
/// The blocks whose compositions fill a cache line together with their partial sums.
const BLOCKS: usize = 21;
/// The digits of those blocks.
const SUPERBLOCK: u32 = BLOCK * BLOCKS as u32;
/// A composition is three counts of this many bits.
const COUNT_BITS: usize = 6;
const COMPOSITION_BITS: usize = 3 * COUNT_BITS;

/// A superblock's compositions, and in its last four words the ranks of the digits 1 to 3 at its
/// start and the byte at which its numbers start.
type Record = [u8; RECORD_BYTES];
const RECORD_BYTES: usize = 64;
const SUMS_START: usize = RECORD_BYTES - size_of::<[u32; 4]>();
/// The numbers of a block take fewer bits than this.
const MOST_NUMBER_BITS: usize = 128;

/// Blocks of digits, each stored as its *composition*, the count of each digit, and its number
/// among the blocks of that composition.
///
/// The paper decodes a number by a table, so its blocks have 8 digits and compositions take half
/// the space. Here a block has 63 and is decoded by arithmetic. Its multinomial number is kept as
/// three binomial ones: of the high bits, and of the low bits under a zero and under a one.
///
/// Space: the entropy and 0.4 bits a digit. A query is two cache misses: a record and the numbers.
#[derive(Clone, Debug)]
pub(crate) struct Digits {
    records: Slice<Record>,
    numbers: BitArray,
    len: ShortRow,
    /// For each digit and one more, how many smaller ones there are.
    smaller: [u32; DIGITS as usize + 1],
}

/// How many digits of a block have their high bit set, are 1, and are 3.
#[derive(Clone, Copy)]
struct Composition {
    high: u32,
    low: [u32; 2],
}

impl Composition {
    #[inline(always)]
    fn at(record: &Record, block: usize) -> Self {
        let start = block % BLOCKS * COMPOSITION_BITS;
        let bytes = record[start / 8..].first_chunk().copied().unwrap_or_default();
        let fields = u32::from_le_bytes(bytes) >> (start % 8);
        let count = |field: usize| (fields >> (field * COUNT_BITS)) % (1 << COUNT_BITS);
        Self { high: count(0), low: [count(1), count(2)] }
    }

    /// The bits that [`Self::at`] reads.
    fn packed(self) -> u32 {
        self.high | self.low[0] << COUNT_BITS | self.low[1] << (2 * COUNT_BITS)
    }

    /// How many digits of the block are 0, 1, 2 and 3.
    #[inline(always)]
    fn counts(self) -> [u32; 4] {
        let Self { high, low: [ones, threes] } = self;
        [(BLOCK - high).wrapping_sub(ones), ones, high.wrapping_sub(threes), threes]
    }

    /// The bits of the three numbers.
    #[inline(always)]
    fn widths(self) -> [usize; 3] {
        let Self { high, low } = self;
        [width(BLOCK, high), width(BLOCK - high, low[0]), width(high, low[1])]
    }
}

/// A block that has been found.
#[derive(Clone, Copy)]
struct Block {
    composition: Composition,
    /// Where its numbers start.
    start: usize,
    /// The rank of each digit at its start.
    ranks: [u32; 4],
}

impl Digits {
    pub(crate) fn new(digits: &[u8]) -> Self {
        let (mut numbers, mut ranks) = (BitWriter::default(), [0; 4]);
        let mut superblocks = digits.chunks(SUPERBLOCK as usize);
        let write_record = |_| {
            // The numbers of a superblock start at a whole byte.
            numbers.push_run(false, numbers.len().wrapping_neg() % 8);
            let sums = [ranks[1], ranks[2], ranks[3], (numbers.len() / 8) as u32];
            let mut record = [0; RECORD_BYTES];
            record[SUMS_START..].copy_from_slice(bytemuck::bytes_of(&sums));
            let blocks = superblocks.next().unwrap_or_default().chunks(BLOCK as usize);
            for (start, block) in (0..).step_by(COMPOSITION_BITS).zip(blocks) {
                let composition = write_block(block, &mut numbers);
                (0..4).for_each(|digit| ranks[digit] += composition.counts()[digit]);
                let fields = (composition.packed() << (start % 8)).to_le_bytes();
                record[start / 8..].iter_mut().zip(fields).for_each(|(byte, it)| *byte |= it);
            }
            record
        };
        let records: Vec<_> = (0..=digits.len() / SUPERBLOCK as usize).map(write_record).collect();
        let len = digits.len() as ShortRow;
        // Counted from the top, because the last block is filled up with zeros.
        let smaller = std::array::from_fn(|digit| match digit {
            0 => 0,
            _ => len - ranks[digit..].iter().sum::<u32>(),
        });
        Self { records: records.into(), numbers: numbers.finish(), len, smaller }
    }

    #[inline(always)]
    fn prefetch(&self, row: ShortRow) {
        self.records.prefetch((row / SUPERBLOCK) as usize);
    }

    /// Finds the block of this number. Its numbers start to load.
    #[inline(always)]
    fn block(&self, number: u32) -> Block {
        let record = self.records.item(number as usize / BLOCKS).unwrap_or(&[0; RECORD_BYTES]);
        let [.., mut ones, twos, mut threes, byte] =
            bytemuck::cast::<_, [u32; RECORD_BYTES / 4]>(*record);
        let (mut high, mut start) = (twos.wrapping_add(threes), 8 * byte as usize);
        for block in 0..number as usize % BLOCKS {
            let composition = Composition::at(record, block);
            high = high.wrapping_add(composition.high);
            ones = ones.wrapping_add(composition.low[0]);
            threes = threes.wrapping_add(composition.low[1]);
            start += composition.widths().iter().sum::<usize>();
        }
        self.numbers.prefetch(start);
        self.numbers.prefetch(start + MOST_NUMBER_BITS);
        let zeros = (number * BLOCK).wrapping_sub(high).wrapping_sub(ones);
        let ranks = [zeros, ones, high.wrapping_sub(threes), threes];
        Block { composition: Composition::at(record, number as usize), start, ranks }
    }

    /// The high bit of each digit.
    #[inline(always)]
    fn high_bits(&self, block: &Block) -> Reader {
        Reader::new(&self.numbers, block.start, BLOCK, block.composition.high)
    }

    /// The low bits of the digits that have this high bit.
    #[inline(always)]
    fn low_bits(&self, block: &Block, high_bit: u32) -> Reader {
        let (Composition { high, low }, widths) = (block.composition, block.composition.widths());
        let (start, len, ones) = match high_bit {
            0 => (widths[0], BLOCK - high, low[0]),
            _ => (widths[0] + widths[1], high, low[1]),
        };
        Reader::new(&self.numbers, block.start + start, len, ones)
    }

    /// The extended rank of `digit` at the end of each of some stretches. They are given by their
    /// lengths, and lie end to end from the start of the block.
    #[inline(always)]
    fn ranks<const N: usize>(
        &self,
        block: &Block,
        digit: u32,
        mut stretches: [u32; N],
    ) -> [u32; N] {
        let (mut high, mut low) = (self.high_bits(block), self.low_bits(block, digit / 2));
        let mut rank = self.smaller[digit as usize].wrapping_add(block.ranks[digit as usize]);
        let is_absent = block.composition.counts()[digit as usize] == 0;
        for stretch in &mut stretches {
            if !is_absent {
                let len = matching(digit / 2, *stretch, high.read(*stretch));
                rank = rank.wrapping_add(matching(digit % 2, len, low.read(len)));
            }
            *stretch = rank;
        }
        stretches
    }

    /// [`crate::sequence::Steps::advance`] for one row of `block`.
    #[inline(always)]
    fn step(&self, block: &Block, walk: Walk) -> Walk {
        let row = walk.row as ShortRow;
        let (slot, mut high) = (row % BLOCK, self.high_bits(block));
        let ones = high.read(slot);
        let high_bit = high.read(1);
        // The earlier digits with the same high bit give the slot among the low bits.
        let before = matching(high_bit, slot, ones);
        let mut low = self.low_bits(block, high_bit);
        let ones = low.read(before);
        let low_bit = low.read(1);
        let digit = (2 * high_bit + low_bit) as usize;
        let rank = block.ranks[digit].wrapping_add(matching(low_bit, before, ones));
        let is_constant = block.composition.counts()[digit] == BLOCK;
        let run = if is_constant { (BLOCK - slot).min(self.len - row) } else { 1 };
        let row = self.smaller[digit].wrapping_add(rank).into();
        Walk { row, symbol: digit as u32, run: run.min(walk.run).max(1) }
    }
}

/// How many of `len` bits, `ones` of them set, are `bit`.
#[inline(always)]
fn matching(bit: u32, len: ShortRow, ones: u32) -> u32 {
    if bit == 1 { ones } else { len - ones }
}

/// Appends the three numbers of a block.
fn write_block(digits: &[u8], out: &mut BitWriter) -> Composition {
    let (mut high, mut low, mut lens) = (0u64, [0u64; 2], [0; 2]);
    for (slot, &digit) in digits.iter().enumerate() {
        let is_high = u64::from(digit >> 1);
        high |= is_high << slot;
        low[0] |= u64::from(digit == 1) << lens[0];
        low[1] |= u64::from(digit == 3) << lens[1];
        lens = [lens[0] + 1 - is_high, lens[1] + is_high];
    }
    let composition = Composition { high: high.count_ones(), low: low.map(u64::count_ones) };
    binomial::write(high, BLOCK, out);
    binomial::write(low[0], BLOCK - composition.high, out);
    binomial::write(low[1], composition.high, out);
    composition
}

impl Stored for Digits {
    fn write(&self, out: &mut Encoder) {
        self.smaller[1..].iter().for_each(|&count| out.number(count as usize));
        out.put(&self.records);
        out.put(&self.numbers);
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self> {
        let mut smaller = [0; DIGITS as usize + 1];
        for count in &mut smaller[1..] {
            *count = input.number_up_to(MAX_LEN)? as u32;
        }
        let len = smaller[DIGITS as usize];
        let digits = Self { records: input.get()?, numbers: input.get()?, len, smaller };
        ensure(digits.records.len() == (digits.len / SUPERBLOCK) as usize + 1, "number of digits")?;
        Ok(digits)
    }
}
