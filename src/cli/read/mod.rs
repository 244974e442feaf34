//! Reading what the user gives: patterns, ranges, sizes, and files of them.

mod approximation;
pub(crate) mod batch;
pub(super) mod lines;
mod notation;
mod patterns;
mod reader;
mod records;
pub(crate) mod syntax;

pub(crate) use approximation::Approximation;
pub(crate) use batch::{Batch, Label};
pub(super) use notation::PatternSyntax;
pub(super) use patterns::{Patterns, expect_a_pipe};
pub(super) use reader::{Reader, Started, pipeline, refuse_folder};
pub(crate) use records::{FileOptions, InputOptions, RecordOptions};
