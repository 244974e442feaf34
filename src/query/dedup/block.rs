//! The text that is in memory at one time.
//!
//! Offsets count the bytes of a block's text, unless they are said to be a document's. Neighbouring
//! blocks overlap, but only one of them judges whether a window is repeated.

use std::ops::Range;

use super::ends::{MARGIN, character_around};
use crate::Alphabet;
use crate::query::overlap::window::cut_before;

/// The tables of a piece take as much memory as the windows of so many bytes of text.
pub(super) const PIECE_WEIGHT: usize = 16;

/// Neighbouring documents, end to end. The first and the last may be parts of documents.
pub(super) struct Block {
    pub(super) alphabet: Alphabet,
    pub(super) text: Vec<u8>,
    /// The first piece's document, and the bytes of it that come before the block.
    document: u64,
    skipped: u64,
    /// Where each piece starts.
    piece_starts: Vec<usize>,
    /// The windows that start before this offset were judged in the block before.
    fresh: usize,
}

/// A document, or the part of it that a block holds. Its start is an offset in the block's text.
pub(super) struct Piece<'a> {
    pub(super) document: u64,
    pub(super) text: &'a [u8],
    pub(super) start: usize,
    /// The bytes of the document that come before it.
    pub(super) skipped: u64,
}

impl Block {
    pub(super) fn new(alphabet: Alphabet) -> Self {
        let (text, piece_starts) = Default::default();
        Self { alphabet, text, document: 0, skipped: 0, piece_starts, fresh: 0 }
    }

    pub(super) fn len(&self) -> usize {
        self.text.len()
    }

    /// How full it is, in bytes of text.
    pub(super) fn weight(&self) -> usize {
        self.text.len() + PIECE_WEIGHT * self.piece_starts.len()
    }

    /// The offset from which this block judges windows.
    pub(super) fn fresh(&self) -> usize {
        self.fresh
    }

    /// Appends to `document`, which is the last piece's or the next.
    pub(super) fn push(&mut self, document: u64, text: &[u8]) {
        if document == self.document + self.piece_starts.len() as u64 {
            self.piece_starts.push(self.text.len());
        }
        self.text.extend_from_slice(text);
    }

    pub(super) fn pieces(&self) -> impl Iterator<Item = Piece<'_>> {
        (0..self.piece_starts.len()).map(|number| self.piece(number))
    }

    fn piece(&self, number: usize) -> Piece<'_> {
        let start = self.piece_starts[number];
        let end = self.piece_starts.get(number + 1).copied().unwrap_or(self.text.len());
        let skipped = if number == 0 { self.skipped } else { 0 };
        let document = self.document + number as u64;
        Piece { document, text: &self.text[start..end], start, skipped }
    }

    fn last_piece(&self) -> Piece<'_> {
        self.piece(self.piece_starts.len() - 1)
    }

    /// The offsets where the next block takes over, for windows of `len` symbols.
    ///
    /// The next block starts at `start`, and judges the windows from `end` on. This block judges
    /// those before `end`, since it holds them whole. There is a window between `start` and `end`.
    /// So any window that the next block does not hold lies wholly before all those that it judges.
    /// Each block also holds a [`MARGIN`] around the windows that it judges.
    ///
    /// ```text
    /// this block  ----------------------------------|
    /// next block             |------------------------------
    ///                      start        end
    ///                        | a window  | a window |
    /// ```
    pub(super) fn handover(&self, len: usize) -> Range<usize> {
        let piece = self.last_piece();
        let whole_tokens = &piece.text[..self.alphabet.last_cut(piece.text)];
        let mut end = cut_before(self.alphabet, whole_tokens, len + MARGIN);
        if self.alphabet == Alphabet::Bytes {
            end = character_around(piece.text, end).start;
        }
        let start = cut_before(self.alphabet, &piece.text[..end], len.max(MARGIN));
        piece.start + start..piece.start + end
    }

    /// Drops the text before the [handover](Self::handover), so that this becomes the next block.
    pub(super) fn restart(&mut self, handover: Range<usize>) {
        let piece = self.last_piece();
        (self.document, self.skipped) = (piece.document, piece.in_document(handover.start));
        self.text.drain(..handover.start);
        self.piece_starts = vec![0];
        self.fresh = handover.len();
    }
}

impl Piece<'_> {
    pub(super) fn end(&self) -> usize {
        self.start + self.text.len()
    }

    /// The bytes of the document before `offset` of the block.
    pub(super) fn in_document(&self, offset: usize) -> u64 {
        self.skipped + (offset - self.start) as u64
    }

    /// The bytes at `offsets` of the document.
    pub(super) fn at(&self, offsets: Range<u64>) -> &[u8] {
        &self.text[(offsets.start - self.skipped) as usize..(offsets.end - self.skipped) as usize]
    }
}
