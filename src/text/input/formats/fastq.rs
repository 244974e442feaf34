//! The `fastq` format: an `@` and an id, the bases, a `+`, and one quality for each base.
//! [`super::sequences`] has its rest and its writer.
//!
//! Bases and qualities may be wrapped, and a line of qualities may start with `@`. So only their
//! number tells where a read ends. A read is held until then, so that a bad one can be skipped.

use std::ops::Range;

use super::fields::{emit, listed};
use super::sequences::{Header, Wrapping, drop_case};
use crate::text::input::encoding::BYTE_ORDER_MARK;
use crate::text::input::fault::Outcome;
use crate::text::input::report::Report;
use crate::text::input::source::ByteReader;
use crate::text::input::splitter::{Part, make_room, split_lines};
use crate::{Setting, message};

/// What the next line should be.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Expected {
    #[default]
    Header,
    Bases,
    Qualities,
    /// A header, after a bad read whose other lines are passed over.
    Recovery,
}

#[derive(Default)]
struct Read {
    upper: bool,
    expected: Expected,
    /// The line of the header.
    line: u64,
    /// The read as the file has it, and in that its id, the end of its header, and its `+` line.
    original: Vec<u8>,
    id: Range<usize>,
    header_end: usize,
    plus_start: usize,
    bases: Vec<u8>,
    wrapping: Wrapping,
    lines_of_bases: usize,
    qualities: usize,
}

pub(super) fn read(source: &mut ByteReader<'_>, upper: bool, report: &mut Report<'_>) -> Outcome {
    let (mut read, mut joined) = (Read { upper, ..Read::default() }, Vec::new());
    split_lines(source, true, |Part { line, is_first, mut text, ending }| {
        if is_first {
            joined.clear();
        }
        if !is_first || ending.is_none() {
            make_room(joined.len() + text.len(), line, report)?;
            joined.extend_from_slice(text);
            text = &joined;
        }
        ending.map_or(Ok(()), |ending| read.take(line, text, ending, report))
    })?;
    read.close(report)
}

impl Read {
    fn take(&mut self, line: u64, whole: &[u8], ending: &[u8], report: &mut Report<'_>) -> Outcome {
        let unindented = whole.strip_prefix(BYTE_ORDER_MARK).unwrap_or(whole).trim_ascii_start();
        let (indent, text) =
            (&whole[..whole.len() - unindented.len()], unindented.trim_ascii_end());
        if text.starts_with(b"@") && !self.may_be_qualities() {
            self.close(report)?;
            self.expected = Expected::Header;
        }
        let line_start = self.original.len();
        make_room(line_start + whole.len(), self.line, report)?;
        self.original.extend_from_slice(whole);
        self.original.extend_from_slice(ending);
        match (self.expected, text) {
            (Expected::Header, [b'@', ..]) => {
                let from_id = unindented[1..].trim_ascii_start();
                let start = whole.len() - from_id.len();
                let len = from_id.iter().position(u8::is_ascii_whitespace).unwrap_or(from_id.len());
                (self.id, self.header_end) = (start..start + len, whole.len());
                self.bases.clear();
                self.wrapping.clear();
                self.wrapping.other(ending);
                (self.line, self.lines_of_bases, self.qualities) = (line, 0, 0);
                self.expected = Expected::Bases;
            }
            (Expected::Header, []) | (Expected::Recovery, _) => self.pass_over(report)?,
            (Expected::Header, [b'>', ..]) if self.line == 0 => {
                let message = message!("this is FASTA, not FASTQ"; "use ", Setting::Fasta);
                return Err(report.invalid(line, message));
            }
            (Expected::Header, _) => {
                self.expected = Expected::Recovery;
                let message = message!("a read must start with '@'"; "check ", Setting::Format);
                report.bad_record(line, message)?;
                self.pass_over(report)?;
            }
            (Expected::Bases, [b'+', ..]) => {
                (self.expected, self.plus_start) = (Expected::Qualities, line_start);
            }
            (Expected::Bases, _) => {
                self.bases.extend_from_slice(text);
                self.lines_of_bases += usize::from(!text.is_empty());
                self.wrapping.other(indent);
                self.wrapping.bases(text.len());
                self.wrapping.other(&self.original[line_start + indent.len() + text.len()..]);
            }
            (Expected::Qualities, _) => {
                self.qualities += text.len();
                if self.qualities >= self.bases.len() {
                    self.close(report)?;
                }
            }
        }
        Ok(())
    }

    /// The lines so far are no read.
    fn pass_over(&mut self, report: &mut Report<'_>) -> Outcome {
        report.gap(&self.original)?;
        self.original.clear();
        Ok(())
    }

    /// Whether a line that starts with `@` belongs to this read. Where the bases were not wrapped,
    /// a second line of qualities is far likelier to be the next header.
    fn may_be_qualities(&self) -> bool {
        let is_due =
            if self.qualities == 0 { !self.bases.is_empty() } else { self.lines_of_bases > 1 };
        self.expected == Expected::Qualities && is_due
    }

    /// Gives the sink the read that is open, if there is one and it is sound.
    fn close(&mut self, report: &mut Report<'_>) -> Outcome {
        let (bases, qualities) = (self.bases.len(), self.qualities);
        let fault = match self.expected {
            Expected::Header | Expected::Recovery => return Ok(()),
            Expected::Qualities if qualities == bases => return self.give(report),
            Expected::Qualities => format!("{qualities} qualities for {bases} bases"),
            Expected::Bases => "no '+' line and no qualities".into(),
        };
        self.expected = Expected::Recovery;
        let id = listed([&self.original[self.id.clone()]]);
        report.bad_record(self.line, message!("the read {id} has {fault}"; "mend the file"))?;
        self.pass_over(report)
    }

    fn give(&mut self, report: &mut Report<'_>) -> Outcome {
        let Self { original, id, .. } = self;
        if self.upper {
            drop_case(&mut self.bases, report);
        }
        if report.keeps() {
            let (before_id, after_id) = (&original[..id.start], &original[id.end..self.header_end]);
            let header = Header { before_id, has_id: id.start < id.end, after_id };
            self.wrapping.finish(header, &original[self.plus_start..], &mut report.records.rest);
        }
        report.records.keep(original);
        emit(&original[id.clone()], self.line, &self.bases, report)?;
        original.clear();
        self.expected = Expected::Header;
        Ok(())
    }
}
