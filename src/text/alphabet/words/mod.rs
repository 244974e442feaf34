//! The `words` alphabet, and `terms`, which keeps more beside its symbols.

mod builder;
mod chunk;
mod dictionary;
mod gaps;
mod heads;
mod interner;
mod recent;
mod split;
pub(super) mod terms;
mod version;

use std::ops::Range;

use super::anchors::{Anchor, Anchors, Window};
use super::kinds::Alphabet;
use super::union::symbols_among;
use crate::Result;
use crate::sequence::Symbol;
use crate::store::{Decoder, Encoder, stored};
pub(super) use builder::WordsBuilder;
use dictionary::Dictionary;
use gaps::{GapReader, Gaps, MOST_RANK_WIDTH};
pub(super) use split::{for_each_word, last_cut};
pub(super) use version::UnicodeVersion;

/// Numbers the words that occur, and keeps what lies between them. The words of `terms` are keys.
#[derive(Clone, Debug)]
pub(crate) struct WordCodec {
    /// The number of positions.
    len: usize,
    dictionary: Dictionary,
    gaps: Gaps,
    pub(super) anchors: Anchors,
    is_terms: bool,
}

impl WordCodec {
    pub(super) fn alphabet(&self) -> Alphabet {
        if self.is_terms { Alphabet::Terms } else { Alphabet::Words }
    }

    /// Writes what the format of `terms` has after that of `words`.
    pub(super) fn write_extension(&self, out: &mut Encoder) {
        if self.is_terms {
            out.number(self.gaps.rank_width);
        }
    }

    pub(super) fn read_terms(input: &mut Decoder<'_>) -> Result<Self> {
        let mut codec = Self { is_terms: true, ..input.get()? };
        codec.gaps.rank_width = input.number_up_to(MOST_RANK_WIDTH)?;
        Ok(codec)
    }

    /// As [`Codec::symbols_of`](super::Codec::symbols_of).
    pub(super) fn symbols_of(&self, other: &Self) -> Vec<Option<Symbol>> {
        symbols_among(self.dictionary.iter(), other.dictionary.iter())
    }

    /// The number of positions.
    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn alphabet_size(&self) -> Symbol {
        self.dictionary.len() as Symbol + 1
    }

    pub(super) fn symbol(&self, token: &[u8]) -> Option<Symbol> {
        self.symbol_of_key(self.alphabet().key(token, &mut Vec::new()))
    }

    fn symbol_of_key(&self, key: &[u8]) -> Option<Symbol> {
        let (smaller, is_there) = self.dictionary.find(key);
        is_there.then_some(smaller + 1)
    }

    /// The symbol of the first word that is not less than `bytes`, or the alphabet's size.
    pub(super) fn first_from(&self, bytes: &[u8]) -> Symbol {
        self.dictionary.find(bytes).0 + 1
    }

    pub(super) fn pattern(&self, pattern: &[u8], out: &mut Vec<Symbol>) -> bool {
        let mut are_all_known = true;
        self.alphabet().for_each_key(pattern, |_, key| {
            if are_all_known && let Some(symbol) = self.symbol_of_key(key) {
                out.push(symbol);
            } else {
                are_all_known = false;
            }
        });
        are_all_known
    }

    #[inline(always)]
    fn with_word<T>(&self, symbol: Symbol, visit: impl FnOnce(&[u8]) -> T) -> T {
        match symbol.checked_sub(1) {
            Some(smaller) => self.dictionary.with_string(smaller, visit),
            None => visit(&[0]),
        }
    }

    pub(super) fn token(&self, symbol: Symbol, out: &mut Vec<u8>) {
        self.with_word(symbol, |word| out.extend_from_slice(word));
    }

    pub(super) fn text(&self, anchor: Anchor, symbols: &[Symbol], mut window: Window<'_>) {
        let mut speller = self.speller(anchor.position);
        let end = (anchor.position + symbols.len() == self.len).then_some(None);
        for symbol in symbols.iter().copied().map(Some).chain(end) {
            speller.next(symbol, |gap, word| {
                window.write(gap);
                window.write(word);
            });
        }
    }

    /// Reads the text from the anchor at `position` on.
    pub(super) fn speller(&self, position: usize) -> Speller<'_> {
        Speller { codec: self, gaps: self.gaps.reader(position), room: Vec::new() }
    }

    /// Where the word after `passed` lies, in bytes from `anchor`. It is `next`, unless the text
    /// ends there.
    pub(super) fn extent(
        &self,
        anchor: Anchor,
        passed: &[Symbol],
        next: Option<Symbol>,
    ) -> Range<usize> {
        let (mut speller, mut end) = (self.speller(anchor.position), 0);
        for &symbol in passed {
            end += speller.next(Some(symbol), |gap, word| gap.len() + word.len());
        }
        speller.next(next, |gap, word| end + gap.len()..end + gap.len() + word.len())
    }
}

stored!(WordCodec { len, dictionary, gaps, anchors; is_terms = false });

/// Turns one symbol after the other into text.
pub(super) struct Speller<'a> {
    codec: &'a WordCodec,
    gaps: GapReader<'a>,
    /// For the spelling of a term.
    room: Vec<u8>,
}

impl Speller<'_> {
    /// Passes the gap before `symbol` and its word, as it is written, to `visit`. `None` is the
    /// end of the text, whose word is empty.
    #[inline(always)]
    pub(super) fn next<T>(
        &mut self,
        symbol: Option<Symbol>,
        visit: impl FnOnce(&[u8], &[u8]) -> T,
    ) -> T {
        let Self { codec, gaps, room } = self;
        codec.with_word(symbol.unwrap_or(0), |word| {
            let word = if symbol.is_some() { word } else { &[] };
            let [gap, word] = match codec.is_terms {
                true => terms::spelling::read(gaps.note(word), word, room),
                false => [gaps.before(word), word],
            };
            visit(gap, word)
        })
    }
}
