//! The `lines` format: a record a line.

use crate::text::input::fault::Outcome;
use crate::text::input::report::{Remark, Report};
use crate::text::input::splitter::{LineFormat, Part};

const INNER_CRS: Remark = Remark("files with a CR inside a line");

#[derive(Default)]
pub(super) struct Lines {
    /// The number of the last line that was begun.
    begun: u64,
    is_noted: bool,
}

impl LineFormat for Lines {
    fn ends_at_cr(&self) -> bool {
        false
    }

    fn part(&mut self, Part { line, text, ending }: Part<'_>, report: &mut Report<'_>) -> Outcome {
        if std::mem::replace(&mut self.begun, line) != line {
            report.begin_at(Some(line))?;
        }
        if text == b"\r" && !std::mem::replace(&mut self.is_noted, true) {
            let note = format_args!(
                "line {line} holds a CR, which ends no line; if it should, convert the line ends \
                 to LF"
            );
            report.remark(INNER_CRS, note);
        }
        report.records.keep(text);
        report.records.text(text)?;
        if let Some(ending) = ending {
            report.records.keep(ending);
            report.records.end()?;
        }
        Ok(())
    }
}
