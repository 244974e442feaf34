//! What a candidate and a scan cost, in *steps*: symbols read from the FM-index in a batch.

use super::candidates::Budget;
use super::confirm::Confirmer;
use crate::Alphabet;
use crate::fm::Successors;
use crate::index::stored_text::StoredText;

/// Finding the row from which a stretch of text is read.
const SAMPLE_STEPS: f64 = 24.0;
/// Sorting a candidate and finding its document.
const MARK_STEPS: f64 = 8.0;
/// Comparing one key with a query that allows few errors.
const COMPARE_STEPS: f64 = 0.1;
/// Each time that this many more errors are allowed, comparing costs as much again.
const ERRORS_PER_COMPARISON: f64 = 16.0;
/// Reading one symbol of a whole shard, where its layout can be unpacked for that.
const BULK_STEPS: f64 = 0.35;
/// A walk may take this share of a budget, which bounds what is lost if it fails.
const WALK_SHARE: f64 = 1.0 / 16.0;

/// The costs of one pattern in one shard.
#[derive(Clone, Copy)]
pub(super) struct Costs {
    /// Locating one candidate and checking it. Infinite if the index cannot locate.
    pub(super) candidate: f64,
    /// Reading all the text, which the patterns of a scan share, and comparing the pattern with it.
    read: f64,
    compare: f64,
}

impl Costs {
    /// The costs of `pattern` in the confirmer's shard.
    pub(super) fn of(confirmer: &Confirmer<'_>, pattern: usize) -> Self {
        let Confirmer { shard, comparer, .. } = confirmer;
        let (symbols, samples) = (shard.fm.len() as f64, shard.fm.samples());
        let errors = f64::from(comparer.tolerance.most());
        let compare = COMPARE_STEPS * (1.0 + errors / ERRORS_PER_COMPARISON);
        // On average a row is half a stride from a sample.
        let to_sample = samples.stride() as f64 / 2.0;
        let window = comparer.needed_len(comparer.queries.of(pattern).start) as f64;
        let candidate = if confirmer.only_counts_rows(pattern) {
            0.0
        } else if samples.rate() == 0 {
            f64::INFINITY
        } else if confirmer.is_certain(pattern) {
            to_sample + MARK_STEPS
        } else {
            // One walk locates the candidate, and another leads from a sample to its text.
            2.0 * to_sample + MARK_STEPS + SAMPLE_STEPS + window * (1.0 + compare)
        };
        let steps_per_symbol = match shard.codec.alphabet() {
            Alphabet::Bytes if shard.text.is_some() => 1.0 / StoredText::BYTES_PER_STEP as f64,
            Alphabet::Bytes if Successors::bytes_for(&shard.fm).is_some() => BULK_STEPS,
            _ => 1.0,
        };
        let read = symbols * steps_per_symbol;
        Self { candidate, read, compare: symbols * compare * comparer.queries.strands as f64 }
    }

    /// The pattern's part of a scan that serves so many patterns.
    pub(super) fn scan(self, patterns: usize) -> f64 {
        self.read / patterns as f64 + self.compare
    }

    /// What a walk may do if the pattern is to cost about `steps` in all.
    pub(super) fn budget(self, steps: f64) -> Budget {
        Budget { steps: (steps * WALK_SHARE) as u64, rows: (steps / self.candidate) as u64 }
    }
}
