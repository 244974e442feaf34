//! The batched operations that an FM-index asks of the sequence that holds its BWT.

use std::ops::Range;

use super::Source;
use crate::Result;

/// The rows that [`read_by_advancing`] takes at a time.
const ADVANCED_ROWS: usize = 1024;

/// A letter of one shard's alphabet, numbered from 0 without gaps.
pub(crate) type Symbol = u32;
/// An index into the BWT of one shard, which is a row of its sorted matrix.
pub(crate) type Row = u64;
/// A row inside one structure, which has fewer than 2^31. A [`Row`] is cut to these bits on its way
/// in, so a row far past the end may act as any other. Sums of them wrap.
pub(crate) type ShortRow = u32;
/// An interval of rows: the ends of the occurrences of some string, which is a DAWG state.
pub(crate) type Rows = Range<Row>;

/// The length of an interval, which the standard library gives only for narrower ranges.
pub(crate) trait RowCount {
    /// The number of rows: 0 if the end is before the start.
    fn len(&self) -> usize;
}

impl RowCount for Rows {
    #[inline(always)]
    fn len(&self) -> usize {
        self.end.saturating_sub(self.start) as usize
    }
}

/// One interval of a batch, and the symbol that narrows it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Search {
    pub(crate) symbol: Symbol,
    pub(crate) start: Row,
    pub(crate) end: Row,
}

/// A [`Search`] inside one structure.
#[derive(Clone, Copy, Default)]
pub(super) struct ShortSearch {
    pub(super) symbol: Symbol,
    pub(super) start: ShortRow,
    pub(super) end: ShortRow,
}

/// One row of a batch, and what was found there.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Walk {
    pub(crate) row: Row,
    pub(crate) symbol: Symbol,
    /// Going in, the longest run that the caller has use for; 1 saves the work of finding one.
    /// Coming out, at least this many rows, from the old `row` on, hold `symbol`.
    /// Never 0.
    pub(crate) run: u32,
}

/// Extended rank in batches, so that the cache misses of many queries overlap.
///
/// The *extended rank* of a symbol at a row is the number of smaller symbols in the whole
/// sequence plus the symbol's rank. Over a BWT it is the LF mapping. A batch may have any
/// length; a batch of one must be cheap too. Rows past the end
/// and symbols past the alphabet are harmless. On damaged data the results may be any numbers.
///
/// As a [`Source`] it decodes any stretch. Rows past the end are harmless there too.
pub(crate) trait Steps: Source {
    /// The number of symbols.
    fn len(&self) -> usize {
        self.symbol_count()
    }

    /// One more than the largest symbol allowed.
    fn alphabet_size(&self) -> Symbol;

    /// How many symbols of the sequence are smaller than `symbol`.
    fn smaller(&self, symbol: Symbol) -> Row;

    /// Replaces both ends of each interval by the extended rank of its symbol there. Where the
    /// symbol does not occur in the interval, any empty interval will do.
    fn narrow(&self, batch: &mut [Search]);

    /// Narrows one interval by each of `symbols` in turn, and stops once it is empty.
    fn follow(&self, symbols: &[Symbol], rows: Rows) -> Rows {
        let mut batch = [Search::new(0, rows)];
        for &symbol in symbols {
            batch[0].symbol = symbol;
            self.narrow(&mut batch);
            if batch[0].is_empty() {
                break;
            }
        }
        batch[0].start..batch[0].end
    }

    /// Whether a large batch is faster in the order of its rows, by more than sorting costs.
    fn gains_from_order(&self) -> bool {
        true
    }

    /// Replaces each row, from 0 to the length, by the extended rank of the walk's symbol there. It
    /// is exact for any symbol, wherever that occurs. The other fields stay as they are.
    fn ranks(&self, batch: &mut [Walk]) {
        let mut searches = Vec::from_iter(batch.iter().map(|it| Search::new(it.symbol, 0..it.row)));
        self.narrow(&mut searches);
        for (walk, Search { start, end, .. }) in batch.iter_mut().zip(searches) {
            walk.row = self.smaller(walk.symbol).wrapping_add(end.saturating_sub(start));
        }
    }

    /// Reads the symbol at each row, and replaces the row by its extended rank.
    fn advance(&self, batch: &mut [Walk]);

    /// Appends, in symbol order, the narrowed interval of every symbol that occurs in `range`.
    /// These are also called *edges*, as they are the edges that leave a state of the DAWG.
    fn narrow_all(&self, range: Rows, out: &mut Vec<Search>);

    /// As [`Self::narrow_all`], in any order, but it may leave out symbols that occur less often
    /// in `range` than each of the `top` most frequent. No symbol that is left out occurs more
    /// often than the number returned.
    fn narrow_frequent(&self, range: Rows, _top: usize, out: &mut Vec<Search>) -> Row {
        self.narrow_all(range, out);
        0
    }

    /// [`Self::narrow_all`] by trying the whole alphabet.
    fn narrow_every_symbol(&self, range: Rows, out: &mut Vec<Search>) {
        let first = out.len();
        out.extend((0..self.alphabet_size()).map(|symbol| Search::new(symbol, range.clone())));
        self.narrow_candidates(out, first);
    }

    /// Narrows the searches of `out` from `first` on, and drops those whose symbol does not occur.
    fn narrow_candidates(&self, out: &mut Vec<Search>, first: usize) {
        self.narrow(&mut out[first..]);
        out.extract_if(first.., |search| search.is_empty()).for_each(drop);
    }

    /// The extended rank of one symbol of the alphabet at `end`.
    fn extended_rank(&self, symbol: Symbol, end: Row) -> Row {
        let mut search = [Search::new(symbol, 0..end)];
        self.narrow(&mut search);
        self.smaller(symbol).wrapping_add(search[0].end.saturating_sub(search[0].start))
    }

    /// The sequences that the structure is made of. [`audit`](super::audit()) checks them first.
    fn parts(&self) -> Vec<&dyn Steps> {
        Vec::new()
    }

    /// Fails unless all that is stored fits the sequence, within `memory` bytes. It may take the
    /// parts, [`Self::smaller`], [`Self::advance`] and [`Source::read`] to be right.
    fn check_directories(&self, memory: usize) -> Result<()>;
}

/// [`Source::read`] for a structure that has no faster way than a step from each row.
pub(super) fn read_by_advancing(steps: &dyn Steps, start: usize, out: &mut [Symbol]) {
    let mut walks = Vec::with_capacity(out.len().min(ADVANCED_ROWS));
    for (first, out) in (start as Row..).step_by(ADVANCED_ROWS).zip(out.chunks_mut(ADVANCED_ROWS)) {
        walks.extend((first..).take(out.len()).map(Walk::at));
        steps.advance(&mut walks);
        out.iter_mut().zip(walks.drain(..)).for_each(|(symbol, walk)| *symbol = walk.symbol);
    }
}

impl Search {
    #[inline(always)]
    pub(crate) fn new(symbol: Symbol, range: Rows) -> Self {
        Self { symbol, start: range.start, end: range.end }
    }

    #[inline(always)]
    pub(super) fn is_empty(self) -> bool {
        self.start >= self.end
    }

    #[inline(always)]
    pub(super) fn short(self) -> ShortSearch {
        ShortSearch {
            symbol: self.symbol,
            start: self.start as ShortRow,
            end: self.end as ShortRow,
        }
    }

    /// The interval moved by `shift` inside one structure, under another symbol.
    #[inline(always)]
    pub(super) fn moved(self, symbol: Symbol, shift: ShortRow) -> Self {
        Self { symbol, start: shifted(self.start, shift), end: shifted(self.end, shift) }
    }
}

/// A row moved inside one structure. The sum wraps at 32 bits, so a shift can also move it down.
#[inline(always)]
pub(super) fn shifted(row: Row, shift: ShortRow) -> Row {
    (row as ShortRow).wrapping_add(shift).into()
}

impl Walk {
    /// A walk from `row`, whose caller has no use for a run.
    #[inline(always)]
    pub(crate) fn at(row: Row) -> Self {
        Self::of(0, row)
    }

    /// What asks [`Steps::ranks`] about `symbol` at `row`.
    #[inline(always)]
    pub(crate) fn of(symbol: Symbol, row: Row) -> Self {
        Self { row, symbol, run: 1 }
    }
}
