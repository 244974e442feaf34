//! The intervals of a batch, cut into the parts that are the tasks of a tile.

use std::hint::select_unpredictable as choose;

use super::fetch::Fetches;
use super::geometry::half_at;
use super::rank::{Part, Site};
use super::tile::{Column, TILE, Tasks, in_vectors};
use super::view::View;
use crate::sequence::{Search, ShortRow, ShortSearch, Walk};

/// The fields of a [`Part`] for each task. The first parts of some intervals come first, and then
/// the last parts of those that have two.
#[repr(C, align(64))]
pub(super) struct Parts {
    pub(super) symbols: Column,
    pub(super) starts: Column,
    pub(super) ends: Column,
    pub(super) fetches: Fetches,
    /// The intervals that end in another half than they start.
    pub(super) split: Tasks,
}

impl Parts {
    pub(super) const NONE: Self = Self {
        symbols: [0; TILE],
        starts: [0; TILE],
        ends: [0; TILE],
        fetches: Fetches::NONE,
        split: Tasks::NONE,
    };

    /// Takes as many intervals of `batch` as fit, and says how many they are.
    #[inline(always)]
    pub(super) fn fill(&mut self, view: View<'_>, batch: &[Search]) -> usize {
        let (mut searches, mut len, mut split) = (0, 0, Tasks::NONE);
        while searches < batch.len().min(TILE) && len + 1 < TILE {
            let ShortSearch { symbol, start, end } = batch[searches].short();
            (self.symbols[searches], self.starts[searches]) = (symbol, start);
            self.ends[searches] = end;
            let is_split = half_at(start) != half_at(end.wrapping_sub(1));
            split.insert(searches, is_split);
            (searches, len) = (searches + 1, len + 1 + usize::from(is_split));
        }
        self.split = split;
        for (last, first) in (searches..TILE).zip(split) {
            self.symbols[last] = self.symbols[first];
            (self.starts[last], self.ends[last]) = (self.starts[first], self.ends[first]);
        }
        self.find_blocks(view, searches, len);
        searches
    }

    /// Takes a last part for each of as many walks as fit: that of all rows before the walk's.
    #[inline(always)]
    pub(super) fn fill_with_rows(&mut self, view: View<'_>, batch: &[Walk]) {
        for (task, walk) in (0..TILE).zip(batch) {
            (self.symbols[task], self.ends[task]) = (walk.symbol, walk.row as ShortRow);
            self.starts[task] = 0;
        }
        self.find_blocks(view, 0, batch.len().min(TILE));
    }

    /// Finds the blocks of `len` parts, of which so many are `firsts`.
    #[inline(always)]
    fn find_blocks(&mut self, view: View<'_>, firsts: usize, len: usize) {
        in_vectors(
            len,
            #[inline(always)]
            |task| {
                let (symbol, start, end) = (self.symbols[task], self.starts[task], self.ends[task]);
                let ShortSearch { symbol, start, end } =
                    view.within(ShortSearch { symbol, start, end });
                (self.symbols[task], self.starts[task], self.ends[task]) = (symbol, start, end);
                let is_first = (task as u32) < firsts as u32;
                self.fetches.rows[task] = choose(is_first, start, end.saturating_sub(1));
            },
        );
        self.fetches.len = len;
        self.fetches.find_blocks(view);
    }

    #[inline(always)]
    pub(super) fn get(&self, task: usize, is_exact: bool) -> Part {
        let (symbol, start, end) = (self.symbols[task], self.starts[task], self.ends[task]);
        Part { search: ShortSearch { symbol, start, end }, row: self.fetches.rows[task], is_exact }
    }

    /// Lets a task count at `site`.
    #[inline(always)]
    pub(super) fn move_to(&mut self, task: usize, site: &Site<'_>) {
        [self.starts[task], self.ends[task]] = site.ends;
        (self.fetches.rows[task], self.fetches.offsets[task]) = (site.row, site.offset);
    }
}
