//! Looking up windows without regard to case.
//!
//! A probe branches on the spellings of each character or word, and the mixes of cases that the
//! text lacks die at once. A window of bytes may start or end inside a character. It then asks for
//! the same part of each spelling, so that whatever lies inside a window that occurs also occurs.

use std::ops::Range;

use super::probe::{BATCH, Hit, LACKING, Prober, step_by};
use super::text::{Text, Token};
use crate::fm::{FmIndex, Rows};
use crate::query::fold::cases::{letters, words_like};
use crate::sequence::Search;
use crate::text::alphabet::Codec;
use crate::{Alphabet, Error, Result, cancel};

/// The branches of a probe share no row, except where a character is cut at an end of the window.
/// A character has at most four cases, and a window has two ends.
const MOST_BRANCHES_A_ROW: usize = 4 * 4;

/// Compares by Unicode simple case folding.
pub(super) struct Folded<'a> {
    fm: &'a FmIndex,
    text: &'a Text<'a>,
    /// For each token of the vocabulary, where the spellings of its whole lie in `symbols`.
    spellings: Vec<Vec<Range<u32>>>,
    symbols: Vec<u32>,
}

/// One mix of cases on its way through the index.
#[derive(Clone)]
struct Branch {
    probe: usize,
    /// How many tokens of the window, and symbols of the index, it will have read when its
    /// current spelling ends. The two differ if cases have different lengths.
    tokens: u32,
    symbols: u32,
    /// What is left of that spelling, in [`Folded::symbols`].
    rest: Range<u32>,
}

/// The branches that take the next step, and the step of each.
#[derive(Default)]
struct Front {
    branches: Vec<Branch>,
    searches: Vec<Search>,
}

impl<'a> Folded<'a> {
    pub(super) fn new(fm: &'a FmIndex, codec: &Codec, text: &'a Text<'a>) -> Self {
        let mut symbols = Vec::new();
        let mut store = |spelling: Vec<u32>| {
            let start = symbols.len() as u32;
            symbols.extend(spelling);
            start..symbols.len() as u32
        };
        let of_token =
            |it: &Token<'_>| spell(codec, it.whole).into_iter().map(&mut store).collect();
        let spellings = text.vocabulary.iter().map(of_token).collect();
        Self { fm, text, spellings, symbols }
    }

    /// Sends `done`, which has ended a spelling, on by each spelling of what comes next in the
    /// window. Returns how many of the window's tokens that reaches.
    fn fork(&self, done: &Branch, rows: Rows, window: Range<u32>, front: &mut Front) -> u32 {
        let position = window.start + done.tokens;
        let number = self.text.tokens[position as usize] as usize;
        let Token { part, parts, .. } = self.text.vocabulary[number];
        // The window may start or end inside the character, and so take only some of its parts.
        let taken = (parts - part).min(window.end - position);
        for spelling in &self.spellings[number] {
            // Those parts of this spelling. It may be shorter or longer than the window's own, so
            // they are at least its last symbol, and a character that is ended takes all the rest.
            let start = (spelling.start + part).min(spelling.end - 1);
            let end = match part + taken == parts {
                true => spelling.end,
                false => spelling.end.min(spelling.start + part + taken),
            };
            let (tokens, symbols) = (done.tokens + taken, done.symbols + end - start);
            let branch = Branch { probe: done.probe, tokens, symbols, rest: start..end };
            self.go_on(branch, rows.clone(), front);
        }
        done.tokens + taken
    }

    /// Sends `branch` on by the next symbol of its spelling.
    fn go_on(&self, mut branch: Branch, rows: Rows, front: &mut Front) {
        front.searches.push(step_by(self.symbols[branch.rest.start as usize], rows));
        branch.rest.start += 1;
        front.branches.push(branch);
    }

    /// Reads `windows` from `root`. `found` hears of each prefix that occurs. Returns, for each
    /// window, the longest prefix that was tried.
    fn walk(
        &self,
        root: Rows,
        windows: &[Range<u32>],
        mut found: impl FnMut(Hit),
    ) -> Result<Vec<u32>> {
        let mut tried = Vec::with_capacity(windows.len());
        let (mut front, mut next) = (Front::default(), Front::default());
        for first in (0..windows.len()).step_by(BATCH) {
            for probe in (first..windows.len()).take(BATCH) {
                let branch = Branch { probe, tokens: 0, symbols: 0, rest: 0..0 };
                tried.push(self.fork(&branch, root.clone(), windows[probe].clone(), &mut front));
            }
            while !front.branches.is_empty() {
                cancel::check()?;
                if front.branches.len() / BATCH / MOST_BRANCHES_A_ROW > self.fm.len() {
                    return Err(Error::damaged("a window has more spellings than the text"));
                }
                self.fm.step_all(&mut front.searches);
                for (branch, search) in front.branches.drain(..).zip(front.searches.drain(..)) {
                    let Branch { probe, tokens, symbols, .. } = branch;
                    let rows = search.start..search.end;
                    if rows.is_empty() {
                        continue;
                    }
                    if !branch.rest.is_empty() {
                        self.go_on(branch, rows, &mut next);
                        continue;
                    }
                    found(Hit { probe, rows: rows.clone(), tokens, symbols });
                    if (tokens as usize) < windows[probe].len() {
                        let reached = self.fork(&branch, rows, windows[probe].clone(), &mut next);
                        tried[probe] = tried[probe].max(reached);
                    }
                }
                std::mem::swap(&mut front, &mut next);
            }
        }
        Ok(tried)
    }
}

impl Prober for Folded<'_> {
    fn probe(&self, starts: &[u32], len: u32) -> Result<Vec<Option<u32>>> {
        let windows: Vec<_> = starts.iter().map(|&start| start..start + len).collect();
        let mut occurs = vec![false; starts.len()];
        let note = |hit: Hit| occurs[hit.probe] |= hit.tokens == len;
        let tried = self.walk(self.fm.start(), &windows, note)?;
        // Unless a branch got through, the longest prefix that was tried is absent.
        Ok(tried.into_iter().zip(occurs).map(|(len, occurs)| (!occurs).then_some(len)).collect())
    }

    fn follow(&self, root: Rows, windows: &[Range<u32>], found: &mut dyn FnMut(Hit)) -> Result<()> {
        self.walk(root, windows, found).map(drop)
    }
}

/// The symbols of each way to write a character or a word. A spelling is left out only if the shard
/// lacks all its symbols, because a window may need just a part of it.
fn spell(codec: &Codec, whole: &[u8]) -> Vec<Vec<u32>> {
    if codec.alphabet() == Alphabet::Words {
        return words_like(codec, whole).into_iter().map(|(symbol, _)| vec![symbol]).collect();
    }
    let symbols_of = |bytes: Vec<u8>| {
        let mut symbols = Vec::new();
        let push =
            |token: Range<usize>| symbols.push(codec.symbol(&bytes[token]).unwrap_or(LACKING));
        codec.alphabet().for_each_token(&bytes, push);
        symbols
    };
    let all = letters(whole).flat_map(|letter| letter.spellings()).map(symbols_of);
    all.filter(|symbols| symbols.iter().any(|&symbol| symbol != LACKING)).collect()
}
