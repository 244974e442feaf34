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

/// Queries that take a step together. Each such batch waits for memory once, at its start.
const CHUNK: usize = 2048;
/// Looking for equal steps pays while it saves more than one step in this many.
const LEAST_SHARED: usize = 8;
/// The bits of a word that hold symbols. One more bit says whether other symbols follow.
const SYMBOL_BITS: usize = 63;
/// The bits of a string's number. They bound the strings that are searched for together.
const STRING_BITS: usize = 20;
/// How many strings ahead their symbols are prefetched.
const LOOKAHEAD: usize = 16;

/// A string that is being searched for. It carries its next symbols with it, because
/// queries are soon out of the order of their strings, and each look at one is a cache miss.
#[derive(Clone, Copy, Default)]
struct Query {
    /// The state of the symbols read so far. The low bits of `first` are the string's number.
    first: u64,
    end: Row,
    /// Its next symbols, the first in the lowest bits, and then a 1 if more follow. No string
    /// holds symbol 0, so it has ended when this is zero.
    pending: u64,
}

impl Query {
    #[inline(always)]
    fn new(string: usize, Rows { start, end }: Rows, pending: u64) -> Self {
        Self { first: start << STRING_BITS | string as u64, end, pending }
    }

    #[inline(always)]
    fn string(self) -> usize {
        (self.first & low_bits(STRING_BITS)) as usize
    }

    #[inline(always)]
    fn rows(self) -> Rows {
        self.first >> STRING_BITS..self.end
    }
}

impl FmIndex {
    /// As [`Self::search`].
    pub(super) fn sweep(&self, strings: &impl Patterns) -> Vec<Rows> {
        let mut states = vec![0..0; strings.len()];
        for (number, states) in states.chunks_mut(1 << STRING_BITS).enumerate() {
            let mut open = Vec::from_iter(0..states.len() as u32);
            // The strings are read in their own order. They often lie in memory so, but need not.
            self.sweep_with(states, &mut |words, depth, bits| {
                open.retain(|&string| {
                    let word = &mut words[string as usize];
                    if *word != 0 {
                        let string = (number << STRING_BITS) + string as usize;
                        prefetch(strings.get((string + LOOKAHEAD).min(strings.len() - 1)), depth);
                        let rest = strings.get(string).get(depth..).unwrap_or_default();
                        *word = pack(strings, rest, bits);
                    }
                    *word != 0
                });
            });
        }
        states
    }

    /// Finds the `states` of strings that only `refill` reads. So this is compiled once for all
    /// forms of strings. For each string whose word is not zero, `refill` packs the next, from a
    /// depth on and with so many bits a symbol.
    fn sweep_with(&self, states: &mut [Rows], refill: &mut dyn FnMut(&mut [u64], usize, usize)) {
        let bits = bit_width(self.steps().alphabet_size().saturating_sub(1).into()).max(1);
        let mask = low_bits(bits);
        let symbol = move |query: &Query| (query.pending & mask) as Symbol;
        let mut words = vec![u64::MAX; states.len()];
        let mut order = RowOrder::with_capacity(states.len());
        (0..states.len()).for_each(|string| order.push(0, Query::new(string, self.start(), 0)));
        let (mut steps, mut chunk) = (Box::new(SharedSteps::new()), Vec::with_capacity(CHUNK));
        let (mut depth, mut is_sharing) = (0, true);
        while order.turn() {
            let refills = depth % (SYMBOL_BITS / bits) == 0;
            if refills {
                refill(&mut words, depth, bits);
            }
            let (mut asked, mut taken) = (0, 0);
            while order.take(CHUNK, &mut chunk) {
                if refills {
                    chunk.iter_mut().for_each(|query| query.pending = words[query.string()]);
                    chunk.retain(|query| query.pending != 0);
                }
                let searches = chunk.iter().map(|it| Search::new(symbol(it), it.rows()));
                taken += steps.take(self, searches, is_sharing);
                asked += chunk.len();
                for (number, query) in chunk.iter().enumerate() {
                    let Search { start, end, .. } = steps.result(number);
                    let (string, pending) = (query.string(), query.pending >> bits);
                    if start >= end {
                        words[string] = 0;
                    } else if pending == 0 {
                        states[string] = self.clamp_rows(start..end);
                    } else {
                        order.push(symbol(query), Query::new(string, start..end, pending));
                    }
                }
            }
            // Queries that have parted seldom meet again.
            is_sharing &= (asked - taken) * LEAST_SHARED > asked;
            depth += 1;
        }
    }
}

/// As many symbols of `rest` as a word holds, or zero if it has none, or one that the shard lacks.
#[inline]
fn pack<P: Patterns>(strings: &P, rest: &[P::Item], bits: usize) -> u64 {
    let symbols_per_word = SYMBOL_BITS / bits;
    // The word is filled from the top: the bit for more symbols, and then the last symbol.
    let mut word = u64::from(rest.len() > symbols_per_word);
    for &item in rest[..rest.len().min(symbols_per_word)].iter().rev() {
        match strings.symbol(item) {
            SEPARATOR => return 0,
            symbol => word = word << bits | u64::from(symbol),
        }
    }
    word
}

/// Takes the steps of a chunk, and those that are equal only once.
struct SharedSteps {
    /// The steps that are really taken, and afterwards their results.
    distinct: [Search; CHUNK],
    /// For each step asked, its slot in `distinct`.
    slots: [u16; CHUNK],
    /// Whether any of `slots` may be another than its own number.
    has_shared: bool,
}

impl SharedSteps {
    fn new() -> Self {
        Self { distinct: [Search::default(); CHUNK], slots: [0; CHUNK], has_shared: false }
    }

    /// Takes up to [`CHUNK`] steps, and says how many were distinct. The results are not clamped.
    #[inline]
    fn take(
        &mut self,
        fm: &FmIndex,
        asked: impl ExactSizeIterator<Item = Search>,
        is_sharing: bool,
    ) -> usize {
        let mut len = asked.len();
        self.has_shared = is_sharing;
        if is_sharing {
            len = self.keep_distinct(asked);
        } else {
            self.distinct.iter_mut().zip(asked).for_each(|(to, search)| *to = search);
        }
        fm.narrow_in_bwt(&mut self.distinct[..len]);
        len
    }

    /// Fills `distinct` and `slots`, and says how many steps are distinct. Whether a step is new
    /// cannot be predicted, so this has no branch.
    #[inline(never)]
    fn keep_distinct(&mut self, asked: impl Iterator<Item = Search>) -> usize {
        // By bucket, the symbol and the slot of the latest step. Equal intervals are neighbours, so
        // if a step has been asked before, it is that one. No step has symbol 0.
        let mut latest = [[SEPARATOR, 0]; MOST_BUCKETS];
        // The interval of the step before, and the first slot that has it.
        let (mut before, mut first, mut len) = (Search::default(), 0, 0);
        for (slot, search) in self.slots.iter_mut().zip(asked) {
            let has_moved = (search.start ^ before.start) | (search.end ^ before.end) != 0;
            (before, first) = (search, choose(has_moved, len, first));
            let latest = &mut latest[search.symbol as usize % MOST_BUCKETS];
            let is_new = (latest[0] != search.symbol) | (latest[1] < first);
            *latest = [search.symbol, choose(is_new, len, latest[1])];
            *slot = latest[1] as u16;
            self.distinct[len as usize % CHUNK] = search;
            len += u32::from(is_new);
        }
        len as usize
    }

    /// The result of the step that was asked with this number. The remainders only spare bounds
    /// checks.
    #[inline]
    fn result(&self, number: usize) -> Search {
        let slot = if self.has_shared { self.slots[number % CHUNK].into() } else { number };
        self.distinct[slot % CHUNK]
    }
}
