//! A block as tokens, and the way back from its windows to its text.
//!
//! A position counts the block's tokens, and an offset its bytes.

use std::borrow::Cow;
use std::ops::Range;

use super::block::Block;
use super::marks::Marks;
use super::tokens::{self, BlockOffset, Tokens};
use crate::Alphabet;

/// The tokens of all the pieces of a block.
pub(super) struct Spelled<'a> {
    pub(super) tokens: Tokens<'a>,
    /// The positions of each piece.
    pub(super) pieces: Vec<Range<usize>>,
    /// By position, where the token starts in the block's text. None if all are one unit long.
    offsets: Option<Vec<BlockOffset>>,
    /// For terms, whose keys do not tell, where each ends there.
    ends: Vec<BlockOffset>,
    unit_bytes: usize,
}

impl<'a> Spelled<'a> {
    /// Unless the block is the last, it may end inside a token, which is then left out.
    pub(super) fn new(block: &'a Block, window_len: usize, is_last: bool) -> Self {
        let (alphabet, unit_bytes) = (block.alphabet, block.alphabet.unit_bytes());
        if !alphabet.has_varied_widths() {
            let pieces = block.pieces().map(|it| it.start / unit_bytes..it.end() / unit_bytes);
            let tokens = Tokens::new(alphabet, Cow::Borrowed(&block.text), window_len);
            return Self {
                tokens,
                pieces: pieces.collect(),
                offsets: None,
                ends: Vec::new(),
                unit_bytes,
            };
        }
        let (mut bytes, mut offsets, mut pieces) = (Vec::new(), Vec::new(), Vec::new());
        let (mut all, mut ends) = (block.pieces().peekable(), Vec::new());
        while let Some(piece) = all.next() {
            let is_whole = is_last || all.peek().is_some();
            let len = if is_whole { piece.text.len() } else { alphabet.last_cut(piece.text) };
            let first = offsets.len();
            alphabet.for_each_key(&piece.text[..len], |token, key| {
                offsets.push((piece.start + token.start) as BlockOffset);
                if alphabet == Alphabet::Terms {
                    ends.push((piece.start + token.end) as BlockOffset);
                }
                tokens::spell(alphabet, key, &mut bytes);
            });
            pieces.push(first..offsets.len());
        }
        let tokens = Tokens::new(alphabet, bytes.into(), window_len);
        Self { tokens, pieces, offsets: Some(offsets), ends, unit_bytes }
    }

    /// The starts of all windows. None runs from one piece into the next.
    pub(super) fn starts(&self) -> Vec<Range<usize>> {
        self.starts_before(usize::MAX)
    }

    /// The starts of the windows that start before `offset` of the block's text.
    pub(super) fn starts_before(&self, offset: usize) -> Vec<Range<usize>> {
        let end = self.position_at(offset);
        let starts = self.pieces.iter().map(|piece| self.tokens.starts_inside(piece.clone()));
        starts.map(|it| it.start..it.end.min(end)).filter(|it| !it.is_empty()).collect()
    }

    /// The maximal stretches of the block's text that lie in the `marked` windows of one piece.
    /// Only the windows that start in `judged` count.
    pub(super) fn stretches(
        &self,
        piece: usize,
        marked: &Marks,
        judged: Range<usize>,
    ) -> impl Iterator<Item = Range<usize>> {
        let starts = self.tokens.starts_inside(self.pieces[piece].clone());
        let start = starts.start.max(self.position_at(judged.start));
        let end = starts.end.min(self.position_at(judged.end));
        let mut windows = marked.runs(start..end).flatten().map(|it| self.window(it)).peekable();
        std::iter::from_fn(move || {
            let mut stretch = windows.next()?;
            while let Some(window) = windows.next_if(|window| window.start <= stretch.end) {
                stretch.end = window.end;
            }
            Some(stretch)
        })
    }

    /// The number of tokens that start before `offset`, which lies inside none.
    fn position_at(&self, offset: usize) -> usize {
        match &self.offsets {
            Some(offsets) => offsets.partition_point(|&start| (start as usize) < offset),
            None => offset / self.unit_bytes,
        }
    }

    /// Where the window at `start` lies in the block's text.
    #[inline]
    fn window(&self, start: usize) -> Range<usize> {
        let last = start + self.tokens.window_len() - 1;
        match &self.offsets {
            Some(offsets) if !self.ends.is_empty() => {
                offsets[start] as usize..self.ends[last] as usize
            }
            Some(offsets) => {
                offsets[start] as usize..offsets[last] as usize + self.tokens.token_len(last)
            }
            None => start * self.unit_bytes..(last + 1) * self.unit_bytes,
        }
    }
}
