//! How much more text a growing index can take within its memory.
//!
//! The text must fit three times over: while it is sorted, while it is merged, and when the samples
//! are taken at the end. Nothing can be taken back, so each is a bound and not a guess.

use super::carried::Carried;
use super::{GrowingIndex, row_set, tally};
use crate::bits::bit_width;
use crate::fm::choice::guess_run_len;
use crate::fm::samples::Sample;
use crate::fm::walk::{START_SPACING, Walkable};
use crate::fm::{FmIndex, FmOptions, MAX_LEN, MAX_SORT_LEN, Symbol};
use crate::sequence::{Layout, Search, Source};
use crate::store::Stored;

/// What the samples of a batch take for each symbol, at the densest that are carried.
const SAMPLE_BYTES: f64 = 0.75;
/// What a batch takes for each symbol while it is sorted: two bytes of text, the suffix array and
/// the tally. Text of four bytes is ranked before it is sorted, which takes no more.
const SORT_BYTES: f64 =
    (size_of::<u16>() + size_of::<i32>()) as f64 + tally::BYTES_PER_ROW + SAMPLE_BYTES;
/// What it takes while it is merged: its BWT, its ranks and its samples.
const MERGE_BYTES: f64 = size_of::<Symbol>() as f64 + row_set::BYTES_PER_ROW + SAMPLE_BYTES;
/// What the text of an old index takes while it is ranked, beside its own bytes.
const RANK_BYTES: f64 = tally::BYTES_PER_ROW + row_set::BYTES_PER_ROW;
/// What a symbol that does not compress adds to the BWT: so much for each of its bits, and for the
/// headers.
const BYTES_PER_BIT: f64 = 0.17;
const HEADER_BYTES: f64 = 0.25;
/// Encoding a large alphabet takes this many times the result.
const LARGE_ALPHABET_FACTOR: f64 = 2.5;
const LARGEST_SMALL_ALPHABET: Symbol = 257;
/// What a run takes while it is encoded, if it is the only one of its symbol in its block.
const BYTES_PER_RUN: u64 = 9;
/// From this mean length on, merging runs is quicker than merging blocks. It is well above the
/// length at which `auto` tries them, so that the last walk does too.
const LEAST_MERGED_RUN_LEN: usize = 64;
/// The tables that lead from one alphabet to another take this much for each symbol.
const BYTES_PER_LETTER: usize = 40;
/// A shard has fewer samples, runs and distinct symbols than this.
const COUNT_LIMIT: usize = (1 << 31) - (1 << 20);

/// Samples are carried while they and the BWT take no more than this share of the memory.
const MOST_CARRYING_SHARE: f64 = 0.3;
/// A shard ends when a batch could have only one part in this many of the memory.
const LEAST_BATCH_SHARE: u64 = 12;
/// No batch is shorter than this, unless the text is.
const LEAST_BATCH: usize = if cfg!(test) { 50 } else { 1 << 12 };
/// The tail has a symbol for this many bytes of memory, within these bounds.
const MEMORY_PER_TAIL_SYMBOL: u64 = 1 << 10;
const TAIL_LENS: [usize; 2] = if cfg!(test) { [20; 2] } else { [1 << 12, 1 << 20] };

/// Whether text is new is told from up to so many strings of it, of this length.
const PROBES: usize = 256;
const PROBE_LEN: usize = 32;
/// Text in which all those are old adds a run for this many symbols at most.
const SYMBOLS_PER_OLD_RUN: usize = PROBE_LEN / 2;

/// How many symbols at the end of a shard's text are kept.
pub(super) fn tail_len(memory: u64) -> usize {
    ((memory / MEMORY_PER_TAIL_SYMBOL) as usize).clamp(TAIL_LENS[0], TAIL_LENS[1])
}

/// The sizes of a BWT, or the sums of those of several.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sizes {
    len: usize,
    alphabet_size: Symbol,
    bytes: u64,
    /// The runs, and the symbols whose runs are not known.
    runs: usize,
    uncounted: usize,
}

impl Sizes {
    pub(crate) fn and(self, fm: &FmIndex) -> Self {
        let (runs, len) = (fm.bwt().run_count(), fm.len() + 1);
        Self {
            len: self.len + len,
            alphabet_size: self.alphabet_size.max(fm.steps().alphabet_size()),
            bytes: self.bytes + fm.bwt().stored_bytes() as u64,
            runs: self.runs + runs.unwrap_or(0),
            uncounted: self.uncounted + if runs.is_some() { 0 } else { len },
        }
    }

    /// Whether the BWT can be made from one as large, and then finished, in `memory`.
    pub(crate) fn fit(&self, options: &FmOptions, memory: u64) -> bool {
        let for_batch = memory / LEAST_BATCH_SHARE;
        self.can_finish(options, memory)
            && self.bytes + self.encoding_bytes(options) + for_batch <= memory
    }

    /// A bound on the runs, if the BWT is kept as runs.
    fn run_count(&self, options: &FmOptions) -> Option<usize> {
        (options.layout == Layout::Runs || self.uncounted == 0)
            .then_some(self.runs + self.uncounted)
    }

    fn encoded_bytes(&self, options: &FmOptions) -> u64 {
        self.run_count(options).map_or(self.bytes, |runs| runs as u64 * BYTES_PER_RUN)
    }

    /// What encoding it takes, with the result.
    fn encoding_bytes(&self, options: &FmOptions) -> u64 {
        let is_large =
            self.alphabet_size > LARGEST_SMALL_ALPHABET && self.run_count(options).is_none();
        (self.encoded_bytes(options) as f64 * if is_large { LARGE_ALPHABET_FACTOR } else { 1.0 })
            as u64
    }

    fn can_finish(&self, options: &FmOptions, memory: u64) -> bool {
        let runs = self.run_count(options);
        let counts = [
            self.len / (options.sample as usize).max(1) * usize::from(options.sample > 0),
            runs.unwrap_or(0),
            self.alphabet_size as usize,
        ];
        self.len < MAX_LEN
            && counts.iter().all(|&count| count < COUNT_LIMIT)
            && Walkable::finishing_bytes(self.len, runs, self.encoded_bytes(options), options)
                <= memory
    }
}

impl GrowingIndex {
    pub(crate) fn alphabet_size(&self) -> Symbol {
        self.alphabet_size
    }

    /// Whether so many `more` symbols can be pushed, whatever they are.
    pub(crate) fn can_take(&self, more: usize, memory: u64) -> bool {
        self.fits(more, more, memory)
    }

    /// Whether a batch that repeats old text could be long enough to pay for its merge.
    pub(crate) fn is_worth_growing(&self, memory: u64) -> bool {
        let len = (memory / LEAST_BATCH_SHARE) as f64 / SORT_BYTES;
        self.fits((len as usize).min(MAX_SORT_LEN / 2), 0, memory)
    }

    /// How many more symbols to push before a merge, whatever they are.
    pub(super) fn room(&self, memory: u64) -> usize {
        let fitting =
            crate::bits::partition_point(0..MAX_SORT_LEN, |more| self.can_take(more, memory));
        fitting.saturating_sub(1).max(LEAST_BATCH)
    }

    /// The memory that is left while `len` symbols of an old index are ranked and merged, if any is.
    pub(super) fn free_beside_excerpt(&self, len: usize, memory: u64) -> Option<u64> {
        let text =
            if self.alphabet_size > u16::MAX.into() { size_of::<i32>() } else { size_of::<u16>() };
        let ranking = len as f64 * (text as f64 + RANK_BYTES);
        memory.checked_sub(self.held_bytes() + ranking as u64).filter(|_| len < u32::MAX as usize)
    }

    /// Keeps `carried` if the BWT has use for it, and if the two leave a good part of `memory`.
    pub(super) fn carrying(self, carried: Option<Carried>, memory: u64) -> Self {
        let bwt = &self.walkable.bwt;
        let fits = |it: &Carried| {
            (it.heap_bytes() + bwt.stored_bytes() as u64) as f64
                <= MOST_CARRYING_SHARE * memory as f64
        };
        Self { carried: carried.filter(|it| !bwt.is_runs() && fits(it)), ..self }
    }

    fn carried_bytes(&self) -> u64 {
        self.carried.as_ref().map_or(0, Carried::heap_bytes)
    }

    /// What it holds between merges, apart from the pending text.
    pub(super) fn held_bytes(&self) -> u64 {
        // The starts are there twice while they are moved.
        let starts = 2 * size_of::<Sample>() * (self.len / START_SPACING as usize);
        let tables = BYTES_PER_LETTER * self.alphabet_size as usize
            + size_of::<Symbol>() * self.pending.table_len();
        (self.walkable.bwt.stored_bytes() + starts + tables + 2 * size_of_val(&self.tail[..]))
            as u64
            + self.carried_bytes()
    }

    /// What it holds beside the next BWT, while `added` symbols are merged.
    pub(super) fn bytes_while_encoding(&self, added: usize) -> u64 {
        self.held_bytes() + self.carried_bytes() + (added as f64 * MERGE_BYTES) as u64
    }

    /// Whether the next `bwt`, with `added` more rows, has long runs, and they fit.
    pub(super) fn suits_runs(&self, bwt: &dyn Source, added: usize, memory: u64) -> bool {
        let (len, alphabet_size) = (bwt.symbol_count(), self.alphabet_size);
        let run_len = guess_run_len(len, |row| {
            let mut symbol = [0];
            bwt.read(row, &mut symbol);
            Some(symbol[0])
        });
        // The guess may be off by a third.
        let runs = len / run_len / 2 * 3;
        let sizes = Sizes { len, alphabet_size, runs, ..Sizes::default() };
        let fits = || {
            self.bytes_while_encoding(added) + sizes.encoding_bytes(&self.options) <= memory
                && sizes.can_finish(&self.options, memory)
        };
        run_len >= LEAST_MERGED_RUN_LEN && (self.walkable.bwt.is_runs() || fits())
    }

    /// Whether `more` symbols can be pushed, which add up to `more_runs`.
    fn fits(&self, more: usize, more_runs: usize, memory: u64) -> bool {
        let (bwt, added) = (&self.walkable.bwt, self.pending_len() + more);
        let each = BYTES_PER_BIT * bit_width(self.alphabet_size.into()) as f64 + HEADER_BYTES;
        let merged = Sizes {
            len: self.len + added,
            alphabet_size: self.alphabet_size,
            bytes: bwt.stored_bytes() as u64 + (added as f64 * each) as u64,
            runs: bwt.run_count().unwrap_or(0) + self.pending_runs + more_runs,
            uncounted: if bwt.is_runs() { 0 } else { self.len },
        };
        let sorted = added + self.tail.len();
        sorted < MAX_SORT_LEN
            && self.held_bytes() + (sorted as f64 * SORT_BYTES) as u64 <= memory
            && self.bytes_while_encoding(sorted) + merged.encoding_bytes(&self.options) <= memory
            && merged.can_finish(&self.options, memory)
    }

    /// About the most runs that `text` adds to a BWT that is kept as runs: one for each symbol, but
    /// only a few where it repeats the text that has been merged.
    pub(super) fn new_runs(&self, text: &dyn Source) -> usize {
        let (bwt, len) = (&self.walkable.bwt, text.symbol_count());
        let probes = PROBES.min(len / PROBE_LEN);
        if probes == 0 || bwt.run_count().is_none() {
            return len;
        }
        let mut strings = vec![[0; PROBE_LEN]; probes];
        (0..).zip(&mut strings).for_each(|(number, it)| text.read(number * (len / probes), it));
        let mut searches = vec![Search::new(0, 0..self.rows()); probes];
        for step in 0..PROBE_LEN {
            for (search, string) in searches.iter_mut().zip(&strings) {
                search.symbol = self
                    .symbols
                    .binary_search(&string[step])
                    .map_or(Symbol::MAX, |it| it as Symbol);
            }
            bwt.steps().narrow(&mut searches);
        }
        let new = searches.iter().filter(|search| search.start >= search.end).count();
        len.min(len / probes * new + len / SYMBOLS_PER_OLD_RUN)
    }
}
