//! The text that one thread takes at a time.
//!
//! Offsets count the bytes of a block's text, unless they are said to be a document's. Neighbouring
//! blocks overlap, but only one of them judges whether a window is repeated.

use std::ops::Range;

use super::buckets::take_numbers;
use super::ends::{MARGIN, character_around};
use crate::query::overlap::window::cut_before;
use crate::text::varint;
use crate::{Alphabet, Result};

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
    /// It judges the windows that start at these offsets. The last block has no end to them.
    pub(super) judged: Range<usize>,
}

/// A document, or the part of it that a block holds. Its start is an offset in the block's text.
pub(super) struct Piece<'a> {
    pub(super) document: u64,
    pub(super) text: &'a [u8],
    pub(super) start: usize,
    /// The bytes of the document that come before it.
    pub(super) skipped: u64,
    /// Whether its document is known to end with it.
    pub(super) is_last: bool,
}

impl Block {
    pub(super) fn new(alphabet: Alphabet) -> Self {
        let (text, piece_starts) = Default::default();
        Self { alphabet, text, document: 0, skipped: 0, piece_starts, judged: 0..usize::MAX }
    }

    pub(super) fn len(&self) -> usize {
        self.text.len()
    }

    /// How full it is, in bytes of text.
    pub(super) fn weight(&self) -> usize {
        self.text.len() + PIECE_WEIGHT * self.piece_starts.len()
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
        let is_last = self.judged.end == usize::MAX || number + 1 < self.piece_starts.len();
        Piece { document, text: &self.text[start..end], start, skipped, is_last }
    }

    /// Each piece as far as it is judged here: its document, its offset there, and its text. Those
    /// of all blocks make the documents.
    pub(super) fn judged_parts(&self) -> impl Iterator<Item = (u64, u64, &[u8])> {
        self.pieces().map(|piece| {
            let start = piece.start.max(self.judged.start);
            let end = piece.end().min(self.judged.end).max(start);
            (piece.document, piece.in_document(start), &self.text[start..end])
        })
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

    /// Becomes the next block, from the [handover](Self::handover) on, and returns what it was.
    pub(super) fn restart(&mut self, handover: Range<usize>) -> Self {
        let piece = self.last_piece();
        let mut text = Vec::with_capacity(self.text.len());
        text.extend_from_slice(&self.text[handover.start..]);
        let next = Self {
            alphabet: self.alphabet,
            text,
            document: piece.document,
            skipped: piece.in_document(handover.start),
            piece_starts: vec![0],
            judged: handover.len()..usize::MAX,
        };
        self.judged.end = handover.end;
        std::mem::replace(self, next)
    }

    pub(super) fn encode(&self) -> Vec<u8> {
        let Self { document, skipped, judged, piece_starts, .. } = self;
        let numbers =
            [*document as usize, *skipped as usize, judged.start, judged.end, piece_starts.len()];
        let (lens, mut bytes) = (self.pieces().map(|it| it.text.len()), Vec::new());
        numbers.into_iter().chain(lens).for_each(|number| varint::push(number, &mut bytes));
        bytes.extend_from_slice(&self.text);
        bytes
    }

    pub(super) fn decode(alphabet: Alphabet, mut text: Vec<u8>) -> Result<Self> {
        let (mut rest, mut piece_starts, mut len) = (&text[..], Vec::new(), 0);
        let [document, skipped, start, end, pieces] = take_numbers(&mut rest)?;
        for _ in 0..pieces {
            piece_starts.push(len);
            len += take_numbers::<1>(&mut rest)?[0];
        }
        text.drain(..text.len() - rest.len());
        let (document, skipped) = (document as u64, skipped as u64);
        Ok(Self { alphabet, text, document, skipped, piece_starts, judged: start..end })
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
}
