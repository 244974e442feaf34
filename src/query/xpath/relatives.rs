//! The nodes of a step's kind and labels that lie on its axis from any node of a context.
//!
//! A *label* is a fact about an element that the tree can look up: its name, the name of one of its
//! attributes, or such a name with its value.

use super::axes::{Axes, Nodes, remove, union};
use super::groups::Groups;
use super::nodes::{Leaf, Order, Set};
use super::path::{Axis, Kind, Step, Test};
use super::reader::Extent;
use super::texts::Texts;
use crate::Result;
use crate::index::elements::{Elements, Label};
use crate::text::xml::{self, LeafKind};
use crate::tree::labeled::Labeled;

#[derive(Clone, Copy)]
pub(super) struct Relatives<'a> {
    pub(super) elements: &'a Elements,
    pub(super) axes: Axes<'a>,
}

/// The label that a node passes `test` by having.
pub(super) fn label_of<'p>(test: &Test<'p>) -> Option<Label<'p>> {
    match *test {
        Test::Attribute(name) => Some(Label::Attribute(name)),
        Test::Value(name, value) => Some(Label::Value(name, value)),
        _ => None,
    }
}

impl Relatives<'_> {
    /// The nodes that `step` reaches from `context`. Of its `tests`, those that are labels have been
    /// applied, and the others have not.
    pub(super) fn of(self, context: &Set, step: &Step<'_>, texts: &mut Texts<'_>) -> Result<Set> {
        let mut found = Set::default();
        if step.axis != Axis::Attribute && !matches!(step.kind, Kind::Leaf(_)) {
            found.elements = self.elements_of(context, step);
        }
        // No leaf has a label.
        let has_labels = step.tests.iter().any(|test| label_of(test).is_some());
        if !has_labels && !matches!(step.kind, Kind::Element | Kind::ElementOrDocument) {
            found.add_leaves(self.leaves_of(context, step, texts)?);
        }
        let back = match step.axis {
            Axis::FollowingSibling => Axis::PrecedingSibling,
            Axis::PrecedingSibling => Axis::FollowingSibling,
            _ => return Ok(found),
        };
        // So far these are whole families. Keep those with a context node on the other side.
        let siblings: Vec<_> = context.iter().filter(|node| !node.is_attribute()).collect();
        let found = found.to_vec();
        let mut is_kept = vec![false; found.len()];
        let groups = Groups { axes: self.axes, context: &found, candidates: &siblings };
        groups.for_each(back, &mut |slot, group| is_kept[slot] = !group.is_empty())?;
        Ok(Set::chosen(&found, &is_kept))
    }

    pub(super) fn parents(self, nodes: &Set) -> Nodes {
        union(self.axes.parents(&nodes.elements), &nodes.parents_of_leaves())
    }

    /// Keeps the nodes that have `label`.
    pub(super) fn keep_labeled(self, nodes: &mut Nodes, label: Label<'_>) {
        match self.elements.labeled(label) {
            Some(label) => self.axes.keep_labeled(nodes, &label),
            None => nodes.clear(),
        }
    }

    fn remove_labeled(self, nodes: &mut Nodes, label: Label<'_>) {
        let mut labeled = nodes.clone();
        self.keep_labeled(&mut labeled, label);
        remove(nodes, &labeled);
    }

    /// For a sibling axis these are all the children of the parents, on both sides.
    fn elements_of(self, context: &Set, step: &Step<'_>) -> Nodes {
        let labels =
            step.name.map(Label::Name).into_iter().chain(step.tests.iter().filter_map(label_of));
        let labels: Option<Vec<_>> = labels.map(|label| self.elements.labeled(label)).collect();
        let Some(mut labels) = labels else { return Nodes::new() };
        // The rarest label finds the candidates, and the others only test them.
        labels.sort_by_key(Labeled::len);
        let (axes, rarest, own) = (self.axes, labels.first(), &context.elements);
        // What the rarest label has found, and what has to be tested for that one too.
        let (found, mut untested) = match step.axis {
            Axis::Itself | Axis::Attribute => (Nodes::new(), Nodes::new()),
            Axis::Child => (axes.children(own, rarest), Nodes::new()),
            Axis::Descendant | Axis::DescendantOrSelf | Axis::InDocument => {
                (axes.descendants(own, rarest), Nodes::new())
            }
            Axis::FollowingSibling | Axis::PrecedingSibling => {
                (axes.children(&self.parents(context), rarest), Nodes::new())
            }
            Axis::Parent => (Nodes::new(), self.parents(context)),
            Axis::Ancestor | Axis::AncestorOrSelf => {
                let holders = context.parents_of_leaves();
                (axes.ancestors(&union(own.clone(), &holders), rarest), holders)
            }
        };
        if step.axis.has_self() {
            untested = union(untested, own);
        }
        if let Some(label) = rarest {
            axes.keep_labeled(&mut untested, label);
        }
        let mut nodes = union(found, &untested);
        labels.iter().skip(1).for_each(|label| axes.keep_labeled(&mut nodes, label));
        let may_have_documents =
            labels.is_empty() && !matches!(step.axis, Axis::Child | Axis::Descendant);
        if step.kind == Kind::Element && may_have_documents {
            self.remove_labeled(&mut nodes, Label::Document);
        }
        nodes
    }

    /// In any order.
    fn leaves_of(self, context: &Set, step: &Step<'_>, texts: &mut Texts<'_>) -> Result<Vec<Leaf>> {
        let is_of_kind =
            |kind: LeafKind| !matches!(step.kind, Kind::Leaf(wanted) if wanted != kind);
        let mut parents = match step.axis {
            Axis::Child | Axis::Attribute => context.elements.clone(),
            Axis::Descendant | Axis::DescendantOrSelf | Axis::InDocument => {
                union(self.axes.descendants(&context.elements, None), &context.elements)
            }
            Axis::FollowingSibling | Axis::PrecedingSibling => self.parents(context),
            Axis::Itself | Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf => Nodes::new(),
        };
        let mut leaves = if step.kind == Kind::AnyUnread {
            self.remove_labeled(&mut parents, Label::Empty);
            parents.into_iter().map(stand_in).collect()
        } else {
            let wants_attributes = step.axis == Axis::Attribute;
            if let Some(name) = step.name.filter(|_| wants_attributes) {
                self.keep_labeled(&mut parents, Label::Attribute(name));
            }
            let is_wanted = |leaf: &xml::Leaf<'_>| {
                // A namespace declaration is an attribute only to a step that names it.
                let is_declaration = leaf.name.split(':').next() == Some("xmlns");
                is_of_kind(leaf.kind)
                    && wants_attributes == (leaf.kind == LeafKind::Attribute)
                    && step.name.map_or(!is_declaration, |name| name == leaf.name)
            };
            let extent = if wants_attributes { Extent::StartTag } else { Extent::Subtree };
            texts.leaves(&parents, extent, &is_wanted)?
        };
        if step.axis.has_self() {
            let is_named = |leaf: &Leaf| step.name.is_none_or(|name| texts.name_of(*leaf) == name);
            leaves.extend(context.leaves.iter().filter(|it| is_of_kind(it.kind) && is_named(it)));
        }
        Ok(leaves)
    }
}

/// A leaf that stands for all those of `parent`. It has not been read, so only its parent counts.
fn stand_in(parent: u32) -> Leaf {
    let order = Order { element: parent, leaf: u32::MAX };
    Leaf { order, parent, kind: LeafKind::Text, number: usize::MAX }
}
