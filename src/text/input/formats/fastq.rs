//! The `fastq` format: an `@` and an id, the bases, a `+`, and one quality for each base.
//!
//! Bases and qualities may be wrapped, and a line of qualities may start with `@`. So only their
//! number tells where a read ends. A read is held until then, so that a bad one can be skipped.

use super::fields::{emit, listed};
use crate::text::input::encodings::BYTE_ORDER_MARK;
use crate::text::input::fault::Outcome;
use crate::text::input::report::Report;
use crate::text::input::splitter::{Joiner, LineFormat, Part, make_room};

const REMEDY: &str = "mend the file";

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

pub(super) struct Fastq {
    joiner: Joiner,
    read: Read,
}

#[derive(Default)]
struct Read {
    upper: bool,
    expected: Expected,
    /// The line of the header.
    line: u64,
    id: Vec<u8>,
    bases: Vec<u8>,
    lines_of_bases: usize,
    qualities: usize,
}

impl Fastq {
    pub(super) fn new(upper: bool) -> Self {
        Self { joiner: Joiner::default(), read: Read { upper, ..Read::default() } }
    }
}

impl Read {
    fn take(&mut self, line: u64, whole: &[u8], ending: &[u8], report: &mut Report<'_>) -> Outcome {
        let text = whole.strip_prefix(BYTE_ORDER_MARK).unwrap_or(whole).trim_ascii();
        if text.starts_with(b"@") && !self.may_be_qualities() {
            self.close(report)?;
            self.expected = Expected::Header;
        }
        report.records.keep(whole);
        report.records.keep(ending);
        match (self.expected, text) {
            (Expected::Header, [b'@', header @ ..]) => {
                let id = header.trim_ascii_start().split(u8::is_ascii_whitespace).next();
                self.id.clear();
                self.id.extend_from_slice(id.unwrap_or_default());
                self.bases.clear();
                (self.line, self.lines_of_bases, self.qualities) = (line, 0, 0);
                self.expected = Expected::Bases;
            }
            (Expected::Header, []) | (Expected::Recovery, _) => report.records.forget(),
            (Expected::Header, [b'>', ..]) if self.line == 0 => {
                return Err(
                    report.invalid(Some(line), "this is FASTA, not FASTQ; use `Format::Fasta`")
                );
            }
            (Expected::Header, _) => {
                self.expected = Expected::Recovery;
                report.bad_record(line, "a read must start with '@'", "check `Inputs::format`")?;
            }
            (Expected::Bases, [b'+', ..]) => self.expected = Expected::Qualities,
            (Expected::Bases, _) => {
                make_room(self.bases.len() + text.len(), self.line, report)?;
                self.bases.extend_from_slice(text);
                self.lines_of_bases += usize::from(!text.is_empty());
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
            Expected::Qualities if qualities == bases => {
                self.expected = Expected::Header;
                if self.upper {
                    self.bases.make_ascii_uppercase();
                }
                return emit(&self.id, self.line, &self.bases, report);
            }
            Expected::Qualities => format!("{qualities} qualities for {bases} bases"),
            Expected::Bases => "no '+' line and no qualities".into(),
        };
        self.expected = Expected::Recovery;
        let id = listed([&self.id]);
        report.bad_record(self.line, &format!("the read {id} has {fault}"), REMEDY)
    }
}

impl LineFormat for Fastq {
    fn ends_at_cr(&self) -> bool {
        true
    }

    fn part(&mut self, part: Part<'_>, report: &mut Report<'_>) -> Outcome {
        let Some(whole) = self.joiner.join(part, report)? else { return Ok(()) };
        self.read.take(part.line, whole, part.ending.unwrap_or_default(), report)
    }

    fn finish(&mut self, report: &mut Report<'_>) -> Outcome {
        self.read.close(report)
    }
}
