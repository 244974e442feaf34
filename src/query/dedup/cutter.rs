//! From repeated windows to the stretches of each document, and to what becomes of it.

use std::ops::Range;

use super::block::Block;
use super::buckets::Buckets;
use super::budget::Budget;
use super::ends;
use super::options::{DedupEvent, DedupSummary};
use super::spelled::Spelled;
use crate::{Index, Result, Span};

/// The caller's callback.
pub(super) type Listener<'a> = &'a mut dyn FnMut(DedupEvent) -> Result<()>;

/// The buckets of [`Cutter::verdicts`]. One has the document, start and end of each stretch that
/// is cut out, and the other the number and the length of each document that is dropped.
pub(super) const CUTS: usize = 0;
pub(super) const DROPPED: usize = 1;

/// What becomes of repeated text.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Policy {
    /// Nothing, as nothing is written.
    Report,
    Cut,
    /// It is cut out, and a document that loses all its symbols is dropped.
    CutAndDropEmpty,
    DropAbove(f64),
}

/// What a block has to say, in order. Offsets count the bytes of a document.
pub(super) enum Finding {
    Stretch(Stretch),
    /// A piece is over. Its symbols lie in `symbols`, and if its document ends too, that has `len`.
    Piece {
        symbols: Range<u64>,
        len: Option<u64>,
    },
}

/// A union of repeated windows.
pub(super) struct Stretch {
    /// From the start of its first window to the end of its last.
    windows: Range<u64>,
    /// What is left once its ends have moved. If that is nothing, this range is empty or reversed.
    removed: Range<u64>,
}

/// `marked` has the repeated positions of `block`, counted from the first that it judges.
pub(super) fn findings(block: &Block, window_len: usize, marked: &[Range<usize>]) -> Vec<Finding> {
    let (spelled, mut found) = (Spelled::new(block, window_len), Vec::new());
    let first = spelled.judged.start;
    let mut marked = marked.iter().map(|it| first + it.start..first + it.end).peekable();
    for (piece, own) in block.pieces().zip(&spelled.pieces) {
        let in_document = |it: Range<usize>| piece.in_document(it.start)..piece.in_document(it.end);
        let mut push = |stretch: Range<usize>| {
            let inside = stretch.start - piece.start..stretch.end - piece.start;
            let moved = ends::moved_inwards(block.alphabet, piece.text, inside);
            let removed = in_document(piece.start + moved.start..piece.start + moved.end);
            found.push(Finding::Stretch(Stretch { windows: in_document(stretch), removed }));
        };
        // A range of marks may go on into the next pieces.
        let runs = std::iter::from_fn(|| {
            let run = marked.peek_mut().filter(|it| it.start < own.end && !own.is_empty())?;
            let part = run.start..run.end.min(own.end);
            run.start = part.end;
            marked.next_if(|it| it.start == it.end);
            Some(part)
        });
        match own.len() < window_len {
            true => runs.for_each(|_| push(piece.start..piece.end())),
            false => spelled.stretches(runs).for_each(push),
        }
        let symbols = if own.is_empty() { 0..0 } else { in_document(spelled.offsets(own.clone())) };
        let len = piece.is_last.then(|| piece.in_document(piece.end()));
        found.push(Finding::Piece { symbols, len });
    }
    found
}

/// Takes the findings of all blocks in order.
pub(super) struct Cutter {
    policy: Policy,
    unit_bytes: u64,
    document: u64,
    /// Where the symbols of that document lie, as far as it has come.
    symbols: Range<u64>,
    /// The last stretch, while the next block may still lengthen it.
    open: Option<Stretch>,
    /// No stretch of the document starts before this offset any more.
    done: u64,
    /// The bytes in its stretches so far.
    removed: u64,
    pub(super) verdicts: Buckets,
    pub(super) summary: DedupSummary,
}

impl Cutter {
    pub(super) fn new(index: &Index, policy: Policy, budget: &Budget) -> Self {
        let verdicts = Buckets::new([CUTS, DROPPED].len(), budget.list_bytes, &budget.temp_dir);
        let (document, symbols, open, done, removed, summary) = Default::default();
        let unit_bytes = index.alphabet().unit_bytes() as u64;
        Self { policy, unit_bytes, document, symbols, open, done, removed, verdicts, summary }
    }

    pub(super) fn take(&mut self, finding: Finding, listener: Listener<'_>) -> Result<()> {
        match (finding, &mut self.open) {
            (Finding::Stretch(next), Some(open)) if next.windows.start <= open.windows.end => {
                (open.windows.end, open.removed.end) = (next.windows.end, next.removed.end);
            }
            (Finding::Stretch(mut next), _) => {
                self.close(listener)?;
                self.done = self.done.max(next.removed.start);
                next.removed.start = self.done;
                self.open = Some(next);
            }
            (Finding::Piece { symbols, len }, _) => {
                let start =
                    if self.symbols.is_empty() { symbols.start } else { self.symbols.start };
                self.symbols = start..symbols.end.max(self.symbols.end);
                len.map_or(Ok(()), |len| self.end_document(len, listener))?;
            }
        }
        Ok(())
    }

    fn end_document(&mut self, len: u64, listener: Listener<'_>) -> Result<()> {
        self.close(listener)?;
        let is_dropped = self.removed > 0
            && match self.policy {
                Policy::Report | Policy::Cut => false,
                Policy::CutAndDropEmpty => self.removed >= self.symbols.end - self.symbols.start,
                Policy::DropAbove(share) => self.removed as f64 / len as f64 > share,
            };
        if is_dropped {
            self.summary.dropped += 1;
            self.verdicts.push_numbers(DROPPED, &[self.document as usize, len as usize])?;
        }
        self.summary.total += len / self.unit_bytes;
        (self.document, self.symbols, self.done, self.removed) = (self.document + 1, 0..0, 0, 0);
        Ok(())
    }

    /// Reports the open stretch, if any of it is left.
    fn close(&mut self, listener: Listener<'_>) -> Result<()> {
        let open = self.open.take().map(|it| it.removed).filter(|it| !it.is_empty());
        let Some(Range { start, end }) = open else { return Ok(()) };
        (self.done, self.removed) = (end, self.removed + end - start);
        if matches!(self.policy, Policy::Cut | Policy::CutAndDropEmpty) {
            self.verdicts.push_numbers(CUTS, &[self.document, start, end].map(|it| it as usize))?;
        }
        let offsets = start / self.unit_bytes..end / self.unit_bytes;
        self.summary.stretches += 1;
        self.summary.removed += offsets.end - offsets.start;
        listener(DedupEvent::Stretch(Span::new(self.document, offsets)))
    }
}
