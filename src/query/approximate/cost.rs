//! What a candidate and a scan cost, in the steps of [`crate::index::Costs`].

use super::candidates::{Budget, SeedHit};
use super::verify::Verifier;

/// Comparing one key with a query that allows few errors.
const COMPARE_STEPS: f64 = 0.1;
/// Each time that this many more errors are allowed, comparing costs as much again.
const ERRORS_PER_COMPARISON: f64 = 16.0;
/// A walk may take this share of a budget, which bounds what is lost if it fails.
const WALK_SHARE: f64 = 1.0 / 16.0;
/// Under a bound on memory, the seed hits of a pattern take at most one part in this many of it.
const SEED_HITS_SHARE: u64 = 8;

/// The costs of one pattern in one shard.
#[derive(Clone, Copy)]
pub(super) struct Costs {
    /// Locating one candidate and checking it. Infinite if the index cannot locate.
    pub(super) candidate: f64,
    /// Reading all the text, which the patterns of a scan share, and comparing the pattern with it.
    read: f64,
    compare: f64,
    most_seed_hits: usize,
}

impl Costs {
    /// The costs of `pattern` in the verifier's shard.
    pub(super) fn of(verifier: &Verifier<'_>, pattern: usize) -> Self {
        let Verifier { shard, comparer, costs, .. } = verifier;
        let errors = f64::from(comparer.tolerance.most());
        let compare = COMPARE_STEPS * (1.0 + errors / ERRORS_PER_COMPARISON);
        let window = comparer.needed_len(comparer.queries.of(pattern).start) as f64;
        let candidate = if verifier.only_counts_rows(pattern) {
            0.0
        } else if verifier.is_certain(pattern) {
            costs.locate
        } else {
            costs.locate + costs.read_symbols(window) + window * compare
        };
        let comparisons = (shard.len() * comparer.queries.strands) as f64;
        let most_seed_hits =
            verifier.searcher.index.room_for::<SeedHit>(usize::MAX, SEED_HITS_SHARE);
        Self { candidate, read: costs.symbol_scan, compare: comparisons * compare, most_seed_hits }
    }

    /// The pattern's part of a scan that serves so many patterns.
    pub(super) fn scan(self, patterns: usize) -> f64 {
        self.read / patterns as f64 + self.compare
    }

    /// What a walk may do if the pattern is to cost about `steps` in all.
    pub(super) fn budget(self, steps: f64) -> Budget {
        Budget {
            steps: (steps * WALK_SHARE) as u64,
            rows: (steps / self.candidate) as u64,
            seed_hits: self.most_seed_hits,
        }
    }
}
