//! The white space between words, which matching ignores and extraction needs.

mod builder;

use std::ops::Range;

use crate::bits::{BitArray, EliasFano, PackedInts};
use crate::store::{Slice, clamp, stored};
use crate::text::alphabet::anchors::BLOCK;
pub(super) use builder::GapsBuilder;

/// Each ASCII punctuation mark is a class of its own, after these.
const BROAD_CLASSES: usize = 10;
const ASCII_PUNCTUATION_MARKS: usize = 32;
const CLASSES: usize = BROAD_CLASSES + ASCII_PUNCTUATION_MARKS;
/// Stands for the word before a block, which a reader does not know.
const UNKNOWN: usize = 0;

/// The class of a word, by its first byte.
static CLASS: [u8; 256] = {
    let (mut table, mut byte, mut next) = ([0; 256], 0, BROAD_CLASSES as u8);
    while byte < 256 {
        table[byte] = match byte as u8 {
            // A separator, or the end of the text.
            0 => 1,
            b'a'..=b'z' => 2,
            b'A'..=b'Z' => 3,
            b'0'..=b'9' => 4,
            b'!'..=b'~' => {
                next += 1;
                next - 1
            }
            // Latin-1 signs, general punctuation, kana and CJK marks, and Han.
            0xc2 => 5,
            0xe2 => 6,
            0xe3 | 0xef => 7,
            0xe4..=0xe9 => 8,
            _ => 9,
        };
        byte += 1;
    }
    table
};

#[inline(always)]
fn class_of(first_byte: u8) -> usize {
    CLASS[usize::from(first_byte)].into()
}

/// The *gap*, often empty, before each position and at the end of the text.
///
/// The classes of the two words around a gap predict it: a space between two names, nothing
/// before a comma. Such a pair of classes is a *context*, and a gap is a *hit* if it is the one
/// predicted. Only the misses are stored, each as the number of hits before it in its block
/// (Rice code) and the rank of its gap among the misses (Elias gamma code).
#[derive(Clone, Debug)]
pub(super) struct Gaps {
    /// The distinct gaps by rank, end to end, and where each starts and the last ends.
    bytes: Slice<u8>,
    bounds: PackedInts,
    /// A rank for each context.
    predictions: PackedInts,
    rice_width: usize,
    misses: BitArray,
    /// Where the misses of each block start, and those of the last end.
    block_starts: EliasFano,
}

/// The classes of the words around a gap.
#[derive(Default)]
struct Context {
    before: usize,
}

impl Context {
    /// The number of the context before the word at `position`, which is of the class `after`.
    #[inline(always)]
    fn next(&mut self, position: usize, after: usize) -> usize {
        let before = std::mem::replace(&mut self.before, after);
        let before = if position.is_multiple_of(BLOCK) { UNKNOWN } else { before };
        before * CLASSES + after
    }
}

impl Gaps {
    /// Reads the gaps from `position` on, which must start a block.
    pub(super) fn reader(&self, position: usize) -> GapReader<'_> {
        GapReader { gaps: self, position, context: Context::default(), bits: 0..0, hits: 0 }
    }
}

/// Decodes one gap after the other.
pub(super) struct GapReader<'a> {
    gaps: &'a Gaps,
    position: usize,
    context: Context,
    /// What is left of the block's misses.
    bits: Range<usize>,
    /// The positions before the next miss.
    hits: usize,
}

impl<'a> GapReader<'a> {
    /// The gap before the next word. At the end of the text, `word` is empty.
    #[inline(always)]
    pub(super) fn before(&mut self, word: &[u8]) -> &'a [u8] {
        let Gaps { bytes, bounds, predictions, block_starts, .. } = self.gaps;
        if self.position.is_multiple_of(BLOCK) {
            let block = self.position / BLOCK;
            self.bits = block_starts.get(block) as usize..block_starts.get(block + 1) as usize;
            self.read_hits();
        }
        let context =
            self.context.next(self.position, class_of(word.first().copied().unwrap_or(0)));
        self.position += 1;
        let rank = if self.hits > 0 {
            self.hits -= 1;
            predictions.get(context) as u32 as usize
        } else {
            let width = clamp(self.unary(), u32::BITS as usize);
            let value = 1 << width | self.field(width);
            self.read_hits();
            value - 1
        };
        bytes.get(bounds.get(rank) as usize..bounds.get(rank + 1) as usize).unwrap_or_default()
    }

    #[inline(always)]
    fn read_hits(&mut self) {
        let width = self.gaps.rice_width;
        self.hits =
            if self.bits.is_empty() { BLOCK } else { self.unary() << width | self.field(width) };
    }

    #[inline(always)]
    fn unary(&mut self) -> usize {
        let zeros = self.gaps.misses.field(self.bits.start, 64).trailing_zeros() as usize;
        self.bits.start = self.bits.start.wrapping_add(zeros + 1);
        zeros
    }

    #[inline(always)]
    fn field(&mut self, width: usize) -> usize {
        let value = self.gaps.misses.field(self.bits.start, width);
        self.bits.start = self.bits.start.wrapping_add(width);
        value as usize
    }
}

stored! {
    Gaps { bytes, bounds, predictions, rice_width <= BLOCK.ilog2() as usize, misses, block_starts }
}
