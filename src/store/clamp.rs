//! Keeping numbers from a file in range, without hiding mistakes of our own.
//!
//! A query runs on for a moment after it has read damaged bytes, and checksums can be made to
//! fit. So a number that came from an array is forced into range before it is used.
//! On a sound index that never changes it, and the tests on sound indexes panic if it does.

use std::cell::Cell;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

static EXPECTS_SOUND: LazyLock<AtomicBool> = LazyLock::new(|| {
    let is_asked = std::env::var_os("SIDX_EXPECT_SOUND").is_some_and(|value| value == "1");
    (cfg!(test) || is_asked).into()
});

thread_local! {
    /// Set by a unit test while it works on a structure that it has damaged.
    pub(super) static IS_DAMAGING: Cell<bool> = const { Cell::new(false) };
}

/// `value`, which only damage can make larger than `most`.
#[inline(always)]
#[track_caller]
pub(crate) fn clamp<T: Ord>(value: T, most: T) -> T {
    if value > most {
        only_through_damage();
    }
    value.min(most)
}

/// `value - less`, which only damage can make negative.
#[inline(always)]
#[track_caller]
pub(crate) fn clamped_sub<T: Copy + Ord + std::ops::Sub<Output = T>>(value: T, less: T) -> T {
    value - clamp(less, value)
}

/// Marks a branch that no query of a sound index reaches. A release build leaves it out.
#[inline(always)]
#[track_caller]
pub(crate) fn only_through_damage() {
    let is_sound = || EXPECTS_SOUND.load(Relaxed) && !IS_DAMAGING.get();
    debug_assert!(!is_sound(), "a number from a sound index was out of range");
}

/// Makes a debug build panic whenever it has to force a stored number into range. For tests in
/// which no index is damaged. `SIDX_EXPECT_SOUND=1` in the environment does the same.
pub fn expect_sound_indexes() {
    EXPECTS_SOUND.store(true, Relaxed);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[cfg(debug_assertions)]
    #[should_panic(expected = "out of range")]
    fn a_clamp_that_changes_a_value_fails_a_test() {
        clamp(3, 2);
    }

    #[test]
    fn damage_is_forced_into_range() {
        IS_DAMAGING.set(true);
        assert_eq!([clamp(3, 2), clamp(1, 2), clamped_sub(2, 3), clamped_sub(3, 2)], [2, 1, 0, 1]);
    }
}
