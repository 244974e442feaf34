//! The proof that a structure gives the answers of a plain sequence, whatever bytes it holds.
//!
//! One step from every row gives the sequence, and shows that those steps are right. That covers
//! most stored words. Each structure then checks what only other queries read, such as the count of
//! a symbol in a block that lacks it, in [`Steps::check_directories`]. The sequence is never whole:
//! it is decoded again wherever it is needed.

use std::ops::Range;

use super::blocks::Blocks;
use super::{Row, Rows, Search, Steps, Symbol, Walk};
use crate::store::{Scratch, ensure};
use crate::{Result, parallel};

/// The queries that a structure gets at a time.
const BATCH: usize = 1024;
/// The rows that one thread steps from at a time.
const JOB_STEPS: usize = 1 << 15;
/// About the rows whose windows one thread checks at a time.
const JOB_ROWS: usize = 1 << 17;

/// Fails unless all answers of `steps` are those of one sequence. Its tables take up to `memory`
/// bytes. The time is about linear in its size, if those have room for a row for each symbol.
pub(crate) fn audit(steps: &dyn Steps, memory: usize) -> Result<()> {
    let size = steps.alphabet_size();
    for part in steps.parts() {
        let most_symbols = size.max(Blocks::MAX_ALPHABET);
        let fits = part.len() <= steps.len() && part.alphabet_size() <= most_symbols;
        ensure(fits, "size of a part of the BWT")?;
        audit(part, memory)?;
    }
    let spans_all = (steps.smaller(0), steps.smaller(size)) == (0, steps.len() as Row);
    ensure(spans_all && (size > 0 || steps.len() == 0), "counts of the BWT")?;
    for symbols in parallel::stretches(0..size as usize, (memory / size_of::<Row>()).max(1)) {
        check_steps(steps, symbols.start as Symbol..symbols.end as Symbol)?;
    }
    steps.check_directories(memory)
}

/// Steps from every row. The steps that read one of `symbols` must lead to its extended ranks in
/// order, and all must read what decoding does.
fn check_steps(steps: &dyn Steps, symbols: Range<Symbol>) -> Result<()> {
    let (len, size) = (steps.len(), steps.alphabet_size());
    let read = |rows: &Range<usize>| {
        let from = |row: usize| Walk { run: u32::MAX, ..Walk::at(row as Row) };
        let (mut walks, mut decoded) =
            (Vec::from_iter(rows.clone().map(from)), vec![0; rows.len()]);
        walks.chunks_mut(BATCH).for_each(|batch| steps.advance(batch));
        steps.read(rows.start, &mut decoded);
        let is_alike = |(walk, symbol): (&Walk, _)| (walk.symbol == symbol) & (symbol < size);
        ensure(walks.iter().zip(decoded).all(is_alike), "block of the BWT").map(|()| walks)
    };
    let mut ranks = Scratch::<Row>::zeroed(symbols.len())?;
    let ranks = &mut ranks[..];
    ranks.iter_mut().zip(symbols.clone()).for_each(|(rank, symbol)| *rank = steps.smaller(symbol));
    // The symbol of the row before, and how far a step has claimed that its run reaches.
    let (mut last, mut run_end) = (0, 0);
    parallel::stream(parallel::stretches(0..len, JOB_STEPS), read, |rows, walks| {
        let mut is_right = true;
        for (row, Walk { row: next, symbol, run }) in rows.clone().zip(walks?) {
            if let Some(rank) = ranks.get_mut(symbol.wrapping_sub(symbols.start) as usize) {
                is_right &= (*rank == next) & (next < len as Row);
                *rank = next.wrapping_add(1);
            }
            is_right &= (symbol == last) | (run_end <= row);
            (last, run_end) = (symbol, run_end.max(row + run as usize));
        }
        ensure(is_right, "step in the BWT")
    })?;
    let reach_next = symbols.zip(ranks).all(|(symbol, rank)| *rank == steps.smaller(symbol + 1));
    ensure(run_end <= len && reach_next, "counts of the BWT")
}

/// Holds the ranks of a structure over a small alphabet to its symbols, in each of so many
/// `windows` of `window_len` rows.
///
/// `counted` gives the symbols that the structure has a count for in a window. Those are probed,
/// and so is every symbol that occurs there.
pub(super) fn check_ranks<I: IntoIterator<Item = Symbol>>(
    steps: &dyn Steps,
    (windows, window_len): (usize, usize),
    counted: impl Fn(usize) -> I + Sync,
) -> Result<()> {
    let (len, size) = (steps.len(), steps.alphabet_size());
    let smaller = Vec::from_iter((0..=size).map(|symbol| steps.smaller(symbol)));
    let ranks_at = |row: usize| {
        let mut walks = Vec::from_iter((0..size).map(|symbol| Walk::of(symbol, row as Row)));
        steps.ranks(&mut walks);
        Vec::from_iter(walks.into_iter().map(|walk| walk.row))
    };
    let covers_all = windows.saturating_mul(window_len) >= len;
    ensure(covers_all && ranks_at(0) == smaller[..size as usize], "rank in the BWT")?;
    let start_of = |window: usize| len.min(window * window_len);
    // A job trusts the ranks at its start, which the job before it checks at its end.
    parallel::check_stretches(windows, JOB_ROWS.div_ceil(window_len), |job| {
        let rows = start_of(job.start)..start_of(job.end);
        let (mut symbols, mut ranks) = (vec![0; rows.len()], ranks_at(rows.start));
        steps.read(rows.start, &mut symbols);
        let (mut probes, mut before) = (Probes::new(steps), ranks.clone());
        for window in job {
            let (start, end) = (start_of(window), start_of(window + 1));
            for &symbol in &symbols[start - rows.start..end - rows.start] {
                let rank = ranks.get_mut(symbol as usize);
                rank.into_iter().for_each(|rank| *rank = rank.wrapping_add(1));
            }
            let (start, end) = (start as Row, end as Row);
            let edges = (0..).zip(before.iter().zip(&ranks)).filter(|(_, (from, to))| from != to);
            probes.edges(start..end, edges.map(|(it, (&from, &to))| Search::new(it, from..to)))?;
            for symbol in counted(window) {
                let index = symbol as usize;
                // An empty answer tells no rank, so the search reaches out to an occurrence.
                match ranks.get(index) {
                    None => probes.narrow(symbol, start..len as Row, 0..0),
                    Some(&rank) if rank != before[index] => {}
                    Some(&rank) => {
                        probes.ranks(symbol, start..end, rank..rank);
                        match rank == smaller[index] {
                            true => {
                                probes.narrow(symbol, start..len as Row, rank..smaller[index + 1])
                            }
                            false => probes.narrow(symbol, 0..end, smaller[index]..rank),
                        }
                    }
                }
            }
            before.copy_from_slice(&ranks);
        }
        ensure(ranks == ranks_at(rows.end), "rank in the BWT")?;
        probes.ask()
    })
}

/// Probes each symbol over all rows, for a structure whose parts have all the counts.
pub(super) fn check_every_symbol(steps: &dyn Steps) -> Result<()> {
    let rows = 0..steps.len() as Row;
    parallel::check_stretches(steps.alphabet_size() as usize, BATCH, |symbols| {
        let (mut probes, mut start) = (Probes::new(steps), steps.smaller(symbols.start as Symbol));
        for symbol in symbols.start as Symbol..symbols.end as Symbol {
            let end = steps.smaller(symbol + 1);
            probes.narrow(symbol, rows.clone(), start..end);
            probes.ranks(symbol, rows.clone(), start..end);
            start = end;
        }
        probes.ask()
    })
}

/// Queries with their right answers, which wait to be asked in a batch.
pub(super) struct Probes<'a> {
    steps: &'a dyn Steps,
    searches: Vec<Search>,
    narrowed: Vec<Search>,
    walks: Vec<Walk>,
    ranks: Vec<Row>,
    /// Room for the answer of [`Steps::narrow_all`].
    edges: Vec<Search>,
}

impl<'a> Probes<'a> {
    pub(super) fn new(steps: &'a dyn Steps) -> Self {
        let [searches, narrowed, edges] = [const { Vec::new() }; 3];
        Self { steps, searches, narrowed, edges, walks: Vec::new(), ranks: Vec::new() }
    }

    /// The narrowed intervals of the symbols of `rows` must be `right`, however they are asked for.
    pub(super) fn edges(&mut self, rows: Rows, right: impl Iterator<Item = Search>) -> Result<()> {
        let first = self.narrowed.len();
        for Search { symbol, start, end } in right {
            self.narrow(symbol, rows.clone(), start..end);
            self.ranks(symbol, rows.clone(), start..end);
        }
        self.edges.clear();
        self.steps.narrow_all(rows, &mut self.edges);
        ensure(self.edges == self.narrowed[first..], "rank in the BWT")?;
        if self.searches.len() < BATCH { Ok(()) } else { self.ask() }
    }

    fn narrow(&mut self, symbol: Symbol, rows: Rows, right: Rows) {
        self.searches.push(Search::new(symbol, rows));
        self.narrowed.push(Search::new(symbol, right));
    }

    fn ranks(&mut self, symbol: Symbol, rows: Rows, right: Rows) {
        self.walks.extend([rows.start, rows.end].map(|row| Walk::of(symbol, row)));
        self.ranks.extend([right.start, right.end]);
    }

    /// Fails unless each waiting query gets its answer.
    pub(super) fn ask(&mut self) -> Result<()> {
        self.steps.narrow(&mut self.searches);
        self.steps.ranks(&mut self.walks);
        let is_right = |(found, right): (Search, Search)| {
            found == right || (found.start == found.end && right.is_empty())
        };
        let are_right = self.searches.drain(..).zip(self.narrowed.drain(..)).all(is_right)
            && self.walks.drain(..).map(|walk| walk.row).eq(self.ranks.drain(..));
        ensure(are_right, "rank in the BWT")
    }
}
