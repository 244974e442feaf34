//! Keeping the items of which the largest share is covered.

use std::cmp::Reverse;
use std::collections::BTreeMap;

/// The worst items of all that were offered.
pub(super) struct Worst<T> {
    most: usize,
    offered: u64,
    /// By share, then by covered length, and then in the order in which they came.
    kept: BTreeMap<(Reverse<(u64, u64)>, u64), T>,
}

impl<T> Worst<T> {
    pub(super) fn new(most: usize) -> Self {
        Self { most, offered: 0, kept: BTreeMap::new() }
    }

    /// An item is made only if it is kept for now.
    pub(super) fn offer(&mut self, covered: u64, length: u64, make: impl FnOnce() -> T) {
        // The bits of floats that are not negative have the order of their values.
        let share = (covered as f64 / length.max(1) as f64).to_bits();
        let key = (Reverse((share, covered)), self.offered);
        self.offered += 1;
        if self.kept.len() == self.most {
            match self.kept.last_entry() {
                Some(last) if key < *last.key() => last.remove(),
                _ => return,
            };
        }
        self.kept.insert(key, make());
    }

    pub(super) fn offered(&self) -> u64 {
        self.offered
    }

    /// The worst comes first.
    pub(super) fn into_sorted(self) -> Vec<T> {
        self.kept.into_values().collect()
    }
}
