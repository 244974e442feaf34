//! Moving from nodes to their parents in batches, where a node is known by its leaves.

use std::ops::Range;

use super::OrdinalTree;
use super::directory::BLOCK;
use super::scan::{WORD, word_before};
use crate::bits::cpu::accelerated;

/// The nodes whose cache misses overlap.
const BATCH: usize = 64;
/// The parentheses of a leaf.
const LEAF_LEN: usize = "()".len();
/// A depth from a damaged tree is cut to these bits, so that adding to it cannot overflow.
const DEPTH_MASK: u32 = u32::MAX >> 1;

/// A node of a tree in which no node but the root has a single child.
#[derive(Clone, Debug)]
pub(crate) struct Climb {
    /// The ranks of its leaves.
    pub(crate) leaves: Range<u32>,
    /// Its parentheses, once it has been reached by climbing. Before that they end at 0.
    place: Range<usize>,
    depth: u32,
}

impl Climb {
    #[inline(always)]
    pub(crate) fn new(leaves: Range<u32>) -> Self {
        Self { leaves, place: 0..0, depth: 0 }
    }

    /// If it was reached by climbing: the inner nodes before it in pre-order, and its depth.
    #[inline(always)]
    pub(crate) fn reached(&self) -> Option<(u32, u32)> {
        let nodes_before = (self.place.start + self.depth as usize) / 2;
        let inner_before = (nodes_before as u32).wrapping_sub(self.leaves.start);
        (self.place.end > 0).then_some((inner_before, self.depth))
    }
}

impl OrdinalTree {
    /// Moves each node to its parent, in stages so that the cache misses overlap. False if one of
    /// them gains no leaves by that, as happens at the root and in a damaged tree.
    pub(crate) fn climb_all(&self, climbs: &mut [Climb]) -> bool {
        accelerated(
            #[inline(always)]
            || {
                let mut is_sound = true;
                for batch in climbs.chunks_mut(BATCH) {
                    self.place_all(batch);
                    for climb in batch {
                        is_sound &= self.climb(climb).is_some();
                    }
                }
                is_sound
            },
        )
    }

    /// Gives each node that has no place yet the stretch from its first leaf to its last.
    #[inline(always)]
    fn place_all(&self, batch: &mut [Climb]) {
        let (leaves, bits) = (&self.leaves, self.bits());
        // For each such node: its number, and the ranks and blocks of its first and last leaf.
        let (mut new, mut count) = ([(0, [0; 2], [0; 2]); BATCH], 0);
        for (number, climb) in batch.iter().enumerate() {
            let ranks = [climb.leaves.start as usize, climb.leaves.end.wrapping_sub(1) as usize];
            leaves.prefetch_sample(ranks[0]);
            new[count] = (number, ranks, [0; 2]);
            count += usize::from(climb.place.end == 0);
        }
        let new = &mut new[..count];
        for (_, ranks, _) in new.iter() {
            leaves.prefetch_counts(ranks[0]);
        }
        for (_, ranks, blocks) in new.iter_mut() {
            *blocks = [leaves.block_of(ranks[0]), leaves.block_of(ranks[1])];
            bits.prefetch(blocks[0] * BLOCK);
            bits.bits().prefetch((blocks[0] + 1) * BLOCK);
            bits.bits().prefetch(blocks[1] * BLOCK);
        }
        for &(number, ranks, blocks) in new.iter() {
            let first = leaves.select_in(bits.bits(), blocks[0], ranks[0]);
            let last = leaves.select_in(bits.bits(), blocks[1], ranks[1]);
            batch[number].place = first..last + LEAF_LEN;
        }
    }

    /// The parent is the deeper of the two nodes that join the leaves to their neighbours.
    #[inline(always)]
    fn climb(&self, climb: &mut Climb) -> Option<()> {
        let (sequence, bits) = (&self.parentheses, self.bits().bits());
        let (opening, closing) =
            (word_before(bits, climb.place.start), bits.field(climb.place.end, WORD));
        // The *valleys*: where the opening parentheses before the node start, and where the closing
        // ones after it end.
        let (left, right) = if opening != u64::MAX && closing != 0 {
            let left = climb.place.start - opening.leading_ones() as usize;
            (left, climb.place.end + closing.trailing_zeros() as usize)
        } else {
            self.valleys(&climb.leaves)
        };
        let (left_excess, right_excess) = (sequence.excess(left), sequence.excess(right));
        let depth = left_excess.max(right_excess) - 1;
        let open = if left_excess > depth {
            sequence.backward(left, (left_excess - depth) as usize)?
        } else {
            left + (depth - left_excess) as usize
        };
        let end = if right_excess > depth {
            sequence.forward(right, (right_excess - depth) as usize)?
        } else {
            right.checked_sub((depth - right_excess) as usize)?
        };
        let leaves = self.leaves_within(open..end);
        let has_grown = leaves.len() > climb.leaves.len();
        let (leaves, depth) = (leaves.start as u32..leaves.end as u32, depth as u32 & DEPTH_MASK);
        *climb = Climb { leaves, place: open..end, depth };
        has_grown.then_some(())
    }

    /// The positions where the excess is lowest between `leaves` and the leaves beside them. The
    /// ranks of the neighbours give them, however long the runs of parentheses between.
    #[cold]
    fn valleys(&self, leaves: &Range<u32>) -> (usize, usize) {
        let (sequence, len) = (&self.parentheses, self.bits().len());
        let valley = |rank: usize| match (rank.checked_sub(1), self.leaf_select(rank)) {
            (None, _) => 0,
            (_, None) => len,
            (Some(before), Some(next)) => {
                let from = self.leaf_select(before).map_or(0, |leaf| leaf.0 + 1);
                let rise = sequence.excess(next.0) - sequence.excess(from);
                (from + next.0).saturating_add_signed(-rise) / 2
            }
        };
        (valley(leaves.start as usize), valley(leaves.end as usize))
    }
}
