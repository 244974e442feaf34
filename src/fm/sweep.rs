//! Very many strings through the DAWG, in step and in row order.
//!
//! A step of the batch is then one sweep over the BWT, and strings with a common prefix are
//! neighbours that share its steps.

use std::hint::select_unpredictable as choose;

use super::order::{MOST_BUCKETS, RowOrder};
use super::strings::Patterns;
use super::{FmIndex, Row, Rows, SEPARATOR, Symbol};
use crate::bits::cpu::prefetch;
use crate::bits::{bit_width, low_bits};
use crate::sequence::Search;

/// Queries that take a step together: they and their searches fit in the first-level cache.
const CHUNK: usize = 512;
/// How many queries ahead their strings are prefetched.
const LOOKAHEAD: usize = 16;
/// Looking for equal steps pays while it saves more than one step in this many.
const LEAST_SHARED: usize = 8;
/// The bits of a word that hold symbols. One more bit says whether other symbols follow.
const SYMBOL_BITS: usize = 63;

/// A string that is being searched for. It carries its next symbols with it, because
/// queries are soon out of the order of their strings, and each look at one is a cache miss.
#[derive(Clone, Copy, Default)]
#[repr(C, packed(4))]
struct Query {
    /// The number of the string in its batch.
    string: u32,
    /// The state of the symbols read so far.
    start: Row,
    end: Row,
    /// Its next symbols, the first in the lowest bits, and then a 1 if more follow. No string
    /// holds symbol 0, so it has ended when this is zero.
    pending: u64,
}

impl FmIndex {
    /// As [`Self::search`].
    pub(super) fn sweep(&self, strings: &impl Patterns) -> Vec<Rows> {
        self.sweep_with(strings.len(), &|queries, depth, bits| {
            refill(queries, strings, depth, bits)
        })
    }

    /// Searches for `count` strings, which only `refill` reads. So this is compiled once for all
    /// forms of strings.
    fn sweep_with(
        &self,
        count: usize,
        refill: &dyn Fn(&mut Vec<Query>, usize, usize),
    ) -> Vec<Rows> {
        let alphabet_size = self.steps().alphabet_size();
        // The bits of one symbol in a query's word.
        let bits = bit_width(alphabet_size.saturating_sub(1).into()).max(1);
        let (mask, symbols_per_word) = (low_bits(bits), SYMBOL_BITS / bits);
        let symbol = |query: &Query| (query.pending & mask) as Symbol;
        let Rows { start, end } = self.start();
        let first = |string| Query { string, start, end, pending: 0 };
        let mut queries: Vec<_> = (0..count as u32).map(first).collect();
        let mut states = vec![0..0; count];
        let mut order = RowOrder::new(alphabet_size);
        let mut steps = Box::new(SharedSteps::new());
        let (mut depth, mut is_sharing) = (0, true);
        while !queries.is_empty() {
            if depth % symbols_per_word == 0 {
                refill(&mut queries, depth, bits);
                queries.iter().for_each(|query| order.expect(symbol(query)));
            }
            order.start();
            let refills_next = (depth + 1) % symbols_per_word == 0;
            let mut taken = 0;
            for chunk in queries.chunks(CHUNK) {
                let asked = chunk.iter().map(|it| Search::new(symbol(it), it.start..it.end));
                taken += steps.take(self, asked, is_sharing);
                for (number, query) in chunk.iter().enumerate() {
                    prefetch(chunk, number + CHUNK);
                    let Search { start, end, .. } = steps.result(number);
                    let next = Query { start, end, pending: query.pending >> bits, ..*query };
                    if next.pending == 0 {
                        states[next.string as usize] = start..end;
                    } else if start < end {
                        order.push(symbol(query), next);
                        if !refills_next {
                            order.expect(symbol(&next));
                        }
                    }
                }
            }
            // Queries that have parted seldom meet again.
            let saved = queries.len() - taken;
            is_sharing &= saved * LEAST_SHARED > queries.len();
            order.finish(&mut queries);
            depth += 1;
        }
        states
    }
}

/// Gives each query as many of its symbols from `depth` on as a word holds. It drops those that
/// have none, or one that the shard lacks.
fn refill(queries: &mut Vec<Query>, strings: &impl Patterns, depth: usize, bits: usize) {
    let (symbols_per_word, mut kept) = (SYMBOL_BITS / bits, 0);
    for number in 0..queries.len() {
        // Finding a string and reading it are two cache misses, so there are two stages.
        if let Some(far) = queries.get(number + 2 * LOOKAHEAD) {
            strings.prefetch(far.string as usize);
            let near = strings.get(queries[number + LOOKAHEAD].string as usize);
            prefetch(near, depth);
            prefetch(near, depth + symbols_per_word - 1);
        }
        let query = queries[number];
        let rest = strings.get(query.string as usize).get(depth..).unwrap_or_default();
        // The word is filled from the top: the bit for more symbols, and then the last symbol.
        let mut pending = u64::from(rest.len() > symbols_per_word);
        let mut is_known = true;
        for &item in rest[..rest.len().min(symbols_per_word)].iter().rev() {
            let symbol = strings.symbol(item);
            pending = pending << bits | u64::from(symbol);
            is_known &= symbol != SEPARATOR;
        }
        queries[kept] = Query { pending, ..query };
        kept += usize::from(is_known && pending != 0);
    }
    queries.truncate(kept);
}

/// Takes the steps of a chunk, and those that are equal only once.
struct SharedSteps {
    /// The steps that are really taken, and afterwards their results.
    distinct: [Search; CHUNK],
    /// For each step asked, its slot in `distinct`.
    slots: [u16; CHUNK],
    /// By symbol, the latest step with it. Equal intervals are neighbours, so if a step has been
    /// asked before, it is that one.
    latest: [Asked; MOST_BUCKETS],
    /// The number of the chunk that is being taken.
    chunk: u32,
}

/// A step that was asked for, in words that are quick to compare.
#[derive(Clone, Copy, Default)]
struct Asked {
    start: Row,
    end: Row,
    /// Its symbol and the number of its chunk, so that no step of an earlier chunk is equal.
    symbol_and_chunk: u64,
    /// Its slot in `distinct`.
    slot: u16,
}

impl SharedSteps {
    fn new() -> Self {
        let (distinct, latest) = ([Search::default(); CHUNK], [Asked::default(); MOST_BUCKETS]);
        Self { distinct, slots: [0; CHUNK], latest, chunk: 0 }
    }

    /// Takes up to [`CHUNK`] steps, and says how many were distinct.
    #[inline]
    fn take(
        &mut self,
        fm: &FmIndex,
        asked: impl ExactSizeIterator<Item = Search>,
        is_sharing: bool,
    ) -> usize {
        let mut len = asked.len();
        if is_sharing {
            len = self.keep_distinct(asked);
        } else {
            self.distinct.iter_mut().zip(asked).for_each(|(to, search)| *to = search);
            (0..).zip(&mut self.slots).for_each(|(number, slot)| *slot = number);
        }
        fm.step_all(&mut self.distinct[..len]);
        len
    }

    /// Fills `distinct` and `slots`, and says how many steps are distinct. Whether a step is new
    /// cannot be predicted, so this has no branch.
    #[inline]
    fn keep_distinct(&mut self, asked: impl Iterator<Item = Search>) -> usize {
        let pair = |low: u32, high: u32| u64::from(high) << u32::BITS | u64::from(low);
        self.chunk = self.chunk.wrapping_add(1);
        let mut len = 0;
        for (slot, search) in self.slots.iter_mut().zip(asked) {
            let latest = &mut self.latest[search.symbol as usize % MOST_BUCKETS];
            let Search { start, end, .. } = search;
            let symbol_and_chunk = pair(search.symbol, self.chunk);
            let is_new = (latest.start ^ start)
                | (latest.end ^ end)
                | (latest.symbol_and_chunk ^ symbol_and_chunk)
                != 0;
            *slot = choose(is_new, len as u16, latest.slot);
            *latest = Asked { start, end, symbol_and_chunk, slot: *slot };
            self.distinct[len % CHUNK] = search;
            len += usize::from(is_new);
        }
        len
    }

    /// The result of the step that was asked with this number. The remainders only spare bounds
    /// checks.
    #[inline]
    fn result(&self, number: usize) -> Search {
        self.distinct[usize::from(self.slots[number % CHUNK]) % CHUNK]
    }
}
