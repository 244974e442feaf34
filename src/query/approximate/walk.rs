//! Walking the seeds of many patterns through one shard's DAWG together.
//!
//! A branch is a string of the text that a seed still matches. It ends as a seed hit when the seed
//! is complete, or when it has long stopped losing rows and so is most likely a true match.

use super::candidates::{Budget, Candidates, SeedHit};
use super::compare::Comparer;
use super::keys::Translation;
use super::queries::Queries;
use super::seeds::{Band, Seed};
use crate::fm::{Row, RowCount, Rows, SEPARATOR, Symbol};
use crate::index::Shard;
use crate::query::tolerance::Tolerance;
use crate::sequence::{Search, Walk};
use crate::store::clamp;
use crate::{Result, cancel};

/// The branches that take a step together, and the most that wait because of one such step.
const BATCH: usize = 1024;
const MOST_NEW_BRANCHES: usize = 1 << 14;
/// The symbols that follow so few rows are read row by row.
const FEW_ROWS: usize = 4;
/// A branch ends when it has kept all its rows for this many steps, and one more for each row.
const QUIET_STEPS: usize = 6;
/// What it costs to ask for all the edges of one state, in steps, besides one for each edge.
const EDGES_STEPS: u64 = 8;
/// An alphabet of at most so many symbols, of which a few make up nearly all the text, is treated
/// as DNA is: those few are tried in the batch, and the others only where rows are left over.
const SMALL_ALPHABET: Symbol = 64;
const MOST_USUAL_SYMBOLS: usize = 8;
const USUAL_SHARE: f64 = 0.99;

#[derive(Clone, Copy)]
struct Branch {
    /// The number of its seed, and that of its pattern, among those of this walk.
    seed: u32,
    owner: u32,
    /// Its rows. They are not a range, which could not be copied.
    start: Row,
    end: Row,
    /// The symbols in its string.
    depth: u32,
    /// The steps since it last lost a row.
    quiet: u32,
    band: Band,
}

impl Branch {
    fn rows(&self) -> Rows {
        self.start..self.end
    }
}

/// What all the walks through one shard share.
pub(super) struct Walker<'a> {
    shard: &'a Shard,
    translation: &'a Translation,
    queries: &'a Queries,
    tolerance: Tolerance,
    usual_symbols: Vec<Symbol>,
}

impl<'a> Walker<'a> {
    pub(super) fn new(shard: &'a Shard, comparer: &'a Comparer<'_>) -> Self {
        let Comparer { queries, tolerance, .. } = *comparer;
        let translation = comparer.translation(shard);
        Self { shard, translation, queries, tolerance, usual_symbols: usual_symbols(shard) }
    }

    /// Whether a few symbols make up the text, so that strings of one length are about as common.
    pub(super) fn has_few_symbols(&self) -> bool {
        !self.usual_symbols.is_empty()
    }

    /// The candidates of each of `patterns`, none of which is empty, from the seeds of its split.
    pub(super) fn walk(
        &self,
        patterns: &[(usize, Budget)],
        splits: &[usize],
    ) -> Result<Vec<Candidates>> {
        let (seeds, waiting, found) = Default::default();
        let mut forest = Forest { walker: self, patterns, seeds, waiting, found };
        let Rows { start, end } = self.shard.start();
        for ((owner, &(pattern, _)), &split) in (0..).zip(patterns).zip(splits) {
            forest.found.push(Candidates { pattern, ..Candidates::default() });
            let len = self.queries.forward(pattern).classes.len();
            let queries = self.queries.of(pattern);
            for new in queries.flat_map(|query| Seed::all_of(query, len, self.tolerance, split)) {
                let (seed, band) = (forest.seeds.len() as u32, Band::START);
                forest.waiting.push(Branch { seed, owner, start, end, depth: 0, quiet: 0, band });
                forest.seeds.push(new);
            }
        }
        let mut batch = Batch::default();
        while !forest.waiting.is_empty() {
            cancel::check()?;
            forest.ask(&mut batch);
            forest.answer(&mut batch);
        }
        Ok(forest.found)
    }
}

/// The branches of one walk. The latest go first, which bounds how many wait.
struct Forest<'a> {
    walker: &'a Walker<'a>,
    patterns: &'a [(usize, Budget)],
    seeds: Vec<Seed>,
    waiting: Vec<Branch>,
    found: Vec<Candidates>,
}

/// The questions that branches have for the index, by the way in which they are answered.
#[derive(Default)]
struct Batch {
    /// Each of these has some neighbouring `searches`, one for each symbol that it tries.
    narrowing: Vec<Narrowing>,
    searches: Vec<Search>,
    /// Each of these has one of `walks` for each row.
    reading: Vec<Branch>,
    walks: Vec<Walk>,
    /// These need all their edges.
    spreading: Vec<Branch>,
    edges: Vec<Search>,
}

/// A branch that tries a few chosen symbols.
struct Narrowing {
    branch: Branch,
    search_count: u32,
    /// Whether it may make an error here, so that any other symbol would do too.
    takes_any: bool,
}

impl Forest<'_> {
    /// Whether the branch's pattern is still within its budget.
    fn is_wanted(&self, branch: &Branch) -> bool {
        self.found[branch.owner as usize].is_within(self.patterns[branch.owner as usize].1)
    }

    /// Moves some waiting branches into the batch.
    fn ask(&mut self, batch: &mut Batch) {
        let Walker { translation, queries, usual_symbols, .. } = self.walker;
        let first = self.waiting.len().saturating_sub(BATCH);
        for &branch in self.waiting[first..].iter().filter(|branch| self.is_wanted(branch)) {
            let (seed, before) = (&self.seeds[branch.seed as usize], batch.searches.len());
            let search = |&symbol: &Symbol| Search::new(symbol, branch.rows());
            let after_mismatch = seed.step(branch.band, branch.depth, 0);
            let takes_any = !after_mismatch.is_empty();
            if !takes_any {
                let classes = &queries.all[seed.query].classes[seed.offset as usize..];
                for (_, position) in branch.band.alignments(branch.depth) {
                    for symbol in translation.symbols(classes[position as usize]) {
                        if batch.searches[before..].iter().all(|it| it.symbol != *symbol) {
                            batch.searches.push(search(symbol));
                        }
                    }
                }
            } else if branch.rows().len() <= FEW_ROWS {
                batch.walks.extend(branch.rows().map(Walk::at));
                batch.reading.push(branch);
                continue;
            } else if usual_symbols.is_empty() {
                batch.spreading.push(branch);
                continue;
            } else {
                batch.searches.extend(usual_symbols.iter().map(search));
            }
            let search_count = (batch.searches.len() - before) as u32;
            batch.narrowing.push(Narrowing { branch, search_count, takes_any });
        }
        self.waiting.truncate(first);
    }

    /// Empties the batch, and grows each of its branches by the symbols that follow it.
    fn answer(&mut self, batch: &mut Batch) {
        let (shard, most_waiting) = (self.walker.shard, self.waiting.len() + MOST_NEW_BRANCHES);
        shard.step_all(&mut batch.searches);
        let mut searches = &batch.searches[..];
        for Narrowing { branch, search_count, takes_any } in batch.narrowing.drain(..) {
            let edges = searches.split_off(..search_count as usize).unwrap_or_default();
            let rows = || edges.iter().map(|edge| (edge.end - edge.start) as usize).sum::<usize>();
            if takes_any && rows() < branch.rows().len() {
                // Some row goes on by a symbol that is not one of the usual.
                batch.spreading.push(branch);
            } else {
                self.grow(&branch, edges, search_count.into());
            }
        }
        batch.searches.clear();

        shard.advance(&mut batch.walks);
        let mut walks = &mut batch.walks[..];
        for branch in batch.reading.drain(..) {
            let walks = walks.split_off_mut(..branch.rows().len()).unwrap_or_default();
            edges_of_rows(walks, shard.start().end, &mut batch.edges);
            self.grow(&branch, &batch.edges, walks.len() as u64);
        }
        batch.walks.clear();

        // A state may have as many edges as the alphabet has symbols. So some branches may have
        // to wait, and they go beneath the new ones.
        let first_new = self.waiting.len();
        while self.waiting.len() < most_waiting.max(first_new + 1)
            && let Some(branch) = batch.spreading.pop()
        {
            if self.is_wanted(&branch) {
                batch.edges.clear();
                shard.edges(branch.rows(), &mut batch.edges);
                self.grow(&branch, &batch.edges, EDGES_STEPS + batch.edges.len() as u64);
            }
        }
        self.waiting.splice(first_new..first_new, batch.spreading.drain(..));
    }

    /// Follows the edges of a branch, which it took `steps` to find.
    #[inline]
    fn grow(&mut self, branch: &Branch, edges: &[Search], steps: u64) {
        let Walker { translation, queries, tolerance, .. } = self.walker;
        let seed = &self.seeds[branch.seed as usize];
        let found = &mut self.found[branch.owner as usize];
        let classes = &queries.all[seed.query].classes[seed.offset as usize..];
        found.steps += steps;
        for &Search { symbol, start, end } in edges.iter().filter(|edge| edge.start < edge.end) {
            let (key, mut accepting) = (translation.key(symbol), 0);
            for (bit, position) in branch.band.alignments(branch.depth) {
                let is_accepted = queries.keys.accepts(classes[position as usize], key);
                accepting |= if is_accepted { bit } else { 0 };
            }
            let (band, depth) = (seed.step(branch.band, branch.depth, accepting), branch.depth + 1);
            if band.is_empty() {
                continue;
            }
            let rows = start..end;
            let quiet = if rows.len() == branch.rows().len() { branch.quiet + 1 } else { 0 };
            // With no errors allowed, a branch goes on to the end of its seed. It is then a hit,
            // which spares reading the text.
            let has_settled = tolerance.most() > 0 && quiet as usize >= QUIET_STEPS + rows.len();
            if has_settled || seed.is_complete(band, depth) {
                found.rows += rows.len() as u64;
                found.seed_hits.push(SeedHit {
                    rows,
                    query: seed.query as u32,
                    back: seed.offset + depth,
                    depth,
                });
            } else {
                self.waiting.push(Branch { start, end, depth, quiet, band, ..*branch });
            }
        }
    }
}

/// Replaces `edges` by those of the neighbouring rows that `walks` have just left.
#[inline]
fn edges_of_rows(walks: &mut [Walk], row_count: Row, edges: &mut Vec<Search>) {
    edges.clear();
    walks.sort_unstable_by_key(|walk| walk.row);
    for same in walks.chunk_by(|a, b| a.symbol == b.symbol).filter(|it| it[0].symbol != SEPARATOR) {
        let Walk { symbol, row, .. } = same[0];
        let end = clamp(row.saturating_add(same.len() as Row), row_count);
        edges.push(Search::new(symbol, row..end));
    }
}

/// The few symbols that make up nearly all the text, or none if there are no such few.
fn usual_symbols(shard: &Shard) -> Vec<Symbol> {
    let mut edges = Vec::new();
    if shard.alphabet_size() <= SMALL_ALPHABET {
        shard.edges(shard.start(), &mut edges);
    }
    edges.sort_by_key(|edge| std::cmp::Reverse(edge.end - edge.start));
    let mut covered = 0.0;
    let last = edges.iter().take(MOST_USUAL_SYMBOLS).position(|edge| {
        covered += (edge.end - edge.start) as f64;
        covered >= USUAL_SHARE * shard.len() as f64
    });
    last.map_or(Vec::new(), |last| edges[..=last].iter().map(|edge| edge.symbol).collect())
}
