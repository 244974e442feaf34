//! The locations that the index points at: every match is at one of them.

use super::select::Wanted;
use crate::fm::{RowCount, Rows};
use crate::index::{Location, Offset, Shard, row_jobs};
use crate::query::sorter::{Sorted, Sorter};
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
    fn offsets(&self, index: &Index, shard: &Shard) -> Result<Sorted> {
        let rows = &self.rows[shard.number()];
        let jobs = row_jobs(rows.iter().cloned(), |rows| rows, JOB_ROWS);
        let locate = |job: &Vec<Rows>| shard.last_offsets(job);
        let last = shard.units().checked_sub(1).filter(|_| self.has_shard_ends);
        let at_end = shard.offset_in_seam().or(last);
        let count = rows.iter().map(|rows| rows.len() as u64).sum::<u64>() + 1;
        let mut offsets = Sorter::new(index, count, shard.units());
        offsets.extend(at_end)?;
        parallel::stream(jobs, locate, |_, found| offsets.extend(found?))?;
        offsets.into_sorted()
    }

    /// Those in wanted documents, in order, each once. A shard's are located when the first of them
    /// is asked for.
    pub(super) fn located(&self, wanted: &Wanted<'_>) -> impl Iterator<Item = Result<Candidate>> {
        let index = wanted.grep.index;
        let mut shards =
            index.shards().iter().filter(|it| it.document_numbers().end > wanted.first());
        // The last shard that has been located, and what is left of its offsets.
        let (mut shard, mut offsets) = (&index.shards()[0], Sorted::default());
        let mut last = None;
        let mut find_next = move || {
            while wanted.first() < index.document_count() {
                let Some(offset) = offsets.next() else {
                    offsets.finish()?;
                    // Damage may have made a candidate seem unwanted.
                    shard.check_reads()?;
                    let Some(next) = shards.next() else { break };
                    (shard, offsets) = (next, self.offsets(index, next)?);
                    continue;
                };
                if let Some(candidate) = Candidate::new(shard, offset, last, wanted)? {
                    return Ok(Some(*last.insert(candidate)));
                }
            }
            Ok(None)
        };
        std::iter::from_fn(move || find_next().transpose())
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

impl Candidate {
    /// The one at an offset in `shard`, unless it is unwanted or no later than the `last`.
    fn new(
        shard: &Shard,
        offset: Offset,
        last: Option<Self>,
        wanted: &Wanted<'_>,
    ) -> Result<Option<Self>> {
        let document = shard.document_at(offset);
        let document_len = match last {
            _ if document < wanted.first() => return Ok(None),
            Some(last) if last.at.document == document => last.document_len,
            _ if wanted.has(document) => wanted.grep.index.existing(document)?.len()?,
            _ => return Ok(None),
        };
        let Some(last_byte) = document_len.checked_sub(1) else { return Ok(None) };
        let piece = shard.piece(document);
        // The separator after a document stands for the end of its last line.
        let at = piece.location(offset).min(Location { document, offset: last_byte });
        let skew = piece.start.wrapping_sub(piece.first.offset);
        let is_new = last.is_none_or(|last| last.at < at);
        shard.check_reads().map(|()| is_new.then_some(Self { at, document_len, skew }))
    }
}
