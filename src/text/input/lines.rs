//! Cutting text into lines without holding any, and the `lines` format.

use super::report::{Remark, Report};
use super::{Outcome, Stage};

pub(super) const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

/// A format that is made of lines.
pub(super) trait LineFormat {
    /// Whether a CR ends a line by itself, as on old Macs. CRLF always ends one line.
    const ENDS_AT_CR: bool;

    /// Takes the next part of the line with this number, from 1. Only a last part can be empty.
    fn part(&mut self, line: u64, part: &[u8], is_last: bool, report: &mut Report<'_>) -> Outcome;
}

/// The stage that gives lines to a format, without their ends or a leading byte-order mark.
pub(super) struct Splitter<F> {
    format: F,
    line: u64,
    /// The first bytes, while they may still turn out to be a byte-order mark.
    head: Option<Vec<u8>>,
    is_open: bool,
    /// Whether the last piece ended in a CR, which may be half of a CRLF.
    after_cr: bool,
}

impl<F: LineFormat> Splitter<F> {
    pub(super) fn new(format: F) -> Self {
        Self { format, line: 1, head: Some(Vec::new()), is_open: false, after_cr: false }
    }

    fn split(&mut self, mut bytes: &[u8], report: &mut Report<'_>) -> Outcome {
        while let Some(&first) = bytes.first() {
            if std::mem::take(&mut self.after_cr) {
                let ends = first == b'\n' || F::ENDS_AT_CR;
                self.give(if ends { b"" } else { b"\r" }, ends, report)?;
                bytes = &bytes[usize::from(first == b'\n')..];
                continue;
            }
            let Some(at) = memchr::memchr2(b'\n', b'\r', bytes) else {
                return self.give(bytes, false, report);
            };
            self.after_cr = bytes[at] == b'\r';
            self.give(&bytes[..at], !self.after_cr, report)?;
            bytes = &bytes[at + 1..];
        }
        Ok(())
    }

    fn give(&mut self, part: &[u8], is_last: bool, report: &mut Report<'_>) -> Outcome {
        if is_last || !part.is_empty() {
            self.format.part(self.line, part, is_last, report)?;
        }
        (self.line, self.is_open) = (self.line + u64::from(is_last), !is_last);
        Ok(())
    }
}

impl<F: LineFormat> Stage for Splitter<F> {
    fn push(&mut self, mut bytes: &[u8], report: &mut Report<'_>) -> Outcome {
        if let Some(mut head) = self.head.take() {
            let wanted = bytes.len().min(BYTE_ORDER_MARK.len() - head.len());
            head.extend_from_slice(bytes.split_off(..wanted).unwrap_or_default());
            if head.len() < BYTE_ORDER_MARK.len() {
                self.head = Some(head);
            } else if head != BYTE_ORDER_MARK {
                self.split(&head, report)?;
            }
        }
        self.split(bytes, report)
    }

    fn finish(&mut self, report: &mut Report<'_>) -> Outcome {
        let head = self.head.take().unwrap_or_default();
        self.split(&head, report)?;
        if self.is_open { self.give(b"", true, report) } else { Ok(()) }
    }
}

/// A document a line.
#[derive(Default)]
pub(super) struct Lines {
    begun: u64,
    is_noted: bool,
}

impl LineFormat for Lines {
    // Line numbers must be those of `grep -n` and `sed`.
    const ENDS_AT_CR: bool = false;

    fn part(&mut self, line: u64, part: &[u8], _: bool, report: &mut Report<'_>) -> Outcome {
        if std::mem::replace(&mut self.begun, line) != line {
            report.begin_at(Some(line))?;
        }
        if part == b"\r" && !std::mem::replace(&mut self.is_noted, true) {
            let note = format_args!(
                "line {line} holds a CR, which ends no line; if it should, convert the line ends \
                 to LF"
            );
            report.remark(Remark::CarriageReturns, note);
        }
        Ok(report.sink.text(part)?)
    }
}
