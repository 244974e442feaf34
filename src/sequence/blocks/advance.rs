//! The symbol at many rows, and its extended rank at each, a tile at a time.
//!
//! A task reads the index at its slot, and counts that index between the slot and the middle.
//! The header then gives the symbol and the rest of the rank. See [`tile`](super::tile) for why
//! each step is a loop of its own.

use std::hint::select_unpredictable as choose;

use super::geometry::{HALF, SYMBOLS, block_at, middle_rank, mirrored, side_at};
use super::header::{Coding, CountField, Header, Shape};
use super::levels;
use super::tile::{Column, TILE, Tasks, in_vectors};
use super::view::View;
use crate::bits::cpu::{Planes, Simd};
use crate::sequence::{ShortRow, Walk};

/// A task is one slot in a half. After the last level, all is known about its symbol.
struct Tile<'a> {
    /// The row, and in the end its extended rank.
    rows: Column,
    headers: Column<Header<'a>>,
    shapes: Column<Shape>,
    codings: Column<u8>,
    /// Where the block starts, then the half, and later the next level.
    offsets: Column,
    /// The sum of the slot's codes so far. After the last level, that is its index.
    index: Column,
    /// How many slots between it and the middle have had the same codes. That is its slot in the
    /// next level, and after the last the count of its symbol.
    nearer: Column,
    /// How many consecutive rows, from this one on, have had the same codes.
    runs: Column,
    /// Whether any task has use for a run of more than one.
    wants_runs: bool,
    count_fields: Column<CountField>,
    symbols: Column,
    /// At first the entry in the table of centres, and then the rank there.
    centres: Column,
    /// The header's count of the symbol.
    counts: Column,
}

impl View<'_> {
    #[inline(always)]
    pub(super) fn advance(self, simd: impl Simd, mut batch: &mut [Walk]) {
        let mut tile = Tile::new();
        if self.is_large {
            let blocks = batch.iter().map(|walk| block_at(walk.row as ShortRow));
            blocks.clone().take(2 * TILE).for_each(|block| self.prefetch_offset(block));
            blocks.take(TILE).for_each(|block| self.prefetch_early(block));
        } else {
            self.prefetch_walks(batch);
        }
        while !batch.is_empty() {
            let walks;
            (walks, batch) = batch.split_at_mut(batch.len().min(TILE));
            tile.read_headers(self, walks);
            tile.compute_slots(self, walks.len());
            if !self.is_large {
                self.prefetch_walks(batch);
            }
            tile.read_halves(simd, self, Tasks::first(walks.len()), batch);
            tile.answer(self, walks);
        }
    }

    /// Prefetches the headers for the next tile of `batch`.
    #[inline(always)]
    pub(super) fn prefetch_walks(self, batch: &[Walk]) {
        for walk in &batch[..batch.len().min(TILE)] {
            self.prefetch_header(self.offset(block_at(walk.row as ShortRow)));
        }
    }
}

impl<'a> Tile<'a> {
    #[inline(always)]
    fn new() -> Self {
        Self {
            rows: [0; TILE],
            headers: [Header::NONE; TILE],
            shapes: [Shape::default(); TILE],
            codings: [0; TILE],
            offsets: [0; TILE],
            index: [0; TILE],
            nearer: [0; TILE],
            runs: [0; TILE],
            wants_runs: false,
            count_fields: [CountField::default(); TILE],
            symbols: [0; TILE],
            centres: [0; TILE],
            counts: [0; TILE],
        }
    }

    #[inline(always)]
    fn read_headers(&mut self, view: View<'a>, walks: &[Walk]) {
        let mut all_runs = 0;
        for (task, walk) in (0..TILE).zip(walks) {
            let offset = view.offset(block_at(walk.row as ShortRow));
            let header = view.header(offset);
            (self.rows[task], self.runs[task]) = (walk.row as ShortRow, walk.run);
            (self.offsets[task], self.headers[task]) = (offset, header);
            self.shapes[task] = header.shape();
            all_runs |= walk.run;
        }
        self.wants_runs = all_runs > 1;
    }

    /// Finds each half and the slot in it, and prefetches the half.
    #[inline(always)]
    fn compute_slots(&mut self, view: View<'_>, len: usize) {
        in_vectors(
            len,
            #[inline(always)]
            |task| {
                let row = self.rows[task];
                let (start, Coding(coding)) = self.shapes[task].half(side_at(row));
                self.offsets[task] = self.offsets[task].wrapping_add(start);
                self.codings[task] = coding;
                // The lower half is stored backwards.
                self.nearer[task] = mirrored(side_at(row), row) % HALF as u32;
                self.index[task] = 0;
            },
        );
        for task in 0..len.min(TILE) {
            view.prefetch_half(self.offsets[task], Coding(self.codings[task]));
        }
    }

    /// Reads all first levels, then all runs, and then the later levels. The `next` walks wait.
    #[inline(always)]
    fn read_halves(&mut self, simd: impl Simd, view: View<'_>, all: Tasks, next: &[Walk]) {
        let (codings, wants_runs) = (self.codings, self.wants_runs);
        let later = all.keep_levels(
            simd,
            &codings,
            #[inline(always)]
            |task, width| {
                let planes;
                (planes, self.offsets[task]) = view.first_level(self.offsets[task], width);
                let goes_on = self.read_level(simd, task, planes, wants_runs);
                view.prefetch_level(self.offsets[task], goes_on);
                self.prefetch_after(view, task, next);
                goes_on
            },
        );
        all.with_runs(simd, &codings).for_each(
            #[inline(always)]
            |task| {
                self.read_runs(simd, view, task, wants_runs);
                self.prefetch_after(view, task, next);
            },
        );
        later.repeat(
            #[inline(always)]
            |task| {
                let planes;
                (planes, self.offsets[task]) = view.later_level(self.offsets[task]);
                self.read_level(simd, task, planes, wants_runs)
            },
        );
    }

    /// In a large sequence, prefetches the rank at the centre for the index that `task` has so far,
    /// and for one task of each of the two tiles that come `next`.
    #[inline(always)]
    fn prefetch_after(&self, view: View<'_>, task: usize, next: &[Walk]) {
        if !view.is_large {
            return;
        }
        let block = |task: usize| next.get(task).map(|walk| block_at(walk.row as ShortRow));
        if let Some(block) = block(task) {
            view.prefetch_early(block);
        }
        if let Some(block) = block(task + TILE) {
            view.prefetch_offset(block);
        }
        let symbol = self.headers[task].symbol(self.index[task] as u8);
        view.prefetch_centre(block_at(self.rows[task]), symbol.into());
    }

    /// Reads one level, and says whether another follows.
    #[inline(always)]
    fn read_level<const BYTES: usize>(
        &mut self,
        simd: impl Simd,
        task: usize,
        planes: Planes<'_, BYTES>,
        wants_runs: bool,
    ) -> bool {
        let slot = self.nearer[task];
        let code = planes.get(slot);
        if wants_runs && self.runs[task] > 1 {
            let run = planes.run(code, slot, side_at(self.rows[task]) == 1);
            self.runs[task] = self.runs[task].min(run);
        }
        [self.nearer[task]] = simd.count_code(planes, code, [slot]);
        self.index[task] += code;
        levels::is_escape(planes, code, self.index[task] + 1 < self.shapes[task].len())
    }

    /// Finds the index, the count and the run of a task whose half is runs.
    #[inline(always)]
    fn read_runs(&mut self, simd: impl Simd, view: View<'_>, task: usize, wants_runs: bool) {
        let code = Coding(self.codings[task]).run_code();
        let found = simd.run_at(view.window(self.offsets[task]), code, self.nearer[task]);
        self.index[task] = code.symbol(found.byte);
        self.nearer[task] = found.earlier + found.passed;
        if wants_runs {
            // Later rows lie further out in the upper half, but not in the lower.
            let further = code.split(found.byte).1 - found.passed;
            let run = choose(side_at(self.rows[task]) == 1, further, found.passed + 1);
            self.runs[task] = self.runs[task].min(run);
        }
    }

    /// Looks up each index in its header, and adds up the extended rank.
    #[inline(always)]
    fn answer(&mut self, view: View<'_>, walks: &mut [Walk]) {
        in_vectors(
            walks.len(),
            #[inline(always)]
            |task| {
                self.count_fields[task] =
                    self.shapes[task].count_field(self.index[task] % SYMBOLS as u32);
                self.centres[task] = view.centre_entry(block_at(self.rows[task]), 0);
            },
        );
        for task in 0..walks.len().min(TILE) {
            let header = self.headers[task];
            self.symbols[task] = header.symbol(self.index[task] as u8).into();
            self.counts[task] = header.count(self.count_fields[task]);
            self.centres[task] = view.centre(self.centres[task] + self.symbols[task]);
        }
        in_vectors(
            walks.len(),
            #[inline(always)]
            |task| {
                let row = self.rows[task];
                let middle = middle_rank(block_at(row), self.centres[task], self.counts[task]);
                // In the lower half, the slot itself lies between its rank and the middle.
                let from_middle = mirrored(side_at(row), self.nearer[task]);
                self.rows[task] = middle.wrapping_add(from_middle);
                // A run may have gone on into what fills up the last block.
                let to_end = view.len.saturating_sub(row);
                self.runs[task] = self.runs[task].min(to_end).max(1);
            },
        );
        for (task, walk) in (0..TILE).zip(walks) {
            *walk = Walk {
                row: self.rows[task].into(),
                symbol: self.symbols[task],
                run: self.runs[task],
            };
        }
    }
}
