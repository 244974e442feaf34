//! The maximal repeats of a shard.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{SuffixLinks, unbalanced};
use crate::bits::cpu::accelerated;
use crate::tree::Node;
use crate::{Result, cancel};

/// The inner nodes between two looks for a cancellation.
const NODES_PER_CHECK: usize = 1 << 16;

/// A maximal repeat, and the row of one of its occurrences.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Repeated {
    pub(crate) row: u32,
    pub(crate) len: u32,
    pub(crate) count: u32,
}

impl SuffixLinks {
    /// The `top` longest, or most frequent, maximal repeats that reach `least`: a length and a
    /// count. Ties go by the other of the two, and then by row.
    ///
    /// One pass over the inner nodes, which skips each subtree that has too few rows.
    pub(crate) fn repeats(
        &self,
        least: (u32, u32),
        by_count: bool,
        top: usize,
    ) -> Result<Vec<Repeated>> {
        let (mut least_len, mut least_count) = (least.0.max(1), least.1.max(2));
        // The worst is on top.
        let mut best = BinaryHeap::new();
        let (mut nodes, mut number) = (self.tree.inner_nodes(), 0);
        accelerated(
            #[inline(always)]
            || {
                while let Some((node, depth)) = nodes.next() {
                    number += 1;
                    if number % NODES_PER_CHECK == 0 {
                        cancel::check()?;
                    }
                    if !self.has_length.get(number - 1) {
                        continue;
                    }
                    let length = self.stored_length(number - 1, depth);
                    if !length.is_maximal || length.symbols < least_len {
                        continue;
                    }
                    let (rows, end) = self.tree.leaves_and_end(node).ok_or_else(unbalanced)?;
                    let (row, len, count) = (rows.start as u32, length.symbols, rows.len() as u32);
                    if count < least_count {
                        nodes = self.tree.inner_nodes_from(end);
                        number = self.tree.pre_order_rank(Node(end)).saturating_sub(rows.end);
                        continue;
                    }
                    let key = if by_count { (count, len) } else { (len, count) };
                    best.push((Reverse(key), Repeated { row, len, count }));
                    if best.len() > top
                        && let Some((Reverse((worst, _)), _)) = best.pop()
                    {
                        match by_count {
                            true => least_count = worst,
                            false => least_len = worst,
                        }
                    }
                }
                Ok(best.into_sorted_vec().into_iter().map(|(_, repeated)| repeated).collect())
            },
        )
    }
}
