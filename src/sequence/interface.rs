//! The operations that every sequence has.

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
}

/// A string with rank and select.
pub trait Sequence: Access {
    /// How often `symbol` occurs before `end`.
    fn rank(&self, symbol: u32, end: usize) -> usize;

    /// The position of the occurrence of `symbol` that has `rank` occurrences before it.
    fn select(&self, symbol: u32, rank: usize) -> Option<usize>;
}
