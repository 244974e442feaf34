//! Where strings first occur in one shard.
//!
//! Any few occurrences would be cheaper to find, but they would depend on the shards. To know the
//! first ones, all must be located. For a frequent string that is done once, and remembered.

use std::sync::{Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::probe::Hit;
use crate::fm::{Position, RowCount, Rows};
use crate::index::{Shard, row_jobs};
use crate::{Result, cancel};

/// A string with this many occurrences is frequent.
const FREQUENT: usize = 256;
/// The most rows that are located together, which bounds the memory.
const BATCH_ROWS: usize = 1 << 16;

/// Finds where hits first occur, for all the jobs of a search.
pub(super) struct FirstEnds {
    /// How many occurrences a hit gets.
    wanted: usize,
    /// The first ends of the frequent strings that have been met.
    remembered: Mutex<FxHashMap<Rows, Vec<Position>>>,
}

impl FirstEnds {
    pub(super) fn new(wanted: usize) -> Self {
        Self { wanted, remembered: Mutex::default() }
    }

    /// The probe and the starting position of the first occurrences of each hit.
    pub(super) fn starts(&self, shard: &Shard, hits: &[Hit]) -> Result<Vec<(usize, Position)>> {
        let mut starts = Vec::new();
        let mut add = |hit: &Hit, ends: Vec<Position>| {
            starts.extend(ends.into_iter().map(|end| (hit.probe, end.before(hit.symbols))));
        };
        let (frequent, rare): (Vec<_>, Vec<_>) =
            hits.iter().partition(|hit| hit.rows.len() >= FREQUENT);
        for hit in frequent {
            add(hit, self.first_ends_of_frequent(shard, &hit.rows)?);
        }
        for batch in rare.chunks(BATCH_ROWS / FREQUENT) {
            cancel::check()?;
            let mut ends = shard.positions(batch.iter().map(|hit| hit.rows.clone()))?.into_iter();
            for hit in batch {
                add(hit, self.first_of(ends.by_ref().take(hit.rows.len()).collect()));
            }
        }
        Ok(starts)
    }

    fn first_ends_of_frequent(&self, shard: &Shard, rows: &Rows) -> Result<Vec<Position>> {
        let remembered = || self.remembered.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(ends) = remembered().get(rows) {
            return Ok(ends.clone());
        }
        let mut ends = Vec::new();
        for job in row_jobs([rows.clone()], |rows| rows, BATCH_ROWS) {
            cancel::check()?;
            ends.extend(shard.positions(job)?);
            ends = self.first_of(ends);
        }
        remembered().insert(rows.clone(), ends.clone());
        Ok(ends)
    }

    /// As many of the least of `positions` as are wanted, in no order.
    fn first_of(&self, mut positions: Vec<Position>) -> Vec<Position> {
        if positions.len() > self.wanted {
            positions.select_nth_unstable(self.wanted);
            positions.truncate(self.wanted);
        }
        positions
    }
}
