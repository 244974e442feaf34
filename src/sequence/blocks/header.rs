//! The start of a block: its symbols, their counts, and how its halves are coded.
//!
//! | bytes | what |
//! |---|---|
//! | 4 | the [`Shape`] |
//! | 1 a symbol | the symbols, most frequent first |
//! | 2 each | the *wide* counts, which are those of the first symbols |
//! | 1 each | the *narrow* counts of the others |
//!
//! A count says how often its symbol occurs between the middle of the block and the centre of the
//! superblock. The shape is one little-endian word:
//!
//! | bits | what |
//! |---|---|
//! | 8, the lowest | the number of symbols, less one |
//! | 6 | the [`Coding`] of the lower half |
//! | 6 | that of the upper half |
//! | 9 | the bytes of the lower half, less one |
//! | 3 | how many eighths of the counts are narrow |

use std::hint::select_unpredictable as choose;
use std::ops::Range;

use super::geometry::SYMBOLS;
use crate::bits::cpu::{RunCode, Simd};

const SHAPE_BYTES: usize = size_of::<u32>();
/// The bits of a shape at which its fields start, after the number of symbols.
const LOWER_CODING_AT: u32 = 8;
const UPPER_CODING_AT: u32 = 14;
const LOWER_BYTES_AT: u32 = 20;
const EIGHTHS_AT: u32 = 29;
/// No half is larger than one level of eight planes.
const MOST_HALF_BYTES: u32 = 512;
/// The longest header has every symbol, each with a wide count.
pub(super) const MOST_BYTES: usize = SHAPE_BYTES + (1 + size_of::<u16>()) * SYMBOLS;
/// The symbols that one comparison searches.
const SEARCHED: usize = 32;

/// The number of codings.
pub(super) const CODINGS: usize = 64;
/// The codings below this are levels, with a first level of 1 to 8 planes. The others are runs,
/// with `long_bits * 8 + short_bits` for a number.
pub(super) const WIDTHS: u32 = 8;
pub(super) const RUN_CODINGS: Range<u32> = WIDTHS..CODINGS as u32;

/// How one half is coded, in 6 bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Coding(pub(super) u32);

impl Coding {
    /// Levels of bit planes, the first with `width` planes.
    pub(super) fn levels(width: usize) -> Self {
        Self(width as u32 - 1)
    }

    pub(super) fn runs(code: RunCode) -> Self {
        Self(code.long_bits * WIDTHS + code.short_bits)
    }

    /// The coding as a slot in a table of [`CODINGS`] entries.
    #[inline(always)]
    pub(super) fn number(self) -> usize {
        self.0 as usize % CODINGS
    }

    #[inline(always)]
    pub(super) fn is_runs(self) -> bool {
        self.0 >= WIDTHS
    }

    /// The planes of the first level, if the half is levels.
    #[inline(always)]
    pub(super) fn width(self) -> usize {
        (self.0 % WIDTHS + 1) as usize
    }

    /// The code of the runs, if the half is runs.
    #[inline(always)]
    pub(super) fn run_code(self) -> RunCode {
        RunCode { long_bits: self.0 / WIDTHS % WIDTHS, short_bits: self.0 % WIDTHS }
    }
}

/// The first word of a header. What follows from it is plain arithmetic, so that a loop over a
/// tile of words becomes vector code.
#[derive(Clone, Copy)]
pub(super) struct Shape(u32);

impl Shape {
    pub(super) const NONE: Self = Self(0);

    /// The number of symbols.
    #[inline(always)]
    pub(super) fn len(self) -> u32 {
        self.0 % SYMBOLS as u32 + 1
    }

    /// How far from the header's start a half starts, and its coding. `side` is 0 for the lower
    /// half and 1 for the upper.
    #[inline(always)]
    pub(super) fn half(self, side: u32) -> (u32, Coding) {
        // A symbol takes one byte and its count another, or two if it is wide.
        let header_bytes = SHAPE_BYTES as u32 + 2 * self.len() + self.wide_counts();
        let lower_bytes = (self.0 >> LOWER_BYTES_AT) % MOST_HALF_BYTES + 1;
        let if_upper = side.wrapping_neg();
        let coding = self.0 >> (LOWER_CODING_AT + side * (UPPER_CODING_AT - LOWER_CODING_AT));
        (header_bytes + (lower_bytes & if_upper), Coding(coding % CODINGS as u32))
    }

    /// Where in the header the count of the symbol with this index is.
    #[inline(always)]
    pub(super) fn count_field(self, index: u32) -> CountField {
        let wide = self.wide_counts();
        // Each earlier count has a byte, and each wide one among them a second.
        let at = SHAPE_BYTES as u32 + self.len() + index + index.min(wide);
        let mask = choose(index < wide, u32::from(u16::MAX), u32::from(u8::MAX));
        CountField(at | mask << u16::BITS)
    }

    /// How many of the counts have two bytes.
    #[inline(always)]
    fn wide_counts(self) -> u32 {
        let narrow_eighths = self.0 >> EIGHTHS_AT;
        self.len() - self.len() * narrow_eighths / 8
    }
}

/// Where a count is. The low 16 bits are its offset in the header. Two bytes are always loaded from
/// there, and the high 16 bits are the mask that keeps one or both.
#[derive(Clone, Copy)]
pub(super) struct CountField(u32);

impl CountField {
    pub(super) const NONE: Self = Self(0);
}

/// A view of a header, and of whatever follows it.
#[derive(Clone, Copy)]
pub(super) struct Header<'a> {
    bytes: &'a [u8; MOST_BYTES],
}

impl<'a> Header<'a> {
    #[inline(always)]
    pub(super) fn new(bytes: &'a [u8; MOST_BYTES]) -> Self {
        Self { bytes }
    }

    #[inline(always)]
    pub(super) fn shape(self) -> Shape {
        Shape(u32::from_le_bytes(self.bytes.as_chunks().0[0]))
    }

    /// Appends a header.
    #[inline(always)]
    pub(super) fn write(
        symbols: &[u8],
        counts: &[u16],
        codings: [Coding; 2],
        lower_bytes: usize,
        out: &mut Vec<u8>,
    ) {
        let len = symbols.len();
        // The counts at the end that fit a byte are narrow, as far as whole eighths cover them.
        let small = counts.iter().rev().take_while(|&&count| count <= u8::MAX.into()).count();
        let eighths = ((8 * small + 7) / len).min(7);
        let shape = (len - 1)
            | codings[0].number() << LOWER_CODING_AT
            | codings[1].number() << UPPER_CODING_AT
            | (lower_bytes - 1) << LOWER_BYTES_AT
            | eighths << EIGHTHS_AT;
        out.extend((shape as u32).to_le_bytes());
        out.extend_from_slice(symbols);
        let (wide, narrow) = counts.split_at(len - len * eighths / 8);
        out.extend_from_slice(bytemuck::cast_slice(wide));
        out.extend(narrow.iter().map(|&count| count as u8));
    }

    /// The number of symbols.
    #[inline(always)]
    pub(super) fn len(self) -> usize {
        self.shape().len() as usize
    }

    #[inline(always)]
    pub(super) fn symbols(self) -> &'a [u8] {
        &self.bytes[SHAPE_BYTES..][..self.len()]
    }

    /// The symbol of each index, and past the last any bytes.
    #[inline(always)]
    pub(super) fn symbol_table(self) -> &'a [u8; SYMBOLS] {
        &self.bytes[SHAPE_BYTES..].as_chunks().0[0]
    }

    /// The symbol that has this index.
    #[inline(always)]
    pub(super) fn symbol(self, index: u8) -> u8 {
        self.bytes[SHAPE_BYTES + usize::from(index)]
    }

    /// The index of `symbol`, and whether it is right: whether the symbol is among the first.
    /// The symbols are in order of frequency, so few searches need more.
    #[inline(always)]
    pub(super) fn find_early(self, simd: impl Simd, symbol: u8) -> (u32, bool) {
        // A match past the last symbol is in some other field, and does not count.
        let index = simd.equal_mask(&self.symbol_table().as_chunks().0[0], symbol).trailing_zeros();
        (index, (index < self.shape().len()) & (index < SEARCHED as u32))
    }

    /// The index of `symbol`, if the block has it.
    #[inline(always)]
    pub(super) fn find(self, simd: impl Simd, symbol: u8) -> Option<u8> {
        if let (index, true) = self.find_early(simd, symbol) {
            return Some(index as u8);
        }
        let vectors = self.symbol_table().as_chunks().0.iter().enumerate();
        for (number, vector) in vectors.take(self.len().div_ceil(SEARCHED)).skip(1) {
            if let mask @ 1.. = simd.equal_mask(vector, symbol) {
                let index = SEARCHED * number + mask.trailing_zeros() as usize;
                return (index < self.len()).then_some(index as u8);
            }
        }
        None
    }

    /// How often a symbol occurs between the middle of the block and the centre of its superblock.
    #[inline(always)]
    pub(super) fn count(self, CountField(field): CountField) -> u32 {
        // Only a wide count can take the last two bytes of the longest header.
        let at = usize::from(field as u16).min(MOST_BYTES - 2);
        let two_bytes = u16::from_le_bytes([self.bytes[at], self.bytes[at + 1]]);
        u32::from(two_bytes) & (field >> u16::BITS)
    }
}
