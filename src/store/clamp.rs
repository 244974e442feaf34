//! Keeping numbers from a file in range, without hiding mistakes of our own.
//!
//! A query runs on for a moment after it has read damaged bytes, and checksums can be made to
//! fit. So a number that came from an array is forced into range before it is used.
//! On a sound index that never changes it, and the tests on sound indexes panic if it does.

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
    debug_assert!(!expectation::is_sound(), "a number from a sound index was out of range");
}

/// Makes a debug build panic whenever it has to force a stored number into range. For tests in
/// which no index is damaged. `SIDX_EXPECT_SOUND=1` in the environment does the same.
pub fn expect_sound_indexes() {
    expectation::IS_SOUND.store(true, std::sync::atomic::Ordering::Relaxed);
}

pub(super) mod expectation {
    use std::cell::Cell;
    use std::sync::LazyLock;
    use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

    pub(super) static IS_SOUND: LazyLock<AtomicBool> = LazyLock::new(|| {
        let is_asked = std::env::var_os("SIDX_EXPECT_SOUND").is_some_and(|value| value == "1");
        (cfg!(test) || is_asked).into()
    });

    thread_local! {
        /// Set by a unit test while it works on a structure that it has damaged.
        pub(in crate::store) static IS_DAMAGING: Cell<bool> = const { Cell::new(false) };
    }

    pub(super) fn is_sound() -> bool {
        IS_SOUND.load(Relaxed) && !IS_DAMAGING.get()
    }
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
        expectation::IS_DAMAGING.set(true);
        assert_eq!([clamp(3, 2), clamp(1, 2), clamped_sub(2, 3), clamped_sub(3, 2)], [2, 1, 0, 1]);
    }
}
