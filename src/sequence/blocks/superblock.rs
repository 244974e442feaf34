//! Encoding the blocks of one superblock.
//!
//! The work goes by vectors, by runs or by a block's distinct symbols, and never slot by slot. All
//! is inlined, because only inlined code is compiled for the chosen CPU.

use super::geometry::{BLOCK, HALF, SUPERBLOCK_BLOCKS, SYMBOLS};
use super::half::{Coded, Half, NUMBERS, Sums, VECTORS};
use super::header::{Coding, Header};
use super::{levels, runs};
use crate::bits::cpu::{LANES, Shuffles, vector_at_mut, with_simd};

/// A symbol's key for sorting has the symbol in its lowest byte, its count for the header from
/// this bit on, as far as that fits, and its frequency in the block from that one.
const COUNT_AT: u32 = u8::BITS;
const FREQUENCY_AT: u32 = 20;
const LARGEST_COUNT: u32 = (1 << (FREQUENCY_AT - COUNT_AT)) - 1;
/// The keys that are compared at once.
const KEY_LANES: usize = 16;

/// A number for each symbol.
type Counts = [u32; SYMBOLS];

/// A superblock's blocks, and the count of each symbol before its centre and in all of it.
pub(super) struct Superblock {
    pub(super) bytes: Vec<u8>,
    pub(super) offsets: Vec<u32>,
    pub(super) before_centre: Counts,
    pub(super) total: Counts,
}

impl Superblock {
    /// `symbols` must not be empty.
    pub(super) fn new(symbols: &[u8]) -> Self {
        // The last block is filled up with its last symbol, which the counts treat as real.
        let ((whole, rest), filler) = (symbols.as_chunks(), symbols[symbols.len() - 1]);
        let mut last = [filler; BLOCK];
        last[..rest.len()].copy_from_slice(rest);
        let blocks = symbols.len().div_ceil(BLOCK);
        let centre = blocks.min(SUPERBLOCK_BLOCKS as usize / 2);

        // The headers count from the centre, so the blocks are taken outwards from there.
        let (mut encoder, mut passed) = (Box::new(BlockEncoder::new()), [[0; SYMBOLS]; 2]);
        let (mut coded, mut spans) = (Vec::with_capacity(symbols.len() / 2), vec![0..0; blocks]);
        for block in (0..centre).rev().chain(centre..blocks) {
            let (side, start) = (usize::from(block >= centre), coded.len());
            let symbols = whole.get(block).unwrap_or(&last);
            with_simd!(|simd| encoder.write(simd, symbols, side, &mut passed[side], &mut coded));
            spans[block] = start..coded.len();
        }
        let (mut bytes, mut offsets) = (Vec::with_capacity(coded.len()), Vec::new());
        for span in spans {
            offsets.push(bytes.len() as u32);
            bytes.extend_from_slice(&coded[span]);
        }
        let mut total: Counts = std::array::from_fn(|it| passed[0][it] + passed[1][it]);
        total[usize::from(filler)] -= (blocks * BLOCK - symbols.len()) as u32;
        Self { bytes, offsets, before_centre: passed[0], total }
    }
}

/// Buffers that one block leaves to the next.
struct BlockEncoder {
    halves: [Half; 2],
    /// For each half and symbol, the sums of its runs. They are zero between blocks.
    sums: [[Sums; SYMBOLS]; 2],
    /// The number of the block's indexes, and for each its symbol and its count for the header.
    len: usize,
    symbols: [u8; SYMBOLS],
    counts: [u16; SYMBOLS],
    /// The index of each of those symbols.
    index_of: [u8; SYMBOLS],
    /// For each index and one more, the sums of one half's runs that have a smaller index.
    before: [Sums; SYMBOLS + 1],
    keys: [i32; SYMBOLS],
    levels: levels::Plan,
    /// The coded halves, which wait for the header that describes them.
    coded: Coded,
}

impl BlockEncoder {
    fn new() -> Self {
        Self {
            halves: [Half::new(), Half::new()],
            sums: [[Sums::default(); SYMBOLS]; 2],
            len: 0,
            symbols: [0; SYMBOLS],
            counts: [0; SYMBOLS],
            index_of: [0; SYMBOLS],
            before: [Sums::default(); SYMBOLS + 1],
            keys: [0; SYMBOLS],
            levels: levels::Plan::new(),
            coded: Coded::new(),
        }
    }

    /// Appends a block that lies on this `side` of the centre. `passed` has the counts of the
    /// blocks between the two, and takes those of this one.
    #[inline(always)]
    fn write(
        &mut self,
        simd: impl Shuffles,
        block: &[u8; BLOCK],
        side: usize,
        passed: &mut Counts,
        out: &mut Vec<u8>,
    ) {
        let (lower, upper) = block.split_at(HALF);
        for (slot, &symbol) in self.halves[0].slots.iter_mut().zip(lower.iter().rev()) {
            *slot = symbol;
        }
        self.halves[1].slots[..HALF].copy_from_slice(upper);
        for half in &mut self.halves {
            half.find_runs(simd);
        }
        let is_present = self.sum_runs();
        let mut present = [0; SYMBOLS + LANES];
        self.len = 0;
        for (flags, symbols) in is_present.as_chunks().0.iter().zip(NUMBERS.as_chunks().0) {
            let mask = simd.at_least(flags, 1);
            simd.compress(symbols, mask, vector_at_mut(&mut present, self.len));
            self.len += mask.count_ones() as usize;
        }
        self.number_symbols(&present[..self.len], side, passed);
        let largest = usize::from(present[self.len - 1]);

        self.coded.clear();
        let (mut codings, mut lower_bytes) = ([Coding::default(); 2], 0);
        for (side, coding) in codings.iter_mut().enumerate() {
            lower_bytes = self.coded.bytes().len();
            *coding = self.write_half(simd, side, largest + 1);
        }
        Header::write(
            &self.symbols[..self.len],
            &self.counts[..self.len],
            codings,
            lower_bytes,
            out,
        );
        out.extend_from_slice(self.coded.bytes());
    }

    /// Adds up the runs of each symbol, and gives a one for each symbol that has any.
    #[inline(always)]
    fn sum_runs(&mut self) -> [u8; SYMBOLS] {
        let mut is_present = [0; SYMBOLS];
        let counts = [self.halves[0].run_count, self.halves[1].run_count];
        let (both, longer) = (counts[0].min(counts[1]), usize::from(counts[1] > counts[0]));
        let mut add = |side: usize, run: usize| {
            let (symbol, sums) = self.halves[side].run(run);
            self.sums[side][usize::from(symbol)].add(sums);
            is_present[usize::from(symbol)] = 1;
        };
        // The halves take turns, so that a sum seldom waits for the store before it.
        for run in 0..both.min(HALF) {
            add(0, run);
            add(1, run);
        }
        for run in both..counts[longer].min(HALF) {
            add(longer, run);
        }
        is_present
    }

    /// Gives each symbol that is `present` its index and its count.
    #[inline(always)]
    fn number_symbols(&mut self, present: &[u8], side: usize, passed: &mut Counts) {
        let mut from_centre = [0; SYMBOLS];
        for ((key, count), &symbol) in self.keys.iter_mut().zip(&mut from_centre).zip(present) {
            let (sums, passed) = (&self.sums, &mut passed[usize::from(symbol)]);
            let inner = u32::from(sums[(side + 1) % 2][usize::from(symbol)].slots());
            let frequency = inner + u32::from(sums[side % 2][usize::from(symbol)].slots());
            *count = (*passed + inner) as u16;
            *passed += frequency;
            // Among equally frequent symbols, those whose count needs no high byte go last.
            let count = u32::from(*count).min(LARGEST_COUNT);
            *key = (frequency << FREQUENCY_AT | count << COUNT_AT | u32::from(symbol)) as i32;
        }
        // An index is the number of larger keys. Unlike a sort, counting them has no branch.
        let vectors = self.keys.as_chunks::<KEY_LANES>().0;
        for (number, (keys, symbols)) in vectors.iter().zip(present.chunks(KEY_LANES)).enumerate() {
            let mut indexes = [0i32; KEY_LANES];
            for &other in &self.keys[..present.len()] {
                for (index, &key) in indexes.iter_mut().zip(keys) {
                    *index += i32::from(other > key);
                }
            }
            let counts = &from_centre[number * KEY_LANES..];
            for ((&index, &symbol), &count) in indexes.iter().zip(symbols).zip(counts) {
                self.index_of[usize::from(symbol)] = index as u8;
                self.symbols[index as usize % SYMBOLS] = symbol;
                self.counts[index as usize % SYMBOLS] = count;
            }
        }
    }

    /// Codes a half in the cheaper of the two codes. Its symbols are below `alphabet_size`.
    #[inline(always)]
    fn write_half(&mut self, simd: impl Shuffles, side: usize, alphabet_size: usize) -> Coding {
        // The half has no index from `used` on.
        let (mut sum, mut used) = (Sums::default(), 0);
        for (before, &symbol) in self.before[1..].iter_mut().zip(&self.symbols[..self.len]) {
            used += usize::from(usize::from(sum.slots()) < HALF);
            sum.add(&std::mem::take(&mut self.sums[side][usize::from(symbol)]));
            *before = sum;
        }
        let (before, half) = (&self.before[..=used], &mut self.halves[side]);
        let runs = runs::Plan::new(before);
        if runs.cost() < levels::FIRST_BYTES || runs.cost() < self.levels.choose(before, self.len) {
            let vectors = &mut half.run_symbols.as_chunks_mut().0[..half.run_count.div_ceil(LANES)];
            simd.look_up(&self.index_of, alphabet_size, vectors);
            return Coding::runs(runs.write(simd, half, &mut self.coded));
        }
        simd.look_up(&self.index_of, alphabet_size, &mut half.slots.as_chunks_mut().0[..VECTORS]);
        Coding::levels(self.levels.write(simd, &mut half.slots, &mut self.coded))
    }
}
