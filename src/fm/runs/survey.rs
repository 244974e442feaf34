//! Finding the heads of the runs in a suffix array, and choosing the samples among them.

use rayon::prelude::*;

use super::RunSamples;
use super::choose::{Rules, Stretch};
use super::positions::Positions;
use crate::Result;
use crate::bits::cpu::prefetch;
use crate::text::alphabet::Symbols;

/// Rows that one thread takes at a time.
const CHUNK_ROWS: usize = 1 << 18;
/// How many rows ahead the text is prefetched.
const LOOKAHEAD: usize = 160;
/// Set in the suffix array at each head, between the two passes. No suffix uses this bit.
const HEAD: u32 = 1 << 31;

/// What the `runs` layout needs from the suffix array, before the BWT overwrites it.
pub(in crate::fm) struct Survey {
    /// The distance between the checkpoints.
    pub(in crate::fm) stride: u32,
    /// A count-only index has none.
    pub(in crate::fm) samples: Option<RunSamples>,
}

impl Survey {
    /// Surveys the suffix array of the reversed `text`. It changes `suffixes` only while it works.
    pub(in crate::fm) fn new(text: &Symbols, suffixes: &mut [u32], rate: u32) -> Result<Self> {
        let heads = match text {
            Symbols::U8 { values, .. } => flag_heads(values, suffixes),
            Symbols::U16(values) => flag_heads(values, suffixes),
            Symbols::I32(values) => flag_heads(values, suffixes),
        };
        crate::cancel::check()?;
        let rules = Rules { rate, row_count: suffixes.len(), head_count: heads.count() };
        let samples = (rate > 0).then(|| choose_samples(suffixes, heads, rules)).transpose()?;
        suffixes.par_iter_mut().with_min_len(CHUNK_ROWS).for_each(|suffix| *suffix &= !HEAD);
        Ok(Self { stride: rules.stride(), samples })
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
fn choose_samples(suffixes: &[u32], heads: Positions, rules: Rules) -> Result<RunSamples> {
    let (row_count, text_len) = (suffixes.len(), suffixes.len() - 1);
    let position = |row: usize| text_len - (suffixes[row] & !HEAD) as usize;
    let of_chunk = |start: usize| {
        let (mut marks, mut stretches) = (Vec::new(), Vec::new());
        let rows = start.max(1)..row_count.min(start + CHUNK_ROWS);
        for row in rows.filter(|&row| suffixes[row] & HEAD != 0) {
            // The stretch that ends at this head starts just after the head before it in the text.
            let last = position(row);
            let len = last - heads.last_before(last);
            if rules.has_entry(len) {
                let [before, first] = [position(row - 1), last].map(|it| (it + 1 - len) as u32);
                stretches.push([before, first, len as u32]);
            }
            if rules.has_mark(last, len, |later| heads.has_any(later)) {
                marks.push(row as u32);
            }
        }
        (marks, stretches)
    };
    let chunk_starts = (0..row_count).into_par_iter().step_by(CHUNK_ROWS);
    let (marks, stretches): (Vec<_>, Vec<_>) = chunk_starts.map(of_chunk).unzip();
    drop(heads);

    let (count, position_of) =
        (marks.iter().map(Vec::len).sum(), |row| position(row as usize) as u64);
    let entries = marks.into_iter().flatten().map(|row| (row.into(), position_of(row.into())));
    let marks = rules.marks(count, entries, position_of);
    let mut stretches: Vec<_> = stretches.into_iter().flatten().collect();
    stretches.par_sort_unstable_by_key(|&[before, ..]| before);
    let next_positions = rules.next_positions(|keep| {
        for [before, first, len] in stretches.iter().map(|stretch| stretch.map(u64::from)) {
            keep(Stretch { before, first, len });
        }
        Ok(())
    })?;
    Ok(RunSamples { rate: rules.rate, next_positions, marks })
}
