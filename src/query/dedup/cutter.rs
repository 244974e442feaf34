//! From repeated stretches of blocks to those of documents, and to the text that is left.

use std::ops::Range;

use super::block::Piece;
use super::ends;
use super::json_lines::JsonLines;
use super::options::{DedupEvent, DedupSummary};
use crate::index::Location;
use crate::{Index, Result, Span};

/// The caller's callback.
pub(super) type Listener<'a> = &'a mut dyn FnMut(DedupEvent) -> Result<()>;

/// Takes the pieces of all blocks in order. Its offsets count the bytes of the current document.
pub(super) struct Cutter<'a, 'b> {
    index: &'a Index,
    output: Option<JsonLines<'a>>,
    pub(super) listener: Listener<'b>,
    /// The last stretch, while the next block may still lengthen it.
    open: Option<Stretch>,
    /// The text before this offset has been written or removed.
    done: u64,
    summary: DedupSummary,
}

/// A union of repeated windows, in offsets of its document.
struct Stretch {
    /// What is left once its ends have moved. If that is nothing, this range is empty or reversed.
    removed: Range<u64>,
    /// Where its last window ends.
    reach: u64,
}

impl<'a, 'b> Cutter<'a, 'b> {
    pub(super) fn new(
        index: &'a Index,
        output: Option<JsonLines<'a>>,
        listener: Listener<'b>,
    ) -> Self {
        Self { index, output, listener, open: None, done: 0, summary: DedupSummary::default() }
    }

    /// Removes `stretch` of the block's text, in `piece`, but for what its [`ends`] leave out.
    pub(super) fn cut(&mut self, piece: &Piece<'_>, stretch: Range<usize>) -> Result<()> {
        let inside = stretch.start - piece.start..stretch.end - piece.start;
        let removed = ends::moved_inwards(self.index.alphabet(), piece.text, inside);
        let [start, end] = [removed.start, removed.end].map(|it| piece.skipped + it as u64);
        let reach = piece.in_document(stretch.end);
        match &mut self.open {
            Some(open) if piece.in_document(stretch.start) <= open.reach => {
                (open.removed.end, open.reach) = (end, reach);
            }
            _ => {
                self.close(piece)?;
                self.keep(piece, start)?;
                self.open = Some(Stretch { removed: self.done..end, reach });
            }
        }
        Ok(())
    }

    /// Ends a piece whose document may go on in the next block, which judges it from `settled` on.
    pub(super) fn pause(&mut self, piece: &Piece<'_>, settled: usize) -> Result<()> {
        let settled = piece.in_document(settled);
        if self.open.as_ref().is_some_and(|open| open.reach >= settled) {
            return Ok(());
        }
        self.close(piece)?;
        self.keep(piece, settled)
    }

    /// Ends a piece that is the last of its document.
    pub(super) fn end_document(&mut self, piece: &Piece<'_>) -> Result<()> {
        let len = piece.in_document(piece.end());
        self.close(piece)?;
        self.keep(piece, len)?;
        self.summary.total += self.units(len);
        self.done = 0;
        self.output.as_mut().map_or(Ok(()), |output| output.end_document(piece.document))
    }

    /// Puts the file in place, if there is one.
    pub(super) fn finish(mut self) -> Result<DedupSummary> {
        self.index.check_reads()?;
        if let Some(output) = self.output {
            self.summary.notes = output.finish()?;
        }
        Ok(self.summary)
    }

    /// Reports the open stretch, if any of it is left, and passes over its text.
    fn close(&mut self, piece: &Piece<'_>) -> Result<()> {
        let Some(Stretch { removed, .. }) = self.open.take() else { return Ok(()) };
        if removed.is_empty() {
            return Ok(());
        }
        self.done = removed.end;
        let offsets = self.units(removed.start)..self.units(removed.end);
        self.summary.stretches += 1;
        self.summary.removed += offsets.end - offsets.start;
        (self.listener)(DedupEvent::Stretch(Span::new(piece.document, offsets)))
    }

    /// Writes the text up to `end`.
    fn keep(&mut self, piece: &Piece<'_>, end: u64) -> Result<()> {
        let kept = self.done..end;
        self.done = self.done.max(end);
        match &mut self.output {
            Some(output) if !kept.is_empty() => output
                .push(Location { document: piece.document, offset: kept.start }, piece.at(kept)),
            _ => Ok(()),
        }
    }

    /// The length or offset that the caller sees for so many bytes.
    fn units(&self, bytes: u64) -> u64 {
        bytes / self.index.alphabet().unit_bytes() as u64
    }
}
