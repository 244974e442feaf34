//! The work of a locate, cut into jobs of a size that suits one thread.

use std::ops::Range;

use crate::fm::{Row, RowCount};
use crate::index::{CopySearch, Found, row_jobs, rows_per_job};
use crate::query::Searcher;
use crate::{Result, Span};

/// The matches of one pattern that start in one shard.
pub(super) struct Task<'a> {
    pub(super) pattern: usize,
    pub(super) shard: usize,
    pub(super) found: Vec<Found>,
    /// What takes the place of those, if a scan is cheaper.
    pub(super) scan: Option<Box<CopySearch<'a>>>,
    /// The matches whose spans are known: those that a scan for many patterns has found, and those
    /// that go on into the next shard. They start after all the others.
    pub(super) known: Vec<Span>,
}

impl Task<'_> {
    pub(super) fn rows(&self) -> usize {
        self.found.iter().map(|found| found.rows.len()).sum()
    }
}

pub(super) enum Job<'a> {
    /// Tasks that are small enough to go together.
    Whole(&'a [Task<'a>]),
    /// Some rows of a task that has too many for one job.
    Part(&'a Task<'a>, Vec<Found>),
    /// A stretch of the text, for a task that scans.
    Scan(&'a Task<'a>, &'a CopySearch<'a>, Range<usize>),
    /// It follows the last part or stretch of a task.
    End(&'a Task<'a>),
}

impl<'a> Searcher<'a> {
    /// The tasks by pattern and then shard, with no more rows than the limit needs.
    pub(super) fn plan(&self, patterns: &[&[u8]]) -> Result<Vec<Task<'a>>> {
        let mut tasks = Vec::new();
        self.search_shards(patterns, |shard, found| {
            tasks.push(Task {
                pattern: found.pattern,
                shard,
                found: vec![found],
                scan: None,
                known: Vec::new(),
            });
        })?;
        self.search_seams(patterns, |seam, found| {
            let (spans, shard) =
                (seam.spans(found.iter().map(|it| it.1.clone()))?, seam.shard.number());
            for ((pattern, _), span) in found.into_iter().zip(spans) {
                tasks.push(Task {
                    pattern,
                    shard,
                    found: Vec::new(),
                    scan: None,
                    known: vec![span],
                });
            }
            Ok(())
        })?;
        tasks.sort_by_key(|task| (task.pattern, task.shard));
        // The strings and known spans of one pattern in one shard become one task.
        tasks.dedup_by(|later, task| {
            let same = (later.pattern, later.shard) == (task.pattern, task.shard);
            if same {
                task.found.append(&mut later.found);
                task.known.append(&mut later.known);
            }
            same
        });
        // With regions, no row is known to count towards the limit until it has been located.
        if self.regions.is_none() {
            for tasks in tasks.chunk_by_mut(|a, b| a.pattern == b.pattern) {
                let mut left = self.limit;
                for task in tasks {
                    for Found { rows, .. } in &mut task.found {
                        let kept = left.min(rows.len() as u64);
                        rows.end = rows.start + kept as Row;
                        left -= kept;
                    }
                    left = left.saturating_sub(task.known.len() as u64);
                }
            }
        }
        Ok(tasks)
    }
}

/// Cuts `tasks` into jobs of about equal numbers of rows, in order.
pub(super) fn jobs<'a>(mut tasks: &'a [Task<'a>]) -> impl Iterator<Item = Job<'a>> {
    let job_rows = rows_per_job(tasks.iter().map(Task::rows).sum());
    // A group is as many tasks as fit in a job, or else one that is too large.
    let groups = std::iter::from_fn(move || {
        let mut rows = 0;
        let fitting = tasks.iter().take_while(|task| {
            rows += task.rows().max(1);
            rows <= job_rows && task.scan.is_none()
        });
        tasks.split_off(..fitting.count().max(1))
    });
    groups.flat_map(move |group| {
        let task = &group[0];
        let is_large = task.rows() > job_rows;
        let found = task.found.iter().filter(move |_| is_large).cloned();
        let parts = row_jobs(found, |it| &mut it.rows, job_rows).map(|it| Job::Part(task, it));
        let scans = task
            .scan
            .iter()
            .flat_map(move |scan| scan.jobs().map(move |stretch| Job::Scan(task, scan, stretch)));
        let is_apart = is_large || task.scan.is_some();
        parts.chain(scans).chain([if is_apart { Job::End(task) } else { Job::Whole(group) }])
    })
}
