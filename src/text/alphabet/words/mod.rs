//! The `words` alphabet.

mod builder;
mod dictionary;
mod gaps;
mod interner;
mod split;
mod version;

use super::anchors::{Anchor, Anchors, Window};
use super::union::symbols_among;
use crate::sequence::Symbol;
use crate::store::stored;
pub(super) use builder::WordsBuilder;
use dictionary::{Dictionary, Entry};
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
        self.dictionary.find(token).map(|smaller| smaller as Symbol + 1)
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
    fn word(&self, symbol: Symbol) -> Entry<'_> {
        match symbol.checked_sub(1) {
            Some(smaller) => self.dictionary.get(smaller as usize),
            None => Entry::of(&[0]),
        }
    }

    pub(super) fn token(&self, symbol: Symbol, out: &mut Vec<u8>) {
        self.word(symbol).parts().iter().for_each(|part| out.extend_from_slice(part));
    }

    pub(super) fn text(&self, anchor: Anchor, symbols: &[Symbol], mut window: Window<'_>) {
        let mut gaps = self.gaps.reader(anchor.position);
        for &symbol in symbols {
            let word = self.word(symbol);
            window.write(gaps.next(word.first_byte()));
            word.parts().iter().for_each(|part| window.write(part));
        }
        if anchor.position + symbols.len() == self.len {
            window.write(gaps.next(0));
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
            let word = symbol.map_or(Entry::of(&[]), |symbol| self.word(symbol));
            let gap = gaps.next(word.first_byte());
            out.extend_from_slice(gap);
            word.parts().iter().for_each(|part| out.extend_from_slice(part));
            gap.len()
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
            let word = self.word(symbol);
            distance += gaps.next(word.first_byte()).len() + word.len();
        }
        distance + gaps.next(next.map_or(0, |symbol| self.word(symbol).first_byte())).len()
    }
}

stored!(WordCodec { len, dictionary, gaps, anchors });
