//! Reading what the user gives: patterns, ranges, sizes, and files of them.

mod lines;
mod patterns;
mod records;
mod source;
pub(super) mod syntax;

pub(super) use patterns::{PatternSyntax, Patterns};
pub(super) use records::{FileOptions, InputOptions, RecordOptions};
pub(super) use source::LineSource;
