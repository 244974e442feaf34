//! From rows to positions, from positions to offsets, and from offsets to documents.

use std::ops::Range;

use super::Found;
use crate::Result;
use crate::bits::partition_point;
use crate::fm::{Position, Row, RowCount, Rows};
use crate::index::{Index, Shard, Span};
use crate::store::{clamp, clamped_sub};
use crate::text::alphabet::Anchor;

/// The positions whose offsets are found in one batch of reads.
const POSITIONS_AT_ONCE: usize = 1024;
/// The bounds on the rows that walk together in one job. The more there are, the less each costs.
const LEAST_JOB_ROWS: usize = 512;
const MOST_JOB_ROWS: usize = 1 << 15;
/// The number of jobs is a multiple of this, so that two or four threads end together.
const JOB_MULTIPLE: usize = 4;

/// A number of bytes, or of token ids, from the start of one shard's text. A separator counts one.
pub(crate) type Offset = u64;

/// A byte, or a token id, of a document.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Location {
    pub(crate) document: u64,
    pub(crate) offset: u64,
}

/// A document, or as much of it as one shard holds.
#[derive(Clone, Copy, Default)]
pub(crate) struct Piece {
    /// Where it starts in its document.
    pub(crate) first: Location,
    /// Where it lies in the shard.
    pub(crate) start: Offset,
    pub(crate) end: Offset,
    pub(crate) ends_document: bool,
}

impl Piece {
    /// Where an offset of the shard, which is inside the piece or at its end, lies in the document.
    #[inline]
    pub(crate) fn location(&self, offset: Offset) -> Location {
        let within = clamped_sub(clamp(offset, self.end), self.start);
        Location { offset: self.first.offset + within, ..self.first }
    }

    #[inline]
    pub(crate) fn span(&self, Range { start, end }: Range<Offset>) -> Span {
        let offsets = self.location(start).offset..self.location(end.max(start)).offset;
        Span::new(self.first.document, offsets)
    }
}

/// Where a match ends, and its lengths as in [`Found`].
#[derive(Clone, Copy)]
pub(crate) struct End {
    pub(crate) position: Position,
    pub(crate) symbols: u32,
    pub(crate) units: u32,
}

/// Where a token starts, or where it ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Start,
    End,
}

impl Index {
    /// Fails, with the remedy, if a shard is count-only.
    pub(crate) fn require_samples(&self) -> Result<()> {
        self.checked(|| self.shards.iter().try_for_each(|shard| shard.fm.require_samples()))
    }
}

impl Shard {
    /// The position of every row of `intervals`, in their order: where each occurrence ends.
    pub(crate) fn positions(
        &self,
        intervals: impl IntoIterator<Item = Rows>,
    ) -> Result<Vec<Position>> {
        let positions = self.fm.positions(intervals);
        self.check_reads().and(positions)
    }

    /// As [`Self::positions`], for a few rows. It works in a count-only shard too, but slowly.
    pub(crate) fn positions_of(&self, rows: &[Row]) -> Result<Vec<Position>> {
        let positions = self.fm.positions_of(rows);
        self.check_reads().and(positions)
    }

    /// Locates every row of `found`, in that order.
    pub(crate) fn ends(&self, found: &[Found]) -> Result<Vec<End>> {
        let positions = self.positions(found.iter().map(|found| found.rows.clone()))?;
        let strings = found.iter().flat_map(|found| std::iter::repeat_n(found, found.rows.len()));
        let end = |(position, &Found { symbols, units, .. })| End { position, symbols, units };
        Ok(positions.into_iter().zip(strings).map(end).collect())
    }

    /// Where the matches that end at `ends` lie in their documents.
    pub(crate) fn spans(&self, ends: &[End]) -> Result<Vec<Span>> {
        // A phrase ends where its last word does, whatever gaps it holds. That word's position
        // follows the first one's, so that one walk usually finds both.
        let has_gaps = self.alphabet().has_gaps();
        let is_phrase = move |end: &End| has_gaps && end.symbols > 1;
        let mut positions = Vec::with_capacity(ends.len());
        for end in ends {
            positions.push(end.position.before(end.symbols));
            positions.extend(is_phrase(end).then(|| end.position.before(1)));
        }
        let mut piece_at = self.piece_finder();
        if !has_gaps {
            let starts = self.offsets(&positions, Side::Start).into_iter().zip(ends);
            let spans =
                starts.map(|(it, end)| piece_at(it).span(it..it.saturating_add(end.units.into())));
            let spans = spans.collect();
            return self.check_reads().map(|()| spans);
        }
        let mut words = self.extents(&positions, 0).into_iter();
        let spans = ends.iter().map(|end| {
            let first = words.next().unwrap_or_default();
            let last = if is_phrase(end) { words.next() } else { None };
            piece_at(first.start).span(first.start..last.map_or(first.end, |it| it.end))
        });
        let spans = spans.collect();
        self.check_reads().map(|()| spans)
    }

    /// Where one side of the token at each of `positions` lies in its document.
    pub(super) fn locations_of(&self, positions: &[Position], side: Side) -> Vec<Location> {
        let (offsets, mut piece_at) = (self.offsets(positions, side), self.piece_finder());
        offsets.into_iter().map(|offset| piece_at(offset).location(offset)).collect()
    }

    /// For the string that ends at each row of `intervals`, where its last symbol starts.
    pub(crate) fn last_offsets(&self, intervals: &[Rows]) -> Result<Vec<Offset>> {
        let mut positions = self.positions(intervals.iter().cloned())?;
        positions.iter_mut().for_each(|end| *end = Position::new(end.get().saturating_sub(1)));
        let offsets = self.offsets(&positions, Side::Start);
        self.check_reads().map(|()| offsets)
    }

    /// How many symbols of its own piece lie before `position`. There must be at least one.
    pub(super) fn symbols_before(&self, position: Position) -> u64 {
        let document_of = |it: Position| self.locations_of(&[it], Side::Start)[0].document;
        let last = position.before(1);
        let document = document_of(last);
        let first = partition_point(0..last.get(), |at| document_of(Position::new(at)) < document);
        (position.get() - first) as u64
    }

    /// The positions from the start of the first of these `documents` to the end of the last, as
    /// far as it holds them. They are some of [`Self::document_numbers`].
    pub(crate) fn positions_of_documents(&self, documents: Range<u64>) -> Range<usize> {
        let separator_after = |document: u64| {
            let end = self.piece(document).end;
            let (anchor, far) = self.codec.cover(end..end + 1);
            let is_before = |at: usize| self.offsets(&[Position::new(at)], Side::Start)[0] < end;
            partition_point(anchor.position.min(self.len())..far.min(self.len()), is_before)
        };
        let before = documents.start.checked_sub(1).filter(|&it| it >= self.first_document);
        let is_last = documents.end == self.end_document();
        let end = if is_last { self.len() } else { separator_after(documents.end - 1) };
        before.map_or(0, |it| separator_after(it) + 1).min(end)..end
    }

    /// The numbers of the documents of which it holds a piece.
    pub(crate) fn document_numbers(&self) -> Range<u64> {
        self.first_document..self.end_document()
    }

    /// Those of them that it holds whole.
    pub(crate) fn whole_documents(&self) -> Range<u64> {
        let first = self.first_document + u64::from(self.documents.continues());
        first..first.max(self.end_document() - u64::from(self.context.is_cut))
    }

    /// What it holds of a document, which is one of [`Self::document_numbers`].
    pub(crate) fn piece(&self, document: u64) -> Piece {
        let number = (document - self.first_document) as usize;
        let Range { start, end } = self.documents.range(number);
        let first = Location { document, offset: self.documents.offset_in_document(number) };
        let ends_document = !self.context.is_cut || document + 1 < self.end_document();
        Piece { first, start, end, ends_document }
    }

    /// The number of the document that holds an offset, or ends at it.
    pub(crate) fn document_at(&self, offset: Offset) -> u64 {
        self.first_document + self.documents.piece_at(offset) as u64
    }

    /// Gives the piece that holds an offset or ends at it, fastest for offsets in order.
    pub(crate) fn piece_finder(&self) -> impl FnMut(Offset) -> Piece {
        let mut last = Piece::default();
        move |offset| {
            if !(last.start..last.end).contains(&offset) {
                last = self.piece(self.document_at(offset));
            }
            last
        }
    }

    /// Whether tokens differ in width, so that positions are not offsets.
    pub(crate) fn has_varied_widths(&self) -> bool {
        self.alphabet().has_varied_widths()
    }

    /// The offset of one side of the token at each position.
    fn offsets(&self, positions: &[Position], side: Side) -> Vec<Offset> {
        // A gap may follow a word. Any other token ends where the next one starts.
        let onward = usize::from(side == Side::End && !self.alphabet().has_gaps());
        if !self.has_varied_widths() {
            return positions.iter().map(|position| (position.get() + onward) as Offset).collect();
        }
        let extents = self.extents(positions, onward).into_iter();
        extents.map(|it| if side == Side::End { it.end } else { it.start }).collect()
    }

    /// Where the token lies that is so far `onward` from each position. Only a word has a length.
    ///
    /// Only anchors have their offsets stored. The symbols from the anchor before a position are
    /// read, and their widths are added up.
    fn extents(&self, positions: &[Position], onward: usize) -> Vec<Range<Offset>> {
        let (len, mut extents) = (self.len(), Vec::new());
        let inside = |position: &Position| len.min(position.get() + onward);
        for positions in positions.chunks(POSITIONS_AT_ONCE) {
            // Positions with one anchor, such as the hits of a common word, share one read.
            let mut reads: Vec<(Anchor, Range<usize>)> = Vec::new();
            let mut read_numbers = Vec::with_capacity(positions.len());
            for position in positions.iter().map(inside) {
                let (anchor, end) = self.codec.way_to(position);
                match reads.last_mut().filter(|(last, _)| *last == anchor) {
                    Some((_, read)) => read.end = read.end.max(end.min(len)),
                    None => reads.push((anchor, anchor.position..end.min(len))),
                }
                read_numbers.push(reads.len() - 1);
            }
            let (ranges, mut symbols) =
                (Vec::from_iter(reads.iter().map(|it| it.1.clone())), Vec::new());
            self.fm.read(&ranges, &mut symbols);
            let mut rest = &symbols[..];
            let symbols: Vec<_> =
                ranges.iter().map(|it| rest.split_off(..it.len()).unwrap_or_default()).collect();
            for (position, read) in positions.iter().map(inside).zip(read_numbers) {
                extents.push(self.codec.extent_of(position, reads[read].0, symbols[read]));
            }
        }
        extents
    }
}

/// How many of all these `rows` one job locates. The number of threads must not show in the order
/// of unsorted hits, so it has no say.
pub(crate) fn rows_per_job(rows: usize) -> usize {
    let job_count = rows.div_ceil(MOST_JOB_ROWS).max(1).next_multiple_of(JOB_MULTIPLE);
    rows.div_ceil(job_count).max(LEAST_JOB_ROWS)
}

/// Cuts long intervals and joins short ones, so that each job but the last has `job_rows` rows.
/// An interval is the `rows_of` an item, and each of its parts is a copy of that item.
pub(crate) fn row_jobs<T: Clone>(
    items: impl IntoIterator<Item = T>,
    rows_of: impl Fn(&mut T) -> &mut Rows,
    job_rows: usize,
) -> impl Iterator<Item = Vec<T>> {
    let mut items = items.into_iter().peekable();
    std::iter::from_fn(move || {
        let (mut job, mut room) = (Vec::new(), job_rows);
        while let Some(item) = items.peek_mut().filter(|_| room > 0) {
            let mut part = item.clone();
            let (taken, left) = (rows_of(&mut part), rows_of(item));
            taken.end = taken.start + taken.len().min(room) as Row;
            (left.start, room) = (taken.end, room - taken.len());
            if left.start >= left.end {
                items.next();
            }
            job.push(part);
        }
        (room < job_rows).then_some(job)
    })
}
