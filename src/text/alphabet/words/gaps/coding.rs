//! Choosing the predictions for gaps, and the codes for the misses.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::MOST_RANK_WIDTH;
use super::context::{CLASSES, TERM_CONTEXTS};
use crate::bits::bit_width;
use crate::text::alphabet::anchors::BLOCK;

/// About so many pairs of context and gap are kept at most, whatever the text.
const MOST_PAIRS: usize = if cfg!(test) { 200 } else { 200_000 };
/// So many pairs are counted together, so that their cache misses overlap.
const PAIRS_AT_ONCE: usize = 256;
/// A context of terms takes the room of its prediction, which about so many positions repay.
const POSITIONS_PER_CONTEXT: usize = 64;

/// How the gaps of a text are written.
pub(super) struct Coding {
    /// A gap for each context. Those of terms are taken modulo the length.
    pub(super) predicted: Vec<usize>,
    /// The gaps, the most often missed first, and the place of each among those.
    pub(super) by_rank: Vec<u32>,
    pub(super) ranks: Vec<u64>,
    pub(super) rice_width: usize,
    pub(super) rank_width: usize,
    /// A bound on the bits of all misses.
    pub(super) most_bits: usize,
}

impl Coding {
    pub(super) fn new(tally: &Tally, positions: usize, is_terms: bool) -> Self {
        let contexts = match is_terms {
            true => (positions / POSITIONS_PER_CONTEXT).next_power_of_two().min(TERM_CONTEXTS),
            false => CLASSES * CLASSES,
        };
        let (predicted, mut missed) = tally.predict(contexts);
        let mut by_rank: Vec<u32> = (0..missed.len() as u32).collect();
        by_rank.sort_unstable_by_key(|&gap| (Reverse(missed[gap as usize]), gap));
        let miss_count = missed.iter().sum::<u64>() as usize;
        // A Rice code is shortest when its divisor is about two thirds (ln 2) of the mean.
        let mean_hits = positions / miss_count.max(1);
        let rice_width = (mean_hits * 2 / 3).clamp(1, BLOCK / 2).ilog2() as usize;
        let bits_with = |width: usize| -> usize {
            let code = |rank: u64| rice_width + width + 2 * bit_width((rank >> width) + 1);
            (0..).zip(&by_rank).map(|(rank, &gap)| missed[gap as usize] as usize * code(rank)).sum()
        };
        // The format of `words` has no room for a width.
        let widths = 0..=if is_terms { MOST_RANK_WIDTH } else { 0 };
        let (bits, rank_width) = widths.map(|it| (bits_with(it), it)).min().unwrap_or_default();
        let most_bits = bits + ((positions - miss_count) >> rice_width);
        (0..).zip(&by_rank).for_each(|(rank, &gap)| missed[gap as usize] = rank);
        Self { predicted, by_rank, ranks: missed, rice_width, rank_width, most_bits }
    }
}

/// How often each gap occurs in all, and at least how often in each context.
#[derive(Default)]
pub(super) struct Tally {
    uses: Vec<u64>,
    pairs: FxHashMap<(u32, u32), u64>,
    /// Those that are not in `pairs` yet.
    waiting: Vec<(u32, u32)>,
}

impl Tally {
    #[inline(always)]
    pub(super) fn count(&mut self, context: usize, gap: usize) {
        if gap == self.uses.len() {
            self.uses.push(0);
        }
        self.uses[gap] += 1;
        self.waiting.push((context as u32, gap as u32));
        if self.waiting.len() == PAIRS_AT_ONCE {
            self.count_waiting();
        }
    }

    #[inline(never)]
    fn count_waiting(&mut self) {
        self.waiting.drain(..).for_each(|pair| *self.pairs.entry(pair).or_default() += 1);
        if self.pairs.len() >= MOST_PAIRS {
            self.forget_rare_pairs();
        }
    }

    /// Drops at least half, so that the later text has a say too.
    #[cold]
    fn forget_rare_pairs(&mut self) {
        let mut counts = Vec::from_iter(self.pairs.values().copied());
        let median = *counts.select_nth_unstable(self.pairs.len() / 2).1;
        let kept = self.pairs.iter().filter(|(_, count)| **count > median);
        let kept = Vec::from_iter(kept.map(|(&pair, &count)| (pair, count)));
        self.pairs.clear();
        self.pairs.extend(kept);
    }

    pub(super) fn heap_bytes(&self) -> usize {
        size_of_val(&self.uses[..]) + 2 * self.pairs.capacity() * size_of::<((u32, u32), u64)>()
    }

    /// The commonest gap of each of so many `contexts`, and how often each gap then goes unpredicted.
    fn predict(&self, contexts: usize) -> (Vec<usize>, Vec<u64>) {
        let pairs = self.pairs.iter().chain(self.waiting.iter().map(|pair| (pair, &1)));
        let mut pairs = Vec::from_iter(pairs.map(|(it, &n)| ((it.0 % contexts as u32, it.1), n)));
        pairs.sort_unstable();
        let (mut best, mut missed) = (vec![(0, 0); contexts], self.uses.clone());
        for same in pairs.chunk_by(|a, b| a.0 == b.0) {
            let ((context, gap), count) = (same[0].0, same.iter().map(|it| it.1).sum::<u64>());
            best[context as usize] = best[context as usize].max((count, gap as usize));
        }
        best.iter().filter(|it| it.0 > 0).for_each(|&(count, gap)| missed[gap] -= count);
        (best.into_iter().map(|(_, gap)| gap).collect(), missed)
    }
}
