//! The steps between a file's bytes and its records.

use super::fault::Outcome;
use super::report::Report;

/// A step on the way from a file to the sink. It takes pieces that may be cut anywhere.
pub(super) trait Stage {
    fn push(&mut self, bytes: &[u8], report: &mut Report<'_>) -> Outcome;

    fn finish(&mut self, report: &mut Report<'_>) -> Outcome;
}

/// The stage that makes a file one record.
#[derive(Default)]
pub(super) struct Whole {
    has_begun: bool,
}

impl Stage for Whole {
    fn push(&mut self, bytes: &[u8], report: &mut Report<'_>) -> Outcome {
        if !std::mem::replace(&mut self.has_begun, true) {
            report.begin_at(None)?;
        }
        report.records.keep(bytes);
        Ok(report.records.text(bytes)?)
    }

    fn finish(&mut self, report: &mut Report<'_>) -> Outcome {
        self.push(&[], report)?;
        Ok(report.records.end()?)
    }
}

/// The stage that ends a reading which only looks for errors.
pub(super) struct Discard;

impl Stage for Discard {
    fn push(&mut self, _: &[u8], _: &mut Report<'_>) -> Outcome {
        Ok(())
    }

    fn finish(&mut self, _: &mut Report<'_>) -> Outcome {
        Ok(())
    }
}
