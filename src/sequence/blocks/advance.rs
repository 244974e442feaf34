//! The symbol at many rows, and its extended rank at each, a tile at a time.
//!
//! A task reads the index at its slot, and counts that index between the slot and the middle.
//! The header then gives the symbol and the rest of the rank. See [`tile`](super::tile) for why
//! each step is a loop of its own.

use std::hint::select_unpredictable as choose;

use super::fetch::Fetches;
use super::geometry::{HALF, SYMBOLS, block_at, middle_rank, mirrored, side_at};
use super::header::{Coding, CountField, RUN_CODINGS, Shape};
use super::levels;
use super::tile::{Column, Kinds, TILE, in_vectors};
use super::view::View;
use crate::bits::cpu::{CACHE_LINE, Planes, Simd};
use crate::sequence::{ShortRow, Walk};

/// A task is one slot in a half. After the last level, all is known about its symbol.
#[repr(C, align(64))]
struct Tile {
    slots: Slots,
    count_fields: Column<CountField>,
    /// At first the entry in the table of centres, then the rank there, and then the answer.
    ranks: Column,
    /// The header's count of the symbol.
    counts: Column,
    codings: Column,
}

/// What reading a half changes and needs.
struct Slots {
    shapes: Column<Shape>,
    sides: Column,
    /// Where the half starts, and later the next level or the next runs.
    offsets: Column,
    /// The sum of the slot's codes so far. After the last level, that is its index.
    index: Column,
    /// How many slots between it and the middle have had the same codes. That is its slot in the
    /// next level, and after the last the count of its symbol.
    nearer: Column,
    /// How many consecutive rows, from this one on, have had the same codes.
    runs: Column,
}

impl View<'_> {
    #[inline(always)]
    pub(super) fn advance(self, simd: impl Simd, mut batch: &mut [Walk]) {
        let (mut tile, mut both) = (Tile::NONE, [Fetches::NONE, Fetches::NONE]);
        let [mut fetches, mut next] = both.each_mut();
        self.fetch(batch, fetches);
        fetches.prefetch_from(self, 0);
        while !batch.is_empty() {
            let walks;
            (walks, batch) = batch.split_at_mut(fetches.len);
            self.fetch(batch, next);
            let wants_runs = tile.read_headers(self, fetches, walks);
            tile.read_halves(simd, self, fetches, next, wants_runs);
            tile.answer(self, fetches, walks);
            (fetches, next) = (next, fetches);
        }
    }

    /// Finds the blocks for the next tile of `batch`.
    #[inline(always)]
    fn fetch(self, batch: &[Walk], fetches: &mut Fetches) {
        for (row, walk) in fetches.rows.iter_mut().zip(batch) {
            *row = walk.row as ShortRow;
        }
        fetches.len = batch.len().min(TILE);
        fetches.find_blocks(self);
        if self.is_large {
            for walk in batch.iter().skip(TILE).take(TILE) {
                self.prefetch_offset(block_at(walk.row as ShortRow));
            }
        }
    }
}

impl Tile {
    const NONE: Self = Self {
        slots: Slots {
            shapes: [Shape::NONE; TILE],
            sides: [0; TILE],
            offsets: [0; TILE],
            index: [0; TILE],
            nearer: [0; TILE],
            runs: [0; TILE],
        },
        count_fields: [CountField::NONE; TILE],
        ranks: [0; TILE],
        counts: [0; TILE],
        codings: [0; TILE],
    };

    /// Finds each half and the slot in it, and says whether any walk has use for a run.
    #[inline(always)]
    fn read_headers(&mut self, view: View<'_>, fetches: &Fetches, walks: &[Walk]) -> bool {
        let (slots, mut all_runs) = (&mut self.slots, 0);
        for (task, walk) in (0..TILE).zip(walks) {
            slots.shapes[task] = view.header(fetches.offsets[task]).shape();
            slots.runs[task] = walk.run;
            all_runs |= walk.run;
        }
        in_vectors(
            walks.len(),
            #[inline(always)]
            |task| {
                let row = fetches.rows[task];
                let (start, Coding(coding)) = slots.shapes[task].half(side_at(row));
                slots.offsets[task] = fetches.offsets[task].wrapping_add(start);
                self.codings[task] = coding;
                // The lower half is stored backwards.
                slots.nearer[task] = mirrored(side_at(row), row) % HALF as u32;
                (slots.sides[task], slots.index[task]) = (side_at(row), 0);
                self.counts[task] = slots.offsets[task];
            },
        );
        if view.is_large {
            // The guess misses a half that is much longer or shorter than the other.
            for &offset in &slots.offsets[..walks.len().min(TILE)] {
                view.prefetch(offset as usize);
                view.prefetch(offset as usize + CACHE_LINE - 1);
            }
        }
        all_runs > 1
    }

    /// Reads all first levels and first runs, and then the later ones.
    #[inline(always)]
    fn read_halves(
        &mut self,
        simd: impl Simd,
        view: View<'_>,
        fetches: &Fetches,
        next: &Fetches,
        wants_runs: bool,
    ) {
        let slots = &mut self.slots;
        let (codings, kinds) = (&self.codings, Kinds::new(&self.codings, fetches.len));
        let in_levels = kinds.keep_levels(
            simd,
            #[inline(always)]
            |task, width| {
                next.prefetch(view, task);
                let planes;
                (planes, slots.offsets[task]) = view.first_level(slots.offsets[task], width);
                slots.read_level(simd, task, planes, wants_runs)
            },
        );
        let in_runs = kinds.among(simd, RUN_CODINGS).keep(
            #[inline(always)]
            |task| {
                next.prefetch(view, task);
                slots.read_runs(simd, view, task, Coding(codings[task]), wants_runs)
            },
        );
        if view.is_large {
            // Most tasks have their index by now.
            for task in 0..fetches.len.min(TILE) {
                let symbol = view.header(fetches.offsets[task]).symbol(slots.index[task] as u8);
                view.prefetch_centre(block_at(fetches.rows[task]), symbol.into());
            }
        }
        in_levels.repeat(
            #[inline(always)]
            |task| {
                let planes;
                (planes, slots.offsets[task]) = view.later_level(slots.offsets[task]);
                slots.read_level(simd, task, planes, wants_runs)
            },
        );
        in_runs.repeat(
            #[inline(always)]
            |task| slots.read_runs(simd, view, task, Coding(codings[task]), wants_runs),
        );
        // Only now is it known which symbol to count in the runs that were passed.
        in_runs.repeat(
            #[inline(always)]
            |task| {
                slots.read_passed_runs(simd, view, task, Coding(codings[task]), self.counts[task])
            },
        );
    }

    /// Looks up each index in its header, and adds up the extended rank.
    #[inline(always)]
    fn answer(&mut self, view: View<'_>, fetches: &Fetches, walks: &mut [Walk]) {
        let slots = &mut self.slots;
        in_vectors(
            walks.len(),
            #[inline(always)]
            |task| {
                let index = slots.index[task] % SYMBOLS as u32;
                self.count_fields[task] = slots.shapes[task].count_field(index);
                self.ranks[task] = view.centre_entry(block_at(fetches.rows[task]), 0);
            },
        );
        for (task, walk) in (0..TILE).zip(&mut *walks) {
            let header = view.header(fetches.offsets[task]);
            walk.symbol = header.symbol(slots.index[task] as u8).into();
            self.counts[task] = header.count(self.count_fields[task]);
            self.ranks[task] = view.centre(self.ranks[task] + walk.symbol);
        }
        in_vectors(
            walks.len(),
            #[inline(always)]
            |task| {
                let row = fetches.rows[task];
                let middle = middle_rank(block_at(row), self.ranks[task], self.counts[task]);
                // In the lower half, the slot itself lies between its rank and the middle.
                self.ranks[task] = middle.wrapping_add(mirrored(side_at(row), slots.nearer[task]));
                // A run may have gone on into what fills up the last block.
                slots.runs[task] = slots.runs[task].min(view.len.saturating_sub(row)).max(1);
            },
        );
        for (task, walk) in (0..TILE).zip(walks) {
            (walk.row, walk.run) = (self.ranks[task].into(), slots.runs[task]);
        }
    }
}

impl Slots {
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
            self.runs[task] = self.runs[task].min(planes.run(code, slot, self.sides[task] == 1));
        }
        [self.nearer[task]] = simd.count_code(planes, code, [slot]);
        self.index[task] += code;
        levels::is_escape(planes.top_code(), code, self.index[task] + 1 < self.shapes[task].len())
    }

    /// Looks for the slot in the next runs, and says whether it lies after them. If not, the index
    /// and the run are known, and so is the count in these runs.
    #[inline(always)]
    fn read_runs<S: Simd>(
        &mut self,
        simd: S,
        view: View<'_>,
        task: usize,
        coding: Coding,
        wants_runs: bool,
    ) -> bool {
        let code = coding.run_code();
        let at = simd.run_at(view.window(self.offsets[task]), code, self.nearer[task]);
        self.index[task] = code.symbol(at.byte);
        self.nearer[task] = at.earlier + at.passed;
        let passed_bytes = choose(at.is_later, S::SCANNED_RUNS as u32, 0);
        self.offsets[task] = self.offsets[task].wrapping_add(passed_bytes);
        if wants_runs {
            // Later rows lie further out in the upper half, but not in the lower.
            let further = code.split(at.byte).1.wrapping_sub(at.passed);
            let run = choose(self.sides[task] == 1, further, at.passed + 1);
            self.runs[task] = self.runs[task].min(choose(at.is_later, u32::MAX, run));
        }
        at.is_later
    }

    /// Counts the index in the runs before those that were read last, and says whether more of
    /// them lie between there and the `start` of the half.
    #[inline(always)]
    fn read_passed_runs<S: Simd>(
        &mut self,
        _: S,
        view: View<'_>,
        task: usize,
        coding: Coding,
        start: u32,
    ) -> bool {
        let (code, offset) = (coding.run_code(), self.offsets[task]);
        self.offsets[task] = offset.wrapping_sub(S::SCANNED_RUNS as u32);
        let runs = &view.window(self.offsets[task])[..S::SCANNED_RUNS];
        self.nearer[task] += code.slots_with(code.head(self.index[task]) as u8, runs);
        self.offsets[task] != start
    }
}
