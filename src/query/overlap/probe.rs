//! Looking up a batch of windows in one FM-index. Each such look-up is a *probe*.

use std::ops::Range;

use super::text::Text;
use crate::fm::{FmIndex, Rows, SEPARATOR};
use crate::sequence::Search;
use crate::text::alphabet::Codec;
use crate::{Result, cancel};

/// The probes that take a step together: their searches fit in the first-level cache.
pub(super) const BATCH: usize = 1024;

/// Stands for a token that the shard lacks. No token has this symbol.
pub(super) const LACKING: u32 = SEPARATOR;

/// A string that matches a prefix of the window of a probe.
pub(super) struct Hit {
    pub(super) probe: usize,
    pub(super) rows: Rows,
    /// The length of the prefix, and its own length. A change of case can make them differ.
    pub(super) tokens: u32,
    pub(super) symbols: u32,
}

/// One way of comparing a job's windows with an FM-index.
pub(super) trait Prober {
    /// For the window of `len` tokens at each of `starts`, the length of a prefix that does not
    /// occur. None if the window occurs.
    fn probe(&self, starts: &[u32], len: u32) -> Result<Vec<Option<u32>>>;

    /// Reads each of `windows`, which are not empty, from the state `root` for as long as it
    /// occurs. `found` gets a hit for each prefix.
    fn follow(&self, root: Rows, windows: &[Range<u32>], found: &mut dyn FnMut(Hit)) -> Result<()>;
}

/// Compares token for token.
pub(super) struct Exact<'a> {
    fm: &'a FmIndex,
    tokens: &'a [u32],
    /// The symbol of each token of the vocabulary.
    symbols: Vec<u32>,
}

impl<'a> Exact<'a> {
    pub(super) fn new(fm: &'a FmIndex, codec: &Codec, text: &'a Text<'_>) -> Self {
        let symbols = text.vocabulary.iter().map(|it| codec.symbol(it.whole).unwrap_or(LACKING));
        Self { fm, tokens: &text.tokens, symbols: symbols.collect() }
    }

    fn symbol_at(&self, position: u32) -> u32 {
        self.symbols[self.tokens[position as usize] as usize]
    }

    /// The first step of each of `windows`. It is taken once for each distinct token.
    fn first_steps(&self, root: Rows, windows: &[Range<u32>]) -> impl Iterator<Item = Search> {
        let token = |window: &Range<u32>| self.tokens[window.start as usize] as usize;
        let (mut places, mut steps) = (vec![None; self.symbols.len()], Vec::new());
        for token in windows.iter().map(token) {
            places[token].get_or_insert_with(|| {
                steps.push(step_by(self.symbols[token], root.clone()));
                steps.len() as u32 - 1
            });
        }
        steps.chunks_mut(BATCH).for_each(|batch| self.fm.step_all(batch));
        windows.iter().filter_map(move |it| places[token(it)].map(|place| steps[place as usize]))
    }
}

impl Prober for Exact<'_> {
    fn probe(&self, starts: &[u32], len: u32) -> Result<Vec<Option<u32>>> {
        let mut absent = vec![None; starts.len()];
        for first in (0..starts.len()).step_by(BATCH) {
            let mut alive: Vec<usize> = (first..starts.len()).take(BATCH).collect();
            let mut searches = vec![Search::new(LACKING, self.fm.start()); alive.len()];
            let mut depth = 0;
            while depth < len && !alive.is_empty() {
                cancel::check()?;
                for (search, &probe) in searches.iter_mut().zip(&alive) {
                    let symbol = self.symbol_at(starts[probe] + depth);
                    *search = step_by(symbol, search.start..search.end);
                }
                self.fm.step_all(&mut searches);
                depth += 1;

                // Probes die at random, so the living move up without a branch.
                let mut living = 0;
                for number in 0..alive.len() {
                    let (probe, search) = (alive[number], searches[number]);
                    absent[probe] = Some(depth);
                    (alive[living], searches[living]) = (probe, search);
                    living += usize::from(search.start < search.end);
                }
                alive.truncate(living);
                searches.truncate(living);
            }
            alive.into_iter().for_each(|probe| absent[probe] = None);
        }
        Ok(absent)
    }

    fn follow(&self, root: Rows, windows: &[Range<u32>], found: &mut dyn FnMut(Hit)) -> Result<()> {
        let begun = self.first_steps(root, windows).enumerate();
        let mut begun = begun.filter(|(_, step)| step.start < step.end).peekable();
        while begun.peek().is_some() {
            cancel::check()?;
            let (mut alive, mut searches): (Vec<_>, Vec<_>) = begun.by_ref().take(BATCH).unzip();
            let mut depth = 1;
            while !alive.is_empty() {
                let mut living = 0;
                for number in 0..alive.len() {
                    let (probe, Search { start, end, .. }) = (alive[number], searches[number]);
                    if start == end {
                        continue;
                    }
                    found(Hit { probe, rows: start..end, tokens: depth, symbols: depth });
                    let next = windows[probe].start + depth;
                    if next < windows[probe].end {
                        let step = step_by(self.symbol_at(next), start..end);
                        (alive[living], searches[living]) = (probe, step);
                        living += 1;
                    }
                }
                alive.truncate(living);
                searches.truncate(living);
                self.fm.step_all(&mut searches);
                depth += 1;
            }
        }
        Ok(())
    }
}

/// The step from `rows` by `symbol`, which leads nowhere if the shard lacks it.
#[inline]
pub(super) fn step_by(symbol: u32, rows: Rows) -> Search {
    if symbol == LACKING { Search::default() } else { Search::new(symbol, rows) }
}
