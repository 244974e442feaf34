//! Paths into the element trees of XML documents.
//!
//! `path` parses them, and `steps` evaluates them. The tree answers for elements, their names and
//! their attributes' values. Anything about text is read from the index, for the elements that are
//! still in question.

mod axes;
mod groups;
mod nodes;
mod path;
mod positions;
mod reader;
mod relatives;
mod selection;
mod steps;
mod texts;
mod utf8;

pub use selection::Selection;
