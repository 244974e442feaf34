//! Walking strings through a shard in every mix of cases.
//!
//! A string is read a character at a time (a word at a time, for `words`), and each state reached
//! so far branches on the spellings of the next. Mixes that the text lacks die at once, so the work
//! follows the mixes that occur.
//!
//! A string of bytes may start or end inside a character. It then asks for the same part of each
//! spelling, so that whatever lies inside a string that occurs also occurs.

use std::ops::Range;

use super::cases::{letters, words_like};
use super::vocabulary::Token;
use crate::fm::{Rows, SEPARATOR, Symbol};
use crate::index::Shard;
use crate::sequence::Search;
use crate::{Alphabet, Error, Result, cancel};

/// The strings that take a step together: their searches fit in the first-level cache.
pub(in crate::query) const BATCH: usize = 1024;
/// Stands for a token that the shard lacks. No token has this symbol.
pub(in crate::query) const LACKING: Symbol = SEPARATOR;
/// The branches of a string share no row, unless a character is cut at an end of what they have
/// read. A character has at most four cases, and there are two ends.
const MOST_BRANCHES_A_ROW: usize = 4 * 4;

/// The spellings that one shard has for the tokens of a vocabulary.
pub(in crate::query) struct CaseWalk<'a> {
    pub(in crate::query) shard: &'a Shard,
    vocabulary: &'a [Token<'a>],
    /// By the number of a token, the spellings of its whole.
    spellings: Vec<Vec<Spelling>>,
    /// The symbols of all the spellings, end to end.
    symbols: Vec<Symbol>,
}

/// One way to write a character or a word: a range of [`CaseWalk::symbols`], and its bytes.
struct Spelling {
    symbols: Range<u32>,
    bytes: u32,
}

/// One mix of cases on its way through the index. Its lengths include all of its current spelling.
#[derive(Clone, Default)]
pub(in crate::query) struct Branch {
    /// The number of its string in the batch.
    string: u32,
    /// The tokens of the string, and the symbols of the index, that it has read. The two differ if
    /// cases have different lengths.
    pub(in crate::query) tokens: u32,
    pub(in crate::query) symbols: u32,
    /// The bytes of its characters.
    pub(in crate::query) bytes: u32,
    /// What is left of its spelling, in [`CaseWalk::symbols`].
    rest: Range<u32>,
}

/// The branches that take the next step, and the step of each.
#[derive(Default)]
struct Front {
    branches: Vec<Branch>,
    searches: Vec<Search>,
}

impl<'a> CaseWalk<'a> {
    pub(in crate::query) fn new(shard: &'a Shard, vocabulary: &'a [Token<'a>]) -> Self {
        let mut symbols = Vec::new();
        let mut store = |(spelling, bytes): (Vec<Symbol>, usize)| {
            let start = symbols.len() as u32;
            symbols.extend(spelling);
            Spelling { symbols: start..symbols.len() as u32, bytes: bytes as u32 }
        };
        let of_token =
            |it: &Token<'_>| spell(shard, it.whole).into_iter().map(&mut store).collect();
        let spellings = vocabulary.iter().map(of_token).collect();
        Self { shard, vocabulary, spellings, symbols }
    }

    /// Reads `strings`, which are numbers of tokens, from the state `root`. `found` gets the number
    /// of the string, the branch and the rows of each mix of each prefix that occurs.
    pub(in crate::query) fn run<'s>(
        &self,
        root: Rows,
        mut strings: impl ExactSizeIterator<Item = &'s [u32]>,
        mut found: impl FnMut(usize, &Branch, Rows),
    ) -> Result<()> {
        let (mut front, mut next) = (Front::default(), Front::default());
        for first in (0..strings.len()).step_by(BATCH) {
            let batch: Vec<_> = strings.by_ref().take(BATCH).collect();
            for (string, tokens) in (0..).zip(&batch) {
                self.fork(
                    &Branch { string, ..Branch::default() },
                    root.clone(),
                    tokens,
                    &mut front,
                );
            }
            while !front.branches.is_empty() {
                cancel::check()?;
                self.shard.step_all(&mut front.searches);
                let living = front.searches.iter().filter(|it| it.start < it.end).count();
                if living / batch.len() / MOST_BRANCHES_A_ROW > self.shard.len() {
                    return Err(Error::damaged("a string has more spellings than the text"));
                }
                for (branch, search) in front.branches.drain(..).zip(front.searches.drain(..)) {
                    let (string, rows) = (branch.string as usize, search.start..search.end);
                    if rows.is_empty() {
                        continue;
                    }
                    if branch.rest.is_empty() {
                        found(first + string, &branch, rows.clone());
                        self.fork(&branch, rows, batch[string], &mut next);
                    } else {
                        self.go_on(branch, rows, &mut next);
                    }
                }
                std::mem::swap(&mut front, &mut next);
            }
        }
        Ok(())
    }

    /// How many of `tokens`, which are at least one, belong to their first character or word.
    #[inline]
    pub(in crate::query) fn first_len(&self, tokens: &[u32]) -> u32 {
        let Token { part, parts, .. } = self.vocabulary[tokens[0] as usize];
        (parts - part).min(tokens.len() as u32)
    }

    /// Sends `done`, which has ended a spelling, on by each spelling of what comes next in
    /// `string`.
    #[inline]
    fn fork(&self, done: &Branch, rows: Rows, string: &[u32], front: &mut Front) {
        let unread @ &[number, ..] = &string[done.tokens as usize..] else { return };
        let Token { part, parts, .. } = self.vocabulary[number as usize];
        let taken = self.first_len(unread);
        for Spelling { symbols, bytes } in &self.spellings[number as usize] {
            // Those parts of this spelling. It may be shorter or longer than the string's own, so
            // they are at least its last symbol, and a character that is ended takes all the rest.
            let start = (symbols.start + part).min(symbols.end - 1);
            let end = match part + taken == parts {
                true => symbols.end,
                false => symbols.end.min(symbols.start + part + taken),
            };
            let branch = Branch {
                string: done.string,
                tokens: done.tokens + taken,
                symbols: done.symbols + end - start,
                bytes: done.bytes + bytes,
                rest: start..end,
            };
            self.go_on(branch, rows.clone(), front);
        }
    }

    /// Sends `branch` on by the next symbol of its spelling.
    #[inline]
    fn go_on(&self, mut branch: Branch, rows: Rows, front: &mut Front) {
        front.searches.push(step_by(self.symbols[branch.rest.start as usize], rows));
        branch.rest.start += 1;
        front.branches.push(branch);
    }
}

/// The step from `rows` by `symbol`, which leads nowhere if the shard lacks it.
#[inline]
pub(in crate::query) fn step_by(symbol: Symbol, rows: Rows) -> Search {
    if symbol == LACKING { Search::default() } else { Search::new(symbol, rows) }
}

/// The symbols and the length of each way to write a character or a word. A spelling is left out
/// only if the shard lacks all its symbols, because a string may need just a part of it.
fn spell(shard: &Shard, whole: &[u8]) -> Vec<(Vec<Symbol>, usize)> {
    if shard.alphabet() == Alphabet::Words {
        return words_like(shard, whole).into_iter().map(|(word, len)| (vec![word], len)).collect();
    }
    if shard.alphabet() == Alphabet::Terms {
        return Vec::from_iter(shard.symbol(whole).map(|term| (vec![term], whole.len())));
    }
    let with_symbols = |bytes: Vec<u8>| {
        let mut symbols = Vec::new();
        let push =
            |token: Range<usize>| symbols.push(shard.symbol(&bytes[token]).unwrap_or(LACKING));
        shard.alphabet().for_each_token(&bytes, push);
        symbols.iter().any(|&symbol| symbol != LACKING).then_some((symbols, bytes.len()))
    };
    letters(whole).flat_map(|letter| letter.spellings()).filter_map(with_symbols).collect()
}
