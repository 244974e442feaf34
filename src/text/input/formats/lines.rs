//! The `lines` format: a record a line. Its rest is its line end.

use std::io::Write;

use super::writer::FormatWriter;
use crate::Result;
use crate::text::input::fault::Outcome;
use crate::text::input::report::Report;
use crate::text::input::source::ByteReader;
use crate::text::input::splitter::{Part, split_lines};

pub(super) fn read(source: &mut ByteReader<'_>, report: &mut Report<'_>) -> Outcome {
    split_lines(source, false, |Part { line, is_first, text, ending }| {
        report.records.keep(text);
        if let Some(ending) = ending {
            report.records.keep(ending);
            if report.keeps() {
                report.records.rest.extend_from_slice(ending);
            }
            if is_first {
                return Ok(report.record(b"", line, text)?);
            }
        } else if is_first {
            report.begin(b"", Some(line))?;
        }
        report.records.text(text)?;
        if ending.is_some() { Ok(report.records.end()?) } else { Ok(()) }
    })
}

/// Writes each record's text and then its rest, which also suits a file that is one record.
pub(super) struct Writer;

impl FormatWriter for Writer {
    fn end(&mut self, rest: &[u8], _: &[u8], out: &mut dyn Write) -> Result<()> {
        Ok(out.write_all(rest)?)
    }
}
