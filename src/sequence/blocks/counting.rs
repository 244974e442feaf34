//! Counting one index in a half, before one slot or two at once.
//!
//! Each step has a part that reads, and a part that only computes. A tile takes the first step in
//! two loops, so that the second becomes vector code.

use std::hint::select_unpredictable as choose;

use super::header::Coding;
use super::levels::{self, FIRST_BYTES};
use super::view::View;
use crate::bits::cpu::Simd;

/// The count of one index before `ENDS` slots of a half, on its way through the levels or the runs.
#[derive(Clone, Copy)]
pub(super) struct Counting<const ENDS: usize> {
    /// Where the half starts, and later the next level or the next runs.
    pub(super) offset: u32,
    /// The slots, counted from there. The last level leaves how often the index occurs before
    /// each, and the last runs leave 0.
    pub(super) slots: [u32; ENDS],
    /// How often it occurs before each in the runs so far.
    pub(super) counts: [u32; ENDS],
    /// The index, less those that the levels so far have served.
    pub(super) index: u32,
    /// The number of the block's indexes, less the same.
    pub(super) indexes: u32,
}

/// What to count at the start of a half: the head of `index`, or its code in the first level.
#[inline(always)]
pub(super) fn first_code(coding: Coding, index: u32) -> u32 {
    let code = levels::top_code(coding.width()).min(index);
    choose(coding.is_runs(), coding.run_code().head(index), code)
}

impl<const ENDS: usize> Counting<ENDS> {
    /// Reads all that it has to, and says how often the index occurs before each slot.
    #[inline(always)]
    pub(super) fn read_all(
        mut self,
        simd: impl Simd,
        view: View<'_>,
        coding: Coding,
    ) -> [u32; ENDS] {
        let code = first_code(coding, self.index);
        if coding.is_runs() {
            while self.read_runs(simd, view, coding, code) {}
            return self.counts;
        }
        let (planes, _) = view.first_level(self.offset, coding.width());
        if self.pass_first_level(coding, simd.count_code(planes, code, self.slots)) {
            while self.read_later_level(simd, view) {}
        }
        self.slots
    }

    /// Takes in the counts of [`first_code`] in a first level, and says whether another level has
    /// to be read.
    #[inline(always)]
    pub(super) fn pass_first_level(&mut self, coding: Coding, counts: [u32; ENDS]) -> bool {
        self.offset = self.offset.wrapping_add((coding.width() * FIRST_BYTES) as u32);
        self.pass_level(levels::top_code(coding.width()), counts)
    }

    /// Reads the next level, and says whether another has to be read.
    #[inline(always)]
    pub(super) fn read_later_level(&mut self, simd: impl Simd, view: View<'_>) -> bool {
        let planes;
        (planes, self.offset) = view.later_level(self.offset);
        let top = planes.top_code();
        self.pass_level(top, simd.count_code(planes, top.min(self.index), self.slots))
    }

    /// A level counts the index if it has a code for it, and otherwise the escape. The escapes
    /// before the slots are the slots in the next level.
    #[inline(always)]
    fn pass_level(&mut self, top_code: u32, counts: [u32; ENDS]) -> bool {
        let code = top_code.min(self.index);
        (self.slots, self.index, self.indexes) = (counts, self.index - code, self.indexes - code);
        // With no escape before any slot, the counts are 0 and there may be no next level.
        levels::is_escape(top_code, code, self.indexes > 1) & self.has_slots()
    }

    /// Counts `head` in the next runs, and says whether more have to be read.
    #[inline(always)]
    pub(super) fn read_runs<S: Simd>(
        &mut self,
        simd: S,
        view: View<'_>,
        coding: Coding,
        head: u32,
    ) -> bool {
        let (counts, passed) = view.count_head(simd, self.offset, coding, head, self.slots);
        self.pass_runs(simd, counts, passed)
    }

    /// Takes in the counts in runs that have `passed` so many slots.
    #[inline(always)]
    pub(super) fn pass_runs<S: Simd>(&mut self, _: S, counts: [u32; ENDS], passed: u32) -> bool {
        for (end, count) in counts.iter().enumerate() {
            self.counts[end] += count;
            self.slots[end] = self.slots[end].saturating_sub(passed);
        }
        self.offset = self.offset.wrapping_add(S::SCANNED_RUNS as u32);
        self.has_slots()
    }

    #[inline(always)]
    fn has_slots(&self) -> bool {
        self.slots[0] | self.slots[ENDS - 1] != 0
    }
}

impl View<'_> {
    /// [`Simd::count_head`] in the runs at `offset`.
    #[inline(always)]
    pub(super) fn count_head<const ENDS: usize>(
        self,
        simd: impl Simd,
        offset: u32,
        coding: Coding,
        head: u32,
        slots: [u32; ENDS],
    ) -> ([u32; ENDS], u32) {
        let (runs, ends) = (self.window(offset), [slots[0], slots[ENDS - 1]]);
        let (counts, passed) = simd.count_head(runs, coding.run_code(), head as u8, ends);
        (std::array::from_fn(|end| counts[end]), passed)
    }
}
