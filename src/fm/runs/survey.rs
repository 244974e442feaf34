//! Finding the heads of the runs in a suffix array, and choosing the samples among them.

use rayon::prelude::*;

use super::positions::Positions;
use super::{NO_ENTRY, RunSamples};
use crate::Result;
use crate::bits::cpu::prefetch;
use crate::bits::{Entry, FloorMap};
use crate::fm::{CHECKPOINT_SPACING, MAX_SAMPLE};
use crate::text::alphabet::Symbols;

/// Rows that one thread takes at a time.
const CHUNK_ROWS: usize = 1 << 18;
/// How many rows ahead the text is prefetched.
const LOOKAHEAD: usize = 48;
/// The rows that are looked at to guess the length of the runs.
const GUESS_ROWS: u64 = 4096;
/// Set in the suffix array at each head, between the two passes. No suffix uses this bit.
const HEAD: u32 = 1 << 31;

/// The stride is the rate times a *factor*: the mean length of a run, divided by this and rounded
/// up to a power of two. At the default rate that keeps a checkpoint for every three to five runs.
const RUN_LEN_PER_STRIDE_FACTOR: usize = 24;
/// The largest factor, which bounds the time of a short read.
const MOST_STRIDE_FACTOR: usize = 256;
/// The rate whose stride a count-only index takes, if that is longer than its usual one.
const COUNT_ONLY_RATE: usize = 64;
/// No row is more than this many strides after a mark, which bounds the walk to a first hit.
const STRIDES_PER_MARK: usize = 16;

/// What the `runs` layout needs from the suffix array, before the BWT overwrites it.
pub(in crate::fm) struct Survey {
    /// The distance between the checkpoints, from which text is read. It is a multiple of the
    /// stride that the other layouts have.
    pub(in crate::fm) stride: u32,
    /// A count-only index has none.
    pub(in crate::fm) samples: Option<RunSamples>,
}

/// A stretch of the text that gets an entry.
#[derive(Clone, Copy)]
struct Stretch {
    /// Each position of the stretch has a row, and the row before that has a position too. Those
    /// positions are consecutive as well, and this is the first.
    before: u32,
    /// The first position of the stretch itself.
    first: u32,
    len: u32,
}

impl Survey {
    /// About how long the runs of the BWT are, from a few rows. `text` is reversed.
    pub(in crate::fm) fn guess_run_len(text: &Symbols, suffixes: &[u32]) -> usize {
        /// 2^32 over the golden ratio. Its multiples are spread evenly, and have no period.
        const SPREAD: u64 = 0x9e37_79b9;
        let differs = |row: usize| match text {
            Symbols::U8 { values, .. } => starts_run(values, suffixes, row),
            Symbols::U16(values) => starts_run(values, suffixes, row),
            Symbols::I32(values) => starts_run(values, suffixes, row),
        };
        let row = |turn: u64| {
            // A fraction of 2^32, which is scaled to the number of rows.
            let fraction = turn * SPREAD % (1 << u32::BITS);
            (fraction * suffixes.len() as u64) >> u32::BITS
        };
        let heads = (0..GUESS_ROWS).filter(|&turn| differs(row(turn) as usize)).count();
        GUESS_ROWS as usize / heads.max(1)
    }

    /// Surveys the suffix array of the reversed `text`. It changes `suffixes` only while it works.
    pub(in crate::fm) fn new(text: &Symbols, suffixes: &mut [u32], rate: u32) -> Result<Self> {
        let heads = match text {
            Symbols::U8 { values, .. } => flag_heads(values, suffixes),
            Symbols::U16(values) => flag_heads(values, suffixes),
            Symbols::I32(values) => flag_heads(values, suffixes),
        };
        crate::cancel::check()?;
        let stride = stride(rate, suffixes.len() / heads.count());
        let samples = (rate > 0).then(|| choose_samples(suffixes, heads, rate, stride));
        suffixes.par_iter_mut().with_min_len(CHUNK_ROWS).for_each(|suffix| *suffix &= !HEAD);
        Ok(Self { stride, samples })
    }
}

/// The stride for a text whose runs have the mean length `run_len`.
fn stride(rate: u32, run_len: usize) -> u32 {
    let factor = run_len.div_ceil(RUN_LEN_PER_STRIDE_FACTOR).next_power_of_two();
    let factor = factor.min(MOST_STRIDE_FACTOR);
    match rate {
        0 => CHECKPOINT_SPACING.max((COUNT_ONLY_RATE * factor) as u32),
        _ => rate * (factor as u32).min(MAX_SAMPLE / rate),
    }
}

/// The symbol that the BWT holds for a suffix of the reversed text. The end of the text has none,
/// so it is a run of its own.
#[inline(always)]
fn symbol_at<T: Copy>(reversed: &[T], suffix: u32) -> Option<T> {
    reversed.get((suffix as usize).wrapping_sub(1)).copied()
}

fn starts_run<T: Copy + Eq>(reversed: &[T], suffixes: &[u32], row: usize) -> bool {
    row == 0 || symbol_at(reversed, suffixes[row]) != symbol_at(reversed, suffixes[row - 1])
}

/// Sets [`HEAD`] at every head, and returns their positions.
fn flag_heads<T: Copy + Eq + Sync>(reversed: &[T], suffixes: &mut [u32]) -> Positions {
    let heads = Positions::empty(suffixes.len());
    let chunk_starts = (0..suffixes.len()).step_by(CHUNK_ROWS);
    let firsts: Vec<bool> = chunk_starts.map(|row| starts_run(reversed, suffixes, row)).collect();
    suffixes.par_chunks_mut(CHUNK_ROWS).zip(firsts).for_each(|(chunk, starts_with_head)| {
        let mut last = symbol_at(reversed, chunk[0]);
        for index in 0..chunk.len() {
            if let Some(&ahead) = chunk.get(index + LOOKAHEAD) {
                prefetch(reversed, (ahead as usize).wrapping_sub(1));
            }
            let symbol = symbol_at(reversed, chunk[index]);
            if symbol != last || (index == 0 && starts_with_head) {
                heads.insert(reversed.len() - chunk[index] as usize);
                chunk[index] |= HEAD;
                last = symbol;
            }
        }
    });
    heads
}

/// Chooses the marks, and the stretches that get entries. `suffixes` has its heads flagged, and
/// `heads` are their positions.
fn choose_samples(suffixes: &[u32], heads: Positions, rate: u32, stride: u32) -> RunSamples {
    let (row_count, text_len) = (suffixes.len(), suffixes.len() - 1);
    let least_len = rate as usize;
    let position = |row: usize| text_len - (suffixes[row] & !HEAD) as usize;
    let of_chunk = |start: usize| {
        let (mut marks, mut stretches) = (Vec::new(), Vec::new());
        // The first row has no row before it, and a map always has a key there.
        let rows = start.max(1)..row_count.min(start + CHUNK_ROWS);
        for row in rows.filter(|&row| suffixes[row] & HEAD != 0) {
            // The stretch that ends at this head starts just after the head before it in the text.
            let last = position(row);
            let len = last - heads.last_before(last);
            if len >= least_len {
                let [before, first] = [position(row - 1), last].map(|it| (it + 1 - len) as u32);
                stretches.push(Stretch { before, first, len: len as u32 });
            }
            // A short stretch gets a mark unless another ends before the next multiple of the rate.
            let later = last + 1..(last + 1).next_multiple_of(least_len).min(row_count);
            if last == text_len || (len < least_len && !heads.has_any(later)) {
                marks.push((row as u32, last as u32));
            }
        }
        (marks, stretches)
    };
    let chunk_starts = (0..row_count).into_par_iter().step_by(CHUNK_ROWS);
    let (marks, stretches): (Vec<_>, Vec<_>) = chunk_starts.map(of_chunk).unzip();
    drop(heads);

    let marks: Vec<Entry> = marks.into_iter().flatten().collect();
    let widest_gap = STRIDES_PER_MARK * stride as usize;
    let marks =
        FloorMap::new(row_count, &marks, widest_gap, |row, _| position(row as usize) as u32);
    let stretches = stretches.into_iter().flatten().collect();
    RunSamples { rate, next_positions: next_positions(row_count, stretches), marks }
}

/// The map from the position of a row to that of the next row, as far as `stretches` give it.
fn next_positions(row_count: usize, mut stretches: Vec<Stretch>) -> FloorMap {
    stretches.par_sort_unstable_by_key(|stretch| stretch.before);
    let mut entries: Vec<Entry> = Vec::new();
    for Stretch { before: key, first, len } in stretches {
        // Each stretch is followed by a gap without an entry, unless the next stretch starts there.
        entries.pop_if(|&mut (gap_start, _)| gap_start == key);
        entries.extend([(key, first), (key + len, NO_ENTRY)]);
    }
    entries.pop_if(|&mut (gap_start, _)| gap_start as usize == row_count);
    FloorMap::new(row_count, &entries, usize::MAX, |position, before| match before {
        Some((key, first)) if first != NO_ENTRY => first + (position - key),
        _ => NO_ENTRY,
    })
}
