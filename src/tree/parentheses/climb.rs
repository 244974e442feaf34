//! Moving from nodes to their parents in batches, where a node is known by its leaves.
//!
//! In the suffix-link tree, the leaves of a node are an interval of rows, and its parent is its
//! suffix link. A search has only the rows. So this goes from the leaves straight to the parent,
//! and spares the searches that would find the node itself.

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

/// A node on its way up a tree. No node but the root may have a single child, so that the leaves
/// tell the nodes apart.
#[derive(Clone, Debug)]
pub(crate) struct Climb {
    /// The ranks of its leaves.
    pub(crate) leaves: Range<u32>,
    /// The positions of its parentheses, once it has been reached by climbing. Until then, `0..0`.
    span: Range<usize>,
    /// Its depth, once it has been reached by climbing.
    depth: u32,
}

impl Climb {
    #[inline(always)]
    pub(crate) fn new(leaves: Range<u32>) -> Self {
        Self { leaves, span: 0..0, depth: 0 }
    }

    /// If the node was reached by climbing, the number of inner nodes before it in pre-order, and
    /// its depth.
    #[inline(always)]
    pub(crate) fn reached(&self) -> Option<(u32, u32)> {
        // Each earlier node has two parentheses before this one, but an ancestor has only one.
        let nodes_before = (self.span.start + self.depth as usize) / 2;
        let inner_before = (nodes_before as u32).wrapping_sub(self.leaves.start);
        (self.span.end > 0).then_some((inner_before, self.depth))
    }
}

/// A node whose span is being looked up. The pairs are for its first leaf and its last.
#[derive(Clone, Copy, Default)]
struct Lookup {
    /// The node's number in its batch.
    number: usize,
    ranks: [usize; 2],
    blocks: [usize; 2],
}

impl OrdinalTree {
    /// Moves each node to its parent, in stages so that the cache misses overlap. Returns false if
    /// one of them gains no leaves by that, as happens at the root and in a damaged tree.
    pub(crate) fn climb_all(&self, climbs: &mut [Climb]) -> bool {
        accelerated!(|| {
            let mut is_sound = true;
            for batch in climbs.chunks_mut(BATCH) {
                self.find_spans(batch);
                for climb in batch {
                    is_sound &= self.climb(climb).is_some();
                }
            }
            is_sound
        })
    }

    /// Gives each node that has no span yet the stretch from its first leaf to its last. Each loop
    /// prefetches what the next one reads.
    #[inline(always)]
    fn find_spans(&self, batch: &mut [Climb]) {
        let (leaves, bits) = (&self.leaves, self.bits());
        let (mut lookups, mut count) = ([Lookup::default(); BATCH], 0);
        for (number, climb) in batch.iter().enumerate() {
            let ranks = [climb.leaves.start as usize, climb.leaves.end.wrapping_sub(1) as usize];
            leaves.prefetch_sample(ranks[0]);
            // Every node is written, and only those without a span are kept. That needs no branch.
            lookups[count] = Lookup { number, ranks, blocks: [0; 2] };
            count += usize::from(climb.span.end == 0);
        }
        let lookups = &mut lookups[..count];
        for Lookup { ranks, .. } in lookups.iter() {
            leaves.prefetch_counts(ranks[0]);
        }
        for Lookup { ranks, blocks, .. } in lookups.iter_mut() {
            *blocks = [leaves.block_of(ranks[0]), leaves.block_of(ranks[1])];
            bits.prefetch(blocks[0] * BLOCK);
            bits.bits().prefetch((blocks[0] + 1) * BLOCK);
            bits.bits().prefetch(blocks[1] * BLOCK);
        }
        for &Lookup { number, ranks, blocks } in lookups.iter() {
            let first = leaves.select_in(bits.bits(), blocks[0], ranks[0]);
            let last = leaves.select_in(bits.bits(), blocks[1], ranks[1]);
            batch[number].span = first..last + LEAF_LEN;
        }
    }

    /// Moves one node to its parent.
    ///
    /// Between two neighbouring leaves, some parentheses close and then some open. The turn is a
    /// *valley*, and it lies directly inside the lowest node that has both leaves. The parent is
    /// the deeper of those nodes at the valleys to the left and to the right of the node's leaves.
    #[inline(always)]
    fn climb(&self, climb: &mut Climb) -> Option<()> {
        let (sequence, bits) = (&self.parentheses, self.bits().bits());
        let opening = word_before(bits, climb.span.start);
        let closing = bits.field(climb.span.end, WORD);
        // Nearly always, each valley is within a word of the node.
        let (left, right) = if opening != u64::MAX && closing != 0 {
            let left = climb.span.start - opening.leading_ones() as usize;
            (left, climb.span.end + closing.trailing_zeros() as usize)
        } else {
            self.valleys(&climb.leaves)
        };
        let (left_excess, right_excess) = (sequence.excess(left), sequence.excess(right));
        let depth = left_excess.max(right_excess) - 1;
        // The parent spans the deeper valley, so its end on that side must be searched for. If it
        // does not span the other, it ends on the slope between that valley and the node.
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
        let leaves = leaves.start as u32..leaves.end as u32;
        *climb = Climb { leaves, span: open..end, depth: depth as u32 & DEPTH_MASK };
        has_grown.then_some(())
    }

    /// The valleys on both sides of `leaves`, however long their slopes are. Each follows from the
    /// positions and the depths of the two leaves beside it.
    #[cold]
    fn valleys(&self, leaves: &Range<u32>) -> (usize, usize) {
        let (sequence, len) = (&self.parentheses, self.bits().len());
        let valley = |rank: usize| match (rank.checked_sub(1), self.leaf_select(rank)) {
            (None, _) => 0,
            (_, None) => len,
            (Some(before), Some(next)) => {
                let from = self.leaf_select(before).map_or(0, |leaf| leaf.0 + 1);
                let rise = sequence.excess(next.0) - sequence.excess(from);
                // The closing parentheses from here are `rise` fewer than the opening ones.
                (from + next.0).saturating_add_signed(-rise) / 2
            }
        };
        (valley(leaves.start as usize), valley(leaves.end as usize))
    }
}
