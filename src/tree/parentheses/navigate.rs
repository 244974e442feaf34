//! The operations of Lu and Yeh's Table I, each as a search by excess or a rank.

use super::{Node, OrdinalTree};
use crate::bits::cpu::accelerated;

impl OrdinalTree {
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
        accelerated!(|| self.parentheses.backward(node.0, levels).map(Node))
    }

    /// The first child of any node but a leaf.
    #[inline]
    pub fn first_child(&self, node: Node) -> Option<Node> {
        self.node_at(node.0 + 1)
    }

    /// The child of the same parent that comes after `node`.
    pub fn next_sibling(&self, node: Node) -> Option<Node> {
        accelerated!(|| self.node_at(self.close(node) + 1))
    }

    /// The number of edges between the root and `node`.
    pub fn depth(&self, node: Node) -> usize {
        accelerated!(|| self.parentheses.excess(node.0).max(0) as usize)
    }

    /// The number of children.
    pub fn degree(&self, node: Node) -> usize {
        // Inside a node, the excess is at its lowest just after each child closes.
        accelerated!(|| self.parentheses.extremes(node.0 + 1..self.close(node)).low_count)
    }

    /// The number of siblings before `node`.
    pub fn child_rank(&self, node: Node) -> usize {
        let Some(parent) = self.parent(node) else { return 0 };
        accelerated!(|| self.parentheses.extremes(parent.0 + 1..node.0).low_count)
    }

    /// The child of `node` that has `rank` siblings before it.
    pub fn child_select(&self, node: Node, rank: usize) -> Option<Node> {
        // The excess is at this floor after the node opens, and after each of its children closes.
        let position = accelerated!(|| {
            let floor = self.parentheses.excess(node.0 + 1);
            self.parentheses.select_floor(node.0..self.close(node), floor, rank)
        });
        self.node_at(position?)
    }

    /// The number of nodes before `node` in pre-order.
    pub fn pre_order_rank(&self, node: Node) -> usize {
        accelerated!(|| self.bits().rank1(node.0))
    }

    /// The node that has `rank` nodes before it in pre-order.
    pub fn pre_order_select(&self, rank: usize) -> Option<Node> {
        (rank < self.node_count()).then(|| Node(accelerated!(|| self.bits().select1(rank))))
    }

    /// The number of nodes before `node` in post-order.
    pub fn post_order_rank(&self, node: Node) -> usize {
        accelerated!(|| self.bits().rank0(self.close(node)))
    }

    /// The node that has `rank` nodes before it in post-order.
    pub fn post_order_select(&self, rank: usize) -> Option<Node> {
        if rank >= self.node_count() {
            return None;
        }
        accelerated!(|| {
            let close = self.bits().select0(rank);
            Some(Node(self.parentheses.find_open(close)))
        })
    }

    /// The number of leaves before `node` in pre-order.
    pub fn leaf_rank(&self, node: Node) -> usize {
        accelerated!(|| self.leaves_before(node.0))
    }

    /// The leaf that has `rank` leaves before it.
    pub fn leaf_select(&self, rank: usize) -> Option<Node> {
        let (leaves, bits) = (&self.leaves, self.bits().bits());
        if rank >= leaves.len() {
            return None;
        }
        accelerated!(|| {
            let block = leaves.block_of(rank);
            Some(Node(leaves.select_in(bits, block, rank)))
        })
    }

    /// The number of leaves in the subtree of `node`.
    pub fn leaf_size(&self, node: Node) -> usize {
        accelerated!(|| self.leaves_within(node.0..self.close(node)).len())
    }

    /// The number of nodes in the subtree of `node`, itself included.
    pub fn subtree_size(&self, node: Node) -> usize {
        accelerated!(|| (self.close(node) + 1).saturating_sub(node.0) / 2)
    }

    /// The number of edges between `node` and its deepest descendant.
    pub fn subtree_height(&self, node: Node) -> usize {
        accelerated!(|| {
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
        let through_root = self.depth(a) + self.depth(b);
        through_root.saturating_sub(2 * self.common_depth(a.min(b), a.max(b)))
    }

    /// The depth of the lowest common ancestor of two nodes, of which `first` is not the later. The
    /// walk from one to the other stays inside that ancestor, so its lowest excess is one more.
    fn common_depth(&self, first: Node, second: Node) -> usize {
        let low = accelerated!(|| self.parentheses.extremes(first.0..second.0 + 1).low);
        low.clamp(1, u32::MAX as isize) as usize - 1
    }

    /// The node that opens at `position`, if one does.
    #[inline(always)]
    fn node_at(&self, position: usize) -> Option<Node> {
        self.bits().get(position).then_some(Node(position))
    }

    /// The position of the node's closing parenthesis.
    #[inline(always)]
    fn close(&self, node: Node) -> usize {
        self.parentheses.find_close(node.0)
    }
}
