//! Very many strings through the DAWG, in step and in row order.
//!
//! A step of the batch is then one sweep over the BWT, and strings with a common prefix are
//! neighbours that share its steps.

use std::hint::select_unpredictable as choose;

use super::order::{MOST_BUCKETS, RowOrder};
use super::strings::Patterns;
use super::{FmIndex, Rows, SEPARATOR};
use crate::bits::cpu::prefetch;
use crate::bits::{bit_width, low_bits};
use crate::sequence::Search;

/// Readers that take a step together: they and their searches fit in the first-level cache.
const CHUNK: usize = 512;
/// How many readers ahead their strings are prefetched.
const LOOKAHEAD: usize = 16;
/// Looking for equal steps pays while more than one in this many is saved.
const LEAST_SHARED: usize = 8;
/// The bits of a word that hold symbols. One more says whether others follow.
const SYMBOL_BITS: usize = 63;

/// A *reader* is a string in flight.
#[derive(Clone, Copy, Default)]
#[repr(C, packed(4))]
struct Reader {
    string: u32,
    start: u32,
    end: u32,
    /// Its next symbols, the first in the lowest bits, and then a 1 if more follow. No string
    /// holds symbol 0, so it has ended when this is zero.
    pending: u64,
}

impl FmIndex {
    /// As [`Self::search`].
    pub(super) fn sweep(&self, strings: &impl Patterns) -> Vec<Rows> {
        self.sweep_with(strings.len(), &|readers, depth, bits| {
            refill(readers, strings, depth, bits)
        })
    }

    fn sweep_with(
        &self,
        count: usize,
        refill: &dyn Fn(&mut Vec<Reader>, usize, usize),
    ) -> Vec<Rows> {
        let alphabet_size = self.steps().alphabet_size();
        let bits = bit_width(alphabet_size.saturating_sub(1).into()).max(1);
        let (mask, symbols_per_word) = (low_bits(bits), SYMBOL_BITS / bits);
        let symbol = |reader: &Reader| (reader.pending & mask) as u32;
        let Rows { start, end } = self.start();
        let first = |string| Reader { string, start, end, pending: 0 };
        let mut readers: Vec<_> = (0..count as u32).map(first).collect();
        let (mut states, mut order) = (vec![0..0; count], RowOrder::new(alphabet_size));
        let mut steps = Box::new(SharedSteps::new());
        let (mut depth, mut is_sharing) = (0, true);
        while !readers.is_empty() {
            if depth % symbols_per_word == 0 {
                refill(&mut readers, depth, bits);
                readers.iter().for_each(|reader| order.expect(symbol(reader)));
            }
            order.start();
            let refills_next = (depth + 1) % symbols_per_word == 0;
            let mut taken = 0;
            for chunk in readers.chunks(CHUNK) {
                let asked = chunk.iter().map(|it| Search::new(symbol(it), it.start..it.end));
                taken += steps.take(self, asked, is_sharing);
                for (number, reader) in chunk.iter().enumerate() {
                    prefetch(chunk, number + CHUNK);
                    let Search { start, end, .. } = steps.result(number);
                    let next = Reader { start, end, pending: reader.pending >> bits, ..*reader };
                    if next.pending == 0 {
                        states[next.string as usize] = start..end;
                    } else if start < end {
                        order.push(symbol(reader), next);
                        if !refills_next {
                            order.expect(symbol(&next));
                        }
                    }
                }
            }
            // Readers that have parted seldom meet again.
            is_sharing &= (readers.len() - taken) * LEAST_SHARED > readers.len();
            order.finish(&mut readers);
            depth += 1;
        }
        states
    }
}

/// Gives each reader as many of its symbols from `depth` on as a word holds. It drops those that
/// have none, or one that the shard lacks.
fn refill(readers: &mut Vec<Reader>, strings: &impl Patterns, depth: usize, bits: usize) {
    let (symbols_per_word, mut kept) = (SYMBOL_BITS / bits, 0);
    for number in 0..readers.len() {
        if let Some(far) = readers.get(number + 2 * LOOKAHEAD) {
            strings.prefetch(far.string as usize);
            let near = strings.get(readers[number + LOOKAHEAD].string as usize);
            prefetch(near, depth);
            prefetch(near, depth + symbols_per_word - 1);
        }
        let reader = readers[number];
        let rest = strings.get(reader.string as usize).get(depth..).unwrap_or_default();
        let (mut pending, mut is_known) = (u64::from(rest.len() > symbols_per_word), true);
        for &item in rest[..rest.len().min(symbols_per_word)].iter().rev() {
            let symbol = strings.symbol(item);
            pending = pending << bits | u64::from(symbol);
            is_known &= symbol != SEPARATOR;
        }
        readers[kept] = Reader { pending, ..reader };
        kept += usize::from(is_known && pending != 0);
    }
    readers.truncate(kept);
}

/// Steps of which those that are the same, and near each other, are taken once.
struct SharedSteps {
    distinct: [Search; CHUNK],
    /// For each step asked, its place in `distinct`.
    places: [u16; CHUNK],
    /// By symbol, the latest step with it. Equal intervals are neighbours, so if a step has been
    /// asked before, it is that one.
    latest: [Asked; MOST_BUCKETS],
    /// The number of the chunk that is being taken.
    chunk: u32,
}

#[derive(Clone, Copy, Default)]
struct Asked {
    /// The start and the end.
    rows: u64,
    /// The symbol and the chunk.
    occasion: u64,
    place: u16,
}

impl SharedSteps {
    fn new() -> Self {
        let (distinct, latest) = ([Search::default(); CHUNK], [Asked::default(); MOST_BUCKETS]);
        Self { distinct, places: [0; CHUNK], latest, chunk: 0 }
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
            self.distinct.iter_mut().zip(asked).for_each(|(slot, search)| *slot = search);
            (0..).zip(&mut self.places).for_each(|(number, place)| *place = number);
        }
        fm.step_all(&mut self.distinct[..len]);
        len
    }

    /// Whether a step is new cannot be predicted, so this has no branch.
    #[inline]
    fn keep_distinct(&mut self, asked: impl Iterator<Item = Search>) -> usize {
        let pair = |low: u32, high: u32| u64::from(high) << 32 | u64::from(low);
        self.chunk = self.chunk.wrapping_add(1);
        let mut len = 0;
        for (place, search) in self.places.iter_mut().zip(asked) {
            let latest = &mut self.latest[search.symbol as usize % MOST_BUCKETS];
            let (rows, occasion) =
                (pair(search.start, search.end), pair(search.symbol, self.chunk));
            let is_new = (latest.rows ^ rows) | (latest.occasion ^ occasion) != 0;
            *place = choose(is_new, len as u16, latest.place);
            *latest = Asked { rows, occasion, place: *place };
            self.distinct[len % CHUNK] = search;
            len += usize::from(is_new);
        }
        len
    }

    #[inline]
    fn result(&self, number: usize) -> Search {
        self.distinct[usize::from(self.places[number % CHUNK]) % CHUNK]
    }
}
