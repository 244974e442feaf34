//! Each query goes to its chunk. An interval that spans chunks takes a rank at each end.

use super::deal::deal;
use super::{Chunk, Wide};
use crate::Result;
use crate::sequence::{Row, Rows, Search, Steps, Symbol, Walk};

/// The intervals that span chunks, and whose ranks are taken together.
const SPANNING_AT_ONCE: usize = 32;
/// Chunks that are asked again for their most frequent symbols give this many times as many.
const GROWTH: usize = 8;

impl<C: Chunk> Wide<C> {
    /// The one chunk that holds an interval. If there is none, a number past the last.
    #[inline(always)]
    fn chunk_of(&self, Search { start, end, .. }: &Search) -> usize {
        let (first, last) = (start >> self.chunk_bits, end.saturating_sub(1) >> self.chunk_bits);
        if last <= first { first as usize } else { usize::MAX }
    }

    /// Turns narrowed intervals of a chunk into those of the whole.
    #[inline(always)]
    fn shift_all(&self, chunk: usize, searches: &mut [Search]) {
        let shift_of = self.shifts[chunk].reader();
        for search in searches {
            let shift = shift_of(search.symbol);
            search.start = search.start.wrapping_add(shift);
            search.end = search.end.wrapping_add(shift);
        }
    }

    fn narrow_spanning(&self, searches: &mut [Search]) {
        let mut ends = [[Walk::default(); 2]; SPANNING_AT_ONCE];
        for searches in searches.chunks_mut(SPANNING_AT_ONCE) {
            for (ends, &Search { symbol, start, end }) in ends.iter_mut().zip(&*searches) {
                let end = end.min(self.len as Row);
                *ends = [start.min(end), end].map(|row| Walk::of(symbol, row));
            }
            self.ranks(ends[..searches.len()].as_flattened_mut());
            for (search, [start, end]) in searches.iter_mut().zip(&ends) {
                (search.start, search.end) = (start.row, end.row);
            }
        }
    }

    /// Has each walk taken by `step` in its chunk, which must leave an extended rank of its symbol.
    #[inline(always)]
    fn step_in_chunks(&self, batch: &mut [Walk], step: impl Fn(&dyn Steps, &mut [Walk])) {
        let answer = |chunk: usize, walks: &mut [Walk]| {
            let (start, shift_of) = (self.start(chunk), self.shifts[chunk].reader());
            walks.iter_mut().for_each(|walk| walk.row -= start);
            step(self.chunks[chunk].steps(), walks);
            walks
                .iter_mut()
                .for_each(|walk| walk.row = walk.row.wrapping_add(shift_of(walk.symbol)));
        };
        deal(batch, |walk| self.chunk_at(walk.row), answer);
    }

    /// Lets each chunk that has some of `range` append edges of its part, and shifts them.
    fn edges_by_chunk(
        &self,
        range: &Rows,
        out: &mut Vec<Search>,
        mut append: impl FnMut(&dyn Steps, Rows, &mut Vec<Search>),
    ) {
        for (chunk, rows) in self.cut(range.start as usize..range.end as usize) {
            let first = out.len();
            append(self.chunks[chunk].steps(), rows.start as Row..rows.end as Row, out);
            self.shift_all(chunk, &mut out[first..]);
        }
    }

    /// How many borders between chunks lie inside `range`.
    fn borders_in(&self, range: &Rows) -> usize {
        self.chunk_at(range.end.saturating_sub(1)).saturating_sub(self.chunk_at(range.start))
    }
}

impl<C: Chunk> Steps for Wide<C> {
    fn alphabet_size(&self) -> Symbol {
        self.alphabet_size
    }

    fn smaller(&self, symbol: Symbol) -> Row {
        self.chunks[0].steps().smaller(symbol).wrapping_add(self.shifts[0].get(symbol))
    }

    fn narrow(&self, batch: &mut [Search]) {
        let answer = |chunk: usize, searches: &mut [Search]| {
            let Some(holder) = self.chunks.get(chunk) else {
                return self.narrow_spanning(searches);
            };
            let first = self.start(chunk);
            for search in searches.iter_mut() {
                (search.start, search.end) =
                    (search.start - first, search.end.saturating_sub(first));
            }
            holder.steps().narrow(searches);
            self.shift_all(chunk, searches);
        };
        deal(batch, |search| self.chunk_of(search), answer);
    }

    fn gains_from_order(&self) -> bool {
        self.chunks.iter().any(|chunk| chunk.steps().gains_from_order())
    }

    fn ranks(&self, batch: &mut [Walk]) {
        self.step_in_chunks(batch, |chunk, walks| chunk.ranks(walks));
    }

    fn advance(&self, batch: &mut [Walk]) {
        self.step_in_chunks(batch, |chunk, walks| chunk.advance(walks));
    }

    /// Joins the edges of up to two chunks. A longer range holds a whole chunk, which most likely
    /// has much of the alphabet.
    fn narrow_all(&self, range: Rows, out: &mut Vec<Search>) {
        let all = |chunk: &dyn Steps, rows, out: &mut Vec<_>| chunk.narrow_all(rows, out);
        match self.borders_in(&range) {
            0 => self.edges_by_chunk(&range, out, all),
            1 => {
                let mut edges = Vec::new();
                self.edges_by_chunk(&range, &mut edges, all);
                edges.sort_by_key(|edge| edge.symbol);
                let joined = |same: &[Search]| Search { end: same[same.len() - 1].end, ..same[0] };
                out.extend(edges.chunk_by(|a, b| a.symbol == b.symbol).map(joined));
            }
            _ => self.narrow_every_symbol(range, out),
        }
    }

    /// A symbol that every chunk leaves out occurs no more often than the sum of their bounds. They
    /// are asked for more until `top` symbols beat that sum.
    fn narrow_frequent(&self, range: Rows, top: usize, out: &mut Vec<Search>) -> Row {
        let frequent = |top, out: &mut Vec<Search>| {
            let mut sum: Row = 0;
            self.edges_by_chunk(&range, out, |chunk, rows, out| {
                sum = sum.saturating_add(chunk.narrow_frequent(rows, top, out));
            });
            sum
        };
        if self.borders_in(&range) == 0 {
            return frequent(top, out);
        }
        let mut asked = top.max(1).saturating_mul(GROWTH);
        while asked < self.alphabet_size as usize {
            let mut edges = Vec::new();
            let bound = frequent(asked, &mut edges);
            edges.sort_unstable_by_key(|edge| edge.symbol);
            edges.dedup_by_key(|edge| edge.symbol);
            edges.iter_mut().for_each(|edge| *edge = Search::new(edge.symbol, range.clone()));
            self.narrow_candidates(&mut edges, 0);
            let beating = edges.iter().filter(|edge| edge.end - edge.start > bound).count();
            if bound == 0 || beating >= top {
                out.append(&mut edges);
                return bound;
            }
            asked = asked.saturating_mul(GROWTH);
        }
        self.narrow_all(range, out);
        0
    }

    fn parts(&self) -> Vec<&dyn Steps> {
        self.chunks.iter().map(C::steps).collect()
    }

    fn check_directories(&self, _memory: usize) -> Result<()> {
        self.check_shifts()
    }
}
