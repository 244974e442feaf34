//! The locations that the index points at: every match is at one of them.

use std::ops::Range;

use super::heads::{Head, Heads};
use super::select::Wanted;
use crate::bits::low_bits;
use crate::fm::{RowCount, Rows};
use crate::index::{Location, Offset, Piece, Shard, row_jobs, rows_per_job};
use crate::query::sorter::{Sorted, Sorter};
use crate::{Index, Result, parallel};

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

    /// Their offsets in `shard`, in order. Below each stands its tag among the `heads`.
    fn offsets(&self, index: &Index, shard: &Shard, heads: &Heads) -> Result<Sorted> {
        let (rows, tag_bits) = (&self.rows[shard.number()], heads.tag_bits());
        let count = rows.iter().map(|rows| rows.len()).sum();
        let jobs = row_jobs(rows.iter().cloned(), |rows| rows, rows_per_job(count));
        let locate = |job: &Vec<Rows>| -> Result<Vec<u64>> {
            let offsets = shard.last_offsets(job)?.into_iter().zip(job.iter().cloned().flatten());
            Ok(offsets.map(|(offset, row)| offset << tag_bits | heads.tag(row)).collect())
        };
        let last = shard.units().checked_sub(1).filter(|_| self.has_shard_ends);
        let at_end = shard.offset_in_seam().or(last);
        let mut offsets = Sorter::new(index, count as u64 + 1, (shard.units() + 1) << tag_bits);
        offsets.extend(at_end.map(|offset| offset << tag_bits))?;
        parallel::stream(jobs, locate, |_, found| offsets.extend(found?))?;
        offsets.into_sorted()
    }

    /// Those in wanted documents, in order, each once. A shard's are located when the first of them
    /// is asked for. `wants_heads` says that their own lines will be read, and none before those.
    pub(super) fn located(
        &self,
        wanted: &Wanted<'_>,
        wants_heads: bool,
    ) -> impl Iterator<Item = Result<Candidate>> {
        let index = wanted.grep.index;
        let mut shards =
            index.shards().iter().filter(|it| it.document_numbers().end > wanted.first());
        // The last shard that has been located, and what is left of its offsets.
        let (mut shard, mut offsets) = (&index.shards()[0], Sorted::default());
        let (mut last, mut heads) = (None, Heads::default());
        let mut find_next = move || {
            while wanted.first() < index.document_count() {
                let Some(number) = offsets.next() else {
                    offsets.finish()?;
                    // Damage may have made a candidate seem unwanted.
                    shard.check_reads()?;
                    let Some(next) = shards.next() else { break };
                    if wants_heads {
                        heads = Heads::of(next, &self.rows[next.number()])?;
                    }
                    (shard, offsets) = (next, self.offsets(index, next, &heads)?);
                    continue;
                };
                let (offset, tag) =
                    (number >> heads.tag_bits(), number & low_bits(heads.tag_bits()));
                if let Some(candidate) = Candidate::new(shard, offset, last.as_ref(), wanted)? {
                    return Ok(Some(*last.insert(Candidate { head: heads.get(tag), ..candidate })));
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
    /// The number of the shard that pointed at it, and what that holds of the document.
    pub(super) shard: usize,
    pub(super) piece: Piece,
    /// Its line so far, if that is known.
    pub(super) head: Option<Head>,
}

impl Candidate {
    /// The one at an offset in `shard`, unless it is unwanted or no later than the `last`.
    fn new(
        shard: &Shard,
        offset: Offset,
        last: Option<&Self>,
        wanted: &Wanted<'_>,
    ) -> Result<Option<Self>> {
        let holds = |it: &&Self| it.shard == shard.number() && offset < it.piece.end;
        let piece = last.filter(holds).map(|last| last.piece);
        let document = piece.map_or_else(|| shard.document_at(offset), |it| it.first.document);
        let document_len = match last {
            _ if document < wanted.first() => return Ok(None),
            Some(last) if last.at.document == document => last.document_len,
            _ if wanted.has(document) => wanted.grep.index.existing(document)?.len()?,
            _ => return Ok(None),
        };
        let Some(last_byte) = document_len.checked_sub(1) else { return Ok(None) };
        let piece = piece.unwrap_or_else(|| shard.piece(document));
        // The separator after a document stands for the end of its last line.
        let at = piece.location(offset).min(Location { document, offset: last_byte });
        let is_new = last.is_none_or(|last| last.at < at);
        shard.check_reads()?;
        Ok(is_new.then_some(Self { at, document_len, shard: shard.number(), piece, head: None }))
    }

    /// The offsets of its document that its shard holds.
    pub(super) fn piece_offsets(&self) -> Range<u64> {
        let Piece { first, start, end, .. } = self.piece;
        first.offset..first.offset.saturating_add(end - start).min(self.document_len)
    }

    /// Where an offset of its document lies in its shard, or would if the piece went on.
    pub(super) fn in_shard(&self, offset: u64) -> Offset {
        offset.wrapping_add(self.piece.start).wrapping_sub(self.piece.first.offset)
    }
}
