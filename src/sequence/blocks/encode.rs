//! Compressing a sequence into blocks, a superblock to a thread.

use rayon::prelude::*;

use super::geometry::{BLOCK, HALF, SUPERBLOCK, SYMBOLS};
use super::header::{Coding, Header};
use super::{Blocks, PADDING, levels, runs};
use crate::sequence::{MAX_LEN, ShortRow, Symbol};

/// The superblocks that are encoded before they are appended, which bounds the second copy.
const WAVE: usize = 32;

/// A symbol's key for sorting has the symbol in its lowest byte, its count for the header from
/// this bit on, and its frequency in the block from that one.
const COUNT_AT: u32 = u8::BITS;
const FREQUENCY_AT: u32 = COUNT_AT + u16::BITS;

/// A number for each symbol.
type Counts<T> = [T; SYMBOLS];

/// A superblock's blocks, and the count of each symbol before its centre and in all of it.
struct Superblock {
    bytes: Vec<u8>,
    offsets: Vec<u32>,
    before_centre: Counts<u32>,
    total: Counts<u32>,
}

impl Blocks {
    /// Every symbol must be less than `alphabet_size`, and there must be fewer than 2^31.
    pub(crate) fn new<T: Copy + Into<u32> + Sync>(symbols: &[T], alphabet_size: Symbol) -> Self {
        Self::mapped(symbols, alphabet_size, |symbol| symbol.into() as u8)
    }

    /// As [`Self::new`], for the byte of each symbol, without a copy of them all.
    pub(crate) fn mapped<T: Copy + Sync>(
        symbols: &[T],
        alphabet_size: Symbol,
        byte_of: impl Fn(T) -> u8 + Sync,
    ) -> Self {
        let encode = |part: &[T]| Superblock::new(part.iter().map(|&it| byte_of(it)).collect());
        assert!(alphabet_size <= Self::MAX_ALPHABET && symbols.len() <= MAX_LEN);
        let alphabet = 0..alphabet_size as usize;
        // Pages that are never written cost nothing, and growing might copy.
        let mut bytes = Vec::with_capacity(symbols.len() * 3 / 2 + PADDING);
        let (mut offsets, mut centres) = (Vec::new(), Vec::new());
        // The count of each symbol in the superblocks so far.
        let mut passed = [0; SYMBOLS];
        for wave in symbols.chunks(WAVE * SUPERBLOCK) {
            for part in wave.par_chunks(SUPERBLOCK).map(encode).collect::<Vec<_>>() {
                offsets.extend(part.offsets.iter().map(|offset| offset + bytes.len() as u32));
                bytes.extend_from_slice(&part.bytes);
                centres.extend(alphabet.clone().map(|it| passed[it] + part.before_centre[it]));
                alphabet.clone().for_each(|symbol| passed[symbol] += part.total[symbol]);
            }
        }
        // Only now are the totals known, which turn the ranks at the centres into extended ones.
        let mut smaller = vec![0];
        alphabet.clone().for_each(|symbol| smaller.push(smaller[symbol] + passed[symbol]));
        for (rank, symbol) in centres.iter_mut().zip(alphabet.cycle()) {
            *rank += smaller[symbol];
        }
        bytes.resize(bytes.len() + PADDING, 0);
        bytes.shrink_to_fit();
        Self {
            bytes: bytes.into(),
            offsets: offsets.into(),
            centres: centres.into(),
            smaller: smaller.into(),
            len: symbols.len() as ShortRow,
            alphabet_size,
        }
    }
}

impl Superblock {
    fn new(mut symbols: Vec<u8>) -> Self {
        // The last block is filled up with its last symbol, which the counts treat as real.
        let (len, filler) = (symbols.len(), symbols[symbols.len() - 1]);
        symbols.resize(len.next_multiple_of(BLOCK), filler);
        let halves = symbols.as_chunks::<HALF>().0;
        let counts: Vec<_> = halves.iter().map(histogram).collect();
        let add = |sums: Counts<u32>, counts: &Counts<u16>| {
            std::array::from_fn(|it| sums[it] + u32::from(counts[it]))
        };
        let before_centre = counts.iter().take(SUPERBLOCK / 2 / HALF).fold([0; SYMBOLS], add);

        let (mut bytes, mut offsets, mut total) = (Vec::new(), Vec::new(), [0; SYMBOLS]);
        let mut encoder = BlockEncoder::default();
        for (halves, counts) in halves.as_chunks().0.iter().zip(counts.as_chunks::<2>().0) {
            // Between the two additions, `total` is the count before the block's middle.
            total = add(total, &counts[0]);
            offsets.push(bytes.len() as u32);
            let from_centre = |symbol: usize| total[symbol].abs_diff(before_centre[symbol]) as u16;
            encoder.write(halves, counts, from_centre, &mut bytes);
            total = add(total, &counts[1]);
        }
        total[usize::from(filler)] -= (symbols.len() - len) as u32;
        Self { bytes, offsets, before_centre, total }
    }
}

/// How often `half` has each symbol.
fn histogram(half: &[u8; HALF]) -> Counts<u16> {
    // With one table, each step through a run would wait for the store before it.
    let mut tables = [[0u8; SYMBOLS]; 4];
    for four in half.as_chunks::<4>().0 {
        tables.iter_mut().zip(four).for_each(|(table, &symbol)| table[usize::from(symbol)] += 1);
    }
    std::array::from_fn(|symbol| tables.iter().map(|table| u16::from(table[symbol])).sum())
}

/// Buffers that one block leaves to the next.
#[derive(Default)]
struct BlockEncoder {
    /// The key of each symbol of the block.
    order: Vec<u64>,
    /// For each index, its symbol and its count for the header.
    entries: Vec<(u8, u16)>,
    /// For each index, how often one half has it.
    counts: Vec<u16>,
    /// The coded halves, which wait for the header that describes them.
    halves: Vec<u8>,
}

impl BlockEncoder {
    /// Appends a block. `from_centre` gives a symbol's count between the block's middle and the
    /// superblock's centre.
    fn write(
        &mut self,
        halves: &[[u8; HALF]; 2],
        counts: &[Counts<u16>; 2],
        from_centre: impl Fn(usize) -> u16,
        out: &mut Vec<u8>,
    ) {
        // Among equally frequent symbols, those whose count needs no high byte go last.
        let frequency = |symbol: usize| u64::from(counts[0][symbol] + counts[1][symbol]);
        let key = |symbol| {
            let count = u64::from(from_centre(symbol));
            frequency(symbol) << FREQUENCY_AT | count << COUNT_AT | symbol as u64
        };
        self.order.clear();
        self.order.extend((0..SYMBOLS).filter(|&symbol| frequency(symbol) > 0).map(key));
        self.order.sort_unstable();
        self.entries.clear();
        let entry = |&key: &u64| (key as u8, (key >> COUNT_AT) as u16);
        self.entries.extend(self.order.iter().rev().map(entry));
        let mut index_of = [0; SYMBOLS];
        for (index, &(symbol, _)) in self.entries.iter().enumerate() {
            index_of[usize::from(symbol)] = index as u8;
        }

        let [mut lower, upper] =
            halves.map(|half| half.map(|symbol| index_of[usize::from(symbol)]));
        lower.reverse();
        self.halves.clear();
        let lower_coding = self.write_half(lower, &counts[0]);
        let lower_bytes = self.halves.len();
        let codings = [lower_coding, self.write_half(upper, &counts[1])];
        Header::write(&self.entries, codings, lower_bytes, out);
        out.extend_from_slice(&self.halves);
    }

    /// Appends a half to `self.halves`, in the cheaper of the two codes.
    fn write_half(&mut self, indexes: [u8; HALF], counts: &Counts<u16>) -> Coding {
        self.counts.clear();
        self.counts.extend(self.entries.iter().map(|entry| counts[usize::from(entry.0)]));
        let levels = levels::Plan::new(&self.counts);
        match runs::Plan::new(&indexes, levels.cost()) {
            Some(runs) => Coding::runs(runs.write(&indexes, &mut self.halves)),
            None => Coding::levels(levels.write(indexes, &mut self.halves)),
        }
    }
}
