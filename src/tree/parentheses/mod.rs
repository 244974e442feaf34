//! Ordinal trees as balanced parentheses.
//!
//! A depth-first walk writes `(` when it enters a node and `)` when it leaves it, so a root with
//! two leaves is `(()())`. Every question about the tree becomes a search for the place where the
//! *excess*, the opening parentheses so far less the closing ones, has some value. `scan` searches
//! inside a block, `directory` finds the block, and `sequence` puts the two together.

mod climb;
mod directory;
mod inner;
mod leaves;
mod scan;
mod sequence;
#[cfg(test)]
mod tests;

use std::ops::Range;

use crate::bits::cpu::accelerated;
use crate::bits::{BitArray, BitVector, BitWriter};
use crate::store::{Decoder, Encoder, Stored, ensure};
use crate::{Error, ErrorKind, Result};
pub(crate) use climb::Climb;
use leaves::Leaves;
pub(crate) use sequence::Parentheses;

/// Runs an operation that counts bits with the CPU's instruction for that.
macro_rules! counting {
    ($work:expr) => {
        accelerated(
            #[inline(always)]
            || $work,
        )
    };
}

/// A node of an [`OrdinalTree`]. Nodes compare in pre-order.
///
/// Given to another tree than its own, a node yields meaningless answers, but no panic.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node(
    /// The position of its opening parenthesis.
    pub(crate) usize,
);

/// A rooted tree with ordered children, in about 2.45 bits a node.
///
/// It is the balanced-parentheses encoding with every operation of Table I in Lu and Yeh,
/// "Balanced parentheses strike back" (2008). It departs from the paper in its directories: a
/// range min-max tree over blocks of 512 parentheses stands in for the constant-time tables. So
/// [`depth`](Self::depth), [`pre_order_rank`](Self::pre_order_rank) and
/// [`leaf_rank`](Self::leaf_rank) take constant time and the rest O(log n), whatever the degree
/// or the depth. Every rank counts from 0.
///
/// ```
/// use sidx::tree::OrdinalTree;
///
/// let tree = OrdinalTree::new("((()())())".bytes().map(|byte| byte == b'('))?;
/// let (first, last) = (tree.leaf_select(0).unwrap(), tree.leaf_select(2).unwrap());
/// assert_eq!(tree.lowest_common_ancestor(first, last), tree.root());
/// assert_eq!(tree.distance(first, last), 3);
/// assert_eq!(tree.degree(tree.root()), 2);
/// # Ok::<(), sidx::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct OrdinalTree {
    parentheses: Parentheses,
    leaves: Leaves,
}

impl OrdinalTree {
    /// The tree whose depth-first walk is `parentheses`: true enters a node and false leaves it.
    ///
    /// Fails unless they are balanced, have one root, and make fewer than 2^32 nodes.
    pub fn new(parentheses: impl IntoIterator<Item = bool>) -> Result<Self> {
        let invalid = |cause: String| {
            Error::new(ErrorKind::Input, format!("{cause}; give the parentheses of one tree"))
        };
        let (mut bits, mut depth) = (BitWriter::default(), 0_usize);
        for opens in parentheses {
            if depth == 0 && (bits.len() > 0 || !opens) {
                return Err(invalid(format!("parenthesis {} is outside the root", bits.len())));
            }
            if bits.len() == 2 * u32::MAX as usize {
                return Err(Error::new(ErrorKind::Limit, "a tree must have under 2^32 nodes"));
            }
            depth = if opens { depth + 1 } else { depth - 1 };
            bits.push(opens);
        }
        match (bits.len(), depth) {
            (0, _) => Err(invalid("there is no root".into())),
            (_, 0) => Ok(Self::from_bits(bits.finish())),
            _ => Err(invalid("the root is never closed".into())),
        }
    }

    /// As [`Self::new`], without its checks.
    pub(crate) fn from_bits(bits: BitArray) -> Self {
        Self { leaves: Leaves::new(&bits), parentheses: Parentheses::new(bits) }
    }

    #[inline(always)]
    pub(crate) fn parentheses(&self) -> &Parentheses {
        &self.parentheses
    }

    #[inline(always)]
    fn bits(&self) -> &BitVector {
        self.parentheses.bits()
    }

    /// The number of nodes.
    pub fn node_count(&self) -> usize {
        self.bits().ones()
    }

    /// The number of leaves.
    pub fn leaf_count(&self) -> usize {
        self.leaves.len()
    }

    /// The bytes that the tree takes, directories included.
    pub fn size_in_bytes(&self) -> usize {
        self.stored_bytes()
    }

    /// The root.
    pub fn root(&self) -> Node {
        Node(0)
    }

    /// Whether `node` has no children.
    #[inline]
    pub fn is_leaf(&self, node: Node) -> bool {
        !self.bits().get(node.0 + 1)
    }

    /// The parent of any node but the root.
    pub fn parent(&self, node: Node) -> Option<Node> {
        self.level_ancestor(node, 1)
    }

    /// The ancestor `levels` edges above `node`, which is `node` itself for 0.
    pub fn level_ancestor(&self, node: Node, levels: usize) -> Option<Node> {
        if levels == 0 {
            return Some(node);
        }
        counting!(self.parentheses.backward(node.0, levels).map(Node))
    }

    /// The first child of any node but a leaf.
    #[inline]
    pub fn first_child(&self, node: Node) -> Option<Node> {
        self.node_at(node.0 + 1)
    }

    /// The child of the same parent that comes after `node`.
    pub fn next_sibling(&self, node: Node) -> Option<Node> {
        counting!(self.node_at(self.close(node) + 1))
    }

    /// The number of edges between the root and `node`.
    pub fn depth(&self, node: Node) -> usize {
        counting!(self.parentheses.excess(node.0).max(0) as usize)
    }

    /// The number of children.
    pub fn degree(&self, node: Node) -> usize {
        counting!(self.parentheses.extremes(node.0 + 1..self.close(node)).low_count)
    }

    /// The number of siblings before `node`.
    pub fn child_rank(&self, node: Node) -> usize {
        let Some(parent) = self.parent(node) else { return 0 };
        counting!(self.parentheses.extremes(parent.0 + 1..node.0).low_count)
    }

    /// The child of `node` that has `rank` siblings before it.
    pub fn child_select(&self, node: Node, rank: usize) -> Option<Node> {
        self.node_at(counting!({
            let floor = self.parentheses.excess(node.0 + 1);
            self.parentheses.select_floor(node.0..self.close(node), floor, rank)
        })?)
    }

    /// The number of nodes before `node` in pre-order.
    pub fn pre_order_rank(&self, node: Node) -> usize {
        counting!(self.bits().rank1(node.0))
    }

    /// The node that has `rank` nodes before it in pre-order.
    pub fn pre_order_select(&self, rank: usize) -> Option<Node> {
        (rank < self.node_count()).then(|| Node(counting!(self.bits().select1(rank))))
    }

    /// The number of nodes before `node` in post-order.
    pub fn post_order_rank(&self, node: Node) -> usize {
        counting!(self.bits().rank0(self.close(node)))
    }

    /// The node that has `rank` nodes before it in post-order.
    pub fn post_order_select(&self, rank: usize) -> Option<Node> {
        (rank < self.node_count())
            .then(|| Node(counting!(self.parentheses.find_open(self.bits().select0(rank)))))
    }

    /// The number of leaves before `node` in pre-order.
    pub fn leaf_rank(&self, node: Node) -> usize {
        counting!(self.leaves_before(node.0))
    }

    /// The leaf that has `rank` leaves before it.
    pub fn leaf_select(&self, rank: usize) -> Option<Node> {
        let (leaves, bits) = (&self.leaves, self.bits().bits());
        (rank < leaves.len())
            .then(|| Node(counting!(leaves.select_in(bits, leaves.block_of(rank), rank))))
    }

    /// The number of leaves in the subtree of `node`.
    pub fn leaf_size(&self, node: Node) -> usize {
        counting!(self.leaves_within(node.0..self.close(node)).len())
    }

    /// The number of nodes in the subtree of `node`, itself included.
    pub fn subtree_size(&self, node: Node) -> usize {
        counting!((self.close(node) + 1).saturating_sub(node.0) / 2)
    }

    /// The number of edges between `node` and its deepest descendant.
    pub fn subtree_height(&self, node: Node) -> usize {
        counting!({
            let deepest = self.parentheses.extremes(node.0..self.close(node)).high;
            deepest.saturating_sub(self.parentheses.excess(node.0 + 1)).max(0) as usize
        })
    }

    /// The deepest node that has both `a` and `b` in its subtree.
    pub fn lowest_common_ancestor(&self, a: Node, b: Node) -> Node {
        let (first, second) = (a.min(b), a.max(b));
        let levels = self.depth(first).saturating_sub(self.common_depth(first, second));
        self.level_ancestor(first, levels).unwrap_or(self.root())
    }

    /// The number of edges between `a` and `b`.
    pub fn distance(&self, a: Node, b: Node) -> usize {
        (self.depth(a) + self.depth(b)).saturating_sub(2 * self.common_depth(a.min(b), a.max(b)))
    }

    /// The depth of the lowest common ancestor of two nodes in pre-order.
    fn common_depth(&self, first: Node, second: Node) -> usize {
        let low = counting!(self.parentheses.extremes(first.0..second.0 + 1).low);
        low.clamp(1, u32::MAX as isize) as usize - 1
    }

    #[inline(always)]
    fn node_at(&self, position: usize) -> Option<Node> {
        self.bits().get(position).then_some(Node(position))
    }

    #[inline(always)]
    fn close(&self, node: Node) -> usize {
        self.parentheses.find_close(node.0)
    }

    #[inline(always)]
    fn leaves_before(&self, position: usize) -> usize {
        self.leaves.rank(self.bits().bits(), position)
    }

    /// The ranks of the leaves that open in `positions`.
    #[inline(always)]
    fn leaves_within(&self, positions: Range<usize>) -> Range<usize> {
        self.leaves_before(positions.start)..self.leaves_before(positions.end)
    }
}

impl Stored for OrdinalTree {
    fn write(&self, out: &mut Encoder) {
        out.put(&self.parentheses);
        out.put(&self.leaves);
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self> {
        let tree = Self { parentheses: input.get()?, leaves: input.get()? };
        ensure((1..=tree.node_count()).contains(&tree.leaf_count()), "number of leaves")?;
        Ok(tree)
    }
}
