//! The rows of one shard at which a pattern's hits may be.

use std::cmp::Reverse;

use crate::fm::Rows;
use crate::index::row_jobs;

/// The rows of one string that a seed matches. Each row is a candidate.
#[derive(Clone)]
pub(super) struct SeedHit {
    pub(super) rows: Rows,
    pub(super) query: u32,
    /// A hit starts so many symbols before the position of a row, give or take the slack.
    pub(super) back: u32,
    /// The symbols of text that the seed has matched.
    pub(super) depth: u32,
}

/// The steps that the walk may spend on one pattern, and how many rows it may find.
#[derive(Clone, Copy)]
pub(super) struct Budget {
    pub(super) steps: u64,
    pub(super) rows: u64,
    /// The most intervals that those rows may lie in, which bounds the memory.
    pub(super) seed_hits: usize,
}

/// The seed hits of one pattern. They cover all its hits inside the shard unless the budget ran out.
#[derive(Default)]
pub(super) struct Candidates {
    pub(super) pattern: usize,
    pub(super) seed_hits: Vec<SeedHit>,
    /// The rows in all the seed hits, and the steps that it took to find them.
    pub(super) rows: u64,
    pub(super) steps: u64,
}

impl Candidates {
    pub(super) fn is_within(&self, budget: Budget) -> bool {
        self.steps <= budget.steps
            && self.rows <= budget.rows
            && self.seed_hits.len() <= budget.seed_hits
    }

    /// The `rows` candidates that have matched the most text, if there are more than that.
    pub(super) fn likeliest(&self, rows: u64) -> Option<Self> {
        if self.rows <= rows {
            return None;
        }
        let mut seed_hits = self.seed_hits.clone();
        seed_hits.sort_by_key(|seed_hit| Reverse(seed_hit.depth));
        let seed_hits = row_jobs(seed_hits, |it| &mut it.rows, rows as usize).next()?;
        Some(Self { pattern: self.pattern, seed_hits, rows, steps: 0 })
    }
}
