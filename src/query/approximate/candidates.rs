//! The rows of one shard at which a pattern's hits may be.

use std::cmp::Reverse;

use crate::fm::Rows;

/// The rows of one string that a seed matches. Each row is a candidate.
#[derive(Clone)]
pub(super) struct Spot {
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

/// The spots of one pattern. They cover all its hits inside the shard unless the budget ran out.
#[derive(Default)]
pub(super) struct Candidates {
    pub(super) pattern: usize,
    pub(super) spots: Vec<Spot>,
    /// The rows in all the spots, and the steps that it took to find them.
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
        let mut spots = self.spots.clone();
        spots.sort_by_key(|spot| Reverse(spot.depth));
        let mut left = rows;
        spots.retain_mut(|spot| {
            let kept = left.min(spot.rows.len() as u64);
            spot.rows.end = spot.rows.start + kept as u32;
            left -= kept;
            kept > 0
        });
        Some(Self { pattern: self.pattern, spots, rows, steps: 0 })
    }

    /// The spots in groups of about `group_rows` rows. A spot with more rows is divided.
    pub(super) fn into_groups(self, group_rows: usize) -> impl Iterator<Item = Vec<Spot>> {
        let mut parts = self.spots.into_iter().flat_map(move |spot| {
            let part = move |start: u32| start..spot.rows.end.min(start + group_rows as u32);
            let starts = spot.rows.clone().step_by(group_rows);
            starts.map(move |start| Spot { rows: part(start), ..spot })
        });
        std::iter::from_fn(move || {
            let (mut group, mut rows) = (Vec::new(), 0);
            while rows < group_rows
                && let Some(part) = parts.next()
            {
                rows += part.rows.len();
                group.push(part);
            }
            (rows > 0).then_some(group)
        })
    }
}
