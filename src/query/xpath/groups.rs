//! Which candidates of a step belong to which node of its context.
//!
//! The *group* of a context node is the candidates that lie on its axis. In the right order of the
//! candidates each group is a slice, so finding it costs a search however large it is.

use super::axes::Axes;
use super::nodes::Node;
use super::path::Axis;
use crate::{Result, cancel};

/// Takes the slot of a node in the context, and the slots of its group among the candidates, in
/// the order of the document.
pub(super) type Visit<'a> = &'a mut dyn FnMut(usize, &[usize]);

/// Both lists are in the order of the document.
pub(super) struct Groups<'a> {
    pub(super) axes: Axes<'a>,
    pub(super) context: &'a [Node],
    pub(super) candidates: &'a [Node],
}

impl Groups<'_> {
    /// Passes each node of the context to `visit` once.
    pub(super) fn for_each(&self, axis: Axis, visit: Visit<'_>) -> Result<()> {
        match axis {
            Axis::Ancestor | Axis::AncestorOrSelf => self.ancestors(axis.has_self(), visit),
            Axis::Descendant | Axis::DescendantOrSelf | Axis::InDocument => {
                self.descendants(axis, visit)
            }
            Axis::Itself | Axis::Parent => self.each(&mut |slot, node| {
                let only =
                    if axis == Axis::Parent { Node::Element(self.parent(node)) } else { node };
                visit(slot, self.slot_of(only).as_slice());
            }),
            Axis::Child | Axis::Attribute | Axis::FollowingSibling | Axis::PrecedingSibling => {
                self.families(axis, visit)
            }
        }
    }

    /// Children, attributes and siblings: the candidates are ordered by their parents.
    fn families(&self, axis: Axis, visit: Visit<'_>) -> Result<()> {
        let parents: Vec<u32> = self.candidates.iter().map(|&node| self.parent(node)).collect();
        let mut by_parent: Vec<usize> = (0..parents.len()).collect();
        by_parent.sort_by_key(|&slot| parents[slot]);
        let family = |parent: u32| {
            let rest = &by_parent[by_parent.partition_point(|&it| parents[it] < parent)..];
            &rest[..rest.partition_point(|&it| parents[it] == parent)]
        };
        self.each(&mut |slot, node| {
            let order_of = |&candidate: &usize| self.candidates[candidate].order();
            let group = match (axis, node) {
                (Axis::Child | Axis::Attribute, Node::Element(element)) => family(element),
                (Axis::Child | Axis::Attribute, Node::Leaf(_)) => &[],
                _ if node.is_attribute() => &[],
                (Axis::FollowingSibling, _) => {
                    let siblings = family(self.parent(node));
                    &siblings[siblings.partition_point(|it| order_of(it) <= node.order())..]
                }
                _ => {
                    let siblings = family(self.parent(node));
                    &siblings[..siblings.partition_point(|it| order_of(it) < node.order())]
                }
            };
            visit(slot, group);
        })
    }

    /// The descendants of an element are the candidates from it up to its end.
    fn descendants(&self, axis: Axis, visit: Visit<'_>) -> Result<()> {
        // An attribute is a candidate where the context has it, but it is no element's descendant.
        let may_descend =
            |&slot: &usize| axis == Axis::InDocument || !self.candidates[slot].is_attribute();
        let slots: Vec<usize> = (0..self.candidates.len()).filter(may_descend).collect();
        self.each(&mut |slot, node| {
            let Node::Element(element) = node else {
                return visit(slot, self.slot_of(node).filter(|_| axis.has_self()).as_slice());
            };
            let is_earlier = |&other: &usize| {
                let order = self.candidates[other].order();
                if axis.has_self() { order < node.order() } else { order <= node.order() }
            };
            let rest = &slots[slots.partition_point(is_earlier)..];
            let subtree = element..self.axes.tree.end(element as usize) as u32;
            let is_inside = |&other: &usize| subtree.contains(&self.candidates[other].holder());
            visit(slot, &rest[..rest.partition_point(is_inside)]);
        })
    }

    /// One sweep keeps the candidates around the current node on a stack.
    fn ancestors(&self, has_self: bool, visit: Visit<'_>) -> Result<()> {
        // The sweep goes by elements. The sort is stable, so an element stays before its leaves.
        let mut context: Vec<_> = self.context.iter().copied().enumerate().collect();
        context.sort_by_key(|(_, node)| node.holder());
        let elements = self.candidates.iter().enumerate().filter_map(|(slot, node)| match *node {
            Node::Element(element) => Some((slot, element)),
            Node::Leaf(_) => None,
        });
        let mut elements = elements.peekable();
        // The slots of the open candidates, outermost first, and where each ends.
        let (mut open, mut ends) = (Vec::new(), Vec::new());
        let close_before = |element: u32, open: &mut Vec<usize>, ends: &mut Vec<usize>| {
            while ends.pop_if(|end| *end <= element as usize).is_some() {}
            open.truncate(ends.len());
        };
        for (slot, node) in context {
            cancel::check()?;
            // The holder of a leaf is its ancestor, but an element is not its own.
            let first_too_late = node.holder() + u32::from(matches!(node, Node::Leaf(_)));
            while let Some((candidate, element)) = elements.next_if(|it| it.1 < first_too_late) {
                close_before(element, &mut open, &mut ends);
                open.push(candidate);
                ends.push(self.axes.tree.end(element as usize));
            }
            close_before(node.holder(), &mut open, &mut ends);
            open.extend(self.slot_of(node).filter(|_| has_self));
            visit(slot, &open);
            open.truncate(ends.len());
        }
        Ok(())
    }

    fn each(&self, visit: &mut dyn FnMut(usize, Node)) -> Result<()> {
        for (slot, &node) in self.context.iter().enumerate() {
            cancel::check()?;
            visit(slot, node);
        }
        Ok(())
    }

    fn slot_of(&self, node: Node) -> Option<usize> {
        self.candidates.binary_search_by_key(&node.order(), |it| it.order()).ok()
    }

    /// 0 for a document.
    fn parent(&self, node: Node) -> u32 {
        match node {
            Node::Element(element) => self.axes.parent(element),
            Node::Leaf(leaf) => leaf.parent,
        }
    }
}
