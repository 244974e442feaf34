//! The white space between words, which matching ignores and extraction needs.

use std::cmp::Reverse;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::interner::Interner;
use crate::bits::{BitArray, BitWriter, EliasFano, PackedInts, bit_width};
use crate::store::{Slice, clamp, stored};
use crate::text::alphabet::anchors::BLOCK;

/// Each ASCII punctuation mark is a class of its own, after these.
const BROAD_CLASSES: usize = 10;
const ASCII_PUNCTUATION_MARKS: usize = 32;
const CLASSES: usize = BROAD_CLASSES + ASCII_PUNCTUATION_MARKS;
/// Stands for the word before a block, which a reader does not know.
const UNKNOWN: usize = 0;
/// Only this many pairs of context and gap are counted, whatever the text.
const MOST_PAIRS: usize = 1 << 16;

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
    /// The number of the context before the word at `position`, which starts with `first_byte`.
    #[inline(always)]
    fn next(&mut self, position: usize, first_byte: u8) -> usize {
        let after = usize::from(CLASS[usize::from(first_byte)]);
        let before = std::mem::replace(&mut self.before, after);
        let before = if position.is_multiple_of(BLOCK) { UNKNOWN } else { before };
        before * CLASSES + after
    }
}

impl Gaps {
    /// `ranges` are where the gaps lie in `text`: one before each position, and one at the end.
    pub(super) fn new(text: &[u8], ranges: impl Iterator<Item = Range<usize>> + Clone) -> Self {
        let mut gaps = Interner::new(text);
        let mut context = Context::default();
        let mut classify = |position, range: Range<usize>| {
            let first_byte = text.get(range.end).copied().unwrap_or(0);
            (context.next(position, first_byte), gaps.number(range) as usize - 1)
        };
        let mut tally = Tally::default();
        ranges.clone().enumerate().for_each(|(at, range)| tally.count(classify(at, range)));
        let positions = tally.uses.iter().map(|&uses| uses as usize).sum::<usize>();
        let (predicted, missed) = tally.predict();

        let mut by_rank: Vec<u32> = (0..missed.len() as u32).collect();
        by_rank.sort_unstable_by_key(|&gap| (Reverse(missed[gap as usize]), gap));
        let miss_count = missed.iter().map(|&count| count as usize).sum::<usize>();
        // A Rice code is shortest when its divisor is about two thirds (ln 2) of the mean.
        let mean_hits = positions / miss_count.max(1);
        let rice_width = (mean_hits * 2 / 3).clamp(1, BLOCK / 2).ilog2() as usize;
        let mut ranks = missed;
        (0..).zip(&by_rank).for_each(|(rank, &gap)| ranks[gap as usize] = rank);

        let (mut misses, mut starts, mut hits) = (BitWriter::default(), Vec::new(), 0);
        for (position, range) in ranges.enumerate() {
            if position % BLOCK == 0 {
                starts.push(misses.len() as u64);
                hits = 0;
            }
            let (context, gap) = classify(position, range);
            if gap == predicted[context] {
                hits += 1;
                continue;
            }
            push_code(&mut misses, hits >> rice_width, hits as u64, rice_width);
            // The gamma code has no zero, and leaves out the highest one of a value.
            let value = u64::from(ranks[gap]) + 1;
            let low_bits = bit_width(value) - 1;
            push_code(&mut misses, low_bits, value, low_bits);
            hits = 0;
        }
        starts.push(misses.len() as u64);

        let strings = by_rank.iter().map(|&gap| gaps.get(gap + 1));
        let ends = strings.clone().scan(0, |end, string| {
            *end += string.len() as u64;
            Some(*end)
        });
        Self {
            bytes: strings.flatten().copied().collect::<Vec<_>>().into(),
            bounds: PackedInts::new(std::iter::once(0).chain(ends)),
            predictions: PackedInts::new(predicted.iter().map(|&gap| ranks[gap].into())),
            rice_width,
            misses: misses.finish(),
            block_starts: EliasFano::new(starts.into_iter()),
        }
    }

    /// Reads the gaps from `position` on, which must start a block.
    pub(super) fn reader(&self, position: usize) -> GapReader<'_> {
        GapReader { gaps: self, position, context: Context::default(), bits: 0..0, hits: 0 }
    }
}

/// Appends `zeros` in unary and then the lowest `width` bits of `value`.
fn push_code(out: &mut BitWriter, zeros: usize, value: u64, width: usize) {
    out.push_field(1 << zeros, zeros + 1);
    out.push_field(value, width);
}

/// How often each gap occurs, in all and in each context.
#[derive(Default)]
struct Tally {
    uses: Vec<u32>,
    pairs: FxHashMap<(u32, u32), u32>,
}

impl Tally {
    #[inline(always)]
    fn count(&mut self, (context, gap): (usize, usize)) {
        if gap == self.uses.len() {
            self.uses.push(0);
        }
        self.uses[gap] += 1;
        let pair = (context as u32, gap as u32);
        if let Some(count) = self.pairs.get_mut(&pair) {
            *count += 1;
        } else if self.pairs.len() < MOST_PAIRS {
            self.pairs.insert(pair, 1);
        }
    }

    /// The commonest gap of each context, and how often each gap then goes unpredicted.
    fn predict(mut self) -> (Vec<usize>, Vec<u32>) {
        let mut best = vec![(0, 0); CLASSES * CLASSES];
        for ((context, gap), count) in self.pairs {
            best[context as usize] = best[context as usize].max((count, gap as usize));
        }
        best.iter().for_each(|&(count, gap)| self.uses[gap] -= count);
        (best.into_iter().map(|(_, gap)| gap).collect(), self.uses)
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
    /// The gap before the next word, which starts with `first_byte`; at the end of the text, zero.
    #[inline(always)]
    pub(super) fn next(&mut self, first_byte: u8) -> &'a [u8] {
        let Gaps { bytes, bounds, predictions, block_starts, .. } = self.gaps;
        if self.position.is_multiple_of(BLOCK) {
            let block = self.position / BLOCK;
            self.bits = block_starts.get(block) as usize..block_starts.get(block + 1) as usize;
            self.read_hits();
        }
        let context = self.context.next(self.position, first_byte);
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
