//! The part of XPath 1.0 that sidx answers, as a tree of steps and tests.
//!
//! The parser rewrites what is written into few forms. `[a/b='v']` becomes "has a child `a` that
//! has a child `b` whose text is `v`", and `//a` becomes `descendant::a`. The rest of XPath is
//! refused by name.

mod predicates;
mod reader;
mod rewrite;
mod steps;
#[cfg(test)]
mod tests;
mod tree;
mod values;

pub(super) use reader::in_form;
pub(super) use steps::parse;
pub(super) use tree::{Axis, Kind, Path, Step, Test};
pub(super) use values::{Comparison, Number, Property, TextTest};
