//! The operations that every sequence has.

use super::MAX_LEN;
use crate::bits::partition_point;
use crate::{Error, ErrorKind, Result, message};

/// An alphabet may have this many symbols, or as many as its sequence if that is more. Building
/// takes memory for every symbol, even one that does not occur.
pub(super) const LARGEST_SPARSE_ALPHABET: usize = 1 << 26;

/// A read-only string of symbols, each less than [`Self::alphabet_size`].
pub trait Access {
    /// The number of symbols.
    fn len(&self) -> usize;

    /// Whether there are no symbols.
    fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// One more than the largest symbol allowed: the papers' σ.
    fn alphabet_size(&self) -> u32;

    /// The symbol at `position`, from 0. Past the end the result means nothing.
    fn access(&self, position: usize) -> u32;

    /// Replaces each position by the symbol there. A store can override it to overlap its waits.
    fn access_each(&self, positions: &mut [usize]) {
        positions.iter_mut().for_each(|position| *position = self.access(*position) as usize);
    }
}

impl<S: Access + ?Sized> Access for &S {
    fn len(&self) -> usize {
        (**self).len()
    }

    fn alphabet_size(&self) -> u32 {
        (**self).alphabet_size()
    }

    fn access(&self, position: usize) -> u32 {
        (**self).access(position)
    }

    fn access_each(&self, positions: &mut [usize]) {
        (**self).access_each(positions);
    }
}

/// A string with rank and select, and the searches of Barbay, He, Munro and Rao.
///
/// Positions count from 0. An `end` is excluded and a `start` is included; either may lie past
/// the string. A symbol outside the alphabet occurs nowhere.
///
/// ```
/// use sidx::sequence::{Sequence, WaveletTree};
///
/// let [a, b, c, d] = [0, 1, 2, 3];
/// let string = WaveletTree::new(&[b, b, a, a, a, c, d, d], 4)?;
/// assert_eq!((string.rank(a, 4), string.select(d, 1)), (2, Some(7)));
/// assert_eq!(string.predecessor(a, 6), Some(4));
/// assert_eq!(string.predecessor_not(a, 4), Some(1));
/// assert_eq!(string.extended_rank(b, 1), 3 + 1);
/// # Ok::<(), sidx::Error>(())
/// ```
pub trait Sequence: Access {
    /// How often `symbol` occurs before `end`.
    fn rank(&self, symbol: u32, end: usize) -> usize;

    /// The position of the occurrence of `symbol` that has `rank` occurrences before it.
    fn select(&self, symbol: u32, rank: usize) -> Option<usize>;

    /// The last position before `end` that holds `symbol`.
    fn predecessor(&self, symbol: u32, end: usize) -> Option<usize> {
        self.select(symbol, self.rank(symbol, end).checked_sub(1)?)
    }

    /// The first position from `start` on that holds `symbol`.
    fn successor(&self, symbol: u32, start: usize) -> Option<usize> {
        self.select(symbol, self.rank(symbol, start))
    }

    /// How many positions before `end` hold another symbol than `symbol`.
    fn rank_not(&self, symbol: u32, end: usize) -> usize {
        end.min(self.len()).saturating_sub(self.rank(symbol, end))
    }

    /// The last position before `end` that holds another symbol than `symbol`. Unless a structure
    /// says otherwise, it is a binary search over ranks.
    fn predecessor_not(&self, symbol: u32, end: usize) -> Option<usize> {
        let (end, others) = (end.min(self.len()), self.rank_not(symbol, end));
        partition_point(0..end, |at| self.rank_not(symbol, at) < others).checked_sub(1)
    }

    /// As [`Self::predecessor_not`], for the first such position from `start` on.
    fn successor_not(&self, symbol: u32, start: usize) -> Option<usize> {
        let others = self.rank_not(symbol, start);
        let found =
            partition_point(start..self.len(), |at| self.rank_not(symbol, at + 1) <= others);
        (found < self.len()).then_some(found)
    }
}

/// Symbols in an array.
pub(crate) struct Plain<'a> {
    pub(crate) symbols: &'a [u32],
    pub(crate) alphabet_size: u32,
}

impl Access for Plain<'_> {
    fn len(&self) -> usize {
        self.symbols.len()
    }

    fn alphabet_size(&self) -> u32 {
        self.alphabet_size
    }

    fn access(&self, position: usize) -> u32 {
        self.symbols[position]
    }
}

/// Refuses a string that the structures of this module cannot be built from.
pub(super) fn check(string: &impl Access) -> Result<()> {
    let (len, size) = (string.len(), string.alphabet_size());
    if len > MAX_LEN {
        let message = message!("a sequence of {len} symbols is too long; the most is {MAX_LEN}");
        return Err(Error::new(ErrorKind::Limit, message));
    }
    if size as usize > len.max(LARGEST_SPARSE_ALPHABET) {
        let message = message!(
            "an alphabet of {size} is too large for {len} symbols";
            "number those that occur from 0"
        );
        return Err(Error::new(ErrorKind::Limit, message));
    }
    if let Some(at) = (0..len).find(|&at| string.access(at) >= size) {
        let symbol = string.access(at);
        let message = message!("symbol {symbol} at {at} is not below the alphabet size, {size}");
        return Err(Error::new(ErrorKind::Input, message));
    }
    Ok(())
}
