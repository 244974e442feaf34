//! Paths, steps and tests.

use super::values::{Comparison, Number, TextTest};
use crate::text::xml::LeafKind;

/// The way from a node to its relatives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Axis {
    Itself,
    Attribute,
    Child,
    Descendant,
    DescendantOrSelf,
    Parent,
    Ancestor,
    AncestorOrSelf,
    FollowingSibling,
    PrecedingSibling,
    /// From a document to itself and to every node in it, attributes too. XPath has no such axis,
    /// but the positions of `(a)[1]` count along it.
    InDocument,
}

impl Axis {
    /// Whether positions count against the order of the document.
    pub(crate) fn is_reverse(self) -> bool {
        matches!(self, Self::Ancestor | Self::AncestorOrSelf | Self::PrecedingSibling)
    }

    pub(crate) fn has_self(self) -> bool {
        use Axis::*;
        matches!(self, Itself | DescendantOrSelf | AncestorOrSelf | InDocument)
    }
}

/// The nodes that a step may select. A *leaf* is a node that the element tree does not hold, and
/// that has to be read from the text: an attribute, a text, a comment or an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Element,
    ElementOrDocument,
    Leaf(LeafKind),
    Any,
    /// As `Any`, where the next step goes up. The leaves then need not be read: one stand-in for
    /// those of each element that is not empty leads to the same parents.
    AnyUnread,
}

/// Something that is true or false of a node.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Test<'a> {
    /// It has an attribute of this name.
    Attribute(&'a str),
    /// It has an attribute of this name and value.
    Value(&'a str, &'a str),
    /// The step selects something from it.
    Exists(Box<Step<'a>>),
    /// The number of nodes that the step selects from it compares so.
    Count(Box<Step<'a>>, Comparison, f64),
    Text(TextTest<'a>),
    /// Two numbers compare so, which may depend on the node's position.
    Position(Number, Comparison, Number),
    Not(Box<Test<'a>>),
    All(Vec<Test<'a>>),
    Any(Vec<Test<'a>>),
}

impl Test<'_> {
    /// What `[number]` means.
    pub(super) fn at(number: Number) -> Self {
        Self::Position(Number::Position, Comparison::Equal, number)
    }

    /// Whether it depends on the other nodes that a step selects from the same node.
    pub(crate) fn is_positional(&self) -> bool {
        match self {
            Self::Position(..) => true,
            Self::Not(test) => test.is_positional(),
            Self::All(tests) | Self::Any(tests) => tests.iter().any(Self::is_positional),
            _ => false,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Step<'a> {
    pub(crate) axis: Axis,
    pub(crate) kind: Kind,
    pub(crate) name: Option<&'a str>,
    /// The predicates before the first positional one.
    pub(crate) tests: Vec<Test<'a>>,
    /// The predicates from the first positional one to the last.
    pub(crate) positional: Vec<Test<'a>>,
    /// The predicates after the last positional one.
    pub(crate) later_tests: Vec<Test<'a>>,
    /// Positions count among siblings and not along the axis, as in `//a[1]`.
    pub(crate) counts_siblings: bool,
}

impl<'a> Step<'a> {
    pub(super) fn new(axis: Axis, kind: Kind) -> Self {
        Self {
            axis,
            kind,
            name: None,
            tests: Vec::new(),
            positional: Vec::new(),
            later_tests: Vec::new(),
            counts_siblings: false,
        }
    }

    /// Adds a predicate after the others.
    pub(super) fn push(&mut self, test: Test<'a>) {
        if test.is_positional() {
            self.positional.append(&mut self.later_tests);
            self.positional.push(test);
        } else if self.positional.is_empty() {
            self.tests.push(test);
        } else {
            self.later_tests.push(test);
        }
    }
}

/// Steps from each document, or from what some paths in parentheses select.
#[derive(Debug, PartialEq)]
pub(crate) struct Path<'a> {
    /// The paths in parentheses, and a step that holds the predicates after them.
    pub(crate) start: Option<(Vec<Path<'a>>, Step<'a>)>,
    pub(crate) steps: Vec<Step<'a>>,
}
