//! The places that the index points at: every match is at one of them.

use super::select::{Place, Wanted};
use crate::fm::Rows;
use crate::index::Shard;
use crate::query::locate::last_offsets;
use crate::{Index, Result, parallel};

/// The rows that walk together in one job.
const JOB_ROWS: u32 = 4096;

/// The rows of some strings. Each match holds the end of one of them, or is followed by the last
/// symbol of one, such as its line feed.
///
/// A string across the cut between two shards has a row in neither, so the last byte before each
/// cut is a candidate too.
#[derive(Debug, Default)]
pub(super) struct Candidates {
    /// For each shard.
    pub(super) rows: Vec<Vec<Rows>>,
    /// The last byte of every shard is a candidate, cut or not. A walk needs that, as it may look
    /// for the line feed after a match.
    pub(super) has_shard_ends: bool,
}

impl Candidates {
    pub(super) fn len(&self) -> u64 {
        self.rows.iter().flatten().map(|rows| rows.len() as u64).sum()
    }

    /// The offsets in the joined text of shard `number`, in order.
    fn offsets(&self, shards: &[Shard], number: usize) -> Result<Vec<u32>> {
        let shard = &shards[number];
        let locate = |job: &Vec<Rows>| last_offsets(shard, job);
        let mut offsets = Vec::new();
        parallel::stream(jobs(&self.rows[number]), locate, |_, found| {
            found.map(|found| offsets.extend(found))
        })?;
        let is_cut = shards.get(number + 1).is_some_and(|next| next.documents.continues());
        if is_cut || self.has_shard_ends {
            offsets.extend(shard.documents.joined_len().checked_sub(1).map(|last| last as u32));
        }
        offsets.sort_unstable();
        Ok(offsets)
    }
}

/// Cuts long intervals and joins short ones, so that a job has about [`JOB_ROWS`] rows.
fn jobs(intervals: &[Rows]) -> impl Iterator<Item = Vec<Rows>> {
    let cut = |rows: &Rows| {
        let end = rows.end;
        rows.clone().step_by(JOB_ROWS as usize).map(move |row| row..end.min(row + JOB_ROWS))
    };
    let mut pieces = intervals.iter().flat_map(cut).peekable();
    std::iter::from_fn(move || {
        let (mut job, mut len) = (vec![pieces.next()?], 0);
        while let Some(rows) = pieces.next_if(|rows| len + rows.len() <= JOB_ROWS as usize) {
            len += rows.len();
            job.push(rows);
        }
        Some(job)
    })
}

/// A candidate, with what a reader of the text around it needs to know.
#[derive(Clone, Copy)]
pub(super) struct Spot {
    pub(super) place: Place,
    /// More than the place's offset.
    pub(super) document_len: u64,
    /// Added to an offset, it gives the offset in the joined text, whose samples reads start at.
    pub(super) skew: u64,
}

/// The candidates in wanted documents, in order, each once. A shard's are located when the
/// first of them is asked for.
pub(super) struct Spots<'a> {
    index: &'a Index,
    candidates: &'a Candidates,
    wanted: &'a Wanted<'a>,
    /// The shards that have been located, and what is left of the last of them.
    located: usize,
    offsets: std::vec::IntoIter<u32>,
    last: Option<Spot>,
}

impl<'a> Spots<'a> {
    pub(super) fn new(
        index: &'a Index,
        candidates: &'a Candidates,
        wanted: &'a Wanted<'a>,
    ) -> Self {
        Self { index, candidates, wanted, located: 0, offsets: Default::default(), last: None }
    }

    /// The candidate at an offset in the last located shard, unless it is unwanted or not new.
    fn spot(&self, joined: u64) -> Option<Spot> {
        let shard = &self.index.shards()[self.located - 1];
        let piece = shard.documents.piece_at(joined);
        let document = shard.first_document + piece as u64;
        let document_len = match self.last {
            _ if document < self.wanted.first() => return None,
            Some(last) if last.place.document == document => last.document_len,
            _ if self.wanted.has(document) => self.index.document(document)?.len().ok()?,
            _ => return None,
        };
        let start = shard.documents.range(piece).start;
        let first = shard.documents.offset_in_document(piece);
        // The separator after a document stands for the end of its last line.
        let offset = (first + joined.saturating_sub(start)).min(document_len.checked_sub(1)?);
        let place = Place { document, offset };
        let is_new = self.last.is_none_or(|last| last.place < place);
        is_new.then_some(Spot { place, document_len, skew: start.wrapping_sub(first) })
    }
}

impl Iterator for Spots<'_> {
    type Item = Result<Spot>;

    fn next(&mut self) -> Option<Result<Spot>> {
        let shards = self.index.shards();
        while self.wanted.first() < self.index.document_count() {
            if let Some(offset) = self.offsets.next() {
                if let Some(spot) = self.spot(offset.into()) {
                    self.last = Some(spot);
                    return Some(Ok(spot));
                }
                continue;
            }
            let shard = shards.get(self.located)?;
            self.located += 1;
            if shard.end_document() > self.wanted.first() {
                match self.candidates.offsets(shards, self.located - 1) {
                    Ok(offsets) => self.offsets = offsets.into_iter(),
                    Err(error) => return Some(Err(error)),
                }
            }
        }
        None
    }
}
