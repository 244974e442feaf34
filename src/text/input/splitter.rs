//! Cutting text into lines, for the formats that are made of them.

use super::fault::Outcome;
use super::report::Report;
use super::stage::Stage;
use crate::message;

/// A file that has no LF for this long after its first CR is taken to have none at all.
const LONGEST_DOUBT: usize = 4 << 20;
const LONGEST_RECORD: usize = 1 << 30;
/// Records grow by this much at a time. The fixed part of every budget covers the first step.
const RECORD_STEP: usize = 1 << 20;
/// A record, a mended copy of it, the parser's unescaped string, and the copy that is handed on.
const COPIES: usize = 4;

/// A stretch of one line. Only the last one of a line can be empty.
#[derive(Clone, Copy)]
pub(super) struct Part<'a> {
    /// The number of the line, from 1.
    pub(super) line: u64,
    pub(super) text: &'a [u8],
    /// The bytes that end the line, if this is its last part. At the end of a file there may be none.
    pub(super) ending: Option<&'static [u8]>,
}

/// A format that is made of lines.
pub(super) trait LineFormat {
    /// Whether a CR by itself always ends a line. Otherwise it does only in a file without any LF,
    /// so that line numbers are those of `grep -n` and `sed`.
    fn ends_at_cr(&self) -> bool;

    fn part(&mut self, part: Part<'_>, report: &mut Report<'_>) -> Outcome;

    /// The file has ended.
    fn finish(&mut self, _report: &mut Report<'_>) -> Outcome {
        Ok(())
    }
}

/// The stage that gives lines to a format, without holding them.
pub(super) struct Splitter<F> {
    format: F,
    line: u64,
    /// None until the first LF, or the end of the file, has shown it.
    ends_at_cr: Option<bool>,
    /// The text from the first CR on, while it is not known whether that ends a line.
    doubtful: Vec<u8>,
    is_open: bool,
    /// Whether the last piece ended in a CR, which may be half of a CRLF.
    after_cr: bool,
}

impl<F: LineFormat> Splitter<F> {
    pub(super) fn new(format: F) -> Self {
        let ends_at_cr = format.ends_at_cr().then_some(true);
        Self { format, line: 1, ends_at_cr, doubtful: Vec::new(), is_open: false, after_cr: false }
    }

    /// Splits `bytes`, or holds them until the meaning of a CR is known.
    fn take(&mut self, bytes: &[u8], report: &mut Report<'_>) -> Outcome {
        if self.ends_at_cr.is_none() && bytes.contains(&b'\n') {
            self.decide(false, report)?;
        }
        if self.ends_at_cr.is_some() || self.doubtful.is_empty() && !bytes.contains(&b'\r') {
            return self.split(bytes, report);
        }
        self.doubtful.extend_from_slice(bytes);
        if self.doubtful.len() > LONGEST_DOUBT { self.decide(true, report) } else { Ok(()) }
    }

    fn decide(&mut self, ends_at_cr: bool, report: &mut Report<'_>) -> Outcome {
        self.ends_at_cr = Some(ends_at_cr);
        let doubtful = std::mem::take(&mut self.doubtful);
        self.split(&doubtful, report)
    }

    fn split(&mut self, mut bytes: &[u8], report: &mut Report<'_>) -> Outcome {
        while let Some(&first) = bytes.first() {
            if std::mem::take(&mut self.after_cr) {
                if first == b'\n' {
                    self.give(b"", Some(b"\r\n"), report)?;
                    bytes = &bytes[1..];
                } else if self.ends_at_cr == Some(true) {
                    self.give(b"", Some(b"\r"), report)?;
                } else {
                    self.give(b"\r", None, report)?;
                }
                continue;
            }
            let Some(at) = memchr::memchr2(b'\n', b'\r', bytes) else {
                return self.give(bytes, None, report);
            };
            let ending: Option<&[u8]> = match bytes[at..] {
                [b'\n', ..] => Some(b"\n"),
                [b'\r', b'\n', ..] => Some(b"\r\n"),
                _ => None,
            };
            self.after_cr = ending.is_none();
            self.give(&bytes[..at], ending, report)?;
            bytes = &bytes[at + ending.map_or(1, <[u8]>::len)..];
        }
        Ok(())
    }

    #[inline(always)]
    fn give(
        &mut self,
        text: &[u8],
        ending: Option<&'static [u8]>,
        report: &mut Report<'_>,
    ) -> Outcome {
        if ending.is_some() || !text.is_empty() {
            self.format.part(Part { line: self.line, text, ending }, report)?;
        }
        self.line += u64::from(ending.is_some());
        self.is_open = ending.is_none();
        Ok(())
    }
}

impl<F: LineFormat> Stage for Splitter<F> {
    fn push(&mut self, bytes: &[u8], report: &mut Report<'_>) -> Outcome {
        self.take(bytes, report)
    }

    fn finish(&mut self, report: &mut Report<'_>) -> Outcome {
        if self.ends_at_cr.is_none() {
            self.decide(true, report)?;
        }
        if self.is_open {
            self.give(b"", Some(if self.after_cr { b"\r" } else { b"" }), report)?;
        }
        self.format.finish(report)
    }
}

/// Joins the parts of a line, for a format that needs it whole.
#[derive(Default)]
pub(super) struct Joiner {
    held: Vec<u8>,
    is_complete: bool,
}

impl Joiner {
    /// The whole line, once `part` ends it.
    #[inline]
    pub(super) fn join<'a>(
        &'a mut self,
        part: Part<'a>,
        report: &Report<'_>,
    ) -> Outcome<Option<&'a [u8]>> {
        if std::mem::replace(&mut self.is_complete, part.ending.is_some()) {
            self.held.clear();
        }
        if self.is_complete && self.held.is_empty() {
            return Ok(Some(part.text));
        }
        make_room(self.held.len() + part.text.len(), part.line, report)?;
        self.held.extend_from_slice(part.text);
        Ok(self.is_complete.then_some(&self.held))
    }
}

/// Asks for the memory to work on a record of `len` bytes, which starts in `line`.
#[inline]
pub(super) fn make_room(len: usize, line: u64, report: &Report<'_>) -> Outcome {
    if len > LONGEST_RECORD {
        return Err(
            report.invalid(Some(line), message!("the record is over 1 GiB, the limit"; "split it"))
        );
    }
    if len > RECORD_STEP {
        let bytes = COPIES * len.next_multiple_of(RECORD_STEP);
        report.reserve(bytes as u64, format_args!("line {line}"))?;
    }
    Ok(())
}
