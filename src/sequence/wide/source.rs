//! Reading in stretches: a chunk from the whole as it is built, and the whole from its chunks.

use std::ops::Range;

use super::{Chunk, Wide};
use crate::sequence::{Row, Run, Source, Symbol};

/// Some rows of a source, as a source of their own.
pub(super) struct Window<'a> {
    pub(super) source: &'a dyn Source,
    pub(super) rows: Range<usize>,
}

impl Source for Window<'_> {
    fn symbol_count(&self) -> usize {
        self.rows.len()
    }

    fn read(&self, start: usize, out: &mut [Symbol]) {
        self.source.read(self.rows.start + start, out);
    }

    fn read_runs(&self, rows: Range<usize>, out: &mut Vec<Run>) {
        self.source.read_runs(self.rows.start + rows.start..self.rows.start + rows.end, out);
    }

    fn in_memory(&self) -> Option<&[Symbol]> {
        Some(&self.source.in_memory()?[self.rows.clone()])
    }
}

impl<C: Chunk> Wide<C> {
    /// The number of each chunk that has some of `rows`, and those rows as it counts them.
    pub(super) fn cut(&self, rows: Range<usize>) -> impl Iterator<Item = (usize, Range<usize>)> {
        let Range { start, end } = rows.start..rows.end.min(self.len);
        let chunks = self.chunk_at(start as Row)..=self.chunk_at(end.saturating_sub(1) as Row);
        chunks.filter(move |_| start < end).map(move |chunk| {
            let first = self.start(chunk) as usize;
            (chunk, start.saturating_sub(first)..(end - first).min(1 << self.chunk_bits))
        })
    }
}

impl<C: Chunk> Source for Wide<C> {
    fn symbol_count(&self) -> usize {
        self.len
    }

    fn read(&self, start: usize, mut out: &mut [Symbol]) {
        for (chunk, rows) in self.cut(start..start.saturating_add(out.len())) {
            let part = out.split_off_mut(..rows.len()).unwrap_or_default();
            self.chunks[chunk].steps().read(rows.start, part);
        }
    }

    fn read_runs(&self, rows: Range<usize>, out: &mut Vec<Run>) {
        self.cut(rows).for_each(|(chunk, rows)| self.chunks[chunk].steps().read_runs(rows, out));
    }
}
