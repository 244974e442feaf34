//! The work of a locate, cut into jobs of a size that suits one thread.

use crate::fm::{Row, RowCount};
use crate::index::{Found, row_jobs};
use crate::query::Searcher;
use crate::{Result, Span};

/// The bounds on the rows that walk together in one job. The more there are, the less each costs.
const LEAST_JOB_ROWS: usize = 512;
const MOST_JOB_ROWS: usize = 1 << 15;
/// The number of jobs is a multiple of this, so that two or four threads end together.
const JOB_MULTIPLE: usize = 4;

/// The matches of one pattern that start in one shard.
pub(super) struct Task {
    pub(super) pattern: usize,
    pub(super) shard: usize,
    pub(super) found: Vec<Found>,
    /// The matches that go on into the next shard. They start after all the others.
    pub(super) crossings: Vec<Span>,
}

impl Task {
    pub(super) fn rows(&self) -> usize {
        self.found.iter().map(|found| found.rows.len()).sum()
    }
}

pub(super) enum Job<'a> {
    /// Tasks that are small enough to go together.
    Whole(&'a [Task]),
    /// Some rows of a task that has too many for one job.
    Part(&'a Task, Vec<Found>),
    /// It follows the last part of such a task.
    End(&'a Task),
}

impl Searcher<'_> {
    /// The tasks by pattern and then shard, with no more rows than the limit needs.
    pub(super) fn plan(&self, patterns: &[&[u8]]) -> Result<Vec<Task>> {
        let mut tasks = Vec::new();
        self.search_shards(patterns, |shard, found| {
            tasks.push(Task {
                pattern: found.pattern,
                shard,
                found: vec![found],
                crossings: Vec::new(),
            });
        })?;
        self.search_seams(patterns, |seam, found| {
            let (spans, shard) =
                (seam.spans(found.iter().map(|it| it.1.clone()))?, seam.shard.number());
            for ((pattern, _), span) in found.into_iter().zip(spans) {
                tasks.push(Task { pattern, shard, found: Vec::new(), crossings: vec![span] });
            }
            Ok(())
        })?;
        tasks.sort_by_key(|task| (task.pattern, task.shard));
        // The strings and crossings of one pattern in one shard become one task.
        tasks.dedup_by(|later, task| {
            let same = (later.pattern, later.shard) == (task.pattern, task.shard);
            if same {
                task.found.append(&mut later.found);
                task.crossings.append(&mut later.crossings);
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
                    left = left.saturating_sub(task.crossings.len() as u64);
                }
            }
        }
        Ok(tasks)
    }
}

/// Cuts `tasks` into jobs of about equal numbers of rows, in order.
pub(super) fn jobs(mut tasks: &[Task]) -> impl Iterator<Item = Job<'_>> {
    // The number of threads must not show in the order of unsorted hits, so it has no say here.
    let rows: usize = tasks.iter().map(Task::rows).sum();
    let job_count = rows.div_ceil(MOST_JOB_ROWS).max(1).next_multiple_of(JOB_MULTIPLE);
    let job_rows = rows.div_ceil(job_count).max(LEAST_JOB_ROWS);
    // A group is as many tasks as fit in a job, or else one that is too large.
    let groups = std::iter::from_fn(move || {
        let mut rows = 0;
        let fitting = tasks.iter().take_while(|task| {
            rows += task.rows().max(1);
            rows <= job_rows
        });
        tasks.split_off(..fitting.count().max(1))
    });
    groups.flat_map(move |group| {
        let task = &group[0];
        let is_large = task.rows() > job_rows;
        let found = task.found.iter().filter(move |_| is_large).cloned();
        let parts = row_jobs(found, |it| &mut it.rows, job_rows).map(|it| Job::Part(task, it));
        parts.chain([if is_large { Job::End(task) } else { Job::Whole(group) }])
    })
}
