//! The maximal repeats of a shard.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{SuffixLinks, unbalanced};
use crate::bits::cpu::accelerated;
use crate::fm::Row;
use crate::tree::Node;
use crate::{Result, cancel};

/// The inner nodes between two looks for a cancellation.
const NODES_PER_CHECK: usize = 1 << 16;

/// A maximal repeat, and the row of one of its occurrences.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Repeated {
    pub(crate) row: Row,
    pub(crate) len: u32,
    pub(crate) count: u32,
}

impl SuffixLinks {
    /// The `top` longest, or most frequent, maximal repeats that reach `least`: a length and a
    /// count. Ties go by the other of the two, and then by row.
    ///
    /// It makes one pass over the inner nodes, and skips each subtree that has too few rows.
    pub(crate) fn repeats(
        &self,
        least: (u32, u32),
        by_count: bool,
        top: usize,
    ) -> Result<Vec<Repeated>> {
        let (mut least_len, mut least_count) = (least.0.max(1), least.1.max(2));
        // The best repeats so far, with the worst of them on top.
        let mut best = BinaryHeap::new();
        let mut nodes = self.tree.inner_nodes_from(0);
        // The inner nodes that have been met or skipped.
        let mut passed = 0;
        accelerated!(|| {
            while let Some((node, depth)) = nodes.next() {
                passed += 1;
                if passed % NODES_PER_CHECK == 0 {
                    cancel::check()?;
                }
                if !self.has_length.get(passed - 1) {
                    continue;
                }
                let length = self.stored_length(passed - 1, depth);
                if !length.is_maximal || length.symbols < least_len {
                    continue;
                }
                let (rows, end) = self.tree.leaves_and_end(node).ok_or_else(unbalanced)?;
                let (row, len, count) = (rows.start as Row, length.symbols, rows.len() as u32);
                if count < least_count {
                    // No descendant has more rows, so go on after the subtree.
                    nodes = self.tree.inner_nodes_from(end);
                    passed = self.tree.pre_order_rank(Node(end)).saturating_sub(rows.end);
                    continue;
                }
                let key = if by_count { (count, len) } else { (len, count) };
                best.push((Reverse(key), Repeated { row, len, count }));
                if best.len() > top
                    && let Some((Reverse((worst, _)), _)) = best.pop()
                {
                    // A later repeat must be at least as good as the one that was dropped.
                    match by_count {
                        true => least_count = worst,
                        false => least_len = worst,
                    }
                }
            }
            Ok(best.into_sorted_vec().into_iter().map(|(_, repeated)| repeated).collect())
        })
    }
}
