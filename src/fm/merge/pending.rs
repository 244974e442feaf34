//! The text that waits to be sorted and merged, in the pieces in which it came.

use crate::fm::{SEPARATOR, Symbol};
use crate::sequence::Source;
use crate::text::alphabet::Symbols;

/// Pieces end to end, each in an alphabet of its own. It reads in the shard's.
#[derive(Default)]
pub(super) struct Pending {
    pieces: Vec<Piece>,
    len: usize,
    has_separators: bool,
}

struct Piece {
    start: usize,
    source: Box<dyn Source + Send>,
    /// The shard's symbol for each of its own.
    symbols: Vec<Symbol>,
}

impl Pending {
    /// Appends `source`, whose symbols are the shard's `symbols`.
    pub(super) fn push(
        &mut self,
        source: impl Source + Send + 'static,
        symbols: Vec<Symbol>,
        has_separators: bool,
    ) {
        let start = self.len;
        self.len += source.symbol_count();
        self.has_separators |= has_separators;
        self.pieces.push(Piece { start, source: Box::new(source), symbols });
    }

    pub(super) fn push_separator(&mut self) {
        self.push(OneSeparator, vec![SEPARATOR], true);
    }

    /// Follows a change of the shard's alphabet, in which each symbol has become one of `symbols`.
    pub(super) fn rename(&mut self, symbols: &[Symbol]) {
        let all = self.pieces.iter_mut().flat_map(|piece| &mut piece.symbols);
        all.for_each(|symbol| *symbol = symbols[*symbol as usize]);
    }

    /// The symbols that it may have.
    pub(super) fn used(&self) -> impl Iterator<Item = Symbol> {
        let all = self.pieces.iter().flat_map(|piece| &piece.symbols).copied();
        all.filter(|&symbol| symbol != SEPARATOR || self.has_separators)
    }

    /// The entries of all its tables.
    pub(super) fn table_len(&self) -> usize {
        self.pieces.iter().map(|piece| piece.symbols.len()).sum()
    }
}

impl Source for Pending {
    fn symbol_count(&self) -> usize {
        self.len
    }

    fn read(&self, mut start: usize, mut out: &mut [Symbol]) {
        let first = self.pieces.partition_point(|piece| piece.start <= start).saturating_sub(1);
        for Piece { start: origin, source, symbols } in &self.pieces[first..] {
            let len = out.len().min(origin + source.symbol_count() - start);
            let part = out.split_off_mut(..len).unwrap_or_default();
            source.read(start - origin, part);
            super::edits::rename_all(part, symbols);
            start += len;
            if out.is_empty() {
                return;
            }
        }
    }
}

struct OneSeparator;

impl Source for OneSeparator {
    fn symbol_count(&self) -> usize {
        1
    }

    fn read(&self, _: usize, out: &mut [Symbol]) {
        out.fill(SEPARATOR);
    }
}

impl Source for Symbols {
    fn symbol_count(&self) -> usize {
        self.len()
    }

    fn read(&self, start: usize, out: &mut [Symbol]) {
        fn widen<T: Copy>(values: &[T], out: &mut [Symbol], symbol: impl Fn(T) -> Symbol) {
            out.iter_mut().zip(values).for_each(|(to, &value)| *to = symbol(value));
        }
        match self {
            Self::U8 { values, bias } => widen(&values[start..], out, |it| Symbol::from(it) + bias),
            Self::U16(values) => widen(&values[start..], out, Symbol::from),
            Self::I32(values) => widen(&values[start..], out, |it| it as Symbol),
        }
    }
}
