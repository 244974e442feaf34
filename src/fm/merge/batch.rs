//! Sorting the prefixes that end in a batch of new text, and ranking them in the old BWT.
//!
//! Two such prefixes may agree all the way back to the start of the batch, and the old text then
//! decides between them. So the batch is sorted with a *context* before it. Usually that is the
//! tail of the old text, which decides if it occurs nowhere else in the batch.
//!
//! Otherwise the ranks do, as in pSAscan (Kärkkäinen, Kempa and Puglisi). They tell for each new
//! prefix whether it is larger than the whole old text. The last symbol of the old text is split
//! in three: one for the smaller prefixes, one as the context, and one for the larger.

use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use super::pending::Pending;
use super::ranks::Ranker;
use super::row_set::RowSet;
use super::text::Text;
use super::{GrowingIndex, Work, tally};
use crate::fm::build::transform;
use crate::fm::samples::Sample;
use crate::fm::sort::{Lent, sort};
use crate::fm::{FmIndex, Position, Row, Symbol};
use crate::sequence::Source;
use crate::store::Scratch;
use crate::{Phase, Result, cancel};

/// The context is at most one part in this many of a batch, and at least this long if it can be.
const CONTEXT_SHARE: usize = 16;
const LEAST_CONTEXT: usize = if cfg!(test) { 4 } else { 1 << 10 };
/// A sort gains little from its first few threads. With up to this many, it gets one, and the
/// others rank meanwhile.
const MOST_THREADS_AT_ONCE: usize = 4;
/// Splitting a symbol in three adds this many.
const SPLIT: Symbol = 2;
/// The rows that one thread searches at a time for those of the context.
const CHUNK_ROWS: usize = 1 << 18;
const WORD: usize = u64::BITS as usize;

/// The sorted prefixes of a batch and its context.
pub(super) struct Sorted {
    /// The BWT, in codes, and the symbol of each code.
    bwt: Scratch<i32>,
    pub(super) symbols: Vec<Symbol>,
    /// The rows of the context, which the old BWT has already.
    pub(super) context_rows: RowSet,
    /// The other rows that are sampled, in order and as they are without the context, each with its
    /// position in the shard. The last prefix is among them.
    pub(super) samples: Vec<Sample>,
}

impl Sorted {
    pub(super) fn bwt(&self) -> &[Symbol] {
        bytemuck::cast_slice(&self.bwt)
    }
}

impl GrowingIndex {
    /// Sorts `batch`, and gives the ranks of its prefixes too.
    pub(super) fn sort_and_rank(&self, batch: Pending, work: Work<'_>) -> Result<(Sorted, RowSet)> {
        let longest = (batch.symbol_count() / CONTEXT_SHARE).max(LEAST_CONTEXT);
        let context = &self.tail[self.tail.len().saturating_sub(longest)..];
        let mut text = Text::new(&[&context, &batch], batch.used().chain(context.iter().copied()))?;
        drop(batch);
        let (len, mut context) = (text.len() - context.len(), context.len());
        let is_decided = context == self.len || !text.may_repeat_start(context);
        let threads = rayon::current_num_threads();
        work.progress.begin(Phase::Merging, len as u64);

        if is_decided && threads <= MOST_THREADS_AT_ONCE && Lent::shared(&text.reversed).is_some() {
            let mut sorted = None;
            let ranks = tally::collect(len, self.rows(), |tally| {
                let (text, switch) = (text, cancel::current());
                let (suffixes, ranked) = rayon::join(
                    || Lent::shared(&text.reversed).map(|it| sort(it, 1)).transpose(),
                    || {
                        cancel::under(switch.as_ref(), || {
                            self.rank(&text, len, tally, |_, _| (), work)
                        })
                    },
                );
                sorted = suffixes?.map(|suffixes| self.transform(&text, suffixes, context));
                ranked
            })?;
            return Ok((sorted.expect("the text was lent"), ranks));
        }

        let mut larger =
            Scratch::<u64>::zeroed(if is_decided { 0 } else { text.len() / WORD + 1 })?;
        let (words, end_row) = (larger.atomics(), self.walkable.end_row);
        let note = |end: usize, rank: Row| {
            if rank > end_row
                && let Some(word) = words.get(end / WORD)
            {
                word.fetch_or(1 << (end % WORD), Relaxed);
            }
        };
        let ranks =
            tally::collect(len, self.rows(), |tally| self.rank(&text, len, tally, note, work))?;
        let last = self.tail.last().copied().filter(|_| !is_decided);
        if let Some(last) = last {
            let split = Split { text: &text, context, last, larger: &larger };
            let used =
                text.symbols()[1..].iter().map(|&it| if it > last { it + SPLIT } else { it });
            text = Text::new(&[&&[last + 1][..], &split], used.chain(last..=last + SPLIT))?;
            context = 1;
        }
        let free = work.memory.saturating_sub(self.held_bytes() + ranks.heap_bytes());
        let threads = threads.min(FmIndex::sort_threads_within(&text.reversed, free));
        work.progress.enter(Phase::Sorting);
        let suffixes = sort(Lent::of(&mut text.reversed), threads)?;
        let mut sorted = self.transform(&text, suffixes, context);
        if let Some(last) = last {
            let unsplit = |symbol: Symbol| symbol.min(last).max(symbol.saturating_sub(SPLIT));
            sorted.symbols.iter_mut().for_each(|symbol| *symbol = unsplit(*symbol));
        }
        Ok((sorted, ranks))
    }

    /// `suffixes` are those of the reversed `text`, of which the first `context` symbols are old.
    fn transform(&self, text: &Text, mut suffixes: Scratch<i32>, context: usize) -> Sorted {
        let (rows, origin) =
            (bytemuck::cast_slice_mut::<i32, u32>(&mut suffixes), self.len - context);
        let in_chunk = |(number, chunk): (usize, &[u32])| {
            let rows = ((number * CHUNK_ROWS) as Row..).zip(chunk);
            Vec::from_iter(rows.filter(|it| *it.1 as usize >= text.len() - context).map(|it| it.0))
        };
        let of_context: Vec<_> = rows.par_chunks(CHUNK_ROWS).enumerate().map(in_chunk).collect();
        let context_rows = RowSet::of_sorted(&of_context.concat());
        let sampled = transform(&text.reversed, rows, self.stride(), origin);
        let mut count_below = context_rows.counter();
        let samples = Vec::from_iter(sampled.iter().filter(|it| it.position.get() > context).map(
            move |it| Sample {
                row: it.row - count_below(it.row) as Row,
                position: Position::new(origin + it.position.get()),
            },
        ));
        Sorted { samples, bwt: suffixes, symbols: text.symbols().into(), context_rows }
    }

    /// Ranks the prefixes that end in the last `len` symbols of `text`, which follow the old text.
    pub(super) fn rank(
        &self,
        text: &Text,
        len: usize,
        tally: &tally::Tally<'_>,
        visit: impl Fn(usize, Row) + Sync,
        work: Work<'_>,
    ) -> Result<()> {
        let (old, end_row) = (&self.walkable.bwt, self.walkable.end_row);
        let ranker = Ranker::new(old, end_row, &self.symbols, text);
        ranker.rank_all(text.len() - len..text.len(), end_row, tally, visit, work.progress)
    }
}

/// A batch in which the `last` symbol of the old text is split.
struct Split<'a> {
    text: &'a Text,
    context: usize,
    last: Symbol,
    /// For each prefix of `text`, a bit that says whether it is larger than the old text.
    larger: &'a [u64],
}

impl Source for Split<'_> {
    fn symbol_count(&self) -> usize {
        self.text.len() - self.context
    }

    fn read(&self, start: usize, out: &mut [Symbol]) {
        for (end, to) in (self.context + start + 1..).zip(out) {
            let symbol = self.text.symbol(end - 1);
            let is_larger = self.larger[end / WORD] >> (end % WORD) & 1 == 1;
            *to = symbol
                + SPLIT * Symbol::from(symbol > self.last || symbol == self.last && is_larger);
        }
    }
}
