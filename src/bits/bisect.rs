//! Binary search over numbers.

use std::ops::Range;

/// The first number of `range` that is not `is_before`, or its end. All that are must come first.
#[inline(always)]
pub(crate) fn partition_point(
    mut range: Range<usize>,
    mut is_before: impl FnMut(usize) -> bool,
) -> usize {
    while range.start < range.end {
        let middle = range.start + range.len() / 2;
        if is_before(middle) {
            range.start = middle + 1;
        } else {
            range.end = middle;
        }
    }
    range.start
}
