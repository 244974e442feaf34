//! The `words` alphabet.

mod builder;
mod dictionary;
mod gaps;
mod interner;
mod recent;
mod split;
mod version;

use super::anchors::{Anchor, Anchors, Window};
use super::union::symbols_among;
use crate::sequence::Symbol;
use crate::store::stored;
pub(super) use builder::WordsBuilder;
use dictionary::Dictionary;
use gaps::Gaps;
pub(super) use split::{for_each_word, last_cut};
pub(super) use version::UnicodeVersion;

/// Numbers the words that occur, and keeps the white space between them.
#[derive(Clone, Debug)]
pub(crate) struct WordCodec {
    /// The number of positions.
    len: usize,
    dictionary: Dictionary,
    gaps: Gaps,
    pub(super) anchors: Anchors,
}

impl WordCodec {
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
        let (smaller, is_there) = self.dictionary.find(token);
        is_there.then_some(smaller + 1)
    }

    /// The symbol of the first word that is not less than `bytes`, or the alphabet's size.
    pub(super) fn first_from(&self, bytes: &[u8]) -> Symbol {
        self.dictionary.find(bytes).0 + 1
    }

    pub(super) fn pattern(&self, pattern: &[u8], out: &mut Vec<Symbol>) -> bool {
        let mut are_all_known = true;
        for_each_word(pattern, |word| {
            if are_all_known && let Some(symbol) = self.symbol(&pattern[word]) {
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
        let mut gaps = self.gaps.reader(anchor.position);
        for &symbol in symbols {
            self.with_word(symbol, |word| {
                window.write(gaps.before(word));
                window.write(word);
            });
        }
        if anchor.position + symbols.len() == self.len {
            window.write(gaps.before(&[]));
        }
    }

    /// Appends the gap and the word of each symbol from the anchor at `position` on, or for `None`
    /// the last gap. It returns the length of the gap.
    pub(super) fn speller(
        &self,
        position: usize,
    ) -> impl FnMut(Option<Symbol>, &mut Vec<u8>) -> usize {
        let mut gaps = self.gaps.reader(position);
        move |symbol, out| {
            let mut spell = |word: &[u8]| {
                let gap = gaps.before(word);
                out.extend_from_slice(gap);
                out.extend_from_slice(word);
                gap.len()
            };
            match symbol {
                Some(symbol) => self.with_word(symbol, spell),
                None => spell(&[]),
            }
        }
    }

    /// The bytes from `anchor` to the word after `passed`: `next`, unless the text ends there.
    pub(super) fn distance(
        &self,
        anchor: Anchor,
        passed: &[Symbol],
        next: Option<Symbol>,
    ) -> usize {
        let mut gaps = self.gaps.reader(anchor.position);
        let mut distance = 0;
        for &symbol in passed {
            distance += self.with_word(symbol, |word| gaps.before(word).len() + word.len());
        }
        // The end of the text has the gap that a separator would.
        distance + self.with_word(next.unwrap_or(0), |word| gaps.before(word).len())
    }
}

stored!(WordCodec { len, dictionary, gaps, anchors });
