//! The rows of one shard at which a pattern's hits may be.

use std::cmp::Reverse;

use crate::fm::{Row, Rows};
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
        self.steps <= budget.steps && self.rows <= budget.rows
    }

    /// The `rows` candidates that have matched the most text, if there are more than that.
    pub(super) fn likeliest(&self, rows: u64) -> Option<Self> {
        if self.rows <= rows {
            return None;
        }
        let mut seed_hits = self.seed_hits.clone();
        seed_hits.sort_by_key(|seed_hit| Reverse(seed_hit.depth));
        let mut left = rows;
        seed_hits.retain_mut(|seed_hit| {
            let kept = left.min(seed_hit.rows.len() as u64);
            seed_hit.rows.end = seed_hit.rows.start + kept as Row;
            left -= kept;
            kept > 0
        });
        Some(Self { pattern: self.pattern, seed_hits, rows, steps: 0 })
    }

    /// The seed hits in groups of about `group_rows` rows. A seed hit with more rows is divided.
    pub(super) fn into_groups(self, group_rows: usize) -> impl Iterator<Item = Vec<SeedHit>> {
        let seed_hits =
            self.seed_hits.into_iter().map(|seed_hit| (seed_hit.clone(), seed_hit.rows));
        row_jobs(seed_hits, group_rows)
            .map(|job| job.into_iter().map(|(it, rows)| SeedHit { rows, ..it }).collect())
    }
}
