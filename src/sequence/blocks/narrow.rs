//! The extended rank of given symbols at both ends of many intervals, or at many rows.

use super::parts::Parts;
use super::ranking::Tile;
use super::tile::TILE;
use super::view::View;
use crate::bits::cpu::Simd;
use crate::sequence::{Row, Search, Symbol, Walk};

impl View<'_> {
    #[inline(always)]
    pub(super) fn narrow(self, simd: impl Simd, mut batch: &mut [Search]) {
        let (mut tile, mut both) = (Tile::<2>::NONE, [Parts::NONE, Parts::NONE]);
        let [mut parts, mut next] = both.each_mut();
        let mut searches = parts.fill(self, batch);
        parts.fetches.prefetch_from(self, 0);
        while !batch.is_empty() {
            let done;
            (done, batch) = batch.split_at_mut(searches);
            searches = next.fill(self, batch);
            tile.rank(simd, self, parts, &next.fetches);
            // An interval takes its start from its first task, and its end from its last.
            for (task, search) in (0..TILE).zip(&mut *done) {
                (search.start, search.end) =
                    (tile.ranks()[0][task].into(), tile.ranks()[1][task].into());
            }
            for (first, &end) in parts.split.zip(&tile.ranks()[1][done.len()..]) {
                done[first].end = end.into();
            }
            (parts, next) = (next, parts);
        }
    }

    /// The rank at a row is that at the end of the row before it. `smaller` answers where there is
    /// no such row, or no such symbol.
    #[inline(always)]
    pub(super) fn rank_each(
        self,
        simd: impl Simd,
        mut batch: &mut [Walk],
        smaller: impl Fn(Symbol) -> Row,
    ) {
        let (mut tile, mut both) = (Tile::<1>::NONE, [Parts::NONE, Parts::NONE]);
        let [mut parts, mut next] = both.each_mut();
        parts.fill_with_rows(self, batch);
        parts.fetches.prefetch_from(self, 0);
        while !batch.is_empty() {
            let done;
            (done, batch) = batch.split_at_mut(parts.fetches.len);
            next.fill_with_rows(self, batch);
            tile.rank(simd, self, parts, &next.fetches);
            for (walk, &rank) in done.iter_mut().zip(&tile.ranks()[0]) {
                let before = self.within(Search::new(walk.symbol, 0..walk.row).short());
                walk.row = if before.end == 0 { smaller(walk.symbol) } else { rank.into() };
            }
            (parts, next) = (next, parts);
        }
    }
}
