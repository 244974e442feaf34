//! Reading what the user gives: patterns, ranges, sizes, and files of them.

mod lines;
mod patterns;
mod source;
pub(super) mod syntax;

pub(super) use patterns::{PatternSyntax, Patterns};
pub(super) use source::LineSource;
