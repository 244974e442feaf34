//! The stretches of the documents that repeat earlier text.
//!
//! The text is read once, in blocks that fit in memory. The windows of a block go into a hash
//! table, where each meets its earlier copies inside the block. The text of the earlier blocks,
//! which is kept compressed, is then streamed past that table. Hashes only find candidates: two
//! windows count as equal when their symbols are. Nothing here depends on the shards or the layout.

mod block;
mod budget;
mod cutter;
mod ends;
mod filter;
mod json_lines;
mod marks;
mod options;
mod repeats;
mod short;
mod spelled;
mod spool;
mod table;
mod tokens;

pub use options::{DedupEvent, DedupOptions, DedupSummary};

use std::ops::Range;

use super::overlap::window::{Defaults, window_len};
use crate::index::Case;
use crate::{Index, Result, Setting, Span};
use block::Block;
use budget::Budget;
use cutter::{Cutter, Listener};
use json_lines::JsonLines;
use spelled::Spelled;
use spool::Spool;

/// The default window is a few sentences. Shorter text, such as a stock phrase, is no copy.
const DEFAULTS: Defaults = Defaults { letters: 200, words: 50 };
/// Where short documents count, they get one in so many bytes of the memory for earlier text.
const SHORT_SPOOL_DIVISOR: usize = 4;

impl Index {
    /// Tells `sink` each maximal stretch that lies in repeated windows, in index order. A window
    /// is repeated if it also occurs wholly before it, so the first copy of any text is in no
    /// stretch. On text, a stretch shrinks to whole UTF-8 characters, and each end then moves
    /// inwards to a word boundary if there is one within 32 bytes.
    ///
    /// Any index will do. If earlier text does not fit in memory, it is kept compressed in a file
    /// in the system's folder for temporary files. If `sink` returns an error, the work ends and
    /// [`DedupOptions::to`] is not written.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("corpus.sidx");
    /// use sidx::{DedupEvent, DedupOptions, Span};
    ///
    /// sidx::Builder::new().build_from([("a", "the cat sat"), ("b", "a cat ran")], &path)?;
    /// let (options, mut stretches) = (DedupOptions::new().min_len(4), Vec::new());
    /// let summary = sidx::Index::open(&path)?.dedup(&options, |event| {
    ///     if let DedupEvent::Stretch(span) = event {
    ///         stretches.push(span);
    ///     }
    ///     Ok(())
    /// })?;
    /// assert_eq!((stretches, summary.share()), (vec![Span::new(1, 1..6)], 0.25));
    /// # Ok::<(), sidx::Error>(())
    /// ```
    pub fn dedup(
        &self,
        options: &DedupOptions,
        mut sink: impl FnMut(DedupEvent) -> Result<()>,
    ) -> Result<DedupSummary> {
        self.checked(|| self.remove_repeats(options, &mut sink))
    }

    fn remove_repeats(
        &self,
        options: &DedupOptions,
        listener: Listener<'_>,
    ) -> Result<DedupSummary> {
        let len = window_len(self.alphabet(), options.min_len, DEFAULTS, Setting::DedupMinLen)?;
        let budget = Budget::new(self, options)?;
        let output = options.to.as_ref().map(|path| JsonLines::create(self, path, options.force));
        let for_short =
            options.min_len.is_none().then_some(budget.spool_bytes / SHORT_SPOOL_DIVISOR);
        let mut run = Run {
            len,
            block: Block::new(self.alphabet()),
            earlier: Spool::new(budget.spool_bytes - for_short.unwrap_or(0)),
            short: for_short.map(Spool::new),
            cutter: Cutter::new(self, output.transpose()?, listener),
            budget,
        };
        let (mut done, total) = (0, run.budget.text_bytes);
        let mut documents = (0..self.document_count()).map(Span::whole);
        // The memory goes to the blocks, and none to a faster reading.
        self.stream_text(Case::Indexed, Some(0), &mut documents, &mut |document, text| {
            run.push(document as u64, text)?;
            done += text.len() as u64;
            (run.cutter.listener)(DedupEvent::Progress { done, total })
        })?;
        run.settle(None)?;
        run.cutter.finish()
    }
}

/// A deduplication in progress.
struct Run<'a, 'b> {
    /// The symbols in a window.
    len: usize,
    budget: Budget,
    block: Block,
    /// The windows that start before `block`.
    earlier: Spool,
    /// The earlier documents that are shorter than a window, if those count.
    short: Option<Spool>,
    cutter: Cutter<'a, 'b>,
}

impl Run<'_, '_> {
    /// Takes the next text of `document`.
    fn push(&mut self, document: u64, mut text: &[u8]) -> Result<()> {
        loop {
            // A full block is settled, even if `text` is empty. Then the rest goes into the next.
            let room = self.budget.block_bytes.saturating_sub(self.block.weight());
            let (fitting, rest) = text.split_at(room.min(text.len()));
            self.block.push(document, fitting);
            if rest.is_empty() && room > 0 {
                return Ok(());
            }
            text = rest;
            let handover = self.block.handover(self.len);
            match self.budget.allows_carrying(self.block.len() - handover.start) {
                true => self.settle(Some(handover))?,
                false => self.budget.grow()?,
            }
        }
    }

    /// Reports the stretches of the block. If it is not the last, `handover` is its
    /// [`Block::handover`], and the next block takes its place.
    fn settle(&mut self, handover: Option<Range<usize>>) -> Result<()> {
        let is_last = handover.is_none();
        let spelled = Spelled::new(&self.block, self.len, is_last);
        let repeated = repeats::find(&spelled.tokens, &spelled.starts(), &mut self.earlier)?;
        let copies =
            self.short.as_mut().map(|it| short::find(&spelled, is_last, it)).transpose()?;
        // This block judges the windows that start before this offset.
        let settled = handover.as_ref().map_or(usize::MAX, |handover| handover.end);
        for (number, piece) in self.block.pieces().enumerate() {
            for stretch in spelled.stretches(number, &repeated, self.block.fresh()..settled) {
                self.cutter.cut(&piece, stretch)?;
            }
            if copies.as_ref().is_some_and(|copies| copies.contains(number)) {
                self.cutter.cut(&piece, piece.start..piece.end())?;
            }
            let may_go_on = !is_last && number + 1 == spelled.pieces.len();
            match may_go_on {
                true => self.cutter.pause(&piece, settled)?,
                false => self.cutter.end_document(&piece)?,
            }
        }
        let Some(handover) = handover else { return Ok(()) };
        let passed = spelled.starts_before(handover.start);
        repeats::remember(&spelled.tokens, &passed, &mut self.earlier)?;
        self.block.restart(handover);
        Ok(())
    }
}
