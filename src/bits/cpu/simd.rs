//! The kernels that every set of instructions provides.

use super::planes::{Planes, Window};
use super::runs::{RunAt, RunCode};

/// The vector operations that the hot loops are written in. [`super::Portable`] defines each
/// result.
pub(crate) trait Simd: Copy {
    /// The runs of a window that a kernel looks at. Each has a slot, so all of a window reaches any
    /// end. A kernel that takes fewer needs no loop, and is called again for the next.
    const SCANNED_RUNS: usize = size_of::<Window>();

    /// Bit `i` says whether `bytes[i]` is `value`.
    fn equal_mask(self, bytes: &[u8; 32], value: u8) -> u32;

    /// Bit `i` says whether `bytes[i]` is in `first..=first + span`.
    fn within_mask(self, bytes: &[u8; 32], first: u8, span: u8) -> u32;

    /// How often `code` stands before each of `ends`. There are at most four, each less than 2^15.
    fn count_code<const BYTES: usize, const N: usize>(
        self,
        planes: Planes<'_, BYTES>,
        code: u32,
        ends: [u32; N],
    ) -> [u32; N];

    /// How many slots before each of `ends`, which are at most 512, lie in runs with this `head`,
    /// as far as those are scanned. With them comes the number of slots in the scanned runs, or any
    /// that reaches both ends.
    fn count_head(self, runs: &Window, code: RunCode, head: u8, ends: [u32; 2]) -> ([u32; 2], u32);

    /// The run that holds `slot`, which is less than 512.
    fn run_at(self, runs: &Window, code: RunCode, slot: u32) -> RunAt;
}
