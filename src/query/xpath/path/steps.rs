//! Parsing paths and their steps.

use super::reader::Reader;
use super::rewrite::push_after_double_slash;
use super::tree::{Axis, Kind, Path, Step, Test};
use super::values::{Check, Property, TextTest};
use crate::Result;
use crate::text::xml::LeafKind;

const AXES: [(&str, Axis); 10] = [
    ("self", Axis::Itself),
    ("attribute", Axis::Attribute),
    ("child", Axis::Child),
    ("descendant", Axis::Descendant),
    ("descendant-or-self", Axis::DescendantOrSelf),
    ("parent", Axis::Parent),
    ("ancestor", Axis::Ancestor),
    ("ancestor-or-self", Axis::AncestorOrSelf),
    ("following-sibling", Axis::FollowingSibling),
    ("preceding-sibling", Axis::PrecedingSibling),
];
/// Each is written like a call with no arguments.
const KINDS: [(&str, Kind); 4] = [
    ("node", Kind::Any),
    ("text", Kind::Leaf(LeafKind::Text)),
    ("comment", Kind::Leaf(LeafKind::Comment)),
    ("processing-instruction", Kind::Leaf(LeafKind::Instruction)),
];

/// The paths between the `|` of `text`. With or without a slash in front, each starts at the
/// document.
pub(crate) fn parse(text: &str) -> Result<Vec<Path<'_>>> {
    let mut reader = Reader::new(text);
    let paths = reader.union()?;
    if reader.rest.is_empty() { Ok(paths) } else { reader.unexpected("`/`") }
}

impl<'a> Reader<'a> {
    fn union(&mut self) -> Result<Vec<Path<'a>>> {
        let mut paths = vec![self.path()?];
        while self.eat("|") {
            paths.push(self.path()?);
        }
        Ok(paths)
    }

    fn path(&mut self) -> Result<Path<'a>> {
        let mut start = None;
        if self.eat("(") {
            self.nest(1)?;
            let paths = self.union()?;
            self.depth -= 1;
            self.expect(")")?;
            // Positions count among all that the paths select in one document.
            let step = self.with_predicates(Step::new(Axis::InDocument, Kind::Any))?;
            start = Some((paths, step));
        }
        let is_deep = self.eat("//");
        let has_slash = is_deep || self.eat("/");
        let is_at_end = self.rest.is_empty() || self.rest.starts_with(['|', ')']);
        let is_slash_alone = has_slash && !is_deep && is_at_end;
        let has_steps = if start.is_some() { has_slash } else { !is_slash_alone };
        let steps = if has_steps { self.steps(is_deep, 0)? } else { Vec::new() };
        Ok(Path { start, steps })
    }

    /// Steps with slashes between them. `is_deep` says that `//` stands before the first. Each after
    /// the first nests `levels` deeper.
    pub(super) fn steps(&mut self, mut is_deep: bool, levels: usize) -> Result<Vec<Step<'a>>> {
        let (mut steps, depth) = (Vec::new(), self.depth);
        loop {
            let step = self.step()?;
            if is_deep {
                push_after_double_slash(step, &mut steps);
            } else if step != Step::new(Axis::Itself, Kind::Any) {
                steps.push(step);
            }
            is_deep = self.eat("//");
            if !is_deep && !self.eat("/") {
                self.depth = depth;
                return Ok(steps);
            }
            self.nest(levels)?;
        }
    }

    /// Whether a kind of node, such as `text()`, comes next.
    pub(super) fn kind(&self) -> Option<Kind> {
        let word = self.word_before("(")?;
        KINDS.iter().find(|(name, _)| *name == word).map(|&(_, kind)| kind)
    }

    fn step(&mut self) -> Result<Step<'a>> {
        if self.eat("..") {
            return Ok(Step::new(Axis::Parent, Kind::Any));
        } else if self.eat(".") {
            return Ok(Step::new(Axis::Itself, Kind::Any));
        }
        let axis = self.axis()?;
        let usual =
            if axis == Axis::Attribute { Kind::Leaf(LeafKind::Attribute) } else { Kind::Element };
        let (mut step, word) = (Step::new(axis, usual), self.word());
        if let Some(kind) = self.kind() {
            self.take(word.len());
            self.eat("(");
            if kind == Kind::Leaf(LeafKind::Instruction) {
                step.name = self.literal()?;
            }
            self.expect(")")?;
            // `@node()` means `@*`.
            if axis != Axis::Attribute || kind != Kind::Any {
                step.kind = kind;
            }
        } else if word.ends_with(':') && self.rest[word.len()..].starts_with('*') {
            // `p:*` is any name that starts with `p:`.
            self.take(word.len() + "*".len());
            step.push(Test::Text(TextTest::new(Property::Name, Check::StartsWith(word))));
        } else if !self.eat("*") {
            if word.is_empty() || self.word_before("(").is_some() {
                return self.unexpected("a name");
            }
            step.name = Some(self.take(word.len()));
        }
        self.with_predicates(step)
    }

    fn axis(&mut self) -> Result<Axis> {
        if self.eat("@") {
            return Ok(Axis::Attribute);
        }
        let Some(word) = self.word_before("::") else { return Ok(Axis::Child) };
        let Some(&(_, axis)) = AXES.iter().find(|(name, _)| *name == word) else {
            return self.unsupported(&format!("the axis {word}::"));
        };
        self.take(word.len());
        self.eat("::");
        Ok(axis)
    }

    fn with_predicates(&mut self, mut step: Step<'a>) -> Result<Step<'a>> {
        while self.eat("[") {
            match self.predicate()? {
                // Apart, each test can be a label that finds the candidates.
                Test::All(tests) if !tests.iter().any(Test::is_positional) => {
                    tests.into_iter().for_each(|test| step.push(test));
                }
                test => step.push(test),
            }
            self.expect("]")?;
        }
        Ok(step)
    }
}
