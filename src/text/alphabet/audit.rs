//! The proof that a codec maps a text to its symbols and back, a stretch of them at a time.
//!
//! If the tokens of the symbols increase and each is found again, the tables are right. If the
//! text that the symbols spell is cut into just those tokens, and the anchors are where it has
//! them, so is all else.

use std::ops::Range;

use super::anchors::{Anchor, Anchors, BLOCK};
use super::{Alphabet, Codec};
use crate::sequence::Symbol;
use crate::store::ensure;
use crate::{Result, parallel};

/// The symbols whose tokens one thread looks up at a time.
const JOB_SYMBOLS: usize = 1 << 12;
/// The size at which a passage is full.
const PASSAGE_BYTES: usize = 1 << 15;
/// Where a token ends depends on fewer than this many of the tokens after it.
const LOOKAHEAD: usize = 8;

/// A stretch of a joined text.
pub(crate) struct Passage<'a> {
    /// The offset of its first unit.
    pub(crate) start: u64,
    pub(crate) text: &'a [u8],
    /// The offsets of its separators.
    pub(crate) separators: &'a [u64],
}

impl Codec {
    /// The symbols after its own that [`Self::spell`] needs.
    pub(crate) fn overlap(&self) -> usize {
        if self.anchors().is_some() { BLOCK + LOOKAHEAD } else { 0 }
    }

    fn anchors(&self) -> Option<&Anchors> {
        match self {
            Self::Chars(codec) => Some(&codec.anchors),
            Self::Words(_, codec) => Some(&codec.anchors),
            _ => None,
        }
    }

    /// Fails unless the tables suit a text of `len` positions, and lead from each symbol to a
    /// token and from no other token back.
    pub(crate) fn audit_tables(&self, len: usize) -> Result<()> {
        let is_sound = match self {
            Self::Words(_, codec) => codec.len() == len,
            Self::U16(codec) => codec.is_sound(),
            Self::U32(codec) => codec.is_sound(),
            Self::Bytes(_) | Self::Chars(_) => true,
        };
        ensure(is_sound && self.anchors().is_none_or(|it| it.suit(len)), "alphabet")?;
        let token = |symbol: usize| {
            let mut token = Vec::new();
            self.token(symbol as Symbol, &mut token);
            token
        };
        // Ids go by their value, and so by their last byte first.
        let is_less = |a: &[u8], b: &[u8]| match self.alphabet().unit_bytes() {
            1 => a < b,
            _ => a.iter().rev().lt(b.iter().rev()),
        };
        parallel::check_stretches(self.alphabet_size() as usize - 1, JOB_SYMBOLS, |smaller| {
            let mut before = (smaller.start > 0).then(|| token(smaller.start));
            smaller.map(|it| it + 1).try_for_each(|symbol| {
                let token = token(symbol);
                let is_right = self.symbol(&token) == Some(symbol as Symbol)
                    && before.as_ref().is_none_or(|before| is_less(before, &token));
                before = Some(token);
                ensure(is_right, "token of the alphabet")
            })
        })
    }

    /// Gives `take` the text of about these `positions` in order, and fails unless it has their
    /// tokens. Ranges that tile `0..=len`, the positions of the text and its end, give it all once.
    ///
    /// `symbols` are those of `positions` and the [overlap](Self::overlap), as far as there are any.
    pub(crate) fn spell(
        &self,
        positions: Range<usize>,
        len: usize,
        symbols: &[Symbol],
        mut take: impl FnMut(Passage<'_>) -> Result<()>,
    ) -> Result<()> {
        let Some(anchors) = self.anchors() else {
            let (mut text, mut separators) = (Vec::new(), Vec::new());
            let starts = positions.step_by(PASSAGE_BYTES);
            return starts.zip(symbols.chunks(PASSAGE_BYTES)).try_for_each(
                |(position, symbols)| {
                    let (start, end) = (position as u64, (position + symbols.len()) as u64);
                    text.clear();
                    self.text(Anchor { position, offset: start }, symbols, start..end, &mut text);
                    separators.clear();
                    separators
                        .extend((start..).zip(symbols).filter(|it| *it.1 == 0).map(|it| it.0));
                    take(Passage { start, text: &text, separators: &separators })
                },
            );
        };
        // Text can be read only from an anchor on.
        let [first, end] =
            [positions.start, positions.end].map(|it| it.next_multiple_of(BLOCK).min(len + 1));
        if first == end {
            return Ok(());
        }
        let mut spelled = Spelled::new(self.alphabet(), anchors.before(first).offset);
        let mut words = if let Self::Words(_, it) = self { Some(it.speller(first)) } else { None };
        let (mut checked_to, mut token, mut room) = (first, Vec::new(), Vec::new());
        for position in first..(end + LOOKAHEAD).min(len + 1) {
            if position.is_multiple_of(BLOCK) {
                let offset = spelled.start.wrapping_add(spelled.text.len() as u64);
                ensure(anchors.before(position).offset == offset, "anchor")?;
            }
            let symbol = (position < len).then(|| symbols[position - positions.start]);
            let mut start = spelled.text.len();
            match (&mut words, symbol) {
                (Some(speller), _) => speller.next(symbol, |gap, word| {
                    start += gap.len();
                    spelled.text.extend_from_slice(gap);
                    spelled.text.extend_from_slice(word);
                }),
                (None, Some(symbol)) => self.token(symbol, &mut spelled.text),
                (None, None) => {}
            }
            if self.alphabet() == Alphabet::Terms {
                token.clear();
                symbol.into_iter().for_each(|symbol| self.token(symbol, &mut token));
                let key = Alphabet::Terms.key(&spelled.text[start..], &mut room);
                ensure(key == token, "spelling of a term")?;
            }
            if symbol.is_none_or(|symbol| symbol == 0) {
                spelled.piece_ends.push(spelled.tokens.len());
            }
            spelled.tokens.push(start..spelled.text.len());
            if spelled.text.len() >= PASSAGE_BYTES && spelled.tokens.len() > 2 * LOOKAHEAD {
                let count = spelled.tokens.len() - LOOKAHEAD;
                spelled.pass_on(count, &mut take)?;
                checked_to += count;
            }
        }
        spelled.pass_on(end - checked_to, &mut take)
    }
}

/// Text that has not been passed on.
struct Spelled {
    alphabet: Alphabet,
    /// The offset of `text`.
    start: u64,
    text: Vec<u8>,
    /// Where each token lies in `text`. The end of the whole text counts as an empty one.
    tokens: Vec<Range<usize>>,
    /// The numbers of the tokens that are separators, or that end.
    piece_ends: Vec<usize>,
}

impl Spelled {
    fn new(alphabet: Alphabet, start: u64) -> Self {
        Self { alphabet, start, text: Vec::new(), tokens: Vec::new(), piece_ends: Vec::new() }
    }

    /// Gives `take` the text up to the end of so many tokens, if it is cut into those.
    fn pass_on(
        &mut self,
        count: usize,
        take: impl FnOnce(Passage<'_>) -> Result<()>,
    ) -> Result<()> {
        let Some(last) = self.tokens[..count].last() else { return Ok(()) };
        let (len, mut separators) = (last.end, Vec::new());
        let (mut expected, mut are_right, mut start) = (self.tokens[..count].iter(), true, 0);
        let mut found = |token| are_right &= expected.next().is_none_or(|it| *it == token);
        let open_end = self.text.len()..self.text.len();
        for end in self.piece_ends.iter().map(|&it| self.tokens[it].clone()).chain([open_end]) {
            let piece = &self.text[start..end.start];
            self.alphabet.for_each_token(piece, |it| found(start + it.start..start + it.end));
            if !end.is_empty() && end.end <= len {
                separators.push(self.start.wrapping_add(end.start as u64));
            }
            start = end.end;
            found(end);
        }
        ensure(are_right && expected.next().is_none(), "cut between tokens")?;
        take(Passage { start: self.start, text: &self.text[..len], separators: &separators })?;

        self.start = self.start.wrapping_add(len as u64);
        self.text.drain(..len);
        self.tokens.drain(..count);
        self.tokens.iter_mut().for_each(|token| *token = token.start - len..token.end - len);
        self.piece_ends.retain_mut(|end| end.checked_sub(count).map(|it| *end = it).is_some());
        Ok(())
    }
}
