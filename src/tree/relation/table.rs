//! Turning each object's list of labels into each label's list of objects, while building.

use std::ops::Range;

/// The rows of some labels, end to end in memory.
pub(super) struct Table {
    /// The number of objects in the whole relation.
    pub(super) objects: usize,
    /// The objects of each row in turn.
    items: Vec<u32>,
    /// Where each row starts in `items`, and where the last ends.
    bounds: Vec<u32>,
}

impl Table {
    /// The rows of `labels`, numbered from 0, by a counting sort. No list may have a larger label.
    pub(super) fn new<'a, L: Iterator<Item = &'a [u32]>>(
        lists: impl Fn() -> L,
        labels: Range<u32>,
    ) -> Self {
        let rows_of = |list: &'a [u32]| {
            list.iter().filter_map(|label| label.checked_sub(labels.start)).map(|row| row as usize)
        };
        // The length of a row is counted two slots on, so the sums put its start one slot on.
        // Filling the row then moves that number to the row's end, where the next row starts.
        let mut bounds = vec![0_u32; labels.len() + 2];
        lists().flat_map(rows_of).for_each(|row| bounds[row + 2] += 1);
        for row in 1..bounds.len() {
            bounds[row] += bounds[row - 1];
        }
        let pairs = bounds.pop().unwrap_or(0);

        let (mut items, mut objects) = (vec![0; pairs as usize], 0);
        for list in lists() {
            for row in rows_of(list) {
                let next = &mut bounds[row + 1];
                items[*next as usize] = objects as u32;
                *next += 1;
            }
            objects += 1;
        }
        Self { objects, items, bounds }
    }

    pub(super) fn rows(&self) -> usize {
        self.bounds.len() - 1
    }

    /// The objects of one row, in increasing order.
    pub(super) fn row(&self, number: usize) -> &[u32] {
        &self.items[self.bounds[number] as usize..self.bounds[number + 1] as usize]
    }
}
