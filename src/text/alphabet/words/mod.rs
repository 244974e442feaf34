//! The `words` alphabet.

mod dictionary;
mod gaps;
mod interner;
mod split;
mod version;

use std::ops::Range;

use super::anchors::{Anchor, Anchors, BLOCK, Window};
use super::joined::pieces;
use super::symbols::Symbols;
use crate::Result;
use crate::sequence::Symbol;
use crate::store::{Scratch, stored};
use dictionary::{Dictionary, Entry};
use gaps::Gaps;
use interner::Interner;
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
    pub(super) fn encode(text: Scratch<u8>, separators: &[u32]) -> Result<(Self, Symbols)> {
        // The symbols start as the numbers of the interner, and a separator stays zero.
        let mut symbols = Scratch::<i32>::zeroed(text.len())?;
        let (numbers, mut len) = (&mut *symbols, 0);
        let mut words = Interner::new(&text);
        for piece in pieces(text.len(), separators) {
            let start = piece.start;
            len += usize::from(start > 0);
            for_each_word(&text[piece], |word| {
                numbers[len] = words.number(start + word.start..start + word.end) as i32;
                len += 1;
            });
        }
        symbols.truncate(len);
        let order = words.sorted();

        let ranges = gap_ranges(&text, &symbols, &words);
        let (gaps, (anchors, dictionary)) = rayon::join(
            || Gaps::new(&text, ranges.clone()),
            || {
                let offsets = ranges.clone().step_by(BLOCK).map(|gap| gap.start as u32);
                let anchors = Anchors::new(&offsets.collect::<Vec<_>>());
                (anchors, Dictionary::new(order.iter().map(|&number| words.get(number))))
            },
        );
        drop(ranges);
        drop(words);
        drop(text);
        let mut by_number = vec![0; order.len() + 1];
        (1..).zip(order).for_each(|(symbol, number)| by_number[number as usize] = symbol);
        Ok((Self { len, dictionary, gaps, anchors }, Symbols::renumbered(symbols, by_number)?))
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

/// Where the white space before each word, and at the end, lies in `text`.
fn gap_ranges<'a>(
    text: &'a [u8],
    numbers: &'a [i32],
    words: &'a Interner<'a>,
) -> impl Iterator<Item = Range<usize>> + Clone {
    let width = |&number: &i32| if number == 0 { 1 } else { words.get(number as u32).len() };
    numbers.iter().map(width).chain([0]).scan(0, |start: &mut usize, width| {
        let gap = *start..*start + split::space_len(&text[*start..]);
        *start = gap.end + width;
        Some(gap)
    })
}

stored!(WordCodec { len, dictionary, gaps, anchors });
