//! Compressing a sequence into blocks, a superblock to a thread.

use rayon::prelude::*;

use super::header::{Coding, Header};
use super::{BLOCK, Blocks, HALF, PADDING, SUPERBLOCK, levels, runs};

/// The superblocks that are encoded before they are appended, which bounds the second copy.
const WAVE: usize = 32;

type Counts<T> = [T; 256];

/// A superblock's blocks, and the count of each symbol before its centre and in all of it.
struct Superblock {
    bytes: Vec<u8>,
    offsets: Vec<u32>,
    before_centre: Counts<u32>,
    total: Counts<u32>,
}

impl Blocks {
    /// Every symbol must be less than `alphabet_size`, and there must be fewer than 2^31.
    pub(crate) fn new<T: Copy + Into<u32> + Sync>(symbols: &[T], alphabet_size: u32) -> Self {
        Self::mapped(symbols, alphabet_size, |symbol| symbol.into() as u8)
    }

    /// As [`Self::new`], for the byte of each symbol, without a copy of them all.
    pub(crate) fn mapped<T: Copy + Sync>(
        symbols: &[T],
        alphabet_size: u32,
        byte_of: impl Fn(T) -> u8 + Sync,
    ) -> Self {
        let encode = |part: &[T]| Superblock::new(part.iter().map(|&it| byte_of(it)).collect());
        assert!(alphabet_size <= Self::MAX_ALPHABET && symbols.len() < 1 << 31);
        let alphabet = 0..alphabet_size as usize;
        // Pages that are never written cost nothing, and growing might copy.
        let mut bytes = Vec::with_capacity(symbols.len() * 3 / 2 + PADDING);
        let (mut offsets, mut centres, mut passed) = (Vec::new(), Vec::new(), [0; 256]);
        for wave in symbols.chunks(WAVE * SUPERBLOCK) {
            for part in wave.par_chunks(SUPERBLOCK).map(encode).collect::<Vec<_>>() {
                offsets.extend(part.offsets.iter().map(|offset| offset + bytes.len() as u32));
                bytes.extend_from_slice(&part.bytes);
                centres.extend(alphabet.clone().map(|it| passed[it] + part.before_centre[it]));
                alphabet.clone().for_each(|symbol| passed[symbol] += part.total[symbol]);
            }
        }
        let mut smaller = vec![0];
        alphabet.clone().for_each(|symbol| smaller.push(smaller[symbol] + passed[symbol]));
        centres
            .iter_mut()
            .zip(alphabet.cycle())
            .for_each(|(rank, symbol)| *rank += smaller[symbol]);
        bytes.resize(bytes.len() + PADDING, 0);
        bytes.shrink_to_fit();
        Self {
            bytes: bytes.into(),
            offsets: offsets.into(),
            centres: centres.into(),
            smaller: smaller.into(),
            len: symbols.len() as u32,
            alphabet_size,
        }
    }
}

impl Superblock {
    fn new(mut narrow: Vec<u8>) -> Self {
        // The last block is filled up with its last symbol, which the counts treat as real.
        let (len, filler) = (narrow.len(), narrow[narrow.len() - 1]);
        narrow.resize(len.next_multiple_of(BLOCK), filler);
        let halves = narrow.as_chunks::<HALF>().0;
        let counts: Vec<_> = halves.iter().map(histogram).collect();
        let add = |sums: Counts<u32>, counts: &Counts<u16>| {
            std::array::from_fn(|it| sums[it] + u32::from(counts[it]))
        };
        let before_centre = counts.iter().take(SUPERBLOCK / 2 / HALF).fold([0; 256], add);

        let (mut bytes, mut offsets, mut total) = (Vec::new(), Vec::new(), [0; 256]);
        let mut encoder = BlockEncoder::default();
        for (halves, counts) in halves.as_chunks().0.iter().zip(counts.as_chunks::<2>().0) {
            total = add(total, &counts[0]);
            offsets.push(bytes.len() as u32);
            encoder.write(
                halves,
                counts,
                |it| total[it].abs_diff(before_centre[it]) as u16,
                &mut bytes,
            );
            total = add(total, &counts[1]);
        }
        total[usize::from(filler)] -= (narrow.len() - len) as u32;
        Self { bytes, offsets, before_centre, total }
    }
}

fn histogram(half: &[u8; HALF]) -> Counts<u16> {
    // With one table, each step through a run would wait for the store before it.
    let mut tables = [[0u8; 256]; 4];
    for four in half.as_chunks::<4>().0 {
        tables.iter_mut().zip(four).for_each(|(table, &symbol)| table[usize::from(symbol)] += 1);
    }
    std::array::from_fn(|symbol| tables.iter().map(|table| u16::from(table[symbol])).sum())
}

/// Buffers that one block leaves to the next.
#[derive(Default)]
struct BlockEncoder {
    order: Vec<u64>,
    entries: Vec<(u8, u16)>,
    counts: Vec<u16>,
    halves: Vec<u8>,
}

impl BlockEncoder {
    /// `from_centre` gives a symbol's count between the block's middle and the superblock's centre.
    fn write(
        &mut self,
        halves: &[[u8; HALF]; 2],
        counts: &[Counts<u16>; 2],
        from_centre: impl Fn(usize) -> u16,
        out: &mut Vec<u8>,
    ) {
        // Among equally frequent symbols, those whose count needs no high byte go last.
        let frequency = |symbol: usize| u64::from(counts[0][symbol] + counts[1][symbol]);
        let key =
            |symbol| frequency(symbol) << 24 | u64::from(from_centre(symbol)) << 8 | symbol as u64;
        self.order.clear();
        self.order.extend((0..256).filter(|&symbol| frequency(symbol) > 0).map(key));
        self.order.sort_unstable();
        self.entries.clear();
        self.entries.extend(self.order.iter().rev().map(|&key| (key as u8, (key >> 8) as u16)));
        let mut index_of = [0; 256];
        (0..=255)
            .zip(&self.entries)
            .for_each(|(index, entry)| index_of[usize::from(entry.0)] = index);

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
