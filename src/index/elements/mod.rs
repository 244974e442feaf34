//! The element tree of a shard of XML documents.

mod labels;
mod offsets;

use std::ops::Range;

use super::shard_text::ShardText;
use crate::Result;
use crate::bits::cpu::accelerated;
use crate::bits::{BitWriter, EliasFano};
use crate::store::stored;
use crate::text::input::Normalization;
use crate::text::xml::{self, Markup, Purpose};
use crate::tree::labeled::{Labeled, LabeledTree};
use crate::tree::parentheses::Parentheses;
use crate::tree::relation::{PackedLists, PlainLists, Renumbering};
pub(crate) use labels::Label;
use labels::{Dictionary, Interner};
use offsets::Offsets;

/// A label of this many of a shard's elements has a row of its own.
const FREQUENT: u32 = 32;
/// A *pair* is a node and one of its labels. Written out, markup has under two pairs in three
/// bytes. Entities may add this many more.
const FREE_PAIRS: usize = 1 << 19;

/// A multi-labeled tree, and where each node's source lies in the shard's text.
///
/// Nodes are numbered in pre-order. Node 0 is the shard and its children are the documents.
#[derive(Clone, Debug)]
pub(crate) struct Elements {
    dictionary: Dictionary,
    numbers: Renumbering,
    tree: LabeledTree<PackedLists>,
    offsets: Offsets,
    /// Where the references to entities with elements in them end.
    expansions: EliasFano,
}

impl Elements {
    /// What the tree adds to the peak memory of a build, for each byte of text.
    ///
    /// Real documents add next to nothing, since the tree's work arrays are gone before the suffix
    /// array comes. This covers text that is all attributes, each with a name of its own.
    pub(super) const BUILD_BYTES_PER_BYTE: f64 = 8.0;

    /// Every piece of `text` is a whole document.
    pub(super) fn new(text: &ShardText, form: Option<Normalization>) -> Result<Self> {
        Self::parse(text, form, Purpose::Build)
    }

    /// As [`Self::new`], for documents that an index holds already.
    pub(super) fn again(text: &ShardText, form: Option<Normalization>) -> Result<Self> {
        Self::parse(text, form, Purpose::Rebuild)
    }

    fn parse(text: &ShardText, form: Option<Normalization>, purpose: Purpose) -> Result<Self> {
        let mut builder = TreeBuilder::new();
        let most_pairs = text.bytes.len() / 3 * 2 + FREE_PAIRS;
        builder.open(0);
        for piece in 0..text.documents.len() {
            let Range { start, end } = text.documents.range(piece);
            let (start, end) = (start as usize, end as usize);
            builder.open(start);
            builder.label(Label::Document);
            let (name, bytes) = (text.documents.name(piece), &text.bytes[start..end]);
            xml::parse(&name, bytes, purpose, &mut |at, markup| {
                markup.in_form(form, |markup| builder.push(start + at, markup));
                builder.lists.pairs() <= most_pairs
            })?;
            builder.close(end);
        }
        builder.close(text.bytes.len());
        Ok(builder.finish())
    }

    pub(crate) fn tree(&self) -> &LabeledTree<PackedLists> {
        &self.tree
    }

    /// The nodes that have `label`, if any has.
    pub(crate) fn labeled(&self, label: Label<'_>) -> Option<Labeled<'_>> {
        Some(self.tree.labeled(self.numbers.number(self.dictionary.find(label)?)))
    }

    /// The nodes that stand for the documents, in order.
    pub(crate) fn documents(&self) -> Vec<u32> {
        let mut nodes = Vec::new();
        if let Some(documents) = self.labeled(Label::Document) {
            documents.nodes().append(1..self.tree.len(), &mut nodes);
        }
        nodes
    }

    /// The names of elements, but for those that are so long that only their hashes are kept.
    pub(crate) fn names(&self) -> impl Iterator<Item = String> {
        self.dictionary.element_names()
    }

    /// Where a node's source lies. For an element of an entity, that is the reference.
    pub(crate) fn source(&self, node: usize) -> Range<u64> {
        let Range { start, end } = self.own_source(node);
        if start < end {
            return start..end;
        }
        let reference = self.expansions.rank(start.saturating_add(1));
        start..self.expansions.get(reference).max(start)
    }

    /// Where a node's source lies. An element of an entity has none, so its range is empty.
    pub(crate) fn own_source(&self, node: usize) -> Range<u64> {
        accelerated!(|| self.offsets.of(self.tree.shape(), node))
    }
}

/// The tree in plain arrays, while the documents are parsed.
struct TreeBuilder {
    interner: Interner,
    lists: PlainLists,
    parentheses: BitWriter,
    offsets: Vec<u32>,
    expansions: Vec<u32>,
}

impl TreeBuilder {
    fn new() -> Self {
        let (lists, parentheses, offsets, expansions) = Default::default();
        Self { interner: Interner::new(), lists, parentheses, offsets, expansions }
    }

    fn push(&mut self, at: usize, markup: Markup<'_>) {
        match markup {
            Markup::Open { name, attributes } => {
                self.open(at);
                self.label(Label::Name(name));
                for (name, value) in attributes {
                    self.label(Label::Attribute(name));
                    self.label(Label::Value(name, value));
                }
            }
            Markup::Close { is_empty } => {
                if is_empty {
                    self.label(Label::Empty);
                }
                self.close(at);
            }
            Markup::Expanded => self.expansions.push(at as u32),
            Markup::Leaf(_) => {}
        }
    }

    fn open(&mut self, at: usize) {
        self.lists.begin();
        self.parentheses.push(true);
        self.offsets.push(at as u32);
    }

    /// Labels the node that was opened last.
    fn label(&mut self, label: Label<'_>) {
        self.lists.push(self.interner.number(label));
    }

    fn close(&mut self, at: usize) {
        self.parentheses.push(false);
        self.offsets.push(at as u32);
    }

    fn finish(self) -> Elements {
        let Self { interner, mut lists, parentheses, offsets: plain_offsets, expansions } = self;
        let shape = Parentheses::new(parentheses.finish());
        let offsets = Offsets::new(&shape, &plain_offsets);
        drop(plain_offsets);
        let expansions = EliasFano::new(expansions.iter().map(|&end| end.into()));
        let (dictionary, ranks) = interner.finish();
        lists.permute_labels(&ranks);
        drop(ranks);
        let numbers = lists.put_frequent_last(FREQUENT);
        let tree = LabeledTree::packed(shape, &lists, numbers.rare());
        Elements { dictionary, numbers, tree, offsets, expansions }
    }
}

stored!(Elements { dictionary, numbers, tree, offsets, expansions });
