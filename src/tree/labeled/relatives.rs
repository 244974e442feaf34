//! The descendants, children and ancestors of a node that have a label.

use super::{LabeledTree, NARROW};
use crate::tree::relation::ObjectAccess;

impl<S: ObjectAccess> LabeledTree<S> {
    /// The nodes below `node` that have `label`, in pre-order.
    pub fn descendants(&self, node: usize, label: u32) -> impl Iterator<Item = usize> {
        let below = node.saturating_add(1)..self.end(node);
        self.labeled(label).nodes().clone().into_range(below)
    }

    /// The children of `node` that have `label`, in order.
    pub fn children(&self, node: usize, label: u32) -> impl Iterator<Item = usize> {
        self.children_from(node, label, 0)
    }

    /// The nodes above `node` that have `label`, from the root down.
    pub fn ancestors(&self, node: usize, label: u32) -> impl Iterator<Item = usize> {
        self.labeled(label).ancestors(node, 0)
    }

    /// The first of [`Self::descendants`] that comes after the node `after` in pre-order.
    pub fn first_descendant_after(&self, node: usize, label: u32, after: usize) -> Option<usize> {
        let first = node.max(after).checked_add(1)?;
        self.labeled(label).nodes().first_in(first..self.end(node))
    }

    /// The first of [`Self::children`] that comes after the node `after` in pre-order.
    pub fn first_child_after(&self, node: usize, label: u32, after: usize) -> Option<usize> {
        if after <= node {
            return self.children(node, label).next();
        }
        if after >= self.end(node) {
            return None;
        }
        let depth = |node| self.shape.excess(self.shape.bits().select1(node));
        // The child that is `after`, or that has it in its subtree.
        let passed = match (depth(after) - depth(node) - 1) as usize {
            0 => after,
            levels => self.level_ancestor(after, levels)?,
        };
        self.children_from(node, label, self.dfuds.number_of(passed) + 1).next()
    }

    /// The first of [`Self::ancestors`] that comes after the node `after` in pre-order.
    pub fn first_ancestor_after(&self, node: usize, label: u32, after: usize) -> Option<usize> {
        self.labeled(label).ancestors(node, after.checked_add(1)?).next()
    }

    /// The children of `node` that have `label`, from the one with the DFUDS rank `first` on.
    fn children_from(&self, node: usize, label: u32, first: usize) -> impl Iterator<Item = usize> {
        let (family, labeled) = (self.dfuds.children(node), self.labeled(label));
        let is_wide = family.len() > NARROW;
        let ranks = family.start.max(first)..family.end;
        // The index gives the children of a wide family. Those of a narrow one are each tested.
        let indexed = is_wide.then(|| labeled.ranks().clone().into_range(ranks.clone()));
        let untested = if is_wide { 0..0 } else { ranks };
        let candidates = indexed.into_iter().flatten().chain(untested);
        let children = candidates.map(|rank| self.dfuds.node_at(rank));
        children.filter(move |&child| is_wide || labeled.nodes().contains(child))
    }
}
