//! Reading what the user gives: patterns, ranges, sizes, and files of them.

mod approximation;
mod batch;
mod feeder;
pub(super) mod lines;
mod notation;
mod patterns;
mod records;
pub(super) mod syntax;

pub(super) use approximation::Approximation;
pub(super) use batch::{Batch, Label};
pub(super) use notation::PatternSyntax;
pub(super) use patterns::Patterns;
pub(super) use records::{FileOptions, InputOptions, RecordOptions};
