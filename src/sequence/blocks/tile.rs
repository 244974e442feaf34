//! Taking a batch in tiles, a column at a time.
//!
//! One query is a long chain of loads and arithmetic, with branches that cannot be predicted. So a
//! batch is cut into *tiles* of 64 *tasks*, each field of which is a *column*, and a tile goes
//! through many short loops. Some only load, so that their cache misses overlap. Some only
//! compute, so that the compiler turns them into vector code. And the halves are read in one loop
//! for each kind of coding, which then needs no branch.
//!
//! Every closure is marked `#[inline(always)]`, because only inlined code is compiled for the
//! chosen CPU. A `% TILE` or a `min(TILE)` changes no value, but spares a bounds check.

use super::header::{CODINGS, Coding, WIDTHS};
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
#[derive(Clone, Copy, Default)]
pub(super) struct Tasks(u64);

impl Tasks {
    /// The first `len` tasks.
    #[inline(always)]
    pub(super) fn first(len: usize) -> Self {
        Self(low_bits(len))
    }

    #[inline(always)]
    pub(super) fn insert(&mut self, task: usize) {
        self.0 |= 1 << task;
    }

    #[inline(always)]
    pub(super) fn without(self, others: Self) -> Self {
        Self(self.0 & !others.0)
    }

    /// Calls `visit` with each task, and gives those for which it said true.
    #[inline(always)]
    pub(super) fn keep(self, mut visit: impl FnMut(usize) -> bool) -> Self {
        let (mut left, mut kept) = (self.0, 0);
        while left != 0 {
            let task = left.trailing_zeros() as usize % TILE;
            kept |= u64::from(visit(task)) << task;
            left &= left - 1;
        }
        Self(kept)
    }

    /// Calls `visit` with each task.
    #[inline(always)]
    pub(super) fn for_each(self, mut visit: impl FnMut(usize)) {
        self.keep(
            #[inline(always)]
            |task| {
                visit(task);
                false
            },
        );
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

    /// Those whose halves are runs.
    #[inline(always)]
    pub(super) fn with_runs(self, simd: impl Simd, codings: &Column<u8>) -> Self {
        self.with_codings(simd, codings, WIDTHS, CODINGS as u8)
    }

    /// As [`Self::keep`], for those whose halves are levels. `visit` also gets the width of the
    /// first level, which is a constant for each of the usual ones.
    #[inline(always)]
    pub(super) fn keep_levels(
        self,
        simd: impl Simd,
        codings: &Column<u8>,
        mut visit: impl FnMut(usize, usize) -> bool,
    ) -> Self {
        // A loop for each usual width lets the compiler unroll the planes. Its coding is one less.
        macro_rules! of_width {
            ($width:literal) => {
                self.with_codings(simd, codings, $width - 1, $width).keep(
                    #[inline(always)]
                    |task| visit(task, $width),
                )
            };
        }
        let usual = of_width!(1).0 | of_width!(2).0 | of_width!(3).0 | of_width!(4).0;
        let wide = self.with_codings(simd, codings, 4, WIDTHS).keep(
            #[inline(always)]
            |task| visit(task, Coding(codings[task]).width()),
        );
        Self(usual | wide.0)
    }

    /// Those whose coding is in `first..end`.
    #[inline(always)]
    fn with_codings(self, simd: impl Simd, codings: &Column<u8>, first: u8, end: u8) -> Self {
        let [low, high]: &[[u8; 32]; 2] = bytemuck::cast_ref(codings);
        let span = end - first - 1;
        let (low, high) = (simd.within_mask(low, first, span), simd.within_mask(high, first, span));
        Self(self.0 & (u64::from(high) << 32 | u64::from(low)))
    }
}
