//! Where the string that led to a cursor occurs.

use super::cursor::Cursor;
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
        self.index.checked(|| self.pass_hits(&mut sink))
    }

    fn pass_hits(&self, sink: &mut dyn FnMut(Span) -> Result<()>) -> Result<()> {
        let shards = self.index.shards();
        shards.iter().try_for_each(|shard| shard.fm.require_samples())?;
        let len = self.string_len()?;
        let jobs = self.places().iter().flat_map(|place| {
            let part =
                |start: u32| (place.shard, start..place.rows.end.min(start + JOB_ROWS as u32));
            place.rows.clone().step_by(JOB_ROWS).map(part)
        });
        parallel::stream(
            jobs,
            |(shard, rows)| {
                let mut ends = shards[*shard].fm.positions(std::iter::once(rows.clone()))?;
                ends.sort_unstable();
                Ok(self.spans(*shard, &ends, len))
            },
            |_, spans: Result<Vec<Span>>| {
                spans?.into_iter().try_for_each(|hit| self.index.vouch().and_then(|()| sink(hit)))
            },
        )
    }

    /// The strings of `len` symbols that end at the positions `ends` of a shard, which are sorted.
    fn spans(&self, shard: usize, ends: &[u32], len: u64) -> Vec<Span> {
        let shards = self.index.shards();
        let firsts: Vec<_> = ends.iter().map(|&end| self.back_from(shard, end, len)).collect();
        let starts = firsts.chunk_by(|a, b| a.0 == b.0).flat_map(|same| {
            shards[same[0].0].places(same.iter().map(|&(_, position)| position).collect())
        });
        let lasts = shards[shard].last_tokens(ends);
        starts.zip(lasts).map(|((_, start), last)| Span { start, ..last }).collect()
    }

    /// The shard and the position that lie `len` symbols before a position of `shard`.
    fn back_from(&self, mut shard: usize, position: u32, mut len: u64) -> (usize, u32) {
        let mut position = u64::from(position);
        while len > position && shard > 0 {
            (shard, len) = (shard - 1, len - position);
            position = self.index.shards()[shard].fm.len() as u64;
        }
        (shard, clamped_sub(position, len) as u32)
    }
}
