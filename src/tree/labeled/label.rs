//! One label's nodes in a tree.

use std::cell::OnceCell;

use super::{LabeledTree, NARROW};
use crate::bits::partition_point;
use crate::store::clamp;
use crate::tree::relation::{Holders, ObjectAccess, PackedLists};

/// What the searches for one label share, so that many of them pay for it once.
pub(crate) struct Labeled<'a, S = PackedLists> {
    tree: &'a LabeledTree<S>,
    label: u32,
    nodes: OnceCell<Holders<'a>>,
    ranks: OnceCell<Holders<'a>>,
}

impl<S: ObjectAccess> LabeledTree<S> {
    /// The searches for `label`.
    pub(crate) fn labeled(&self, label: u32) -> Labeled<'_, S> {
        Labeled { tree: self, label, nodes: OnceCell::new(), ranks: OnceCell::new() }
    }
}

impl<'a, S: ObjectAccess> Labeled<'a, S> {
    /// The number of nodes that have the label.
    pub(crate) fn len(&self) -> usize {
        self.nodes().len()
    }

    /// The nodes that have the label.
    pub(crate) fn nodes(&self) -> &Holders<'a> {
        let LabeledTree { in_pre_order, store, .. } = self.tree;
        self.nodes.get_or_init(|| in_pre_order.holders(store, None, self.label))
    }

    /// The DFUDS ranks of the nodes that have the label and are not in a narrow family.
    pub(super) fn ranks(&self) -> &Holders<'a> {
        let LabeledTree { in_dfuds_order, store, dfuds, .. } = self.tree;
        self.ranks.get_or_init(|| in_dfuds_order.holders(store, Some(dfuds), self.label))
    }

    /// Appends the children of `node` that have the label.
    pub(crate) fn append_children(&self, node: usize, out: &mut Vec<u32>) {
        let dfuds = &self.tree.dfuds;
        let (first, last_node) = (out.len(), self.tree.len() - 1);
        let family = dfuds.children(node);
        if family.len() <= NARROW {
            self.tree.append_children(node, out);
            out.extract_if(first.., |child| !self.nodes().contains(*child as usize)).for_each(drop);
            return;
        }
        self.ranks().append(family, out);
        // Those are DFUDS ranks, and become nodes in place.
        for child in &mut out[first..] {
            *child = clamp(dfuds.node_at(*child as usize), last_node) as u32;
        }
    }

    /// The ancestors of `node` that have the label, from the node `from` on. They increase even on
    /// damaged data.
    ///
    /// Among the label's nodes, the ancestor at a *level* (see `levels.rs`) is the last one before
    /// `node` that has that level. If the subtree of that one ends before `node`, there is no
    /// ancestor at that level, nor at a deeper one.
    pub(crate) fn ancestors(
        &self,
        node: usize,
        mut from: usize,
    ) -> impl Iterator<Item = usize> + use<'a, S> {
        let (tree, nodes) = (self.tree, self.nodes().clone());
        let levels = tree.levels.of(self.label, nodes.len());
        let before = nodes.rank(node);
        let ancestor = move |level: usize| {
            let last = nodes.select(levels.last_at(level, before)?)?;
            (last < node && node < tree.end(last)).then_some(last)
        };
        let is_early = |level| ancestor(level).is_some_and(|found| found < from);
        let first = partition_point(0..levels.len.saturating_sub(1), is_early);
        (first..levels.len).map_while(move |level| {
            let found = ancestor(level).filter(|&found| found >= from)?;
            from = found + 1;
            Some(found)
        })
    }
}
