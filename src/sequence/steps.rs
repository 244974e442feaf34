//! The batched operations that an FM-index asks of the sequence that holds its BWT.

use std::ops::Range;

use super::Sequence;

/// One interval of a batch, and the symbol that narrows it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Search {
    pub(crate) symbol: u32,
    pub(crate) start: u32,
    pub(crate) end: u32,
}

/// One position of a batch, and what was found there.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Walk {
    pub(crate) position: u32,
    pub(crate) symbol: u32,
    /// At least this many positions, from the old `position` on, hold `symbol`. Never 0.
    pub(crate) run: u32,
}

/// Extended rank in batches, so that the cache misses of many queries overlap.
///
/// The *extended rank* of a symbol at a position is the number of smaller symbols in the whole
/// sequence plus the symbol's rank. Over a BWT it is the LF mapping. Sequences are shorter than
/// 2^31. A batch may have any length; a batch of one must be cheap too. Positions past the end
/// and symbols past the alphabet are harmless. On damaged data the results may be any numbers.
pub(crate) trait Steps: Sequence {
    /// How many symbols of the sequence are smaller than `symbol`.
    fn smaller(&self, symbol: u32) -> usize;

    /// Replaces both ends of each interval by the extended rank of its symbol there. Where the
    /// symbol does not occur in the interval, any empty interval will do.
    fn narrow(&self, batch: &mut [Search]);

    /// Reads the symbol at each position, and replaces the position by its extended rank.
    fn advance(&self, batch: &mut [Walk]);

    /// Appends, in symbol order, the narrowed interval of every symbol that occurs in `range`.
    fn narrow_all(&self, range: Range<u32>, out: &mut Vec<Search>) {
        let first = out.len();
        if range.len() < self.alphabet_size() as usize {
            let mut symbols: Vec<u32> = range.clone().map(|at| self.access(at as usize)).collect();
            symbols.sort_unstable();
            symbols.dedup();
            out.extend(symbols.into_iter().map(|symbol| Search::new(symbol, range.clone())));
        } else {
            out.extend((0..self.alphabet_size()).map(|symbol| Search::new(symbol, range.clone())));
        }
        self.narrow(&mut out[first..]);
        out.extract_if(first.., |search| search.start >= search.end).for_each(drop);
    }
}

impl Search {
    #[inline(always)]
    pub(crate) fn new(symbol: u32, range: Range<u32>) -> Self {
        Self { symbol, start: range.start, end: range.end }
    }
}

impl Walk {
    #[inline(always)]
    pub(crate) fn at(position: u32) -> Self {
        Self { position, symbol: 0, run: 1 }
    }
}
