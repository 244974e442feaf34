//! The steps between a file's bytes and its records.

use super::fault::Outcome;
use super::report::Report;

/// A step on the way from a file to the sink. It takes pieces that may be cut anywhere.
pub(super) trait Stage {
    fn push(&mut self, bytes: &[u8], report: &mut Report<'_>) -> Outcome;

    fn finish(&mut self, report: &mut Report<'_>) -> Outcome;
}
