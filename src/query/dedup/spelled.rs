//! A block as tokens, and the way back from its windows to its text.
//!
//! A position counts the block's tokens, and an offset its bytes.

use std::borrow::Cow;
use std::ops::Range;

use super::block::Block;
use super::tokens::{self, BlockOffset, Tokens};
use crate::{Alphabet, parallel};

/// The tokens of all the pieces of a block.
pub(super) struct Spelled<'a> {
    pub(super) tokens: Tokens<'a>,
    /// The positions of each piece.
    pub(super) pieces: Vec<Range<usize>>,
    /// The positions whose windows the block judges. Those of all blocks are every token once.
    pub(super) judged: Range<usize>,
    /// By position, where the token starts in the block's text. None if all are one unit long.
    offsets: Option<Vec<BlockOffset>>,
    /// For terms, whose keys do not tell, where each ends there.
    ends: Vec<BlockOffset>,
    unit_bytes: usize,
}

impl<'a> Spelled<'a> {
    /// Unless the block is the last, it may end inside a token, which is then left out.
    pub(super) fn new(block: &'a Block, window_len: usize) -> Self {
        let all = Self::without_judged(block, window_len);
        Self {
            judged: all.position_at(block.judged.start)..all.position_at(block.judged.end),
            ..all
        }
    }

    fn without_judged(block: &'a Block, window_len: usize) -> Self {
        let (alphabet, unit_bytes) = (block.alphabet, block.alphabet.unit_bytes());
        let (judged, mut ends) = (0..0, Vec::new());
        if !alphabet.has_varied_widths() {
            let pieces = block.pieces().map(|it| it.start / unit_bytes..it.end() / unit_bytes);
            let tokens = Tokens::new(alphabet, Cow::Borrowed(&block.text), window_len);
            return Self {
                tokens,
                pieces: pieces.collect(),
                judged,
                offsets: None,
                ends,
                unit_bytes,
            };
        }
        let (mut bytes, mut offsets, mut pieces) = (Vec::new(), Vec::new(), Vec::new());
        for piece in block.pieces() {
            let len = if piece.is_last { piece.text.len() } else { alphabet.last_cut(piece.text) };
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
        Self { tokens, pieces, judged, offsets: Some(offsets), ends, unit_bytes }
    }

    /// The maximal stretches of the block's text that lie in the windows at `starts`, which are
    /// in one piece and in order.
    pub(super) fn stretches(
        &self,
        starts: impl Iterator<Item = Range<usize>>,
    ) -> impl Iterator<Item = Range<usize>> {
        // Neighbouring windows overlap, unless they are single words with space between them.
        let are_apart = self.tokens.window_len() == 1 && self.offsets.is_some();
        let runs = starts.flat_map(move |run| {
            parallel::stretches(run.clone(), if are_apart { 1 } else { run.len() })
        });
        let mut windows = runs.map(|run| self.offsets(self.tokens.covered_by(&run))).peekable();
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
            None => self.tokens.len().min(offset / self.unit_bytes),
        }
    }

    /// Where the tokens at `positions`, which are at least one, lie in the block's text.
    #[inline]
    pub(super) fn offsets(&self, positions: Range<usize>) -> Range<usize> {
        let (start, last) = (positions.start, positions.end - 1);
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
