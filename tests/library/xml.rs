//! Paths and `within` against a naive tree that follows XPath's definitions node by node.

use std::collections::BTreeSet;

use fastrand::Rng;
use sidx::{Alphabet, Builder, Format, Index, Inputs, Span};

use crate::support::{locate_all, scratch_folder};

/// Repeats make some names frequent and others rare.
const NAMES: [&str; 10] = ["a", "a", "a", "a", "a", "b", "b", "b", "p:c", "é"];
const ATTRIBUTES: [&str; 2] = ["x", "a"];
const VALUES: [&str; 6] = ["1", "1", "1", "1", "", "2 3"];

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Document,
    Element(&'static str),
    Text,
}

struct Node {
    kind: Kind,
    parent: Option<usize>,
    children: Vec<usize>,
    attributes: Vec<(&'static str, &'static str)>,
    source: Span,
}

/// The nodes of some documents in document order, and their texts.
#[derive(Default)]
struct Forest {
    nodes: Vec<Node>,
    texts: Vec<String>,
}

fn pick(rng: &mut Rng, items: &[&'static str]) -> &'static str {
    items[rng.usize(..items.len())]
}

impl Forest {
    fn grow(&mut self, rng: &mut Rng, kind: Kind, parent: Option<usize>, depth: usize) {
        let (node, document) = (self.nodes.len(), self.texts.len() - 1);
        let source = Span::new(document as u64, self.texts[document].len() as u64..0);
        self.nodes.push(Node { kind, parent, children: vec![], attributes: vec![], source });
        parent.into_iter().for_each(|parent| self.nodes[parent].children.push(node));
        let element = |rng: &mut Rng| Kind::Element(pick(rng, &NAMES));
        match kind {
            Kind::Text => self.texts[document] += pick(rng, &["a b", "<!--<a>-->", "&lt;a", "\n"]),
            Kind::Document => {
                self.texts[document] += pick(rng, &["", "<!DOCTYPE a>\n"]);
                let root = element(rng);
                self.grow(rng, root, Some(node), depth);
            }
            Kind::Element(name) => {
                self.texts[document] += &format!("<{name}");
                for attribute in ATTRIBUTES {
                    if rng.u8(..3) == 0 {
                        let value = pick(rng, &VALUES);
                        self.texts[document] += &format!(" {attribute}='{value}'");
                        self.nodes[node].attributes.push((attribute, value));
                    }
                }
                self.texts[document] += ">";
                let most = if depth == 2 && rng.u8(..12) == 0 { 60 } else { depth.min(5) };
                for _ in 0..rng.usize(..=most) {
                    let child = if rng.u8(..4) == 0 { Kind::Text } else { element(rng) };
                    self.grow(rng, child, Some(node), depth - 1);
                }
                self.texts[document] += &format!("</{name}>");
            }
        }
        self.nodes[node].source.end = self.texts[document].len() as u64;
    }

    fn ancestors(&self, node: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(self.nodes[node].parent, |&node| self.nodes[node].parent)
    }

    fn index(&self, builder: Builder<'_>) -> Index {
        let folder = scratch_folder();
        let paths = (0..self.texts.len()).map(|number| folder.path().join(number.to_string()));
        paths.clone().zip(&self.texts).for_each(|(path, text)| std::fs::write(path, text).unwrap());
        let mut inputs = Inputs::new(paths);
        inputs.format = Format::Xml;
        builder.build(&inputs, folder.path().join("i")).unwrap();
        Index::open(folder.path().join("i")).unwrap()
    }
}

/// From one node to the nodes that a step selects, nearest first.
type Step = Box<dyn Fn(&Forest, usize) -> Vec<usize>>;
/// Whether a node, at a position from 1, passes.
type Predicate = Box<dyn Fn(&Forest, usize, usize) -> bool>;

fn random_step(rng: &mut Rng, axis: &'static str, depth: usize) -> (String, Step) {
    let name = if rng.u8(..3) == 0 { "*" } else { pick(rng, &NAMES) };
    let (mut text, mut predicates) = (format!("{axis}{name}"), Vec::new());
    while rng.u8(..5) < 2 {
        let position = rng.usize(1..4);
        let (written, predicate): (String, Predicate) = match rng.u8(..3) {
            0 => (position.to_string(), Box::new(move |_, _, at| at == position)),
            _ => random_test(rng, depth),
        };
        text += &format!("[{written}]");
        predicates.push(predicate);
    }
    let step = move |forest: &Forest, node: usize| {
        let mut nodes: Vec<usize> = match axis {
            "" => forest.nodes[node].children.clone(),
            "parent::" => forest.ancestors(node).take(1).collect(),
            _ => forest.ancestors(node).collect(),
        };
        nodes.retain(
            |&it| matches!(forest.nodes[it].kind, Kind::Element(own) if name == "*" || own == name),
        );
        for predicate in &predicates {
            let mut positions = 1..;
            nodes.retain(|&node| predicate(forest, node, positions.next().unwrap()));
        }
        nodes
    };
    (text, Box::new(step))
}

fn random_test(rng: &mut Rng, depth: usize) -> (String, Predicate) {
    let (name, value) = (pick(rng, &ATTRIBUTES), pick(rng, &VALUES));
    match rng.u8(..if depth == 0 { 2 } else { 4 }) {
        0 => (
            format!("@{name}"),
            Box::new(move |it, node, _| it.nodes[node].attributes.iter().any(|own| own.0 == name)),
        ),
        1 => (
            format!("@{name}='{value}'"),
            Box::new(move |it, node, _| it.nodes[node].attributes.contains(&(name, value))),
        ),
        2 => {
            let (text, test) = random_test(rng, depth - 1);
            (format!("not({text})"), Box::new(move |it, node, at| !test(it, node, at)))
        }
        _ => {
            let (text, step) = random_step(rng, "", depth - 1);
            (text, Box::new(move |it, node, _| !step(it, node).is_empty()))
        }
    }
}

/// A path, and the source text of what it selects.
fn random_path(rng: &mut Rng, forest: &Forest) -> (String, Vec<Span>) {
    let all = 0..forest.nodes.len();
    let mut context: BTreeSet<usize> =
        all.clone().filter(|&it| forest.nodes[it].parent.is_none()).collect();
    let mut path = String::new();
    for number in 0..rng.usize(1..5) {
        path += "/";
        if rng.u8(..4) < if number == 0 { 3 } else { 1 } {
            path += "/";
            let is_below = |&node: &usize| forest.ancestors(node).any(|it| context.contains(&it));
            let below: Vec<usize> = all.clone().filter(is_below).collect();
            context.extend(below);
        }
        let (text, step): (String, Step) =
            match pick(rng, &["", "", "", "..", "parent::", "ancestor::"]) {
                ".." => {
                    ("..".into(), Box::new(|forest, node| forest.ancestors(node).take(1).collect()))
                }
                axis => random_step(rng, axis, 2),
            };
        path += &text;
        context = context.iter().flat_map(|&node| step(forest, node)).collect();
    }
    (path, context.iter().map(|&node| forest.nodes[node].source).collect())
}

#[test]
fn paths_and_within_agree_with_a_naive_tree() {
    let (mut rng, mut answered) = (Rng::with_seed(7), 0);
    for round in 0..36 {
        let mut forest = Forest::default();
        for _ in 0..rng.usize(1..6) {
            forest.texts.push(String::new());
            let depth = rng.usize(..8);
            forest.grow(&mut rng, Kind::Document, None, depth);
        }
        let alphabet = [Alphabet::Bytes, Alphabet::Words, Alphabet::Chars][round % 3];
        let longest = forest.texts.iter().map(String::len).max().unwrap() as u64;
        let builder = Builder::new().alphabet(alphabet).sample(4);
        let index = forest.index(builder.shard_size([1 << 20, longest + 1][round % 2]));
        let patterns = ["a b", "><", "</b>"];
        let everywhere = locate_all(&index.searcher(), &patterns);
        for number in 0..150 {
            let (path, expected) = random_path(&mut rng, &forest);
            let selection = index.xpath(&path).unwrap();
            assert_eq!(selection.spans().collect::<Vec<_>>(), expected, "round {round}: {path}");
            assert_eq!(selection.len(), expected.len() as u64);
            answered += usize::from(!expected.is_empty());
            if number % 15 == 0 {
                let is_inside = |hit: &Span| {
                    let mut around = expected.iter().filter(|it| it.document == hit.document);
                    around.any(|it| it.start <= hit.start && hit.end <= it.end)
                };
                let mut inside = everywhere.clone();
                inside.iter_mut().for_each(|hits| hits.retain(is_inside));
                assert_eq!(locate_all(&index.searcher().within(&path).unwrap(), &patterns), inside);
            }
        }
    }
    assert!(answered > 1500, "only {answered} paths selected something");
}
