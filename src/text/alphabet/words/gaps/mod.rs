//! What lies between words, which matching ignores and extraction needs.
//!
//! For `terms`, the string that is kept here as a gap is a note, which also has the next spelling.

mod builder;
mod coding;
mod context;

use std::ops::Range;

use crate::bits::{BitArray, EliasFano, PackedInts};
use crate::store::{Slice, clamp, stored};
use crate::text::alphabet::anchors::BLOCK;
pub(super) use builder::GapsBuilder;
use context::{Context, class_of};

/// The most low bits of a rank that are stored as they are.
pub(super) const MOST_RANK_WIDTH: usize = 8;

/// The *gap*, often empty, before each position and at the end of the text.
///
/// Its context predicts it: a space between two names, nothing before a comma. A gap is a *hit* if
/// it is the one predicted. Only the misses are stored, each as the number of hits before it in
/// its block (Rice code) and the rank of its gap among the misses (exponential Golomb code).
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
    /// The order of the Golomb code. It is 0 for `words`, and stored apart for `terms`.
    pub(super) rank_width: usize,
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
        let class = class_of(word.first().copied().unwrap_or(0));
        let context = self.context.of_word(self.position, class);
        self.next(context)
    }

    /// The note of the next term, which has this `key`. At the end of the text that is empty.
    #[inline(always)]
    pub(super) fn note(&mut self, key: &[u8]) -> &'a [u8] {
        let mask = self.gaps.predictions.len().wrapping_sub(1);
        let note = self.next(self.context.of_term(self.position, key) & mask);
        self.context.pass_note(note);
        note
    }

    #[inline(always)]
    fn next(&mut self, context: usize) -> &'a [u8] {
        let Gaps { bytes, bounds, predictions, block_starts, rank_width, .. } = self.gaps;
        if self.position.is_multiple_of(BLOCK) {
            let block = self.position / BLOCK;
            self.bits = block_starts.get(block) as usize..block_starts.get(block + 1) as usize;
            self.read_hits();
        }
        self.position += 1;
        let rank = if self.hits > 0 {
            self.hits -= 1;
            predictions.get(context) as u32 as usize
        } else {
            let width = clamp(self.unary(), u32::BITS as usize) + rank_width;
            let value = 1 << width | self.field(width);
            self.read_hits();
            value - (1 << rank_width)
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
    Gaps { bytes, bounds, predictions, rice_width <= BLOCK.ilog2() as usize, misses, block_starts;
        rank_width = 0 }
}
