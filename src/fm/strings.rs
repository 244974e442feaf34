//! The forms in which a batch of patterns can be given to a search.

use super::Symbol;

/// A batch of strings. Their items need not be symbols yet, which spares a copy of them all.
pub(crate) trait Patterns {
    type Item: Copy;

    fn len(&self) -> usize;

    fn get(&self, number: usize) -> &[Self::Item];

    /// The symbol of an item: the separator's if the shard does not have it.
    fn symbol(&self, item: Self::Item) -> Symbol;
}

/// Strings of bytes, each byte a symbol.
pub(crate) struct ByteStrings<'a> {
    pub(crate) strings: &'a [&'a [u8]],
    /// The symbol of each byte.
    pub(crate) symbols: &'a [u16; 256],
}

impl Patterns for ByteStrings<'_> {
    type Item = u8;

    fn len(&self) -> usize {
        self.strings.len()
    }

    #[inline]
    fn get(&self, number: usize) -> &[u8] {
        self.strings[number]
    }

    #[inline]
    fn symbol(&self, byte: u8) -> Symbol {
        self.symbols[usize::from(byte)].into()
    }
}

/// Strings of symbols, stored end to end.
#[derive(Default)]
pub(crate) struct Strings {
    symbols: Vec<Symbol>,
    ends: Vec<usize>,
}

impl Strings {
    pub(crate) fn with_capacity(strings: usize, symbols: usize) -> Self {
        Self { symbols: Vec::with_capacity(symbols), ends: Vec::with_capacity(strings) }
    }

    /// Adds the string that `fill` appends, unless `fill` returns false or appends nothing.
    pub(crate) fn push_with(&mut self, fill: impl FnOnce(&mut Vec<Symbol>) -> bool) -> bool {
        let start = self.symbols.len();
        let kept = fill(&mut self.symbols) && self.symbols.len() > start;
        if kept {
            self.ends.push(self.symbols.len());
        } else {
            self.symbols.truncate(start);
        }
        kept
    }

    #[inline]
    pub(crate) fn get(&self, number: usize) -> &[Symbol] {
        let start = number.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.symbols[start..self.ends[number]]
    }
}

impl Patterns for Strings {
    type Item = Symbol;

    fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    fn get(&self, number: usize) -> &[Symbol] {
        self.get(number)
    }

    #[inline]
    fn symbol(&self, symbol: Symbol) -> Symbol {
        symbol
    }
}

/// One string of symbols.
pub(crate) struct OneString<'a>(pub(crate) &'a [Symbol]);

impl Patterns for OneString<'_> {
    type Item = Symbol;

    fn len(&self) -> usize {
        1
    }

    #[inline]
    fn get(&self, _: usize) -> &[Symbol] {
        self.0
    }

    #[inline]
    fn symbol(&self, symbol: Symbol) -> Symbol {
        symbol
    }
}
