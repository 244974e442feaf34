//! The locations that the index points at: every match is at one of them.

use super::select::Wanted;
use crate::fm::Rows;
use crate::index::{Location, Offset, Shard, row_jobs};
use crate::{Index, Result, parallel};

/// The rows that walk together in one job.
const JOB_ROWS: usize = 4096;

/// The rows of some strings. Each match holds the end of one of them, or is followed by the last
/// symbol of one, such as its line feed.
///
/// A string that runs from one shard into the next has a row in neither, so seams are candidates too.
#[derive(Debug, Default)]
pub(super) struct Candidates {
    /// For each shard.
    pub(super) rows: Vec<Vec<Rows>>,
    /// The last byte of every shard is a candidate too. A walk needs that, as it may look
    /// for the line feed after a match.
    pub(super) has_shard_ends: bool,
}

impl Candidates {
    pub(super) fn len(&self) -> u64 {
        self.rows.iter().flatten().map(|rows| rows.len() as u64).sum()
    }

    /// Their offsets in `shard`, in order.
    fn offsets(&self, shard: &Shard) -> Result<Vec<Offset>> {
        let jobs =
            row_jobs(self.rows[shard.number()].iter().map(|rows| ((), rows.clone())), JOB_ROWS);
        let locate = |job: &Vec<((), Rows)>| shard.last_offsets(job.iter().map(|it| it.1.clone()));
        let mut offsets = Vec::from_iter(shard.offset_in_seam());
        offsets.extend(shard.units().checked_sub(1).filter(|_| self.has_shard_ends));
        parallel::stream(jobs, locate, |_, found| found.map(|found| offsets.extend(found)))?;
        offsets.sort_unstable();
        Ok(offsets)
    }
}

/// A candidate, with what a reader of the text around it needs to know.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub(super) at: Location,
    /// More than the location's offset.
    pub(super) document_len: u64,
    /// Added to an offset, it gives the offset in the shard, whose samples reads start at.
    pub(super) skew: u64,
}

/// The candidates in wanted documents, in order, each once. A shard's are located when the
/// first of them is asked for.
pub(super) struct Located<'a> {
    index: &'a Index,
    candidates: &'a Candidates,
    wanted: &'a Wanted<'a>,
    /// The shards that have been located, and what is left of the last of them.
    located: usize,
    offsets: std::vec::IntoIter<Offset>,
    last: Option<Candidate>,
}

impl<'a> Located<'a> {
    pub(super) fn new(
        index: &'a Index,
        candidates: &'a Candidates,
        wanted: &'a Wanted<'a>,
    ) -> Self {
        Self { index, candidates, wanted, located: 0, offsets: Default::default(), last: None }
    }

    /// The candidate at an offset in the last located shard, unless it is unwanted or not new.
    fn candidate(&self, offset: Offset) -> Result<Option<Candidate>> {
        let shard = &self.index.shards()[self.located - 1];
        let document = shard.document_at(offset);
        let document_len = match self.last {
            _ if document < self.wanted.first() => return Ok(None),
            Some(last) if last.at.document == document => last.document_len,
            _ if self.wanted.has(document) => self.index.existing(document)?.len()?,
            _ => return Ok(None),
        };
        let Some(last_byte) = document_len.checked_sub(1) else { return Ok(None) };
        let piece = shard.piece(document);
        // The separator after a document stands for the end of its last line.
        let at = piece.location(offset).min(Location { document, offset: last_byte });
        let skew = piece.start.wrapping_sub(piece.first.offset);
        let is_new = self.last.is_none_or(|last| last.at < at);
        shard.check_reads().map(|()| is_new.then_some(Candidate { at, document_len, skew }))
    }

    fn find_next(&mut self) -> Result<Option<Candidate>> {
        while self.wanted.first() < self.index.document_count() {
            if let Some(offset) = self.offsets.next() {
                let Some(candidate) = self.candidate(offset)? else { continue };
                return Ok(Some(*self.last.insert(candidate)));
            }
            let Some(shard) = self.index.shards().get(self.located) else { break };
            self.located += 1;
            if shard.document_numbers().end > self.wanted.first() {
                self.offsets = self.candidates.offsets(shard)?.into_iter();
            }
        }
        Ok(None)
    }
}

impl Iterator for Located<'_> {
    type Item = Result<Candidate>;

    fn next(&mut self) -> Option<Result<Candidate>> {
        self.find_next().transpose()
    }
}
