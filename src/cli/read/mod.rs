//! Reading what the user gives: patterns, ranges, sizes, and files of them.

mod approximation;
mod batch;
pub(super) mod lines;
mod notation;
mod patterns;
mod reader;
mod records;
pub(crate) mod syntax;

pub(super) use approximation::Approximation;
pub(crate) use batch::Batch;
pub(super) use batch::Label;
pub(super) use notation::PatternSyntax;
pub(super) use patterns::{Patterns, expect_a_pipe};
pub(super) use reader::{Reader, Records, Started, pipeline, refuse_folder};
pub(crate) use records::InputOptions;
pub(super) use records::{FileOptions, RecordOptions};
