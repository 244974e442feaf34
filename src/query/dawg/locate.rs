//! Where the string that led to a cursor occurs.

use super::cursor::{Cursor, Interval};
use crate::index::row_jobs;
use crate::store::clamped_sub;
use crate::{Result, Span, parallel};

/// The rows that one thread locates at a time.
const JOB_ROWS: usize = 1 << 14;

impl Cursor<'_> {
    /// Every occurrence of the symbols that were stepped by to reach this cursor, by document and
    /// then offset. After a [suffix link](Self::suffix_link), those start with the longest string
    /// of the state that it led to. The empty string has none.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("fruit.sidx");
    /// sidx::Builder::new().build_from([("fruit", "banana")], &path)?;
    /// let index = sidx::Index::open(&path)?;
    /// let hits = index.cursor().walk("an")?.unwrap().locate()?;
    /// assert_eq!(hits, [sidx::Span::new(0, 1..3), sidx::Span::new(0, 3..5)]);
    /// # Ok::<(), sidx::Error>(())
    /// ```
    pub fn locate(&self) -> Result<Vec<Span>> {
        let mut hits = Vec::new();
        self.locate_each(|hit| {
            hits.push(hit);
            Ok(())
        })?;
        hits.sort_unstable();
        Ok(hits)
    }

    /// Passes the same occurrences to `sink` as they are found, in bounded memory. An error from
    /// `sink` ends the work.
    pub fn locate_each(&self, mut sink: impl FnMut(Span) -> Result<()>) -> Result<()> {
        let index = self.index;
        index.require_samples()?;
        let len = index.checked(|| self.string_len())?;
        let locate = |job: &Vec<Interval>| {
            let mut ends = Vec::new();
            for same in job.chunk_by(|a, b| a.shard == b.shard) {
                let shard = &index.shards()[same[0].shard];
                let positions = shard.positions(same.iter().map(|it| it.rows.clone()))?;
                ends.extend(positions.into_iter().map(|it| shard.text_position(it)));
            }
            ends.sort_unstable();
            index.spans(&Vec::from_iter(ends.into_iter().map(|end| clamped_sub(end, len)..end)))
        };
        let jobs = row_jobs(self.ends().iter().cloned(), |it| &mut it.rows, JOB_ROWS);
        index.checked(|| {
            parallel::stream(jobs, locate, |_, spans| spans?.into_iter().try_for_each(&mut sink))
        })
    }
}
