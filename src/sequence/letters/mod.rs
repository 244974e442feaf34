//! A sequence that is nearly all four symbols, as DNA is: one cache miss a rank.
//!
//! The four most frequent symbols are the *letters*, and are numbered from 0 to 3. A *line* is one
//! cache line, at a computed address, that holds 224 symbols in two bits each and the count of each
//! letter at its middle. The counts are relative to a *group* of 64 lines, which has a table of
//! 32-bit ranks. The idea of one line a rank is that of QuadRank.
//!
//! So the extended rank of a letter is the sum of three numbers: the group's, the line's, and a
//! count between the middle and the row, which is subtracted below the middle. That takes 2.3
//! bits a symbol. The groups are so few that they stay in the caches.
//!
//! The *others*, such as `N` and the separator, are kept aside. In their line they stand as the
//! first letter, and a *mask* tells them from it. A line that has one costs 32 more bytes and a
//! second cache miss. The symbols of the others, in order, are a [`Blocks`] sequence.

mod encode;
mod line;
mod steps;
#[cfg(test)]
mod tests;
mod unpack;

use super::blocks::Blocks;
use super::{MAX_LEN, ShortRow, Symbol};
use crate::store::{Slice, ensure, stored};
use line::{LETTERS, Line, Mask};

/// The symbols in a line.
const LINE: u32 = 2 * line::SIDE;
/// The lines in a group.
const GROUP: u32 = 64;
/// The symbols in a group.
const GROUP_LEN: usize = (GROUP * LINE) as usize;
/// The number of any symbol that is no letter.
const OTHER: u8 = u8::MAX;

/// The letter of each symbol, or [`OTHER`].
type LetterTable = [u8; Blocks::MAX_ALPHABET as usize];

/// A sequence over 4 to 256 symbols.
#[derive(Clone, Debug)]
pub(crate) struct Letters {
    /// One more than the symbols need, so that the end of the sequence lies in a line.
    lines: Slice<Line>,
    /// For each group, the extended rank of each letter at its start.
    groups: Slice<[u32; LETTERS]>,
    /// For each line that has others, where they are.
    masks: Slice<Mask>,
    /// For each group, the masks of the groups before it.
    masks_before: Slice<u32>,
    /// The sequence without its letters.
    others: Blocks,
    /// For each symbol and one more, how many smaller ones the sequence has.
    smaller: Slice<u32>,
    /// The symbol of each letter, and the same as the one number that a file holds.
    symbols: [u8; LETTERS],
    symbols_word: u32,
    letters: Box<LetterTable>,
    len: ShortRow,
}

/// The table that leads back from the symbol of each letter.
fn letters_by_symbol(symbols: [u8; LETTERS]) -> Box<LetterTable> {
    let mut letters = Box::new([OTHER; size_of::<LetterTable>()]);
    for (letter, symbol) in (0..).zip(symbols) {
        letters[usize::from(symbol)] = letter;
    }
    letters
}

impl Letters {
    /// The number of the letter that `symbol` is, if it is one.
    #[inline(always)]
    fn letter(&self, symbol: Symbol) -> Option<usize> {
        let letter = usize::from(*self.letters.get(symbol as usize)?);
        (letter < LETTERS).then_some(letter)
    }
}

stored! {
    Letters {
        len <= MAX_LEN, symbols_word, smaller, groups, lines, masks_before, masks, others;
        symbols = symbols_word.to_le_bytes(), letters = letters_by_symbol(symbols)
    }
    ensure(lines.len() == (len / LINE + 1) as usize, "number of lines")?;
    ensure(groups.len() == lines.len().div_ceil(GROUP as usize), "number of lines")?;
}
