//! Where strings first occur in one shard.
//!
//! Any few occurrences are cheaper to find, but they depend on the shards. To know the first ones,
//! all must be located. For a frequent string that is done once, and remembered.

use rustc_hash::FxHashMap;

use crate::fm::{Position, RowCount, Rows};
use crate::index::{Shard, row_jobs, rows_per_job};
use crate::{Result, parallel};

/// A string with this many occurrences is frequent.
const FREQUENT: usize = 256;

/// Finds where strings first occur, for all the batches of a search.
#[derive(Default)]
pub(super) struct FirstEnds {
    /// The first ends of the frequent strings that have been met, by shard and state.
    remembered: FxHashMap<(usize, Rows), Vec<Position>>,
}

impl FirstEnds {
    /// The `wanted` least positions of each of `intervals`, in no order. `wanted` is always the same.
    pub(super) fn of(
        &mut self,
        shard: &Shard,
        intervals: &[Rows],
        wanted: usize,
    ) -> Result<Vec<Vec<Position>>> {
        let key = |rows: &Rows| (rows.len() >= FREQUENT).then(|| (shard.number(), rows.clone()));
        let mut is_new = |rows| {
            key(rows).is_none_or(|key| {
                let is_new = !self.remembered.contains_key(&key);
                self.remembered.entry(key).or_default();
                is_new
            })
        };
        let new = Vec::from_iter(
            intervals.iter().enumerate().filter(|it| is_new(it.1)).map(|it| (it.0, it.1.clone())),
        );
        let mut all = vec![Vec::new(); intervals.len()];
        let job_rows = rows_per_job(new.iter().map(|it| it.1.len()).sum());
        let locate = |job: &Vec<(usize, Rows)>| shard.positions(job.iter().map(|it| it.1.clone()));
        parallel::stream(row_jobs(new, |it| &mut it.1, job_rows), locate, |job, positions| {
            let mut positions = positions?.into_iter();
            for (number, rows) in job {
                let ends: &mut Vec<Position> = &mut all[*number];
                ends.extend(positions.by_ref().take(rows.len()));
                if ends.len() > wanted {
                    ends.select_nth_unstable(wanted);
                    ends.truncate(wanted);
                    ends.shrink_to_fit();
                }
            }
            Ok::<_, crate::Error>(())
        })?;
        for (rows, ends) in intervals.iter().zip(&mut all) {
            match key(rows).and_then(|key| self.remembered.get_mut(&key)) {
                Some(known) if known.is_empty() => known.clone_from(ends),
                Some(known) => ends.clone_from(known),
                None => {}
            }
        }
        Ok(all)
    }
}
