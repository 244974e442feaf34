//! How many symbols each row shares with the one before it: the LCP array, never held whole.
//!
//! This is the sparse method of Kärkkäinen, Manzini and Puglisi. Moving one symbol on in the text
//! lowers a suffix's value by at most one, so the values of every `SPACING`-th suffix bound the
//! others from below, and comparing the rest costs O(`SPACING`) a row, amortised.

use std::ops::Range;

use bytemuck::Pod;

use crate::bits::cpu::prefetch;
use crate::bits::low_bits;

/// One suffix in this many, by its start in the text, has its value computed beforehand.
const SPACING: usize = 32;
/// How many rows ahead the text is prefetched.
const LOOKAHEAD: usize = 32;
/// Most rows differ within this many bytes, and never need a bound.
const FIRST_BYTES: usize = 32;

/// What lies between a row and the one before it: [`Self::forks`] in the lowest bit, and
/// [`Self::shared`] above that.
#[derive(Clone, Copy)]
pub(super) struct Boundary(u32);

impl Boundary {
    #[inline(always)]
    fn new(shared: usize, forks: bool) -> Self {
        Self((shared as u32) << 1 | u32::from(forks))
    }

    /// The symbols that the rows share. No separator is among them.
    pub(super) fn shared(self) -> u32 {
        self.0 >> 1
    }

    /// Whether the text goes on differently after the two rows. No two documents end alike.
    pub(super) fn forks(self) -> bool {
        self.0 & 1 == 1
    }
}

/// Finds the boundaries between the rows of a suffix array, in 4 bytes for every [`SPACING`] rows.
pub(super) struct Overlaps<'a, T> {
    reversed: &'a [T],
    suffixes: &'a [i32],
    /// Whether a zero in `reversed` is the separator.
    has_separators: bool,
    /// For every [`SPACING`]-th suffix, the symbols that it shares with the row before its own.
    sampled: Vec<u32>,
}

impl<'a, T: Pod + Eq> Overlaps<'a, T> {
    pub(super) fn new(reversed: &'a [T], suffixes: &'a [i32], has_separators: bool) -> Self {
        // Each entry is the suffix before the sampled one, until its value replaces it.
        let mut sampled = vec![reversed.len() as u32; reversed.len() / SPACING + 1];
        for pair in suffixes.windows(2).filter(|pair| (pair[1] as usize).is_multiple_of(SPACING)) {
            sampled[pair[1] as usize / SPACING] = pair[0] as u32;
        }
        let overlaps = Self { reversed, suffixes, has_separators, sampled: Vec::new() };
        let mut known = 0;
        for number in 0..sampled.len() {
            if let Some(&ahead) = sampled.get(number + LOOKAHEAD) {
                prefetch(reversed, ahead as usize);
            }
            let pair = [sampled[number] as usize, number * SPACING];
            let shared = overlaps.compare(pair, known..usize::MAX);
            sampled[number] = shared as u32;
            known = shared.saturating_sub(SPACING);
        }
        Self { sampled, ..overlaps }
    }

    /// The boundary before each of `rows`, which do not include row 0.
    pub(super) fn boundaries(&self, rows: Range<usize>) -> Vec<Boundary> {
        let first_symbols = FIRST_BYTES / size_of::<T>();
        let pair = |row: usize| [self.suffixes[row - 1] as usize, self.suffixes[row] as usize];
        // The first pass compares only the first symbols, and lists the rows that share them all.
        let (mut boundaries, mut long) = (Vec::with_capacity(rows.len()), Vec::new());
        for row in rows.clone() {
            if let Some(&ahead) = self.suffixes.get(row + LOOKAHEAD) {
                prefetch(self.reversed, (ahead as usize).wrapping_sub(1));
                prefetch(self.reversed, ahead as usize + first_symbols - 1);
            }
            let shared = self.compare(pair(row), 0..first_symbols);
            if shared >= first_symbols {
                prefetch(&self.sampled, pair(row)[1] / SPACING);
                long.push(row);
            }
            let [before, after] = pair(row).map(|suffix| self.symbol(suffix.wrapping_sub(1)));
            let forks = before != after || after.is_none();
            boundaries.push(Boundary::new(shared, forks));
        }
        // The second pass goes on with those, from what the sampled suffix before each guarantees.
        let known = |row: usize| {
            let suffix = pair(row)[1];
            let bound = (self.sampled[suffix / SPACING] as usize).saturating_sub(suffix % SPACING);
            bound.max(first_symbols)
        };
        for (number, &row) in long.iter().enumerate() {
            if let Some(&ahead) = long.get(number + LOOKAHEAD / 2) {
                pair(ahead).iter().for_each(|at| prefetch(self.reversed, at + known(ahead)));
            }
            let shared = self.compare(pair(row), known(row)..usize::MAX);
            let boundary = &mut boundaries[row - rows.start];
            *boundary = Boundary::new(shared, boundary.forks());
        }
        boundaries
    }

    /// The symbol at an index of the reversed text; `None` for a separator, and outside the text.
    #[inline(always)]
    fn symbol(&self, at: usize) -> Option<T> {
        self.reversed.get(at).copied().filter(|&it| !(self.has_separators && it == T::zeroed()))
    }

    /// How many symbols two suffixes share, given that it is at least `span.start`. It compares a
    /// word at a time, and may stop once it has reached `span.end`.
    #[inline(always)]
    fn compare(&self, [a, b]: [usize; 2], span: Range<usize>) -> usize {
        let (bytes, width) = (bytemuck::cast_slice::<T, u8>(self.reversed), size_of::<T>());
        let word = |at: usize| Some(u64::from_le_bytes(*bytes.get(at * width..)?.first_chunk()?));
        let symbol_bits = width * u8::BITS as usize;
        // The lowest bit of each symbol in a word, and the highest if separators must be found.
        let lowest = u64::MAX / low_bits(symbol_bits);
        let highest = if self.has_separators { lowest << (symbol_bits - 1) } else { 0 };
        let mut shared = span.start;
        while let Some((ours, theirs)) = word(a + shared).zip(word(b + shared)) {
            // Taking one from each symbol turns the highest bit on first in the first zero.
            let separators = ours.wrapping_sub(lowest) & !ours & highest;
            let stops = (ours ^ theirs) | separators;
            if stops != 0 {
                return shared + stops.trailing_zeros() as usize / symbol_bits;
            }
            shared += size_of::<u64>() / width;
            if shared >= span.end {
                return shared;
            }
        }
        // Less than a word is left of one of the suffixes.
        while self.symbol(a + shared).is_some_and(|it| Some(it) == self.symbol(b + shared)) {
            shared += 1;
        }
        shared
    }
}
