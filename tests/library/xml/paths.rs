//! Random paths, each with a model that follows XPath's definitions node by node.

use std::collections::BTreeSet;

use fastrand::Rng;
use sidx::Span;

use super::forest::{ATTRIBUTES, Forest, Kind, NAMES, VALUES, pick};

const TREE_AXES: [&str; 5] = ["", "", "", "parent::", "ancestor::"];
const OTHER_AXES: [&str; 8] = [
    "@",
    "@",
    "self::",
    "descendant::",
    "descendant-or-self::",
    "ancestor-or-self::",
    "following-sibling::",
    "preceding-sibling::",
];

/// From one node to the nodes that a step selects.
type Step = Box<dyn Fn(&Forest, usize) -> Vec<usize>>;
/// Whether a node passes, given its position from 1 and the last position.
type Predicate = Box<dyn Fn(&Forest, usize, (usize, usize)) -> bool>;

fn random_step(rng: &mut Rng, depth: usize) -> (String, Step) {
    let axis = if rng.u8(..3) > 0 { pick(rng, &TREE_AXES) } else { pick(rng, &OTHER_AXES) };
    let name = match rng.u8(..12) {
        0..4 => "*",
        4 => pick(rng, &["text()", "text()", "node()", "comment()"]),
        _ => pick(rng, if axis == "@" { &ATTRIBUTES } else { &NAMES }),
    };
    let (mut text, mut predicates) = (format!("{axis}{name}"), Vec::new());
    while rng.u8(..5) < 2 {
        let position = rng.usize(1..4);
        let (written, predicate): (String, Predicate) = match rng.u8(..8) {
            0..2 => (position.to_string(), Box::new(move |_, _, (at, _)| at == position)),
            2 => (
                format!("last()-{}", position - 1),
                Box::new(move |_, _, (at, last)| at + position == last + 1),
            ),
            _ => random_test(rng, depth),
        };
        text += &format!("[{written}]");
        predicates.push(predicate);
    }
    let named = if axis == "@" { Kind::Attribute } else { Kind::Element };
    let step = move |forest: &Forest, node: usize| {
        let mut nodes = forest.along(axis, node);
        nodes.retain(|&it| match (name, &forest.nodes[it]) {
            ("node()", _) => true,
            ("text()", node) => node.kind == Kind::Text,
            ("comment()", node) => node.kind == Kind::Comment,
            (_, node) => node.kind == named && (name == "*" || node.name == name),
        });
        for predicate in &predicates {
            let (mut positions, last) = (1.., nodes.len());
            nodes.retain(|&node| predicate(forest, node, (positions.next().unwrap(), last)));
        }
        nodes
    };
    (text, Box::new(step))
}

/// A test that holds no step.
fn random_simple_test(rng: &mut Rng) -> (String, Predicate) {
    let (name, value, bound) = (pick(rng, &ATTRIBUTES), pick(rng, &VALUES), rng.usize(..4));
    let attribute = move |forest: &Forest, node: usize| {
        let found = forest.nodes[node].attributes.iter().find(|&&it| forest.nodes[it].name == name);
        found.map(|&it| forest.string_value(it))
    };
    match rng.u8(..11) {
        0..2 => (format!("@{name}"), Box::new(move |it, node, _| attribute(it, node).is_some())),
        2..4 => (
            format!("@{name}='{value}'"),
            Box::new(move |it, node, _| attribute(it, node).is_some_and(|it| it == value)),
        ),
        4 => (
            format!("@{name}!='{value}'"),
            Box::new(move |it, node, _| attribute(it, node).is_some_and(|it| it != value)),
        ),
        5 => (format!(".='{value}'"), Box::new(move |it, node, _| it.string_value(node) == value)),
        6 => ("local-name()='c'".into(), Box::new(|it, node, _| it.nodes[node].name == "p:c")),
        7 => ("name()!='a'".into(), Box::new(|it, node, _| it.nodes[node].name != "a")),
        8 => (format!("position()>{bound}"), Box::new(move |_, _, (at, _)| at > bound)),
        9 => (format!("{bound}>=position()"), Box::new(move |_, _, (at, _)| at <= bound)),
        _ => ("position() mod 2=0".into(), Box::new(|_, _, (at, _)| at % 2 == 0)),
    }
}

fn random_test(rng: &mut Rng, depth: usize) -> (String, Predicate) {
    if depth == 0 || rng.bool() {
        return random_simple_test(rng);
    }
    if rng.u8(..5) < 2 {
        let ((a, first), (b, second)) = (random_test(rng, depth - 1), random_test(rng, depth - 1));
        return match rng.u8(..3) {
            0 => (format!("not({a})"), Box::new(move |it, node, at| !first(it, node, at))),
            1 => (
                format!("{a} and {b}"),
                Box::new(move |it, node, at| first(it, node, at) && second(it, node, at)),
            ),
            _ => (
                format!("({a} or {b})"),
                Box::new(move |it, node, at| first(it, node, at) || second(it, node, at)),
            ),
        };
    }
    let ((text, step), (next_text, next)) =
        (random_step(rng, depth - 1), random_step(rng, depth - 1));
    let value = pick(rng, &["1", "a b", "<a", ""]);
    match rng.u8(..7) {
        0 => (format!("count({text})=1"), Box::new(move |it, node, _| step(it, node).len() == 1)),
        1 => (
            format!("{text}='{value}'"),
            Box::new(move |it, node, _| {
                step(it, node).iter().any(|&found| it.string_value(found) == value)
            }),
        ),
        2 => (
            format!("starts-with({text},'{value}')"),
            Box::new(move |it, node, _| {
                let first = step(it, node).into_iter().min();
                first.map_or(String::new(), |first| it.string_value(first)).starts_with(value)
            }),
        ),
        3 => (
            format!("{text}/{next_text}"),
            Box::new(move |it, node, _| {
                step(it, node).iter().any(|&found| !next(it, found).is_empty())
            }),
        ),
        4 => (
            format!(".//{text}"),
            Box::new(move |it, node, _| {
                it.along("descendant-or-self::", node)
                    .iter()
                    .any(|&below| !step(it, below).is_empty())
            }),
        ),
        _ => (text, Box::new(move |it, node, _| !step(it, node).is_empty())),
    }
}

fn random_steps(rng: &mut Rng, forest: &Forest) -> (String, BTreeSet<usize>) {
    let documents = (0..forest.nodes.len()).filter(|&it| forest.nodes[it].parent.is_none());
    let (mut path, mut context) = (String::new(), BTreeSet::from_iter(documents));
    for number in 0..rng.usize(1..5) {
        path += "/";
        if rng.u8(..4) < if number == 0 { 3 } else { 1 } {
            path += "/";
            context =
                context.iter().flat_map(|&it| forest.along("descendant-or-self::", it)).collect();
        }
        let (text, step): (String, Step) = match rng.u8(..7) {
            0 => ("..".into(), Box::new(|forest, node| forest.along("parent::", node))),
            _ => random_step(rng, 2),
        };
        path += &text;
        context = context.iter().flat_map(|&node| step(forest, node)).collect();
    }
    (path, context)
}

/// A path, and the source text of what it selects.
pub fn random_path(rng: &mut Rng, forest: &Forest) -> (String, Vec<Span>) {
    let (mut path, mut nodes) = random_steps(rng, forest);
    if rng.u8(..8) == 0 {
        let (other, more) = random_steps(rng, forest);
        path = format!("{path} | {other}");
        nodes.extend(more);
    }
    let mut spans: Vec<Span> = nodes.iter().map(|&node| forest.nodes[node].source).collect();
    if rng.u8(..8) == 0 {
        path = format!("({path})[2]");
        spans = spans
            .chunk_by(|a, b| a.document == b.document)
            .filter_map(|it| it.get(1))
            .copied()
            .collect();
    }
    (path, spans)
}
