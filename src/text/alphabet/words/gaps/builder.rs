//! Choosing the predictions for gaps, and coding the misses.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::{CLASSES, Context, Gaps, class_of};
use crate::bits::{BitWriter, PackedInts, bit_width};
use crate::text::alphabet::anchors::BLOCK;
use crate::text::alphabet::words::interner::{Copies, Interner};
use crate::text::footprint::Footprint;
use crate::text::offsets::{Offsets, list_bytes};
use crate::text::tape::Tape;
use crate::{Error, ErrorKind, Result, Setting, message};

/// Only this many pairs of context and gap are counted, whatever the text.
const MOST_PAIRS: usize = 1 << 16;
/// With more distinct gaps, those of another batch might not fit the interner's table.
const MOST_GAPS: u32 = 1 << 30;

/// Collects [`Gaps`]. The predictions depend on all of them, so they wait on a tape.
#[derive(Default)]
pub(in super::super) struct GapsBuilder {
    len: usize,
    distinct: Interner<Copies>,
    context: Context,
    tally: Tally,
    /// For each gap, its number times [`CLASSES`], plus the class of the word after it.
    tape: Tape,
}

impl GapsBuilder {
    pub(in super::super) fn len(&self) -> usize {
        self.len
    }

    /// Fails unless the gaps of any batch can follow.
    pub(in super::super) fn check_room(&self) -> Result<()> {
        if self.distinct.len() <= MOST_GAPS {
            return Ok(());
        }
        let message = message!(
            "a shard has 2^30 distinct stretches of white space"; "lower ", Setting::ShardSize
        );
        Err(Error::new(ErrorKind::Limit, message))
    }

    /// Appends the gap before a word that starts with `first_byte`; at the end of the text, zero.
    #[inline(always)]
    pub(in super::super) fn push(&mut self, gap: &[u8], first_byte: u8) -> Result<()> {
        let (gap, class) = (self.distinct.number(gap) as usize - 1, class_of(first_byte));
        self.tally.count(self.context.next(self.len, class), gap);
        self.len += 1;
        self.tape.push(gap * CLASSES + class)
    }

    pub(in super::super) fn footprint(&self) -> Footprint {
        let Tally { uses, pairs } = &self.tally;
        let tables = self.distinct.heap_bytes()
            + size_of_val(&uses[..])
            + 2 * pairs.capacity() * size_of::<((u32, u32), u64)>();
        let coding = Coding::new(self.tally.clone(), self.len);
        let (bits, blocks) = (coding.most_bits, self.len / BLOCK + 2);
        // The starts of the blocks are made in two steps, of about the same size.
        let coded = bits / 8 + 3 * list_bytes(blocks, bits as u64) + blocks;
        Footprint::copied(tables, tables + coded) + self.tape.footprint()
    }

    pub(in super::super) fn finish(self) -> Result<Gaps> {
        let Coding { predicted, by_rank, ranks, rice_width, .. } =
            Coding::new(self.tally, self.len);
        let (mut tape, mut context) = (self.tape.reader(), Context::default());
        let (mut misses, mut starts, mut hits) = (BitWriter::default(), Offsets::default(), 0);
        for position in 0..self.len {
            if position % BLOCK == 0 {
                starts.push(misses.len() as u64);
                hits = 0;
            }
            let both = tape.next()?;
            let (gap, class) = (both / CLASSES, both % CLASSES);
            if gap == predicted[context.next(position, class)] {
                hits += 1;
                continue;
            }
            push_code(&mut misses, hits >> rice_width, hits as u64, rice_width);
            // The gamma code has no zero, and leaves out the highest one of a value.
            let value = ranks[gap] + 1;
            let low_bits = bit_width(value) - 1;
            push_code(&mut misses, low_bits, value, low_bits);
            hits = 0;
        }
        starts.push(misses.len() as u64);

        let strings = by_rank.iter().map(|&gap| self.distinct.get(gap + 1));
        let ends = strings.clone().scan(0, |end, string| {
            *end += string.len() as u64;
            Some(*end)
        });
        Ok(Gaps {
            bytes: strings.flatten().copied().collect::<Vec<_>>().into(),
            bounds: PackedInts::new(std::iter::once(0).chain(ends)),
            predictions: PackedInts::new(predicted.iter().map(|&gap| ranks[gap])),
            rice_width,
            misses: misses.finish(),
            block_starts: starts.try_finish()?,
        })
    }
}

/// How the gaps of a text are written.
struct Coding {
    /// A gap for each context.
    predicted: Vec<usize>,
    /// The gaps, the most often missed first, and the place of each among those.
    by_rank: Vec<u32>,
    ranks: Vec<u64>,
    rice_width: usize,
    /// A bound on the bits of all misses.
    most_bits: usize,
}

impl Coding {
    fn new(tally: Tally, positions: usize) -> Self {
        let (predicted, missed) = tally.predict();
        let mut by_rank: Vec<u32> = (0..missed.len() as u32).collect();
        by_rank.sort_unstable_by_key(|&gap| (Reverse(missed[gap as usize]), gap));
        let miss_count = missed.iter().sum::<u64>() as usize;
        // A Rice code is shortest when its divisor is about two thirds (ln 2) of the mean.
        let mean_hits = positions / miss_count.max(1);
        let rice_width = (mean_hits * 2 / 3).clamp(1, BLOCK / 2).ilog2() as usize;
        let (mut ranks, mut most_bits) = (missed, (positions - miss_count) >> rice_width);
        for (rank, &gap) in (0..).zip(&by_rank) {
            let misses = std::mem::replace(&mut ranks[gap as usize], rank);
            most_bits += misses as usize * (rice_width + 2 * bit_width(rank + 1));
        }
        Self { predicted, by_rank, ranks, rice_width, most_bits }
    }
}

/// Appends `zeros` in unary and then the lowest `width` bits of `value`.
fn push_code(out: &mut BitWriter, zeros: usize, value: u64, width: usize) {
    out.push_field(1 << zeros, zeros + 1);
    out.push_field(value, width);
}

/// How often each gap occurs, in all and in each context.
#[derive(Clone, Default)]
struct Tally {
    uses: Vec<u64>,
    pairs: FxHashMap<(u32, u32), u64>,
}

impl Tally {
    #[inline(always)]
    fn count(&mut self, context: usize, gap: usize) {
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
    fn predict(mut self) -> (Vec<usize>, Vec<u64>) {
        let mut best = vec![(0, 0); CLASSES * CLASSES];
        for ((context, gap), count) in self.pairs {
            best[context as usize] = best[context as usize].max((count, gap as usize));
        }
        best.iter().filter(|it| it.0 > 0).for_each(|&(count, gap)| self.uses[gap] -= count);
        (best.into_iter().map(|(_, gap)| gap).collect(), self.uses)
    }
}
