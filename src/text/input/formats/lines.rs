//! The `lines` format: a record a line. Its rest is its line end.

use std::io::Write;

use super::writer::PieceWriter;
use crate::Result;
use crate::text::input::fault::Outcome;
use crate::text::input::report::Report;
use crate::text::input::splitter::{LineFormat, Part};

#[derive(Default)]
pub(super) struct Lines {
    is_open: bool,
}

impl LineFormat for Lines {
    fn ends_at_cr(&self) -> bool {
        false
    }

    #[inline(always)]
    fn part(&mut self, Part { line, text, ending }: Part<'_>, report: &mut Report<'_>) -> Outcome {
        let was_open = std::mem::replace(&mut self.is_open, ending.is_none());
        report.records.keep(text);
        if let Some(ending) = ending {
            report.records.keep(ending);
            if report.keeps() {
                report.records.rest.extend_from_slice(ending);
            }
            if !was_open {
                return Ok(report.record(b"", line, text)?);
            }
        } else if !was_open {
            report.begin_at(Some(line))?;
        }
        report.records.text(text)?;
        if ending.is_some() { Ok(report.records.end()?) } else { Ok(()) }
    }
}

/// Writes each record's text and then its rest, which also suits a file that is one record.
#[derive(Default)]
pub(super) struct Writer {
    ending: Vec<u8>,
}

impl PieceWriter for Writer {
    fn begin(&mut self, _: &[u8], rest: &[u8], _: &mut dyn Write) -> Result<()> {
        rest.clone_into(&mut self.ending);
        Ok(())
    }

    fn text(&mut self, piece: &[u8], out: &mut dyn Write) -> Result<()> {
        Ok(out.write_all(piece)?)
    }

    fn end(&mut self, out: &mut dyn Write) -> Result<()> {
        Ok(out.write_all(&self.ending)?)
    }
}
