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
pub(super) const WIDTHS: u8 = 8;

/// How one half is coded, in 6 bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Coding(pub(super) u8);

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

/// The first word of a header. What follows from it is plain arithmetic, so that a loop over a
/// tile of words becomes vector code.
#[derive(Clone, Copy, Default)]
pub(super) struct Shape(u32);

impl Shape {
    /// The number of symbols.
    #[inline(always)]
    pub(super) fn len(self) -> u32 {
        (self.0 & 0xff) + 1
    }

    /// How far from the header's start a half starts, and its coding. `side` is 0 for the lower
    /// half and 1 for the upper.
    #[inline(always)]
    pub(super) fn half(self, side: u32) -> (u32, Coding) {
        let lower = FIXED_BYTES as u32 + 2 * self.len() + self.wide_counts();
        let skipped = ((self.0 >> LOWER_BYTES_AT) % MOST_HALF_BYTES + 1) & side.wrapping_neg();
        let coding = self.0 >> (LOWER_CODING_AT + side * (UPPER_CODING_AT - LOWER_CODING_AT));
        (lower + skipped, Coding(coding as u8 % CODINGS as u8))
    }

    /// Where in the header the count of the symbol with this index is.
    #[inline(always)]
    pub(super) fn count_place(self, index: u32) -> CountPlace {
        let wide = self.wide_counts();
        let at = FIXED_BYTES as u32 + self.len() + index + index.min(wide);
        CountPlace(at | choose(index < wide, 0xffff, 0xff) << u16::BITS)
    }

    #[inline(always)]
    fn wide_counts(self) -> u32 {
        self.len() - self.len() * (self.0 >> EIGHTHS_AT) / 8
    }
}

/// An offset in a header in the low 16 bits, and the mask of the count's bytes in the high.
#[derive(Clone, Copy, Default)]
pub(super) struct CountPlace(u32);

/// A view of a header. A symbol's place in it is the symbol's *index*, which the halves hold.
#[derive(Clone, Copy)]
pub(super) struct Header<'a> {
    bytes: &'a [u8; MOST_BYTES],
}

impl<'a> Header<'a> {
    /// Stands in where there is no block.
    pub(super) const NONE: Self = Self { bytes: &[0; MOST_BYTES] };

    #[inline(always)]
    pub(super) fn new(bytes: &'a [u8; MOST_BYTES]) -> Self {
        Self { bytes }
    }

    #[inline(always)]
    pub(super) fn shape(self) -> Shape {
        Shape(u32::from_le_bytes(self.bytes.as_chunks().0[0]))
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
        self.shape().len() as usize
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
        let mut index = simd.equal_mask(&vectors[0], symbol).trailing_zeros() as usize;
        if index >= self.len().min(32) {
            // The symbols are in order of frequency, so few searches get here.
            index = self.len();
            for (number, vector) in vectors.iter().enumerate().take(self.len().div_ceil(32)).skip(1)
            {
                if let mask @ 1.. = simd.equal_mask(vector, symbol) {
                    index = 32 * number + mask.trailing_zeros() as usize;
                    break;
                }
            }
            if index >= self.len() {
                return None;
            }
        }
        Some(index as u8)
    }

    /// How often a symbol occurs between the middle of the block and the centre of its superblock.
    #[inline(always)]
    pub(super) fn count(self, CountPlace(place): CountPlace) -> u32 {
        // Only a wide count can take the last two bytes of the longest header.
        let at = usize::from(place as u16).min(MOST_BYTES - 2);
        u32::from(u16::from_le_bytes([self.bytes[at], self.bytes[at + 1]])) & place >> u16::BITS
    }
}
