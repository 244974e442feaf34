//! From a set of elements to the set of their children, descendants, parents or ancestors.
//!
//! The *context* is the elements that a step starts from. Node 0 stands above the documents, and
//! each document above its root element.
//!
//! Each function takes time about linear in the nodes that it reads and gives, however they nest,
//! and gives no more nodes than the tree has, even on damaged data.

use std::ops::Range;

use crate::tree::labeled::{Labeled, LabeledTree};
use crate::tree::relation::PackedLists;

/// Nodes by their numbers in the order of the document (pre-order), sorted and distinct.
pub(super) type Nodes = Vec<u32>;

/// A search for one node costs about as much as listing this many of a label's nodes.
const SEARCH_COST: usize = 4;

#[derive(Clone, Copy)]
pub(super) struct Axes<'a> {
    pub(super) tree: &'a LabeledTree<PackedLists>,
}

impl Axes<'_> {
    /// The proper descendants that have `label`, or all of them.
    pub(super) fn descendants(self, context: &[u32], label: Option<&Labeled<'_>>) -> Nodes {
        let mut nodes = Nodes::new();
        match label {
            None => self.below(context).for_each(|it| nodes.extend(it.start as u32..it.end as u32)),
            Some(label) if context.len() * SEARCH_COST < label.len() => {
                self.below(context).for_each(|range| label.nodes().append(range, &mut nodes));
            }
            Some(label) => {
                nodes = self.listed(label, self.reach(context));
                let mut ranges = self.below(context).peekable();
                nodes.retain(|&node| {
                    while ranges.next_if(|range| range.end <= node as usize).is_some() {}
                    ranges.peek().is_some_and(|range| range.start <= node as usize)
                });
            }
        }
        nodes
    }

    /// The children that have `label`, or all of them. A rare label's nodes are listed and asked for
    /// their parents; otherwise each node of the context is searched.
    pub(super) fn children(self, context: &[u32], label: Option<&Labeled<'_>>) -> Nodes {
        if let Some(label) = label.filter(|label| label.len() <= context.len() * SEARCH_COST) {
            let mut nodes = self.listed(label, self.reach(context));
            nodes.retain(|&node| context.binary_search(&self.parent(node)).is_ok());
            return nodes;
        }
        let mut nodes = Nodes::new();
        for node in context.iter().map(|&node| node as usize) {
            match label {
                Some(label) => label.append_children(node, &mut nodes),
                None => self.tree.append_children(node, &mut nodes),
            }
            if nodes.len() > self.tree.len() {
                break;
            }
        }
        sorted(nodes)
    }

    /// The node above the documents is no parent.
    pub(super) fn parents(self, context: &[u32]) -> Nodes {
        sorted(context.iter().map(|&node| self.parent(node)).filter(|&parent| parent > 0).collect())
    }

    /// The proper ancestors that have `label`, or all of them.
    pub(super) fn ancestors(self, context: &[u32], label: Option<&Labeled<'_>>) -> Nodes {
        if let Some(label) = label.filter(|label| label.len() <= context.len() * SEARCH_COST) {
            let mut nodes = self.listed(label, 0..self.tree.len());
            nodes.retain(|&node| {
                // If any node of the context lies below this one, the first after it does.
                let next = context.get(context.partition_point(|&other| other <= node));
                next.is_some_and(|&next| (next as usize) < self.tree.end(node as usize))
            });
            return nodes;
        }
        // An ancestor that comes before the last context node is an ancestor of that one too.
        let (mut nodes, mut from) = (Nodes::new(), 1);
        for &node in context {
            let first = nodes.len();
            if let Some(label) = label {
                nodes.extend(label.ancestors(node as usize, from as usize).map(|it| it as u32));
            } else {
                let above = |&it: &u32| Some(self.parent(it)).filter(|&parent| parent >= from);
                nodes.extend(std::iter::successors(above(&node), above));
                nodes[first..].reverse();
            }
            from = from.max(node);
        }
        nodes
    }

    /// Keeps the nodes that have `label`.
    pub(super) fn keep_labeled(self, nodes: &mut Nodes, label: &Labeled<'_>) {
        let (Some(&first), Some(&last)) = (nodes.first(), nodes.last()) else { return };
        if nodes.len() * SEARCH_COST < label.len() {
            nodes.retain(|&node| label.nodes().contains(node as usize));
        } else {
            keep(nodes, &self.listed(label, first as usize..last as usize + 1));
        }
    }

    /// The descendants of the outermost context nodes.
    fn below(self, mut context: &[u32]) -> impl Iterator<Item = Range<usize>> {
        std::iter::from_fn(move || {
            let node = *context.split_off_first()? as usize;
            let end = self.tree.end(node);
            context = &context[context.iter().take_while(|&&it| (it as usize) < end).count()..];
            Some(node + 1..end)
        })
    }

    /// A range that holds every descendant, at the cost of one search or none.
    fn reach(self, context: &[u32]) -> Range<usize> {
        match *context {
            [] => 0..0,
            [only] => only as usize + 1..self.tree.end(only as usize),
            [first, ..] => first as usize + 1..self.tree.len(),
        }
    }

    /// The nodes in `range` that have `label`.
    fn listed(self, label: &Labeled<'_>, range: Range<usize>) -> Nodes {
        let mut nodes = Nodes::new();
        label.nodes().append(range, &mut nodes);
        nodes
    }

    /// Always less than `node`, or 0.
    pub(super) fn parent(self, node: u32) -> u32 {
        self.tree.parent(node as usize).unwrap_or(0) as u32
    }
}

pub(super) fn sorted(mut nodes: Vec<u32>) -> Nodes {
    // This sort merges the runs that are in order already.
    nodes.sort();
    nodes.dedup();
    nodes
}

pub(super) fn union(mut nodes: Nodes, others: &[u32]) -> Nodes {
    if others.is_empty() {
        return nodes;
    }
    nodes.extend_from_slice(others);
    sorted(nodes)
}

/// Keeps the nodes that are among `others`.
pub(super) fn keep(nodes: &mut Nodes, others: &[u32]) {
    sift(nodes, others, true);
}

/// Drops the nodes that are among `others`.
pub(super) fn remove(nodes: &mut Nodes, others: &[u32]) {
    sift(nodes, others, false);
}

/// Keeps the nodes that are among `others`, or those that are not.
fn sift(nodes: &mut Nodes, others: &[u32], among: bool) {
    let mut others = others.iter().peekable();
    nodes.retain(|node| {
        while others.next_if(|&other| other < node).is_some() {}
        (others.peek() == Some(&node)) == among
    });
}
