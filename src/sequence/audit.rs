//! The proof that a structure gives the answers of a plain sequence, whatever bytes it holds.
//!
//! One step from every row gives the sequence, and shows that those steps are right. That covers
//! most stored words. Each structure then checks what only other queries read, such as the count of
//! a symbol in a block that lacks it, in [`Steps::check_directories`].

use super::blocks::Blocks;
use super::counting::count_smaller;
use super::pieces::PIECE;
use super::{Row, Search, Steps, Symbol, Walk};
use crate::store::{Scratch, ensure};
use crate::{Result, parallel};

/// The queries that a structure gets at a time.
const BATCH: usize = 1024;
/// The windows that one thread checks at a time.
const JOB_WINDOWS: usize = 256;

/// The symbols of `steps`, if all its answers are theirs. The time is about linear in its size.
pub(crate) fn audit(steps: &dyn Steps) -> Result<Scratch<Symbol>> {
    for part in steps.parts() {
        let most_symbols = steps.alphabet_size().max(Blocks::MAX_ALPHABET);
        let fits = part.len() <= steps.len() && part.alphabet_size() <= most_symbols;
        ensure(fits, "size of a part of the BWT")?;
        audit(part)?;
    }
    let plain = read_in_order(steps)?;
    steps.check_directories(&plain)?;
    Ok(plain)
}

/// Reads every symbol, and holds [`Steps::advance`], [`Steps::smaller`] and unpacking to them.
fn read_in_order(steps: &dyn Steps) -> Result<Scratch<Symbol>> {
    let (len, size) = (steps.len(), steps.alphabet_size());
    let read = |&start: &usize| {
        let rows = start as Row..len.min(start + PIECE) as Row;
        let mut walks = Vec::from_iter(rows.map(|row| Walk { run: u32::MAX, ..Walk::at(row) }));
        walks.chunks_mut(BATCH).for_each(|batch| steps.advance(batch));
        let mut symbols = vec![0; walks.len()];
        steps.read(start, &mut symbols);
        let unpacks_alike = symbols.into_iter().eq(walks.iter().map(|walk| walk.symbol));
        ensure(unpacks_alike, "block of the BWT").map(|()| walks)
    };
    let smaller = Vec::from_iter((0..=size).map(|symbol| steps.smaller(symbol)));
    let mut ranks = smaller[..size as usize].to_vec();
    let mut plain = Scratch::zeroed(len)?;
    // The symbol of the row before, and how far a step has claimed that its run reaches.
    let (mut last, mut run_end) = (0, 0);
    parallel::stream((0..len).step_by(PIECE), read, |&start, walks| {
        for (row, Walk { row: next, symbol, run }) in (start..).zip(walks?) {
            let is_in_order = ranks.get(symbol as usize) == Some(&next) && (next as usize) < len;
            ensure(is_in_order && (symbol == last || run_end <= row), "step in the BWT")?;
            ranks[symbol as usize] += 1;
            (plain[row], last, run_end) = (symbol, symbol, run_end.max(row + run as usize));
        }
        Ok::<(), crate::Error>(())
    })?;
    ensure(run_end <= len && smaller == wide_counts(&plain, size), "counts of the BWT")?;
    Ok(plain)
}

/// [`count_smaller`] as rows.
fn wide_counts(plain: &[Symbol], alphabet_size: Symbol) -> Vec<Row> {
    count_smaller(plain, alphabet_size).into_iter().map(Row::from).collect()
}

/// The right answers about some neighbouring rows.
struct Window {
    start: Row,
    end: Row,
    /// The narrowed interval of each symbol of these rows, in symbol order.
    edges: Vec<Search>,
    /// For some other symbols, a search that reads their rank here, and its answer.
    absent: Vec<[Search; 2]>,
}

/// Holds [`Steps::narrow`] and [`Steps::narrow_all`] to `plain`, a window of rows at a time.
///
/// `windows` gives the end of each, and the symbols that the structure has a count for there. Those
/// are probed, and so is every symbol that occurs in the window.
pub(super) fn check_ranks(
    steps: &dyn Steps,
    plain: &[Symbol],
    windows: impl Iterator<Item = (usize, impl IntoIterator<Item = Symbol>)>,
) -> Result<()> {
    let smaller = wide_counts(plain, steps.alphabet_size());
    let mut ranks = smaller.clone();
    // For each symbol, the row after its latest occurrence.
    let mut seen_to: Vec<Row> = vec![0; steps.alphabet_size() as usize];
    let (len, mut next_start) = (plain.len() as Row, 0);
    let mut windows = windows.map(|(end, counted)| {
        let end = end.min(plain.len()) as Row;
        let (start, mut edges) = (std::mem::replace(&mut next_start, end), Vec::new());
        for (row, &symbol) in (start..).zip(&plain[start as usize..end as usize]) {
            if std::mem::replace(&mut seen_to[symbol as usize], row + 1) <= start {
                edges.push(Search::new(symbol, ranks[symbol as usize]..0));
            }
            ranks[symbol as usize] += 1;
        }
        edges.iter_mut().for_each(|edge| edge.end = ranks[edge.symbol as usize]);
        edges.sort_unstable_by_key(|edge| edge.symbol);
        // An empty answer tells no rank, so the search reaches out to an occurrence.
        let probe = |symbol: Symbol| {
            let index = symbol as usize;
            let rows_and_answer = match seen_to.get(index) {
                None => [start..len, 0..0],
                Some(0) => [start..len, smaller[index]..smaller[index + 1]],
                Some(&to) if to <= start => [to - 1..end, ranks[index] - 1..ranks[index]],
                Some(_) => return None,
            };
            Some(rows_and_answer.map(|rows| Search::new(symbol, rows)))
        };
        Window { start, end, edges, absent: counted.into_iter().filter_map(probe).collect() }
    });
    let next_job = || Some(Vec::from_iter(windows.by_ref().take(JOB_WINDOWS)));
    parallel::stream(
        std::iter::from_fn(next_job).take_while(|job| !job.is_empty()),
        |job| job.iter().all(|window| window.is_answered_by(steps)),
        |_, is_right| ensure(is_right, "rank in the BWT"),
    )
}

/// [`check_ranks`] with one window, for a structure whose parts have all the counts.
pub(super) fn check_every_symbol(steps: &dyn Steps, plain: &[Symbol]) -> Result<()> {
    check_ranks(steps, plain, [(plain.len(), 0..steps.alphabet_size())].into_iter())
}

impl Window {
    fn is_answered_by(&self, steps: &dyn Steps) -> bool {
        let mut found = Vec::with_capacity(self.edges.len() + self.absent.len());
        steps.narrow_all(self.start..self.end, &mut found);
        if found != self.edges {
            return false;
        }
        found.iter_mut().for_each(|it| *it = Search::new(it.symbol, self.start..self.end));
        found.extend(self.absent.iter().map(|&[asked, _]| asked));
        found.chunks_mut(BATCH).for_each(|batch| steps.narrow(batch));
        // Only `ranks` tells the rank of a symbol that occurs nowhere.
        let unused = self.absent.iter().map(|&[_, answer]| answer);
        let unused = unused.filter(|it| it.is_empty() && it.symbol < steps.alphabet_size());
        let mut walks = Vec::from_iter(unused.clone().map(|it| Walk::of(it.symbol, self.end)));
        walks.chunks_mut(BATCH).for_each(|batch| steps.ranks(batch));
        if !walks.iter().map(|walk| walk.row).eq(unused.map(|answer| answer.start)) {
            return false;
        }
        let right = self.edges.iter().chain(self.absent.iter().map(|[_, answer]| answer));
        found
            .iter()
            .zip(right)
            .all(|(found, right)| found == right || (found.start == found.end && right.is_empty()))
    }
}
