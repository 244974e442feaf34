//! Counting one index in a half, before one slot or two at once.

use super::header::Coding;
use super::levels;
use super::view::View;
use crate::bits::cpu::{Planes, Simd};

/// The count of one index before `ENDS` slots of a half, on its way through the levels.
#[derive(Clone, Copy)]
pub(super) struct Counting<const ENDS: usize> {
    /// Where the half starts, and later the next level.
    pub(super) offset: u32,
    /// The slots. In the end, how often the index occurs before each.
    pub(super) counts: [u32; ENDS],
    /// The index, less those that the levels so far have served.
    pub(super) index: u32,
    /// The number of the block's indexes, less the same.
    pub(super) indexes: u32,
}

impl<const ENDS: usize> Counting<ENDS> {
    /// Reads the first level, and says whether another has to be read.
    #[inline(always)]
    pub(super) fn read_first_level(
        &mut self,
        simd: impl Simd,
        view: View<'_>,
        width: usize,
    ) -> bool {
        let planes;
        (planes, self.offset) = view.first_level(self.offset, width);
        self.read_level(simd, planes)
    }

    /// As [`Self::read_first_level`], for the next level.
    #[inline(always)]
    pub(super) fn read_later_level(&mut self, simd: impl Simd, view: View<'_>) -> bool {
        let planes;
        (planes, self.offset) = view.later_level(self.offset);
        self.read_level(simd, planes)
    }

    /// Does all the counting in a half that is runs.
    #[inline(always)]
    pub(super) fn read_runs(&mut self, simd: impl Simd, view: View<'_>, coding: Coding) {
        let (code, ends) = (coding.run_code(), [self.counts[0], self.counts[ENDS - 1]]);
        let counts = simd.count_head(view.window(self.offset), code, code.head(self.index), ends);
        self.counts.copy_from_slice(&counts[..ENDS]);
    }

    /// Counts the index if this level has a code for it, and otherwise the escape. The escapes
    /// before the slots are the slots in the next level.
    #[inline(always)]
    fn read_level<const BYTES: usize>(
        &mut self,
        simd: impl Simd,
        planes: Planes<'_, BYTES>,
    ) -> bool {
        let code = planes.top_code().min(self.index);
        self.counts = simd.count_code(planes, code, self.counts);
        (self.index, self.indexes) = (self.index - code, self.indexes - code);
        // With no escape before any slot, the counts are 0 and there may be no next level.
        let is_left = self.counts[0] | self.counts[ENDS - 1] != 0;
        levels::is_escape(planes, code, self.indexes > 1) & is_left
    }
}
