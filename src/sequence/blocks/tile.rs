//! Taking a batch in tiles, a column at a time.
//!
//! One query is a long chain of loads and arithmetic, with branches that cannot be predicted. So a
//! batch is cut into *tiles* of 64 *tasks*, each field of which is a *column*, and a tile goes
//! through many short loops. Some only load, so that their cache misses overlap. Some only
//! compute, so that the compiler turns them into vector code. And the halves are read in one loop
//! for each kind of coding, which then needs no branch. A task that has more to read is kept
//! for another round.
//!
//! Every closure is marked `#[inline(always)]`, because only inlined code is compiled for the
//! chosen CPU. A `% TILE` or a `min(TILE)` changes no value, but spares a bounds check.

use std::num::NonZero;
use std::ops::Range;

use super::header::{Coding, WIDTHS};
use crate::bits::cpu::Simd;
use crate::bits::low_bits;

/// The tasks in a tile.
pub(super) const TILE: usize = 64;
/// The 32-bit numbers in the widest vector.
const LANES: usize = 16;

/// One field of every task of a tile.
pub(super) type Column<T = u32> = [T; TILE];

/// Calls `compute` with the first `len` tasks, and with a few more to fill the last vector.
#[inline(always)]
pub(super) fn in_vectors(len: usize, mut compute: impl FnMut(usize)) {
    for task in 0..len.min(TILE).div_ceil(LANES) * LANES {
        compute(task);
    }
}

/// Some tasks of a tile, a bit for each.
#[derive(Clone, Copy)]
pub(super) struct Tasks(u64);

impl Tasks {
    pub(super) const NONE: Self = Self(0);

    /// The first `len` tasks.
    #[inline(always)]
    pub(super) fn first(len: usize) -> Self {
        Self(low_bits(len))
    }

    /// Adds a task if it `is_wanted`.
    #[inline(always)]
    pub(super) fn insert(&mut self, task: usize, is_wanted: bool) {
        self.0 |= u64::from(is_wanted) << (task % TILE);
    }

    /// Calls `visit` with each task, and gives those for which it said true.
    #[inline(always)]
    pub(super) fn keep(self, mut visit: impl FnMut(usize) -> bool) -> Self {
        let mut kept = Self::NONE;
        for task in self {
            kept.insert(task, visit(task));
        }
        kept
    }

    /// Calls `goes_on` with each task again and again, until it says no.
    #[inline(always)]
    #[expect(clippy::redundant_closure, reason = "a call through a reference may not be inlined")]
    pub(super) fn repeat(mut self, mut goes_on: impl FnMut(usize) -> bool) {
        while self.0 != 0 {
            self = self.keep(
                #[inline(always)]
                |task| goes_on(task),
            );
        }
    }
}

impl Iterator for Tasks {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let task = NonZero::new(self.0)?.trailing_zeros() as usize % TILE;
        self.0 &= self.0 - 1;
        Some(task)
    }
}

/// A *kind* for each of some tasks, by which they are taken in groups.
#[derive(Clone, Copy)]
pub(super) struct Kinds {
    bytes: Column<u8>,
    tasks: Tasks,
}

impl Kinds {
    /// Those of the first `len` tasks. They come in 32 bits, because a loop that writes bytes is
    /// made into vector code for 64 tasks at a time, and into slow code for fewer.
    #[inline(always)]
    pub(super) fn new(kinds: &Column, len: usize) -> Self {
        let mut bytes = [0; TILE];
        for task in 0..TILE {
            bytes[task] = kinds[task] as u8;
        }
        Self { bytes, tasks: Tasks::first(len) }
    }

    /// The tasks that are of these `kinds`.
    #[inline(always)]
    pub(super) fn among(&self, simd: impl Simd, kinds: Range<u32>) -> Tasks {
        let [low, high]: &[[u8; 32]; 2] = bytemuck::cast_ref(&self.bytes);
        let (first, span) = (kinds.start as u8, kinds.len() as u8 - 1);
        let (low, high) = (simd.within_mask(low, first, span), simd.within_mask(high, first, span));
        Tasks(self.tasks.0 & (u64::from(high) << 32 | u64::from(low)))
    }

    /// As [`Tasks::keep`], for those whose kind is a coding by levels. `visit` also gets the width
    /// of the first level, which is a constant for each of the usual ones.
    #[inline(always)]
    pub(super) fn keep_levels(
        &self,
        simd: impl Simd,
        mut visit: impl FnMut(usize, usize) -> bool,
    ) -> Tasks {
        // A loop for each usual width lets the compiler unroll the planes. Its coding is one less.
        macro_rules! of_width {
            ($width:literal) => {
                self.among(simd, $width - 1..$width).keep(
                    #[inline(always)]
                    |task| visit(task, $width),
                )
            };
        }
        let usual = of_width!(1).0 | of_width!(2).0 | of_width!(3).0 | of_width!(4).0;
        let wide = self.among(simd, 4..WIDTHS).keep(
            #[inline(always)]
            |task| visit(task, Coding(self.bytes[task].into()).width()),
        );
        Tasks(usual | wide.0)
    }
}
