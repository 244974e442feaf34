//! Where patterns occur.
//!
//! The search gives rows, which `plan` cuts into jobs. A job walks its rows to samples, and so
//! learns the position at which each match ends. `ends` sorts those, and they become spans. Where a
//! shard has a copy of its text and the rows are very many, `copies` scans that instead. `random`
//! keeps only some of the rows.

mod copies;
mod ends;
mod plan;
mod random;

use super::Searcher;
use super::approximate::{Hit, Strand};
use crate::{Index, Result, Span, parallel};
use ends::EndSet;
use plan::{Job, Task};

impl Index {
    /// Every occurrence of `pattern`, by document and then offset.
    pub fn locate(&self, pattern: impl AsRef<[u8]>) -> Result<Vec<Span>> {
        let mut hits = Vec::new();
        self.searcher().locate(&[pattern], |_, hit| {
            hits.push(hit);
            Ok(())
        })?;
        Ok(hits)
    }
}

impl Searcher<'_> {
    /// Passes the number of the pattern and the span of each occurrence to `sink`, in pattern
    /// order. However many there are, sorting them takes about a bit for each symbol of one shard
    /// at most, or a temporary file where [`Index::memory`] has no room for that. The sink ends the
    /// search early by returning [`Error::stop`](crate::Error::stop).
    pub fn locate(
        &self,
        patterns: &[impl AsRef<[u8]>],
        mut sink: impl FnMut(usize, Span) -> Result<()>,
    ) -> Result<()> {
        self.hits(patterns, |pattern, hit| sink(pattern, hit.span))
    }

    /// As [`Self::locate`], with the strand and the distance of each occurrence. Hits at one offset
    /// come by their end and then their strand.
    pub fn hits(
        &self,
        patterns: &[impl AsRef<[u8]>],
        mut sink: impl FnMut(usize, Hit) -> Result<()>,
    ) -> Result<()> {
        let patterns: Vec<&[u8]> = patterns.iter().map(AsRef::as_ref).collect();
        self.index.require_samples()?;
        if self.is_random {
            return self.random_hits(&patterns, &mut sink);
        }
        if !self.is_plain() {
            let mut each =
                |pattern, hits: &[Hit]| hits.iter().try_for_each(|&it| sink(pattern, it));
            return self.search_approximately(&patterns, Some(&mut each)).map(drop);
        }
        // The pattern whose hits are coming, and how many of them `sink` has had.
        let (mut current, mut passed) = (0, 0);
        let mut filtered = |pattern: usize, hit: Span| {
            if pattern != current {
                (current, passed) = (pattern, 0);
            }
            if passed == self.limit || self.regions.as_ref().is_some_and(|it| !it.contains(hit)) {
                return Ok(());
            }
            passed += 1;
            sink(pattern, Hit { span: hit, strand: Strand::Forward, distance: 0 })
        };
        let mut tasks = self.index.checked(|| self.plan(&patterns))?;
        self.index
            .checked(|| self.in_scanned_batches(&mut tasks, |tasks| self.run(tasks, &mut filtered)))
    }

    fn run(
        &self,
        tasks: &[Task<'_>],
        sink: &mut dyn FnMut(usize, Span) -> Result<()>,
    ) -> Result<()> {
        let shards = self.index.shards();
        // The ends of a task that takes several jobs wait here until they can be sorted.
        let mut waiting: Option<EndSet<'_>> = None;
        // A job gives hits that are ready to pass on, or else ends that have to wait.
        let work = |job: &Job<'_>| match job {
            Job::Whole(tasks) => self.whole_tasks(tasks).map(|hits| (hits, Vec::new())),
            Job::End(_) => Ok(Default::default()),
            Job::Scan(task, scan, stretch) => {
                let hits = scan.matches(stretch)?.into_iter().map(|it| (task.pattern, it.0));
                Ok((hits.collect(), Vec::new()))
            }
            Job::Part(task, rows) => {
                let shard = &shards[task.shard];
                let ends = shard.ends(rows)?;
                if self.sorted {
                    return Ok((Vec::new(), ends));
                }
                let hits = shard.spans(&ends)?.into_iter().map(|hit| (task.pattern, hit));
                Ok((hits.collect(), Vec::new()))
            }
        };
        parallel::stream(plan::jobs(tasks), work, |job, result| {
            let (hits, ends) = result?;
            hits.into_iter().try_for_each(|(pattern, hit)| sink(pattern, hit))?;
            match *job {
                Job::Part(task, _) if self.sorted => {
                    let new = || EndSet::new(self.index, &shards[task.shard], &task.found);
                    waiting.get_or_insert_with(new).extend(ends)?;
                }
                Job::End(task) => {
                    let mut pass_on =
                        |hits: &[Span]| hits.iter().try_for_each(|&it| sink(task.pattern, it));
                    if let Some(set) = waiting.take() {
                        set.pass_on(&mut pass_on)?;
                    }
                    pass_on(&task.known)?;
                }
                _ => {}
            }
            Ok(())
        })
    }

    /// The hits of small tasks, in order. Those in one shard walk together.
    fn whole_tasks(&self, tasks: &[Task<'_>]) -> Result<Vec<(usize, Span)>> {
        let mut by_shard: Vec<&Task<'_>> = tasks.iter().collect();
        by_shard.sort_by_key(|task| task.shard);
        let mut hits = Vec::with_capacity(tasks.iter().map(Task::rows).sum());
        for tasks in by_shard.chunk_by(|a, b| a.shard == b.shard) {
            let shard = &self.index.shards()[tasks[0].shard];
            let found: Vec<_> = tasks.iter().flat_map(|task| task.found.iter().cloned()).collect();
            let mut ends = shard.ends(&found)?;
            let (mut rest, mut spare) = (&mut ends[..], Vec::new());
            for task in tasks {
                ends::sort(rest.split_off_mut(..task.rows()).unwrap_or_default(), &mut spare);
            }
            let mut spans = shard.spans(&ends)?.into_iter();
            for task in tasks {
                hits.extend(spans.by_ref().take(task.rows()).map(|hit| (task.pattern, hit)));
                hits.extend(task.known.iter().map(|&hit| (task.pattern, hit)));
            }
        }
        // The sort is stable, so each pattern's hits stay in shard order.
        if self.index.shards().len() > 1 {
            hits.sort_by_key(|&(pattern, _)| pattern);
        }
        Ok(hits)
    }
}
