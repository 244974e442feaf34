//! Matches with mismatches or edits, on both strands of DNA, and with IUPAC codes.
//!
//! The index narrows the text down to candidates, by pieces of the pattern of which a match must
//! hold one (`seeds`, `splits`, `walk`). The text around each is read and compared with the whole
//! pattern (`verify`, `compare`). So a false candidate costs only time, but none may be missed.
//! Where the candidates would cost more than all the text, that is read instead (`plan`, `cost`,
//! `scan`). An exact search of both strands needs none of that (`strands`).
//!
//! Patterns are searched in rounds of some thousands (`queue`). A *query* is one strand of one
//! pattern (`queries`). It is compared with the text as *keys* (`keys`), at positions that count
//! through all the shards. The *slack* is by how many symbols a hit may be longer or shorter than
//! its pattern: the number of edits allowed, or 0 for mismatches.

mod bases;
mod candidates;
mod columns;
mod compare;
mod cost;
mod edits;
mod hit;
mod keys;
mod limits;
mod lines;
mod plan;
mod queries;
mod queue;
mod scan;
pub(super) mod seeds;
mod spellings;
mod splits;
mod strands;
mod verify;
mod walk;

use std::cell::RefCell;

use super::Searcher;
use crate::{Result, parallel};
pub(super) use bases::add_other_strand;
pub use bases::reverse_complement;
use compare::Comparer;
pub use hit::{Hit, Strand};
pub use limits::{MAX_DISTANCE, MAX_EDIT_PATTERN_SYMBOLS};
pub(crate) use lines::LineMatcher;
use plan::Plan;
use queries::Queries;
use queue::{HitQueue, Sink};
use verify::Verifier;
use walk::Walker;

/// The most patterns in a round, and about the most bytes in them.
const ROUND_PATTERNS: usize = 1 << 14;
const ROUND_BYTES: usize = 1 << 22;

impl Searcher<'_> {
    /// Fails if searching for `pattern` would fail because of the pattern or the options. One bad
    /// pattern fails its whole batch, and this tells which it is.
    #[inline]
    pub fn check(&self, pattern: impl AsRef<[u8]>) -> Result<()> {
        let pattern = pattern.as_ref();
        self.check_size(pattern)?;
        if self.is_plain() {
            return Ok(());
        }
        self.check_options()?;
        self.check_fit(&self.index.normal_form(pattern))
    }

    /// Counts each pattern's hits up to the limit, and passes them to `sink`, if there is one, in
    /// order.
    pub(super) fn search_approximately(
        &self,
        patterns: &[&[u8]],
        sink: Option<Sink<'_>>,
    ) -> Result<Vec<u64>> {
        self.check_options()?;
        patterns.iter().try_for_each(|pattern| self.check(pattern))?;
        if self.both_strands && self.is_exact() {
            return self.index.in_normal_form(patterns, |all| self.search_strands(all, sink));
        }
        self.search_in_rounds(patterns, sink)
    }

    fn search_in_rounds(&self, patterns: &[&[u8]], mut sink: Option<Sink<'_>>) -> Result<Vec<u64>> {
        let mut counts = Vec::with_capacity(patterns.len());
        let mut most_patterns = ROUND_PATTERNS;
        while counts.len() < patterns.len() {
            let first = counts.len();
            let left = patterns[first..].iter().copied().take(most_patterns);
            let Some(round) = parallel::batches(left, |it| it.len(), ROUND_BYTES).next() else {
                break;
            };
            let keeps_hits = sink.is_some();
            let mut pass_on = |pattern: usize, hits: &[Hit]| {
                sink.as_mut().map_or(Ok(()), |sink| sink(first + pattern, hits))
            };
            let done = self.index.checked(|| self.round(&round, keeps_hits, &mut pass_on))?;
            // The work on the patterns that left this round was lost, so the next takes fewer.
            most_patterns = ROUND_PATTERNS.min(2 * done.len());
            counts.extend(done);
        }
        Ok(counts)
    }

    /// Searches for at least the first of `patterns`, and returns the counts of those it finished.
    fn round(&self, patterns: &[&[u8]], keeps_hits: bool, sink: Sink<'_>) -> Result<Vec<u64>> {
        let queries = &self.index.in_normal_form(patterns, |patterns| Queries::new(self, patterns));
        let (index, tolerance) = (self.index, self.tolerance);
        let translations = index.shards().iter().map(|_| Default::default()).collect();
        let needs_starts = keeps_hits || self.regions.is_some();
        let comparer = &Comparer { index, queries, translations, tolerance, needs_starts };
        let queue = RefCell::new(HitQueue::new(patterns.len(), self.limit, sink));
        // A pattern is open while more of its hits are wanted. An empty one has none.
        let mut open: Vec<usize> = (0..patterns.len()).collect();
        open.retain(|&pattern| !queries.forward(pattern).classes.is_empty());
        for shard in self.index.shards() {
            open.retain(|&pattern| queue.borrow().wanted(pattern) > 0);
            if open.is_empty() {
                break;
            }
            let walker = Walker::new(shard, comparer);
            let costs = self.index.costs(shard);
            let verifier = Verifier { searcher: self, comparer, shard, costs, keeps_hits };
            Plan { walker, verifier }.search(&open, &queue)?;
            shard.check_reads()?;
        }
        queue.into_inner().finish()
    }
}
