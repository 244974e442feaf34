//! Sets of nodes: elements, which the tree holds, and leaves, which are read from the text.

use super::axes::{Nodes, remove, sorted, union};
use crate::text::xml::LeafKind;

/// A node's rank in the order of the document.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Order {
    /// The last element that starts at or before the node.
    pub(super) element: u32,
    /// 0 for that element itself, and from 1 for the leaves after its start.
    pub(super) leaf: u32,
}

/// An attribute, a text, a comment or a processing instruction.
#[derive(Clone, Copy, Debug)]
pub(super) struct Leaf {
    pub(super) order: Order,
    pub(super) parent: u32,
    pub(super) kind: LeafKind,
    /// Its number among the leaves that the query has read.
    pub(super) number: usize,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Node {
    /// An element or a document, by its number in the tree.
    Element(u32),
    Leaf(Leaf),
}

impl Node {
    pub(super) fn order(self) -> Order {
        match self {
            Self::Element(element) => Order { element, leaf: 0 },
            Self::Leaf(leaf) => leaf.order,
        }
    }

    pub(super) fn is_attribute(self) -> bool {
        matches!(self, Self::Leaf(leaf) if leaf.kind == LeafKind::Attribute)
    }

    /// The innermost element that is the node or holds it.
    pub(super) fn holder(self) -> u32 {
        match self {
            Self::Element(element) => element,
            Self::Leaf(leaf) => leaf.parent,
        }
    }
}

/// Both parts are in the order of the document, with no node twice.
#[derive(Clone, Debug, Default)]
pub(super) struct Set {
    pub(super) elements: Nodes,
    pub(super) leaves: Vec<Leaf>,
}

impl Set {
    pub(super) fn of_elements(elements: Nodes) -> Self {
        Self { elements, leaves: Vec::new() }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.elements.is_empty() && self.leaves.is_empty()
    }

    /// All the nodes, in the order of the document.
    pub(super) fn iter(&self) -> impl Iterator<Item = Node> {
        let (mut elements, mut leaves) =
            (self.elements.iter().peekable(), self.leaves.iter().peekable());
        std::iter::from_fn(move || {
            let next_element = elements.peek().map_or(u32::MAX, |&&element| element);
            match leaves.next_if(|leaf| leaf.order.element < next_element) {
                Some(&leaf) => Some(Node::Leaf(leaf)),
                None => elements.next().map(|&element| Node::Element(element)),
            }
        })
    }

    pub(super) fn to_vec(&self) -> Vec<Node> {
        self.iter().collect()
    }

    /// The nodes of `ordered` whose item of `is_kept` is true.
    pub(super) fn chosen(ordered: &[Node], is_kept: &[bool]) -> Self {
        let mut set = Self::default();
        for (&node, _) in ordered.iter().zip(is_kept).filter(|&(_, &is_kept)| is_kept) {
            match node {
                Node::Element(element) => set.elements.push(element),
                Node::Leaf(leaf) => set.leaves.push(leaf),
            }
        }
        set
    }

    pub(super) fn contains(&self, node: Node) -> bool {
        match node {
            Node::Element(element) => self.elements.binary_search(&element).is_ok(),
            Node::Leaf(leaf) => has_leaf(&self.leaves, &leaf),
        }
    }

    pub(super) fn add(&mut self, other: Self) {
        if self.is_empty() {
            *self = other;
        } else {
            self.elements = union(other.elements, &self.elements);
            self.add_leaves(other.leaves);
        }
    }

    /// `leaves` may be in any order.
    pub(super) fn add_leaves(&mut self, leaves: impl IntoIterator<Item = Leaf>) {
        self.leaves.extend(leaves);
        self.leaves.sort_by_key(|leaf| leaf.order);
        self.leaves.dedup_by_key(|leaf| leaf.order);
    }

    pub(super) fn remove(&mut self, other: &Self) {
        remove(&mut self.elements, &other.elements);
        self.leaves.retain(|leaf| !has_leaf(&other.leaves, leaf));
    }

    pub(super) fn parents_of_leaves(&self) -> Nodes {
        sorted(self.leaves.iter().map(|leaf| leaf.parent).collect())
    }
}

fn has_leaf(leaves: &[Leaf], leaf: &Leaf) -> bool {
    leaves.binary_search_by_key(&leaf.order, |it| it.order).is_ok()
}
