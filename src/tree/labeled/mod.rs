//! Trees whose nodes have any number of labels (Barbay, He, Munro and Rao, Theorem 3).
//!
//! This file holds the structure and its moves that ignore labels. `label` searches for one label,
//! and `relatives` makes the public queries of that.

mod dfuds;
mod label;
mod levels;
mod relatives;
#[cfg(test)]
mod tests;

use super::parentheses::{OrdinalTree, Parentheses};
use super::relation::{ObjectAccess, PackedLists, PlainLists, RelationIndex};
use crate::bits::cpu::accelerated;
use crate::store::{ensure, stored};
use crate::{Error, ErrorKind, Result};
use dfuds::{Dfuds, parents};
pub(crate) use label::Labeled;
use levels::Levels;

/// A *family* is the children of one node. One of at most this many is *narrow*, and its members
/// are tested one by one. Leaving them out of the index in DFUDS order spares it most labels.
const NARROW: usize = 16;
/// The root is the first node in pre-order.
const ROOT: u32 = 0;

/// A tree that finds the descendants, children and ancestors of a node that have a label.
///
/// Nodes are their ranks in pre-order, from 0. The labels stay in the caller's store, whose
/// objects are the nodes. Two [relation](super::relation::Relation) indexes read that one store
/// (Lemma 5): one in pre-order, where descendants are neighbours, and one in DFUDS order, where
/// children are (Lemma 6). That order, named for the depth-first unary degree sequence, is the root
/// and then the children of each node in pre-order. For ancestors, each node's number of ancestors
/// with each of its labels is kept. A node that the tree does not have has no relatives.
///
/// Each relative that is found takes a bounded number of probes of the store, as in a relation.
/// Beside the two indexes, the shape is kept twice, in a little over 2 bits a node each time.
///
/// Departures from the paper: those numbers are in one Elias-Fano list of the same size as its
/// strings S_α, and the first ancestor after a node is found by a binary search over them, not
/// through a lowest common ancestor. Up to 16 siblings are tested one by one and not indexed.
/// Navigation takes O(log n) time, as in [`OrdinalTree`].
///
/// ```
/// use sidx::tree::OrdinalTree;
/// use sidx::tree::labeled::LabeledTree;
///
/// let shape = OrdinalTree::new("((()())())".bytes().map(|byte| byte == b'('))?;
/// let tree = LabeledTree::new(&shape, vec![vec![0], vec![0, 1], vec![1], vec![], vec![1]])?;
/// assert_eq!(tree.descendants(0, 1).collect::<Vec<_>>(), [1, 2, 4]);
/// assert_eq!(tree.children(0, 1).collect::<Vec<_>>(), [1, 4]);
/// assert_eq!(tree.first_ancestor_after(3, 0, 0), Some(1));
/// # Ok::<(), sidx::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct LabeledTree<S> {
    store: S,
    shape: Parentheses,
    /// The shape again, in the form that converts between the two orders.
    dfuds: Dfuds,
    /// Finds descendants.
    in_pre_order: RelationIndex,
    /// Finds children, in the families that are not narrow.
    in_dfuds_order: RelationIndex,
    /// Finds ancestors.
    levels: Levels,
}

impl<S: ObjectAccess> LabeledTree<S> {
    /// Indexes the labels of `shape`'s nodes. It fails where
    /// [`Relation::new`](super::relation::Relation::new) does, and unless `store` has an object
    /// for each node.
    pub fn new(shape: &OrdinalTree, store: S) -> Result<Self> {
        let (nodes, objects) = (shape.node_count(), store.objects());
        if nodes != objects {
            let message = format!("{nodes} nodes have {objects} lists of labels; give one each");
            return Err(Error::new(ErrorKind::Input, message));
        }
        let lists = PlainLists::read(&store)?;
        Ok(Self::index(shape.parentheses().clone(), &lists, lists.labels(), store))
    }

    /// Indexes `lists`, which `store` also holds. The labels from `first_row` on get stored rows.
    fn index(shape: Parentheses, lists: &PlainLists, first_row: u32, store: S) -> Self {
        let parentheses = (0..shape.bits().len()).map(|position| shape.bits().get(position));
        let levels = Levels::new(parentheses.clone(), lists);
        let in_pre_order = RelationIndex::new(lists.iter(), first_row, lists.labels());
        let (dfuds, mut order) = Dfuds::new(lists.objects(), parents(parentheses));
        // Only the members of wide families need their labels in DFUDS order. The root is in no
        // family, so its number stands for a node whose labels are left out.
        for family in dfuds.families().filter(|family| family.len() <= NARROW) {
            order[family].fill(ROOT);
        }
        let list = |&node: &u32| if node == ROOT { &[] } else { lists.of(node as usize) };
        let in_dfuds_order = RelationIndex::new(order.iter().map(list), first_row, lists.labels());
        Self { store, shape, dfuds, in_pre_order, in_dfuds_order, levels }
    }

    /// The labels that were indexed.
    pub fn store(&self) -> &S {
        &self.store
    }

    /// The rank of `node` in DFUDS order: the root, and then each node's children in turn.
    pub fn dfuds_rank(&self, node: usize) -> Option<usize> {
        (node < self.len()).then(|| self.dfuds.number_of(node))
    }

    /// The node that has this rank in DFUDS order.
    pub fn dfuds_select(&self, rank: usize) -> Option<usize> {
        (rank < self.len()).then(|| self.dfuds.node_at(rank))
    }

    pub(crate) fn shape(&self) -> &Parentheses {
        &self.shape
    }

    /// The number of nodes.
    pub(crate) fn len(&self) -> usize {
        self.in_pre_order.objects()
    }

    /// One more than the last node in the subtree of `node`.
    pub(crate) fn end(&self, node: usize) -> usize {
        let size = accelerated!(|| {
            let open = self.shape.bits().select1(node);
            let parentheses = (self.shape.find_close(open) + 1).saturating_sub(open);
            parentheses / 2
        });
        node.saturating_add(size.max(1)).min(self.len())
    }

    /// The parent of any node but the root. Even on damaged data it is less than `node`.
    pub(crate) fn parent(&self, node: usize) -> Option<usize> {
        self.level_ancestor(node, 1)
    }

    /// The ancestor `levels` edges above `node`. `levels` must not be 0.
    fn level_ancestor(&self, node: usize, levels: usize) -> Option<usize> {
        let bits = self.shape.bits();
        let found = accelerated!(|| {
            let open = self.shape.backward(bits.select1(node), levels)?;
            Some(bits.rank1(open))
        });
        found.filter(|&ancestor| ancestor < node)
    }

    /// Appends the children of `node`, whatever their labels.
    pub(crate) fn append_children(&self, node: usize, out: &mut Vec<u32>) {
        let bits = self.shape.bits();
        accelerated!(|| {
            let (mut child, mut open) = (node + 1, bits.select1(node) + 1);
            while bits.get(open) && child < self.len() {
                out.push(child as u32);
                // A subtree has two parentheses for each of its nodes.
                let len = (self.shape.find_close(open) + 1).saturating_sub(open).max(2);
                (child, open) = (child + len / 2, open + len);
            }
        });
    }
}

impl LabeledTree<PackedLists> {
    /// Indexes `lists`, with rows of its own for each label from `first_row` on.
    pub(crate) fn packed(shape: Parentheses, lists: &PlainLists, first_row: u32) -> Self {
        Self::index(shape, lists, first_row, PackedLists::new(lists, first_row))
    }
}

stored! {
    LabeledTree<PackedLists> { store, shape, dfuds, in_pre_order, in_dfuds_order, levels }
    let nodes = [in_pre_order.objects(), in_dfuds_order.objects()];
    ensure(nodes == [shape.bits().ones(); 2], "number of nodes")?;
}
