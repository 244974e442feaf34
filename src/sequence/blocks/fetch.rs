//! Finding the blocks of a tile, and loading them while the tile before it is at work.
//!
//! A prefetch waits once too many others are under way. So each task of a tile prefetches for one
//! task of the next as it reads its half, and the waiting overlaps with the counting. Where a half
//! lies is guessed from the size of its block, so that it need not wait for the header.

use std::hint::select_unpredictable as choose;

use super::geometry::{block_at, side_at};
use super::tile::{Column, TILE, in_vectors};
use super::view::{USUAL_HEADER_BYTES, View};
use crate::bits::cpu::CACHE_LINE;

/// A half is prefetched at so many equal steps. A fixed number needs no branch, and a short half
/// only names some lines twice.
const STEPS: u32 = 4;
/// The bytes of the shortest step. A kernel loads a whole vector, however short the half is.
const LEAST_STEP: u32 = 24;

/// A row for each task of a tile, and where to find it.
pub(super) struct Fetches {
    pub(super) len: usize,
    pub(super) rows: Column,
    /// Where the row's block starts.
    pub(super) offsets: Column,
    /// At first where the block ends, and then where prefetching starts for the half.
    firsts: Column,
    /// The bytes of a step. It is at most a cache line, so that none is skipped.
    steps: Column,
}

impl Fetches {
    pub(super) const NONE: Self =
        Self { len: 0, rows: [0; TILE], offsets: [0; TILE], firsts: [0; TILE], steps: [0; TILE] };

    /// Finds the blocks of the rows.
    #[inline(always)]
    pub(super) fn find_blocks(&mut self, view: View<'_>) {
        for task in 0..self.len.min(TILE) {
            [self.offsets[task], self.firsts[task]] = view.bounds(block_at(self.rows[task]));
        }
        in_vectors(
            self.len,
            #[inline(always)]
            |task| {
                let start = self.offsets[task];
                let half_bytes = self.firsts[task].wrapping_sub(start) / 2;
                let step = (half_bytes / STEPS).clamp(LEAST_STEP, CACHE_LINE as u32);
                let lower = (USUAL_HEADER_BYTES as u32).min(half_bytes) + step;
                let upper = half_bytes + step / 2;
                let first = choose(side_at(self.rows[task]) == 1, upper, lower);
                (self.firsts[task], self.steps[task]) = (start.wrapping_add(first), step);
            },
        );
    }

    /// Prefetches the header and the half of a task. One past the last is harmless.
    #[inline(always)]
    pub(super) fn prefetch(&self, view: View<'_>, task: usize) {
        view.prefetch_header(self.offsets[task]);
        let (first, step) = (self.firsts[task] as usize, self.steps[task] as usize);
        for number in 0..STEPS as usize {
            view.prefetch(first + number * step);
        }
    }

    /// Prefetches for the tasks from `first` on, for which no earlier tile has done so.
    #[inline(always)]
    pub(super) fn prefetch_from(&self, view: View<'_>, first: usize) {
        for task in first..self.len.min(TILE) {
            self.prefetch(view, task);
        }
    }
}
