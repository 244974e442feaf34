//! What lets one piece of code serve both [`Steps::narrow`] and [`Steps::ranks`].

use super::{Search, ShortRow, Steps, Symbol, Walk, shifted};

/// What asks about a given symbol: an interval, or one row.
pub(super) trait Query: Copy + Default {
    fn symbol(&mut self) -> &mut Symbol;

    /// The same rows moved by `shift` inside one structure, under another symbol.
    fn moved(self, symbol: Symbol, shift: ShortRow) -> Self;

    /// Replaces the rows of each query by the extended ranks of its symbol.
    fn ask(steps: &impl Steps, batch: &mut [Self]);
}

impl Query for Search {
    #[inline(always)]
    fn symbol(&mut self) -> &mut Symbol {
        &mut self.symbol
    }

    #[inline(always)]
    fn moved(self, symbol: Symbol, shift: ShortRow) -> Self {
        self.moved(symbol, shift)
    }

    fn ask(steps: &impl Steps, batch: &mut [Self]) {
        steps.narrow(batch);
    }
}

impl Query for Walk {
    #[inline(always)]
    fn symbol(&mut self) -> &mut Symbol {
        &mut self.symbol
    }

    #[inline(always)]
    fn moved(self, symbol: Symbol, shift: ShortRow) -> Self {
        Self { row: shifted(self.row, shift), symbol, run: self.run }
    }

    fn ask(steps: &impl Steps, batch: &mut [Self]) {
        steps.ranks(batch);
    }
}
