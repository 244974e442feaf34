//! Counting one index in a half, before two slots at once.

use super::header::Coding;
use super::levels;
use super::view::View;
use crate::bits::cpu::{Planes, Simd};

/// The count of one index before two slots of a half, on its way through the levels.
#[derive(Clone, Copy)]
pub(super) struct Counting {
    /// Where the half starts, and later the next level.
    pub(super) offset: u32,
    /// The two slots. In the end, how often the index occurs before each.
    pub(super) counts: [u32; 2],
    /// The index, less those that the levels so far have served.
    pub(super) index: u32,
    /// The number of the block's indexes, less the same.
    pub(super) indexes: u32,
}

impl Counting {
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
        let code = coding.run_code();
        self.counts =
            simd.count_head(view.window(self.offset), code, code.head(self.index), self.counts);
    }

    /// Counts the index if this level has a code for it, and otherwise the escape. The escapes
    /// before the two slots are the slots in the next level.
    #[inline(always)]
    fn read_level<const BYTES: usize>(
        &mut self,
        simd: impl Simd,
        planes: Planes<'_, BYTES>,
    ) -> bool {
        let code = planes.top_code().min(self.index);
        self.counts = simd.count_code(planes, code, self.counts);
        (self.index, self.indexes) = (self.index - code, self.indexes - code);
        // With no escape before either slot, the counts are 0 and there may be no next level.
        let is_left = self.counts[0] | self.counts[1] != 0;
        levels::is_escape(planes, code, self.indexes > 1) & is_left
    }
}
