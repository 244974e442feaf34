//! The steps of [`rank`](super::rank), each as a loop over a [`tile`](super::tile).

use std::hint::select_unpredictable as choose;

use super::counting::{Counting, first_code};
use super::fetch::Fetches;
use super::geometry::{block_at, distance, middle_rank, outwards, side_at};
use super::header::{Coding, CountField, RUN_CODINGS, Shape};
use super::parts::Parts;
use super::rank::{Lookup, Site};
use super::tile::{Column, Kinds, TILE, Tasks, in_vectors};
use super::view::View;
use crate::bits::cpu::Simd;

/// The kinds of tasks after their first step: those that have later levels or later runs to read,
/// and those that are done.
const IN_LEVELS: u32 = 0;
const IN_RUNS: u32 = 1;
const DONE: u32 = 2;

/// A task is one of some [`Parts`]. It counts before the last `ENDS` of the part's two ends.
#[repr(C, align(64))]
pub(super) struct Tile<const ENDS: usize> {
    shapes: Column<Shape>,
    count_fields: Column<CountField>,
    /// At first the entry in the table of centres, and then the rank at the block's middle.
    middles: Column,
    // The fields of `Counting`. In the end, `slots` has the extended ranks.
    offsets: Column,
    slots: [Column; ENDS],
    counts: [Column; ENDS],
    index: Column,
    indexes: Column,
    codings: Column,
    /// What is counted first in the half.
    codes: Column,
    /// At first the header's count, and then the slots in the first runs.
    passed: Column,
    kinds: Column,
    /// The rank of each task that was *settled*: known from the headers.
    known_ranks: Column,
}

impl<const ENDS: usize> Tile<ENDS> {
    pub(super) const NONE: Self = Self {
        shapes: [Shape::NONE; TILE],
        count_fields: [CountField::NONE; TILE],
        middles: [0; TILE],
        offsets: [0; TILE],
        slots: [[0; TILE]; ENDS],
        counts: [[0; TILE]; ENDS],
        index: [0; TILE],
        indexes: [0; TILE],
        codings: [0; TILE],
        codes: [0; TILE],
        passed: [0; TILE],
        kinds: [0; TILE],
        known_ranks: [0; TILE],
    };

    /// Finds the ranks of `parts`, and prefetches for the `next` tile.
    #[inline(always)]
    pub(super) fn rank(
        &mut self,
        simd: impl Simd,
        view: View<'_>,
        parts: &mut Parts,
        next: &Fetches,
    ) {
        let missed = self.read_headers(simd, view, parts);
        let settled = self.look_further(simd, view, parts, missed);
        self.compute_slots(view, parts);
        self.load_middles(view, &parts.fetches);
        self.count_first(simd, view, parts.fetches.len, next);
        next.prefetch_from(view, parts.fetches.len);
        self.pass_first(simd, parts.fetches.len);
        self.count_later(simd, view, parts.fetches.len);
        self.add_up(&parts.fetches, settled);
    }

    /// For each end, the extended rank that each task has found.
    #[inline(always)]
    pub(super) fn ranks(&self) -> &[Column; ENDS] {
        &self.slots
    }

    /// Looks for each symbol among the first of its header. Gives the tasks that miss it.
    #[inline(always)]
    fn read_headers(&mut self, simd: impl Simd, view: View<'_>, parts: &Parts) -> Tasks {
        Tasks::first(parts.fetches.len).keep(
            #[inline(always)]
            |task| {
                let header = view.header(parts.fetches.offsets[task]);
                let (index, is_found) = header.find_early(simd, parts.symbols[task] as u8);
                (self.shapes[task], self.index[task]) = (header.shape(), index);
                !is_found
            },
        )
    }

    /// Gives each `missed` task a site that has its symbol, or settles it. The vector loops cannot skip
    /// a settled task, so it counts the first symbol of its block, for nothing.
    #[inline(always)]
    fn look_further(
        &mut self,
        simd: impl Simd,
        view: View<'_>,
        parts: &mut Parts,
        missed: Tasks,
    ) -> Tasks {
        for task in missed {
            view.prefetch_further(parts.get(task, ENDS == 1));
        }
        missed.keep(
            #[inline(always)]
            |task| match view.look_up(simd, parts.get(task, ENDS == 1)) {
                Lookup::Found(site @ Site { header, index, .. }) => {
                    (self.shapes[task], self.index[task]) = (header.shape(), index);
                    parts.move_to(task, &site);
                    false
                }
                Lookup::Settled(rank) => {
                    (self.known_ranks[task], self.index[task]) = (rank, 0);
                    true
                }
            },
        )
    }

    /// Works out from each shape where the half and the count are, and turns the ends into slots.
    #[inline(always)]
    fn compute_slots(&mut self, view: View<'_>, parts: &Parts) {
        in_vectors(
            parts.fetches.len,
            #[inline(always)]
            |task| {
                let (row, shape) = (parts.fetches.rows[task], self.shapes[task]);
                let index = self.index[task];
                let (start, coding) = shape.half(side_at(row));
                self.offsets[task] = parts.fetches.offsets[task].wrapping_add(start);
                self.codings[task] = coding.0;
                self.count_fields[task] = shape.count_field(index);
                self.middles[task] = view.centre_entry(block_at(row), parts.symbols[task]);
                self.codes[task] = first_code(coding, index);
                self.indexes[task] = shape.len();
                let ends = [parts.starts[task], parts.ends[task]];
                for end in 0..ENDS {
                    self.slots[end][task] = distance(row, ends[2 - ENDS + end]);
                }
            },
        );
    }

    /// Finds the rank at each block's middle.
    #[inline(always)]
    fn load_middles(&mut self, view: View<'_>, fetches: &Fetches) {
        for task in 0..fetches.len.min(TILE) {
            self.passed[task] = view.header(fetches.offsets[task]).count(self.count_fields[task]);
            self.middles[task] = view.centre(self.middles[task]);
        }
        in_vectors(
            fetches.len,
            #[inline(always)]
            |task| {
                let block = block_at(fetches.rows[task]);
                self.middles[task] = middle_rank(block, self.middles[task], self.passed[task]);
            },
        );
    }

    /// Counts in all first levels and first runs.
    #[inline(always)]
    fn count_first(&mut self, simd: impl Simd, view: View<'_>, len: usize, next: &Fetches) {
        let kinds = Kinds::new(&self.codings, len);
        kinds.keep_levels(
            simd,
            #[inline(always)]
            |task, width| {
                next.prefetch(view, task);
                let (planes, _) = view.first_level(self.offsets[task], width);
                let counts = simd.count_code(planes, self.codes[task], get(&self.slots, task));
                set(&mut self.counts, task, counts);
                false
            },
        );
        for task in kinds.among(simd, RUN_CODINGS) {
            next.prefetch(view, task);
            let (offset, coding) = (self.offsets[task], Coding(self.codings[task]));
            let (counts, passed) =
                view.count_head(simd, offset, coding, self.codes[task], get(&self.slots, task));
            set(&mut self.counts, task, counts);
            self.passed[task] = passed;
        }
    }

    /// Takes each task past what it has read, and finds out what is left.
    #[inline(always)]
    fn pass_first(&mut self, simd: impl Simd, len: usize) {
        in_vectors(
            len,
            #[inline(always)]
            |task| {
                let (coding, counts) = (Coding(self.codings[task]), get(&self.counts, task));
                let mut levels = Counting { counts: [0; ENDS], ..self.counting(task) };
                let (mut runs, is_runs) = (levels, coding.is_runs());
                let in_levels = choose(levels.pass_first_level(coding, counts), IN_LEVELS, DONE);
                let in_runs =
                    choose(runs.pass_runs(simd, counts, self.passed[task]), IN_RUNS, DONE);
                self.kinds[task] = choose(is_runs, in_runs, in_levels);
                self.offsets[task] = choose(is_runs, runs.offset, levels.offset);
                (self.index[task], self.indexes[task]) = (levels.index, levels.indexes);
                for end in 0..ENDS {
                    self.slots[end][task] = choose(is_runs, runs.slots[end], levels.slots[end]);
                    self.counts[end][task] = choose(is_runs, runs.counts[end], 0);
                }
            },
        );
    }

    /// Counts in the later levels and the later runs, in rounds.
    #[inline(always)]
    fn count_later(&mut self, simd: impl Simd, view: View<'_>, len: usize) {
        let kinds = Kinds::new(&self.kinds, len);
        kinds.among(simd, IN_LEVELS..IN_RUNS).repeat(
            #[inline(always)]
            |task| {
                let mut counting = self.counting(task);
                let goes_on = counting.read_later_level(simd, view);
                set(&mut self.slots, task, counting.slots);
                self.offsets[task] = counting.offset;
                (self.index[task], self.indexes[task]) = (counting.index, counting.indexes);
                goes_on
            },
        );
        kinds.among(simd, IN_RUNS..DONE).repeat(
            #[inline(always)]
            |task| {
                let (mut counting, coding) = (self.counting(task), Coding(self.codings[task]));
                let goes_on = counting.read_runs(simd, view, coding, self.codes[task]);
                set(&mut self.slots, task, counting.slots);
                set(&mut self.counts, task, counting.counts);
                self.offsets[task] = counting.offset;
                goes_on
            },
        );
    }

    #[inline(always)]
    fn counting(&self, task: usize) -> Counting<ENDS> {
        Counting {
            offset: self.offsets[task],
            slots: get(&self.slots, task),
            counts: get(&self.counts, task),
            index: self.index[task],
            indexes: self.indexes[task],
        }
    }

    /// Turns the counts into extended ranks, by adding those at the middles.
    #[inline(always)]
    fn add_up(&mut self, fetches: &Fetches, settled: Tasks) {
        in_vectors(
            fetches.len,
            #[inline(always)]
            |task| {
                let (middle, side) = (self.middles[task], side_at(fetches.rows[task]));
                for end in 0..ENDS {
                    let count = self.slots[end][task].wrapping_add(self.counts[end][task]);
                    self.slots[end][task] = middle.wrapping_add(outwards(side, count));
                }
            },
        );
        for task in settled {
            self.slots.iter_mut().for_each(|ranks| ranks[task] = self.known_ranks[task]);
        }
    }
}

/// What a task has for each of its ends.
#[inline(always)]
fn get<const ENDS: usize>(columns: &[Column; ENDS], task: usize) -> [u32; ENDS] {
    std::array::from_fn(|end| columns[end][task])
}

#[inline(always)]
fn set<const ENDS: usize>(columns: &mut [Column; ENDS], task: usize, values: [u32; ENDS]) {
    columns.iter_mut().zip(values).for_each(|(column, value)| column[task] = value);
}
