//! Looking up a batch of windows in one FM-index. Each such look-up is a *probe*.

use super::text::Text;
use crate::fm::{FmIndex, Rows, SEPARATOR};
use crate::sequence::Search;
use crate::text::alphabet::Codec;
use crate::{Result, cancel};

/// The probes that take a step together: their searches fit in the first-level cache.
pub(super) const BATCH: usize = 1024;

/// Stands for a token that the shard lacks. No token has this symbol.
pub(super) const LACKING: u32 = SEPARATOR;

/// What a batch of probes found.
#[derive(Default)]
pub(super) struct Findings {
    /// For each probe, the length of a prefix of its window that does not occur. None if the
    /// window occurs.
    pub(super) absent: Vec<Option<u32>>,
    pub(super) hits: Vec<Hit>,
}

/// A string that matches the window of a probe.
pub(super) struct Hit {
    pub(super) probe: usize,
    pub(super) rows: Rows,
    /// Its length, which a change of case can make differ from the window's.
    pub(super) symbols: u32,
}

/// One way of comparing a job's windows with an FM-index.
pub(super) trait Prober {
    /// Looks up the window of `len` tokens at each of `starts`.
    fn probe(&self, starts: &[u32], len: u32) -> Result<Findings>;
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
}

impl Prober for Exact<'_> {
    fn probe(&self, starts: &[u32], len: u32) -> Result<Findings> {
        let mut findings = Findings { absent: vec![None; starts.len()], hits: Vec::new() };
        for first in (0..starts.len()).step_by(BATCH) {
            let mut alive: Vec<usize> = (first..starts.len()).take(BATCH).collect();
            let mut searches = vec![Search::new(LACKING, self.fm.start()); alive.len()];
            let mut depth = 0;
            while depth < len && !alive.is_empty() {
                cancel::check()?;
                for (search, &probe) in searches.iter_mut().zip(&alive) {
                    let token = self.tokens[(starts[probe] + depth) as usize];
                    *search = step_by(self.symbols[token as usize], search.start..search.end);
                }
                self.fm.step_all(&mut searches);
                depth += 1;

                // Probes die at random, so the living move up without a branch.
                let mut living = 0;
                for number in 0..alive.len() {
                    let (probe, search) = (alive[number], searches[number]);
                    findings.absent[probe] = Some(depth);
                    (alive[living], searches[living]) = (probe, search);
                    living += usize::from(search.start < search.end);
                }
                alive.truncate(living);
                searches.truncate(living);
            }
            for (probe, search) in alive.into_iter().zip(searches) {
                findings.absent[probe] = None;
                findings.hits.push(Hit { probe, rows: search.start..search.end, symbols: len });
            }
        }
        Ok(findings)
    }
}

/// The step from `rows` by `symbol`, which leads nowhere if the shard lacks it.
#[inline]
pub(super) fn step_by(symbol: u32, rows: Rows) -> Search {
    if symbol == LACKING { Search::default() } else { Search::new(symbol, rows) }
}
