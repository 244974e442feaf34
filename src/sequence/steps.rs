//! The batched operations that an FM-index asks of the sequence that holds its BWT.

use std::ops::Range;

use rayon::prelude::*;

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
    /// Going in, the longest run that the caller has use for; 1 saves the work of finding one.
    /// Coming out, at least this many positions, from the old `position` on, hold `symbol`.
    /// Never 0.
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

    /// Narrows one interval by each of `symbols` in turn, and stops once it is empty.
    fn follow(&self, symbols: &[u32], rows: Range<u32>) -> Range<u32> {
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

    /// Whether a large batch is faster in the order of its positions, by more than sorting costs.
    fn gains_from_order(&self) -> bool {
        true
    }

    /// The way to decode long stretches, if the structure has one that beats [`Self::advance`].
    fn unpacker(&self) -> Option<&dyn Unpack> {
        None
    }

    /// Reads the symbol at each position, and replaces the position by its extended rank.
    fn advance(&self, batch: &mut [Walk]);

    /// Appends, in symbol order, the narrowed interval of every symbol that occurs in `range`.
    fn narrow_all(&self, range: Range<u32>, out: &mut Vec<Search>);

    /// As [`Self::narrow_all`], in any order, but it may leave out symbols that occur less often
    /// in `range` than each of the `top` most frequent. No symbol that is left out occurs more
    /// often than the number returned.
    fn narrow_frequent(&self, range: Range<u32>, _top: usize, out: &mut Vec<Search>) -> u32 {
        self.narrow_all(range, out);
        0
    }

    /// [`Self::narrow_all`] by trying the whole alphabet.
    fn narrow_every_symbol(&self, range: Range<u32>, out: &mut Vec<Search>) {
        let first = out.len();
        out.extend((0..self.alphabet_size()).map(|symbol| Search::new(symbol, range.clone())));
        self.narrow(&mut out[first..]);
        out.extract_if(first.., |search| search.is_empty()).for_each(drop);
    }

    /// [`Sequence::rank`], for a structure whose batches are its fastest way.
    fn rank_by_narrowing(&self, symbol: u32, end: usize) -> usize {
        let mut search = [Search::new(symbol, 0..end.min(self.len()) as u32)];
        self.narrow(&mut search);
        search[0].end.saturating_sub(search[0].start) as usize
    }

    /// [`super::Access::access`], likewise.
    fn access_by_advancing(&self, position: usize) -> u32 {
        let mut walk = [Walk::at(position as u32)];
        self.advance(&mut walk);
        walk[0].symbol
    }

    /// The position that holds `symbol` and has this extended rank.
    fn select_extended(&self, symbol: u32, extended: usize) -> Option<usize> {
        self.select(symbol, extended.checked_sub(self.smaller(symbol))?)
    }
}

/// Decodes long stretches of a sequence over at most 256 symbols.
pub(crate) trait Unpack: Sync {
    /// Fills `out` with the symbols from `start` on, which is a multiple of [`UNPACK_ALIGNMENT`].
    fn unpack(&self, start: usize, out: &mut [u8]);
}

/// Unpacking starts at a multiple of this.
pub(crate) const UNPACK_ALIGNMENT: usize = 1 << 16;

/// For each symbol and one more, how many of `symbols` are smaller.
pub(super) fn count_smaller(symbols: &[u32], alphabet_size: u32) -> Vec<u32> {
    let size = alphabet_size as usize + 1;
    let count = |part: &[u32]| {
        let mut counts = vec![0; size];
        // A BWT has long runs, in which each increment would wait for the one before.
        let (quarter, rest) = (part.len() / 4, part.len() / 4 * 4);
        for index in 0..quarter {
            (0..4).for_each(|lane| counts[part[lane * quarter + index] as usize + 1] += 1);
        }
        part[rest..].iter().for_each(|&symbol| counts[symbol as usize + 1] += 1);
        counts
    };
    let add = |a: Vec<u32>, b: Vec<u32>| a.into_iter().zip(b).map(|(a, b)| a + b).collect();
    let parts = symbols.par_chunks((64 * size).max(1 << 20));
    let mut smaller = parts.map(count).reduce_with(add).unwrap_or_else(|| vec![0; size]);
    (1..size).for_each(|symbol| smaller[symbol] += smaller[symbol - 1]);
    smaller
}

impl Search {
    #[inline(always)]
    pub(crate) fn new(symbol: u32, range: Range<u32>) -> Self {
        Self { symbol, start: range.start, end: range.end }
    }

    #[inline(always)]
    pub(super) fn is_empty(self) -> bool {
        self.start >= self.end
    }

    /// The interval moved by `shift`, which wraps, under another symbol.
    #[inline(always)]
    pub(super) fn moved(self, symbol: u32, shift: u32) -> Self {
        Self { symbol, start: self.start.wrapping_add(shift), end: self.end.wrapping_add(shift) }
    }
}

impl Walk {
    #[inline(always)]
    pub(crate) fn at(position: u32) -> Self {
        Self { position, symbol: 0, run: 1 }
    }
}
