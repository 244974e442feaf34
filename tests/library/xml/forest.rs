//! Random documents, as text and as a naive tree.

use fastrand::Rng;
use sidx::{Builder, Format, Index, Inputs, Span};

use crate::support::scratch_folder;

/// Repeats make some names frequent and others rare.
pub const NAMES: [&str; 10] = ["a", "a", "a", "a", "a", "b", "b", "b", "p:c", "é"];
pub const ATTRIBUTES: [&str; 2] = ["x", "a"];
pub const VALUES: [&str; 6] = ["1", "1", "1", "1", "", "2 3"];
/// As written, and as XPath sees them.
const TEXTS: [(&str, &str); 5] =
    [("a b", "a b"), ("&lt;a", "<a"), ("\r\n", "\n"), ("1", "1"), ("A É", "A É")];

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Document,
    Element,
    Attribute,
    Text,
    Comment,
}

pub struct Node {
    pub kind: Kind,
    pub name: &'static str,
    value: &'static str,
    pub parent: Option<usize>,
    pub children: Vec<usize>,
    pub attributes: Vec<usize>,
    pub source: Span,
}

/// The nodes of some documents in document order, and their texts.
#[derive(Default)]
pub struct Forest {
    pub nodes: Vec<Node>,
    pub texts: Vec<String>,
}

pub fn pick<T: Copy>(rng: &mut Rng, items: &[T]) -> T {
    items[rng.usize(..items.len())]
}

impl Forest {
    pub fn add_document(&mut self, rng: &mut Rng, depth: usize) {
        self.texts.push(String::new());
        let document = self.start(Kind::Document, ("", ""), None);
        if rng.u8(..4) == 0 {
            self.leaf(Kind::Comment, ("", "c"), "<!--c-->", document);
        }
        self.write(pick(rng, &["", "<!DOCTYPE a>\n"]));
        self.element(rng, document, depth);
        self.end(document);
    }

    fn element(&mut self, rng: &mut Rng, parent: usize, depth: usize) {
        let name = pick(rng, &NAMES);
        let node = self.start(Kind::Element, (name, ""), Some(parent));
        self.write(&format!("<{name}"));
        for attribute in ATTRIBUTES {
            if rng.u8(..3) == 0 {
                let value = pick(rng, &VALUES);
                self.write(" ");
                self.leaf(
                    Kind::Attribute,
                    (attribute, value),
                    &format!("{attribute}='{value}'"),
                    node,
                );
            }
        }
        self.write(">");
        let most = if depth == 2 && rng.u8(..12) == 0 { 60 } else { depth.clamp(1, 5) };
        for _ in 0..rng.usize(..=most) {
            let last = self.nodes[node].children.last().map(|&child| self.nodes[child].kind);
            if depth > 0 && rng.u8(..4) > 0 {
                self.element(rng, node, depth - 1);
            } else if last == Some(Kind::Text) || rng.u8(..4) == 0 {
                self.leaf(Kind::Comment, ("", "<a>"), "<!--<a>-->", node);
            } else {
                let (written, value) = pick(rng, &TEXTS);
                self.leaf(Kind::Text, ("", value), written, node);
            }
        }
        self.write(&format!("</{name}>"));
        self.end(node);
    }

    fn leaf(
        &mut self,
        kind: Kind,
        strings: (&'static str, &'static str),
        written: &str,
        parent: usize,
    ) {
        let node = self.start(kind, strings, Some(parent));
        self.write(written);
        self.end(node);
    }

    fn start(
        &mut self,
        kind: Kind,
        (name, value): (&'static str, &'static str),
        parent: Option<usize>,
    ) -> usize {
        let (node, document) = (self.nodes.len(), self.texts.len() - 1);
        let source = Span::new(document as u64, self.texts[document].len() as u64..0);
        self.nodes.push(Node {
            kind,
            name,
            value,
            parent,
            children: vec![],
            attributes: vec![],
            source,
        });
        match parent {
            Some(parent) if kind == Kind::Attribute => self.nodes[parent].attributes.push(node),
            Some(parent) => self.nodes[parent].children.push(node),
            None => {}
        }
        node
    }

    fn write(&mut self, text: &str) {
        self.texts.last_mut().unwrap().push_str(text);
    }

    fn end(&mut self, node: usize) {
        self.nodes[node].source.end = self.texts.last().unwrap().len() as u64;
    }

    /// The nodes on an axis, nearest first.
    pub fn along(&self, axis: &str, node: usize) -> Vec<usize> {
        let Node { parent, children, attributes, kind, .. } = &self.nodes[node];
        let siblings =
            parent.filter(|_| *kind != Kind::Attribute).map(|it| &self.nodes[it].children);
        let siblings = siblings.into_iter().flatten().copied();
        let with_self = |axis| [vec![node], self.along(axis, node)].concat();
        match axis {
            "" => children.clone(),
            "@" => attributes.clone(),
            "self::" => vec![node],
            "parent::" => Vec::from_iter(*parent),
            "ancestor::" => std::iter::successors(*parent, |&it| self.nodes[it].parent).collect(),
            "ancestor-or-self::" => with_self("ancestor::"),
            "descendant::" => {
                children.iter().flat_map(|&it| self.along("descendant-or-self::", it)).collect()
            }
            "descendant-or-self::" => with_self("descendant::"),
            "following-sibling::" => siblings.filter(|&it| it > node).collect(),
            "preceding-sibling::" => siblings.filter(|&it| it < node).rev().collect(),
            _ => unreachable!("{axis}"),
        }
    }

    pub fn string_value(&self, node: usize) -> String {
        if !matches!(self.nodes[node].kind, Kind::Document | Kind::Element) {
            return self.nodes[node].value.into();
        }
        let inside = self.along("descendant::", node).into_iter().map(|it| &self.nodes[it]);
        inside.filter(|it| it.kind == Kind::Text).map(|it| it.value).collect()
    }

    pub fn index(&self, builder: Builder<'_>) -> Index {
        let folder = scratch_folder();
        let paths = (0..self.texts.len()).map(|number| folder.path().join(number.to_string()));
        paths.clone().zip(&self.texts).for_each(|(path, text)| std::fs::write(path, text).unwrap());
        let mut inputs = Inputs::new(paths);
        inputs.format = Format::Xml;
        builder.build(&inputs, folder.path().join("i")).unwrap();
        Index::open(folder.path().join("i")).unwrap()
    }
}
