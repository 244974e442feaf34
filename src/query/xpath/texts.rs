//! The leaves that a query has read, and the tests on the strings of nodes.

use std::ops::Range;

use super::axes::{Nodes, keep, sorted};
use super::nodes::{Leaf, Set};
use super::path::{Property, TextTest};
use super::reader::{Event, Extent, XmlReader};
use crate::Result;
use crate::index::elements::Label;
use crate::text::xml::{self, LeafKind};

pub(super) struct Texts<'a> {
    source: XmlReader<'a>,
    read: Vec<ReadLeaf>,
    /// The names and values of the leaves, end to end.
    strings: String,
}

struct ReadLeaf {
    /// Where it lies in the shard.
    source: Range<u64>,
    /// In the strings, its name starts here, and its value follows at once.
    name_start: usize,
    value: Range<usize>,
}

impl<'a> Texts<'a> {
    pub(super) fn new(source: XmlReader<'a>) -> Self {
        Self { source, read: Vec::new(), strings: String::new() }
    }

    /// Where a leaf lies in the shard.
    pub(super) fn source_of(&self, leaf: Leaf) -> Range<u64> {
        self.read[leaf.number].source.clone()
    }

    pub(super) fn name_of(&self, leaf: Leaf) -> &str {
        let read = &self.read[leaf.number];
        &self.strings[read.name_start..read.value.start]
    }

    fn value_of(&self, leaf: Leaf) -> &str {
        &self.strings[self.read[leaf.number].value.clone()]
    }

    /// The leaves of `parents` that `is_wanted` accepts, in order.
    pub(super) fn leaves(
        &mut self,
        parents: &[u32],
        extent: Extent,
        is_wanted: &dyn Fn(&xml::Leaf<'_>) -> bool,
    ) -> Result<Vec<Leaf>> {
        let (Self { source, read, strings }, mut leaves) = (self, Vec::new());
        source.read(parents, extent, &mut |event| {
            if let Event::Leaf { leaf, parent, order, source } = event
                && is_wanted(&leaf)
                && parents.binary_search(&parent).is_ok()
            {
                let name_start = strings.len();
                strings.extend([leaf.name, leaf.value]);
                leaves.push(Leaf { order, parent, kind: leaf.kind, number: read.len() });
                let value = name_start + leaf.name.len()..strings.len();
                read.push(ReadLeaf { source, name_start, value });
            }
        })?;
        Ok(leaves)
    }

    /// Keeps the nodes that pass `test`.
    pub(super) fn filter(&self, nodes: &mut Set, test: &TextTest<'_>) -> Result<()> {
        let is_about_value = test.property == Property::Value;
        nodes.leaves.retain(|&leaf| {
            test.holds(if is_about_value { self.value_of(leaf) } else { self.name_of(leaf) })
        });
        if nodes.elements.is_empty() {
            return Ok(());
        }
        let passing = match is_about_value {
            true => self.with_value(&nodes.elements, test)?,
            false => self.with_name(&nodes.elements, test)?,
        };
        keep(&mut nodes.elements, &sorted(passing));
        Ok(())
    }

    /// Those of `elements` whose text passes `test`, in any order.
    fn with_value(&self, elements: &[u32], test: &TextTest<'_>) -> Result<Nodes> {
        // The text of the outermost open element so far, and where that of each open one starts.
        let (mut text, mut starts, mut passing) = (String::new(), Vec::new(), Nodes::new());
        self.source.read(elements, Extent::Subtree, &mut |event| match event {
            Event::Open { .. } => starts.push(text.len()),
            Event::Leaf { leaf, .. } if leaf.kind == LeafKind::Text => text.push_str(leaf.value),
            Event::Leaf { .. } => {}
            Event::Close { element } => {
                let own = &text[starts.pop().unwrap_or(0)..];
                if elements.binary_search(&element).is_ok() && test.holds(own) {
                    passing.push(element);
                }
                if starts.is_empty() {
                    text.clear();
                }
            }
        })?;
        Ok(passing)
    }

    /// At least those of `elements` whose names pass `test`, in any order. The names are labels of
    /// the tree, so the text is read only if some name is too long to be kept there.
    fn with_name(&self, elements: &[u32], test: &TextTest<'_>) -> Result<Nodes> {
        let XmlReader { elements: all, documents, .. } = self.source;
        let reach = elements[0] as usize..elements[elements.len() - 1] as usize + 1;
        // A document has the empty name.
        let mut passing = if test.holds("") { documents.to_vec() } else { Nodes::new() };
        let mut named = documents.len();
        for name in all.names() {
            let Some(label) = all.labeled(Label::Name(&name)) else { continue };
            named += label.len();
            if test.holds(&name) {
                label.nodes().append(reach.clone(), &mut passing);
            }
        }
        // The node above the documents has no name. Any other that was not counted has a long one.
        if named + 1 < all.tree().len() {
            self.source.read(elements, Extent::StartTag, &mut |event| match event {
                Event::Open { element, name } if test.holds(name) => passing.push(element),
                _ => {}
            })?;
        }
        Ok(passing)
    }
}
