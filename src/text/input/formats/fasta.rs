//! The `fasta` format: a `>` and an id, then the lines of a sequence. No sequence is held whole.

use super::fields::LONGEST_ID;
use crate::text::input::encodings::BYTE_ORDER_MARK;
use crate::text::input::fault::Outcome;
use crate::text::input::report::{Remark, Report};
use crate::text::input::splitter::{LineFormat, Part};

const GLUED: Remark = Remark("files with a FASTA header in the middle of a line");

/// Where in its line the next byte is.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Place {
    #[default]
    Start,
    Id,
    /// In a comment, or in the description after an id.
    Ignored,
    Sequence,
}

#[derive(Default)]
pub(super) struct Fasta {
    upper: bool,
    place: Place,
    id: Vec<u8>,
    has_record: bool,
    is_noted: bool,
    /// So many bytes of a byte-order mark have just come. Joining files leaves one before a header.
    mark_len: usize,
}

impl Fasta {
    pub(super) fn new(upper: bool) -> Self {
        Self { upper, ..Self::default() }
    }

    /// Takes some of `text`, which is not empty, and tells how much. It may only change the place.
    fn step(&mut self, line: u64, text: &[u8], report: &mut Report<'_>) -> Outcome<usize> {
        let first = text[0];
        let is_before_header = matches!(self.place, Place::Start | Place::Sequence);
        if is_before_header && first == BYTE_ORDER_MARK[self.mark_len] {
            self.mark_len = (self.mark_len + 1) % BYTE_ORDER_MARK.len();
            return Ok(1);
        }
        self.drop_mark(line, report)?;
        match (self.place, first) {
            (Place::Start | Place::Sequence, b'>') => {
                if self.place == Place::Sequence && !std::mem::replace(&mut self.is_noted, true) {
                    let note = format_args!(
                        "a '>' in the middle of line {line} starts a record, as where files \
                         without a last line end were joined"
                    );
                    report.remark(GLUED, note);
                }
                self.finish(report)?;
                self.place = Place::Id;
            }
            (Place::Start, b';') => self.place = Place::Ignored,
            (Place::Start, _) if first.is_ascii_whitespace() => {}
            (Place::Start | Place::Sequence, _) => {
                let end = memchr::memchr2(b'>', BYTE_ORDER_MARK[0], &text[1..]);
                let len = end.map_or(text.len(), |at| at + 1);
                self.sequence(line, &text[..len], report)?;
                return Ok(len);
            }
            (Place::Id, _) if first.is_ascii_whitespace() && self.id.is_empty() => {}
            (Place::Id, _) if first.is_ascii_whitespace() => self.begin(line, report)?,
            (Place::Id, _) => {
                let len = text.iter().take_while(|byte| !byte.is_ascii_whitespace()).count();
                if self.id.len() + len > LONGEST_ID {
                    let message = format!("the id is over {LONGEST_ID} bytes, the limit; cut it");
                    return Err(report.invalid(Some(line), message));
                }
                self.id.extend_from_slice(&text[..len]);
                return Ok(len);
            }
            (Place::Ignored, _) => return Ok(text.len()),
        }
        Ok(1)
    }

    /// What began as a byte-order mark was part of the sequence after all.
    fn drop_mark(&mut self, line: u64, report: &mut Report<'_>) -> Outcome {
        match std::mem::take(&mut self.mark_len) {
            0 => Ok(()),
            len => self.sequence(line, &BYTE_ORDER_MARK[..len], report),
        }
    }

    fn begin(&mut self, line: u64, report: &mut Report<'_>) -> Outcome {
        report.begin(&self.id, line)?;
        self.id.clear();
        (self.place, self.has_record) = (Place::Ignored, true);
        Ok(())
    }

    fn sequence(&mut self, line: u64, text: &[u8], report: &mut Report<'_>) -> Outcome {
        if !self.has_record {
            let message = match text {
                [b'@', ..] => "this is FASTQ, not FASTA; use `Format::Fastq`",
                _ => {
                    "text stands before the first '>' header; remove it, or check `Inputs::format`"
                }
            };
            return Err(report.invalid(Some(line), message));
        }
        self.place = Place::Sequence;
        for run in text.split(u8::is_ascii_whitespace) {
            match self.upper {
                true => report.records.text(&run.to_ascii_uppercase())?,
                false => report.records.text(run)?,
            }
        }
        Ok(())
    }
}

impl LineFormat for Fasta {
    fn ends_at_cr(&self) -> bool {
        true
    }

    fn part(
        &mut self,
        Part { line, mut text, ending }: Part<'_>,
        report: &mut Report<'_>,
    ) -> Outcome {
        while !text.is_empty() {
            let len = self.step(line, text, report)?;
            report.records.keep(&text[..len]);
            text = &text[len..];
        }
        if let Some(ending) = ending {
            self.drop_mark(line, report)?;
            if self.place == Place::Id {
                self.begin(line, report)?;
            }
            report.records.keep(ending);
            self.place = Place::Start;
        }
        Ok(())
    }

    fn finish(&mut self, report: &mut Report<'_>) -> Outcome {
        if std::mem::take(&mut self.has_record) {
            report.records.end()?;
        }
        report.records.forget();
        Ok(())
    }
}
