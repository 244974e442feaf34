//! The `fasta` format: a document a record.

use super::Outcome;
use super::lines::{BYTE_ORDER_MARK, LineFormat};
use super::report::Report;

const LONGEST_ID: usize = 1 << 16;

/// Where in its line the next byte is.
#[derive(Clone, Copy, Default)]
enum Place {
    #[default]
    Start,
    /// After so many bytes of a byte-order mark, which joining files leaves before a header.
    Mark(usize),
    Id,
    /// In a comment, or in the description after an id.
    Ignored,
    Sequence,
}

#[derive(Default)]
pub(super) struct Fasta {
    place: Place,
    id: Vec<u8>,
    has_record: bool,
}

impl Fasta {
    fn begin(&mut self, line: u64, report: &mut Report<'_>) -> Outcome {
        if self.id.is_empty() { report.begin_at(Some(line)) } else { report.begin(&self.id) }?;
        self.id.clear();
        (self.place, self.has_record) = (Place::Ignored, true);
        Ok(())
    }

    fn sequence(&mut self, line: u64, text: &[u8], report: &mut Report<'_>) -> Outcome {
        if !self.has_record {
            let message = match text {
                [b'@', ..] => "this is FASTQ, not FASTA; convert it, or use --format lines",
                _ => "text stands before the first '>' header; remove it, or check --format",
            };
            return Err(report.invalid(Some(line), message));
        }
        self.place = Place::Sequence;
        Ok(text.split(u8::is_ascii_whitespace).try_for_each(|run| report.sink.text(run))?)
    }
}

impl LineFormat for Fasta {
    const ENDS_AT_CR: bool = true;

    fn part(&mut self, line: u64, part: &[u8], is_last: bool, report: &mut Report<'_>) -> Outcome {
        for (at, &byte) in part.iter().enumerate() {
            let is_blank = byte.is_ascii_whitespace();
            match (self.place, byte) {
                (Place::Start, b'>') => self.place = Place::Id,
                (Place::Start, b';') => self.place = Place::Ignored,
                (Place::Start, 0xef) => self.place = Place::Mark(1),
                (Place::Start, _) if is_blank => {}
                (Place::Mark(1), 0xbb) => self.place = Place::Mark(2),
                (Place::Mark(2), 0xbf) => self.place = Place::Start,
                (Place::Id, _) if is_blank && self.id.is_empty() => {}
                (Place::Id, _) if is_blank => self.begin(line, report)?,
                (Place::Id, _) if self.id.len() < LONGEST_ID => self.id.push(byte),
                (Place::Id, _) => {
                    let message = format!("the id is over {LONGEST_ID} bytes, the limit; cut it");
                    return Err(report.invalid(Some(line), message));
                }
                (Place::Ignored, _) => break,
                (Place::Start | Place::Mark(_) | Place::Sequence, _) => {
                    if let Place::Mark(len) = self.place {
                        self.sequence(line, &BYTE_ORDER_MARK[..len], report)?;
                    }
                    self.sequence(line, &part[at..], report)?;
                    break;
                }
            }
        }
        if is_last {
            match self.place {
                Place::Id => self.begin(line, report)?,
                Place::Mark(len) => self.sequence(line, &BYTE_ORDER_MARK[..len], report)?,
                _ => {}
            }
            self.place = Place::Start;
        }
        Ok(())
    }
}
