//! Where patterns occur.
//!
//! The search gives rows, which `plan` cuts into jobs. A job walks its rows to samples, and so
//! learns the position at which each match ends. `ends` sorts those, and they become spans.

mod ends;
mod plan;

use super::Searcher;
use super::approximate::{Hit, Strand};
use crate::fm::Rows;
use crate::index::Shard;
use crate::store::{clamp, clamped_sub};
use crate::{Index, Result, Span, parallel};
use ends::{End, EndSet};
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
    /// order. However many there are, sorting them takes no more than a bit for each symbol of
    /// one shard. The sink ends the search early by returning [`Error::stop`](crate::Error::stop).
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
        self.index
            .checked(|| self.index.shards().iter().try_for_each(|it| it.fm.require_samples()))?;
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
            self.index.vouch()?;
            sink(pattern, Hit { span: hit, strand: Strand::Forward, distance: 0 })
        };
        self.index.checked(|| self.run(&self.plan(&patterns)?, &mut filtered))
    }

    fn run(&self, tasks: &[Task], sink: &mut dyn FnMut(usize, Span) -> Result<()>) -> Result<()> {
        let shards = self.index.shards();
        // The ends of a task that takes several jobs wait here until they can be sorted.
        let mut waiting: Option<EndSet> = None;
        // A job gives hits that are ready to pass on, or else ends that have to wait.
        let work = |job: &Job<'_>| match job {
            Job::Whole(tasks) => self.whole_tasks(tasks).map(|hits| (hits, Vec::new())),
            Job::Part { task, rows, .. } => {
                let shard = &shards[task.shard];
                let ends = End::all_of(&shard.fm, rows)?;
                if self.sorted {
                    return Ok((Vec::new(), ends));
                }
                Ok((spans(shard, &ends).map(|hit| (task.pattern, hit)).collect(), Vec::new()))
            }
        };
        parallel::stream(plan::jobs(tasks), work, |job, result| {
            let (hits, ends) = result?;
            hits.into_iter().try_for_each(|(pattern, hit)| sink(pattern, hit))?;
            let Job::Part { task, is_last, .. } = job else { return Ok(()) };
            let shard = &shards[task.shard];
            if self.sorted {
                waiting
                    .get_or_insert_with(|| EndSet::new(shard.fm.len(), &task.found))
                    .extend(ends);
            }
            if !is_last {
                return Ok(());
            }
            if let Some(mut set) = waiting.take() {
                let to_spans = |ends: &Vec<End>| spans(shard, ends).collect::<Vec<_>>();
                parallel::stream(set.sorted_chunks(), to_spans, |_, hits| {
                    hits.into_iter().try_for_each(|hit| sink(task.pattern, hit))
                })?;
            }
            task.crossings.iter().try_for_each(|&hit| sink(task.pattern, hit))
        })
    }

    /// The hits of small tasks, in order. Those in one shard walk together.
    fn whole_tasks(&self, tasks: &[Task]) -> Result<Vec<(usize, Span)>> {
        let mut by_shard: Vec<&Task> = tasks.iter().collect();
        by_shard.sort_by_key(|task| task.shard);
        let mut hits = Vec::with_capacity(tasks.iter().map(Task::rows).sum());
        for tasks in by_shard.chunk_by(|a, b| a.shard == b.shard) {
            let shard = &self.index.shards()[tasks[0].shard];
            let found: Vec<_> = tasks.iter().flat_map(|task| task.found.iter().cloned()).collect();
            let mut ends = End::all_of(&shard.fm, &found)?;
            let (mut rest, mut spare) = (&mut ends[..], Vec::new());
            for task in tasks {
                End::sort(rest.split_off_mut(..task.rows()).unwrap_or_default(), &mut spare);
            }
            let mut spans = spans(shard, &ends);
            for task in tasks {
                hits.extend(spans.by_ref().take(task.rows()).map(|hit| (task.pattern, hit)));
                hits.extend(task.crossings.iter().map(|&hit| (task.pattern, hit)));
            }
        }
        // The sort is stable, so each pattern's hits stay in shard order.
        if self.index.shards().len() > 1 {
            hits.sort_by_key(|&(pattern, _)| pattern);
        }
        Ok(hits)
    }
}

/// For the string that ends at each of `rows`, the offset of its last symbol in the joined text.
pub(super) fn last_offsets(shard: &Shard, rows: &[Rows]) -> Result<Vec<u32>> {
    let mut places = shard.fm.positions(rows.iter().cloned())?;
    places.iter_mut().for_each(|end| *end = end.saturating_sub(1));
    shard.to_offsets(&mut places);
    Ok(places)
}

/// Where the matches that end at `ends` lie in their documents.
fn spans<'a>(shard: &'a Shard, ends: &'a [End]) -> impl Iterator<Item = Span> + 'a {
    // A phrase ends where its last word does, whatever white space it holds. That word's position
    // follows the first one's, so that one walk usually finds both offsets.
    let is_words = shard.codec.alphabet() == crate::Alphabet::Words;
    let is_phrase = move |end: &End| is_words && end.symbols > 1;
    let mut offsets = Vec::with_capacity(ends.len());
    for end in ends {
        offsets.push(clamped_sub(end.position, end.symbols));
        offsets.extend(is_phrase(end).then(|| clamped_sub(end.position, 1)));
    }
    shard.to_offsets(&mut offsets);
    let mut offsets = offsets.into_iter();
    let documents = &shard.documents;
    // The shard's piece of a document that held the last match, and its range in the joined text.
    let (mut piece, mut range) = (0, 0..0);
    ends.iter().map(move |end| {
        let start = offsets.next().unwrap_or_default();
        let last = if is_phrase(end) { offsets.next().unwrap_or(start) } else { start };
        let (start, end) = (u64::from(start), u64::from(last) + u64::from(end.units));
        if !range.contains(&start) {
            piece = documents.piece_at(start);
            range = documents.range(piece);
        }
        let first = documents.offset_in_document(piece);
        let within = |offset: u64| first + clamped_sub(clamp(offset, range.end), range.start);
        Span::new(shard.first_document + piece as u64, within(start)..within(end.max(start)))
    })
}
