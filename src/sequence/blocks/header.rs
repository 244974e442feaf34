//! The start of a block: its symbols, their counts, and how its halves are coded.

use std::hint::select_unpredictable as choose;

use crate::bits::cpu::{RunCode, Simd};

/// A header starts with one word. Its lowest byte is the number of symbols less one.
const FIXED_BYTES: usize = 4;
/// The bits of that word at which the codings of the two halves start.
const LOWER_CODING_AT: u32 = 8;
const UPPER_CODING_AT: u32 = 14;
/// Then come the lower half's bytes less one,
const LOWER_BYTES_AT: u32 = 20;
const MOST_HALF_BYTES: u32 = 512;
/// and how many eighths of the counts are *narrow*: they fit one byte.
const EIGHTHS_AT: u32 = 29;
/// After the word come the symbols, most frequent first, and their counts: two bytes each, then one.
pub(super) const MOST_BYTES: usize = FIXED_BYTES + 3 * 256;

/// The number of codings.
pub(super) const CODINGS: usize = 64;
/// The codings below this are levels, with a first level of 1 to 8 planes. The others are runs,
/// with `long_bits * 8 + short_bits` for a number.
const WIDTHS: u8 = 8;

/// How one half is coded, in 6 bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Coding(u8);

impl Coding {
    /// Levels of bit planes, the first with `width` planes.
    pub(super) fn levels(width: usize) -> Self {
        Self(width as u8 - 1)
    }

    pub(super) fn runs(code: RunCode) -> Self {
        Self(code.long_bits as u8 * WIDTHS + code.short_bits as u8)
    }

    #[inline(always)]
    pub(super) fn number(self) -> usize {
        usize::from(self.0) % CODINGS
    }

    #[inline(always)]
    pub(super) fn is_runs(self) -> bool {
        self.0 >= WIDTHS
    }

    #[inline(always)]
    pub(super) fn width(self) -> usize {
        usize::from(self.0 % WIDTHS) + 1
    }

    #[inline(always)]
    pub(super) fn run_code(self) -> RunCode {
        let (long_bits, short_bits) = (self.0 / WIDTHS % WIDTHS, self.0 % WIDTHS);
        RunCode { long_bits: long_bits.into(), short_bits: short_bits.into() }
    }
}

/// A view of a header. A symbol's place in it is the symbol's *index*, which the halves hold.
#[derive(Clone, Copy)]
pub(super) struct Header<'a> {
    bytes: &'a [u8; MOST_BYTES],
    fixed: u32,
}

impl<'a> Header<'a> {
    #[inline(always)]
    pub(super) fn new(bytes: &'a [u8; MOST_BYTES]) -> Self {
        Self { bytes, fixed: u32::from_le_bytes(bytes.as_chunks().0[0]) }
    }

    /// Appends a header. `entries` are the symbols and their counts.
    pub(super) fn write(
        entries: &[(u8, u16)],
        codings: [Coding; 2],
        lower_bytes: usize,
        out: &mut Vec<u8>,
    ) {
        let len = entries.len();
        let small = entries.iter().rev().take_while(|&&(_, count)| count < 256).count();
        let eighths = (0..8).rfind(|eighths| len * eighths / 8 <= small).unwrap_or(0);
        let fixed = (len - 1)
            | codings[0].number() << LOWER_CODING_AT
            | codings[1].number() << UPPER_CODING_AT
            | (lower_bytes - 1) << LOWER_BYTES_AT
            | eighths << EIGHTHS_AT;
        out.extend((fixed as u32).to_le_bytes());
        out.extend(entries.iter().map(|&(symbol, _)| symbol));
        let (wide, narrow) = entries.split_at(len - len * eighths / 8);
        out.extend(wide.iter().flat_map(|&(_, count)| count.to_le_bytes()));
        out.extend(narrow.iter().map(|&(_, count)| count as u8));
    }

    /// The number of symbols.
    #[inline(always)]
    pub(super) fn len(self) -> usize {
        usize::from(self.fixed as u8) + 1
    }

    #[inline(always)]
    pub(super) fn symbols(self) -> &'a [u8] {
        &self.bytes[FIXED_BYTES..][..self.len()]
    }

    #[inline(always)]
    pub(super) fn symbol(self, index: u8) -> u8 {
        self.bytes[FIXED_BYTES + usize::from(index)]
    }

    #[inline(always)]
    pub(super) fn find(self, simd: impl Simd, symbol: u8) -> Option<u8> {
        let vectors = self.bytes[FIXED_BYTES..][..256].as_chunks().0;
        let mut first = 0;
        loop {
            let mask = simd.equal_mask(&vectors[first / 32 % 8], symbol);
            let index = first + mask.trailing_zeros() as usize;
            if mask != 0 || index >= self.len() {
                return (index < self.len()).then_some(index as u8);
            }
            first = index;
        }
    }

    /// How often a symbol occurs between the middle of the block and the centre of its superblock.
    #[inline(always)]
    pub(super) fn count(self, index: u8) -> u32 {
        let (index, wide) = (usize::from(index), self.wide_counts());
        let at = FIXED_BYTES + self.len() + index + index.min(wide);
        let two = u16::from_le_bytes([self.bytes[at], self.bytes[at + 1]]);
        u32::from(two) & choose(index < wide, 0xffff, 0xff)
    }

    /// How far from the header's start a half starts, and its coding.
    #[inline(always)]
    pub(super) fn half(self, is_upper: bool) -> (u32, Coding) {
        let lower = (FIXED_BYTES + 2 * self.len() + self.wide_counts()) as u32;
        let skipped = choose(is_upper, (self.fixed >> LOWER_BYTES_AT) % MOST_HALF_BYTES + 1, 0);
        let coding = self.fixed >> choose(is_upper, UPPER_CODING_AT, LOWER_CODING_AT);
        (lower + skipped, Coding(coding as u8 % CODINGS as u8))
    }

    #[inline(always)]
    fn wide_counts(self) -> usize {
        self.len() - self.len() * (self.fixed >> EIGHTHS_AT) as usize / 8
    }
}
