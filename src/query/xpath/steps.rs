//! Following a path's steps through one shard's tree, a whole set of nodes at a time.

use super::axes::{Axes, Nodes, keep, sorted};
use super::path::{Axis, Step, Test};
use crate::index::elements::{Elements, Label};
use crate::tree::labeled::Labeled;

pub(super) struct Evaluator<'a> {
    elements: &'a Elements,
    axes: Axes<'a>,
}

impl<'a> Evaluator<'a> {
    pub(super) fn new(elements: &'a Elements) -> Self {
        Self { elements, axes: Axes { tree: elements.tree() } }
    }

    pub(super) fn select(&self, steps: &[Step<'_>]) -> Nodes {
        let Some(documents) = self.elements.labeled(Label::Document) else { return Nodes::new() };
        let documents = self.axes.descendants(&[0], Some(&documents));
        steps.iter().fold(documents, |context, step| self.step(&context, step))
    }

    fn step(&self, context: &[u32], step: &Step<'_>) -> Nodes {
        if context.is_empty() {
            return Nodes::new();
        }
        let labels = step.tests.iter().filter_map(label_of).map(|it| self.elements.labeled(it));
        let Some(mut labels) = labels.collect::<Option<Vec<_>>>() else { return Nodes::new() };
        // The rarest label finds the candidates, and the others only test them.
        labels.sort_by_key(Labeled::len);
        let (axes, rarest) = (self.axes, labels.first());
        // `//` reaches text and comments too. Their parents are the elements that are not empty.
        let goes_up_from_text = step.is_deep && step.axis != Axis::Child;
        let filled = if goes_up_from_text { self.filled_subtrees(context) } else { Nodes::new() };

        let mut nodes = match step.axis {
            Axis::Child if step.is_deep => axes.descendants(context, rarest),
            Axis::Child => axes.children(context, rarest),
            Axis::Parent => union(axes.parents(context), &filled),
            Axis::Ancestor => union(axes.ancestors(context, rarest), &filled),
        };
        let used = usize::from(step.axis != Axis::Parent && !goes_up_from_text);
        labels.iter().skip(used).for_each(|label| axes.keep_labeled(&mut nodes, label));
        for test in step.tests.iter().filter(|test| label_of(test).is_none()) {
            self.filter(&mut nodes, test);
        }
        match (step.position, step.axis) {
            (None, _) | (Some(1), Axis::Parent) => {}
            (Some(_), Axis::Parent) => nodes.clear(),
            (Some(position), Axis::Child) => axes.keep_nth_siblings(&mut nodes, position),
            (Some(position), Axis::Ancestor) => {
                let nth = |from| axes.nth_ancestors(from, &nodes, position);
                nodes = union(nth((context, false)), &nth((&filled, true)));
            }
        }
        step.later_tests.iter().for_each(|test| self.filter(&mut nodes, test));
        nodes
    }

    fn filter(&self, nodes: &mut Nodes, test: &Test<'_>) {
        match test {
            Test::Element => self.remove(nodes, Label::Document),
            Test::Child(step) => *nodes = self.axes.parents(&self.step(nodes, step)),
            Test::Not(test) => {
                let mut passed = nodes.clone();
                self.filter(&mut passed, test);
                keep(nodes, &passed, false);
            }
            _ => match label_of(test).and_then(|label| self.elements.labeled(label)) {
                Some(label) => self.axes.keep_labeled(nodes, &label),
                None => nodes.clear(),
            },
        }
    }

    fn remove(&self, nodes: &mut Nodes, label: Label<'_>) {
        if let Some(label) = self.elements.labeled(label) {
            let mut labeled = nodes.clone();
            self.axes.keep_labeled(&mut labeled, &label);
            keep(nodes, &labeled, false);
        }
    }

    /// The context nodes and their descendants, without the empty ones.
    fn filled_subtrees(&self, context: &[u32]) -> Nodes {
        let mut nodes = union(self.axes.descendants(context, None), context);
        self.remove(&mut nodes, Label::Empty);
        nodes
    }
}

/// The label that a node passes `test` by having.
fn label_of<'p>(test: &Test<'p>) -> Option<Label<'p>> {
    match *test {
        Test::Name(name) => Some(Label::Name(name)),
        Test::Attribute(name) => Some(Label::Attribute(name)),
        Test::Value(name, value) => Some(Label::Value(name, value)),
        Test::Element | Test::Child(_) | Test::Not(_) => None,
    }
}

fn union(mut nodes: Nodes, others: &[u32]) -> Nodes {
    nodes.extend_from_slice(others);
    sorted(nodes)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::query::xpath::path::parse;
    use crate::store::testing::for_each_damage;
    use crate::{Builder, Format, Index, Inputs};

    #[test]
    fn damage_keeps_every_path_finite() {
        let folder = tempfile::tempdir().unwrap();
        let (file, index) = (folder.path().join("t"), folder.path().join("i"));
        let text = format!("<a x='1'><a><c/></a>\n{}</a>", "<b>t</b> ".repeat(70));
        std::fs::write(&file, text).unwrap();
        let inputs = Inputs { format: Format::Xml, ..Inputs::new([file]) };
        Builder::new().build(&inputs, &index).unwrap();
        let paths = ["/a[@x='1']/b[2]/ancestor::*[1]", "//c/ancestor::a//..", "/*[not(a/c)]"];
        let paths = paths.map(|path| parse(path).unwrap());
        let elements = Index::open(index).unwrap().shards()[0].elements.clone().unwrap();
        for_each_damage(&elements, |elements| {
            for steps in &paths {
                let nodes = Evaluator::new(elements).select(steps);
                assert!(nodes.len() <= elements.tree().len());
                for source in nodes.iter().take(3).map(|&node| elements.source(node as usize)) {
                    assert!(source.start <= source.end);
                }
            }
        });
    }
}
