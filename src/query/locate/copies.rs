//! Letting scans of the stored copies take the place of many walks.

use super::plan::Task;
use crate::query::Searcher;
use crate::{Result, Span, parallel};

/// The patterns that share a scan have at most so many hits, which take at most this share of a
/// bound on memory.
const MOST_HITS: usize = 1 << 20;
const MEMORY_SHARE: u64 = 8;

impl<'a> Searcher<'a> {
    /// Passes `tasks` to `run` in batches. Before that, those of a batch in one shard give up their
    /// rows for one scan, where that is cheaper.
    pub(super) fn in_scanned_batches(
        &self,
        mut tasks: &mut [Task<'a>],
        mut run: impl FnMut(&[Task<'a>]) -> Result<()>,
    ) -> Result<()> {
        let has_copy = |task: &Task<'_>| self.index.shards()[task.shard].has_copy_to_search();
        // A scan would meet all the hits, however few are wanted.
        if self.limit < u64::MAX || !tasks.iter().any(has_copy) {
            return run(tasks);
        }
        let room = self.index.room_for::<Span>(MOST_HITS, MEMORY_SHARE);
        while !tasks.is_empty() {
            let mut rows = 0;
            let fitting = tasks.iter().take_while(|task| {
                rows += task.rows();
                rows <= room
            });
            let batch = tasks.split_off_mut(..fitting.count().max(1)).unwrap_or_default();
            let mut by_shard = Vec::from_iter(batch.iter_mut());
            by_shard.sort_by_key(|task| task.shard);
            by_shard.chunk_by_mut(|a, b| a.shard == b.shard).try_for_each(|it| self.scan(it))?;
            run(batch)?;
            batch.iter_mut().for_each(|task| (task.known, task.scan) = Default::default());
        }
        Ok(())
    }

    /// The hits of several tasks are found now, and those of one as it runs.
    fn scan(&self, tasks: &mut [&mut Task<'a>]) -> Result<()> {
        let shard = &self.index.shards()[tasks[0].shard];
        let found = Vec::from_iter(tasks.iter().flat_map(|task| task.found.iter().cloned()));
        let Some(search) = self.index.copy_search(shard, &found)? else { return Ok(()) };
        if let [task] = tasks {
            (task.scan, task.found) = (Some(search.into()), Vec::new());
            return Ok(());
        }
        // For each string, the number of its task.
        let owners = tasks.iter().enumerate().flat_map(|(at, it)| it.found.iter().map(move |_| at));
        let owners = Vec::from_iter(owners);
        let mut hits = Vec::from_iter(tasks.iter().map(|task| Vec::with_capacity(task.rows())));
        let keep = |_: &_, matches: Result<Vec<(Span, usize)>>| {
            matches
                .map(|it| it.into_iter().for_each(|(span, string)| hits[owners[string]].push(span)))
        };
        parallel::stream(search.jobs(), |job| search.matches(job), keep)?;
        for (task, mut hits) in tasks.iter_mut().zip(hits) {
            hits.append(&mut task.known);
            (task.known, task.found) = (hits, Vec::new());
        }
        Ok(())
    }
}
