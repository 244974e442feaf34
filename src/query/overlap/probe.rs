//! Looking up a batch of windows in one shard. Each such look-up is a probe.

use super::text::{JobPosition, Positions, Text};
use crate::fm::{Rows, Symbol};
use crate::index::Shard;
use crate::query::fold::walk::{BATCH, CaseWalk, LACKING, step_by};
use crate::sequence::Search;
use crate::{Result, cancel};

/// A string that matches a prefix of the window of a probe.
pub(super) struct Hit {
    pub(super) probe: usize,
    pub(super) rows: Rows,
    /// The length of the prefix, and its own length. A change of case can make them differ.
    pub(super) tokens: u32,
    pub(super) symbols: u32,
}

/// One way of comparing a job's windows with a shard.
pub(super) trait Prober {
    /// For the window of `len` tokens at each of `starts`, the length of a prefix that does not
    /// occur. None if the window occurs, as those with the numbers in `likely` are expected to.
    fn probe(&self, starts: &[JobPosition], len: u32, likely: &[usize])
    -> Result<Vec<Option<u32>>>;

    /// Reads each of `windows`, which are not empty, from the state `root` for as long as it
    /// occurs. `found` gets a hit for each prefix.
    fn follow(&self, root: Rows, windows: &[Positions], found: &mut dyn FnMut(Hit)) -> Result<()>;
}

/// Compares token for token.
pub(super) struct Exact<'a> {
    shard: &'a Shard,
    tokens: &'a [u32],
    /// The symbol of each token of the vocabulary.
    symbols: Vec<Symbol>,
}

impl<'a> Exact<'a> {
    pub(super) fn new(shard: &'a Shard, text: &'a Text<'_>) -> Self {
        let symbols =
            text.vocabulary.tokens.iter().map(|it| shard.symbol(it.own()).unwrap_or(LACKING));
        Self { shard, tokens: &text.tokens, symbols: symbols.collect() }
    }

    fn symbol_at(&self, position: JobPosition) -> Symbol {
        self.symbols[self.tokens[position as usize] as usize]
    }

    /// The first step of each of `windows`. It is taken once for each distinct token.
    fn first_steps(&self, root: Rows, windows: &[Positions]) -> impl Iterator<Item = Search> {
        let token = |window: &Positions| self.tokens[window.start as usize] as usize;
        let (mut slots, mut steps) = (vec![None; self.symbols.len()], Vec::new());
        for token in windows.iter().map(token) {
            slots[token].get_or_insert_with(|| {
                steps.push(step_by(self.symbols[token], root.clone()));
                steps.len() as u32 - 1
            });
        }
        steps.chunks_mut(BATCH).for_each(|batch| self.shard.step_all(batch));
        windows.iter().filter_map(move |it| slots[token(it)].map(|slot| steps[slot as usize]))
    }
}

impl Prober for Exact<'_> {
    fn probe(&self, starts: &[JobPosition], len: u32, _: &[usize]) -> Result<Vec<Option<u32>>> {
        let mut absent = vec![None; starts.len()];
        for first in (0..starts.len()).step_by(BATCH) {
            let mut alive: Vec<usize> = (first..starts.len()).take(BATCH).collect();
            let mut searches = vec![Search::new(LACKING, self.shard.start()); alive.len()];
            let mut depth = 0;
            while depth < len && !alive.is_empty() {
                cancel::check()?;
                for (search, &probe) in searches.iter_mut().zip(&alive) {
                    let symbol = self.symbol_at(starts[probe] + depth);
                    *search = step_by(symbol, search.start..search.end);
                }
                self.shard.step_all(&mut searches);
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

    fn follow(&self, root: Rows, windows: &[Positions], found: &mut dyn FnMut(Hit)) -> Result<()> {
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
                self.shard.step_all(&mut searches);
                depth += 1;
            }
        }
        Ok(())
    }
}

/// Compares by Unicode simple case folding.
pub(super) struct Folded<'a> {
    walk: CaseWalk<'a>,
    exact: Exact<'a>,
    text: &'a Text<'a>,
}

impl<'a> Folded<'a> {
    pub(super) fn new(shard: &'a Shard, text: &'a Text<'a>) -> Self {
        Self {
            walk: CaseWalk::new(shard, &text.vocabulary.tokens),
            exact: Exact::new(shard, text),
            text,
        }
    }
}

impl Prober for Folded<'_> {
    fn probe(
        &self,
        starts: &[JobPosition],
        len: u32,
        likely: &[usize],
    ) -> Result<Vec<Option<u32>>> {
        let window = |&start: &JobPosition| self.text.at(&(start..start + len));
        let mut longest = vec![0; starts.len()];
        // Most copies keep their case, and one spelling takes a fraction of the steps of all.
        let as_given =
            self.exact.probe(&Vec::from_iter(likely.iter().map(|&it| starts[it])), len, &[])?;
        likely.iter().zip(as_given).filter(|it| it.1.is_none()).for_each(|it| longest[*it.0] = len);
        let open = Vec::from_iter((0..starts.len()).filter(|&it| longest[it] < len));
        let windows = open.iter().map(|&it| window(&starts[it]));
        self.walk.run(self.walk.shard.start(), windows, |number, branch, _| {
            longest[open[number]] = branch.tokens.max(longest[open[number]]);
        })?;
        // The longest prefix that occurs is absent with one more character or word.
        let absent = |(start, found): (&JobPosition, u32)| {
            (found < len).then(|| found + self.walk.first_len(&window(start)[found as usize..]))
        };
        Ok(starts.iter().zip(longest).map(absent).collect())
    }

    fn follow(&self, root: Rows, windows: &[Positions], found: &mut dyn FnMut(Hit)) -> Result<()> {
        self.walk.run(root, windows.iter().map(|it| self.text.at(it)), |probe, branch, rows| {
            found(Hit { probe, rows, tokens: branch.tokens, symbols: branch.symbols });
        })
    }
}
