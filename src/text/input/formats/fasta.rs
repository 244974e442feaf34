//! The `fasta` format: a `>` and an id, then the lines of a sequence. No sequence is held whole.
//! [`super::sequences`] has its rest and its writer.

use super::fields::LONGEST_ID;
use super::sequences::{Header, Wrapping, drop_case};
use crate::text::input::encoding::BYTE_ORDER_MARK;
use crate::text::input::fault::Outcome;
use crate::text::input::report::Report;
use crate::text::input::source::ByteReader;
use crate::text::input::splitter::{Part, split_lines};
use crate::{Setting, message};

/// Where in its line the next byte is.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum State {
    #[default]
    Start,
    Id,
    Description,
    Comment,
    Sequence,
}

#[derive(Default)]
struct Fasta {
    upper: bool,
    state: State,
    before_id: Vec<u8>,
    id: Vec<u8>,
    description: Vec<u8>,
    wrapping: Wrapping,
    has_record: bool,
    /// So many bytes of a byte-order mark have just come. Joining files leaves one before a header.
    mark_len: usize,
}

pub(super) fn read(source: &mut ByteReader<'_>, upper: bool, report: &mut Report<'_>) -> Outcome {
    let mut fasta = Fasta { upper, ..Fasta::default() };
    split_lines(source, true, |part| fasta.take(part, report))?;
    fasta.finish(report)
}

impl Fasta {
    /// Takes some of `text`, which is not empty, and tells how much. It may only change the state.
    fn step(&mut self, line: u64, text: &[u8], report: &mut Report<'_>) -> Outcome<usize> {
        let first = text[0];
        let is_before_header = matches!(self.state, State::Start | State::Sequence);
        if is_before_header && first == BYTE_ORDER_MARK[self.mark_len] {
            self.mark_len = (self.mark_len + 1) % BYTE_ORDER_MARK.len();
            if self.mark_len == 0 {
                self.other(BYTE_ORDER_MARK, report)?;
            }
            return Ok(1);
        }
        self.drop_mark(line, report)?;
        match (self.state, first) {
            // Joining files that lack a last line end leaves a header in the middle of a line.
            (State::Start | State::Sequence, b'>') => {
                self.finish(report)?;
                self.before_id.push(first);
                self.state = State::Id;
                Ok(1)
            }
            (State::Start, b';') | (State::Comment, _) => {
                self.state = State::Comment;
                self.other(text, report).map(|()| text.len())
            }
            (State::Start, _) if first.is_ascii_whitespace() => {
                self.other(&[first], report).map(|()| 1)
            }
            (State::Start | State::Sequence, _) => {
                let end = memchr::memchr2(b'>', BYTE_ORDER_MARK[0], &text[1..]);
                let len = end.map_or(text.len(), |at| at + 1);
                self.sequence(line, &text[..len], report).map(|()| len)
            }
            (State::Id, _) if first.is_ascii_whitespace() && self.id.is_empty() => {
                self.before_id.push(first);
                Ok(1)
            }
            (State::Id, _) if first.is_ascii_whitespace() => self.begin(line, report).map(|()| 0),
            (State::Id, _) => {
                let len = text.iter().take_while(|byte| !byte.is_ascii_whitespace()).count();
                if self.id.len() + len > LONGEST_ID {
                    let message =
                        message!("the id is over {LONGEST_ID} bytes, the limit"; "cut it");
                    return Err(report.invalid(line, message));
                }
                self.id.extend_from_slice(&text[..len]);
                Ok(len)
            }
            (State::Description, _) => {
                self.description.extend_from_slice(if report.keeps() { text } else { b"" });
                Ok(text.len())
            }
        }
    }

    /// What began as a byte-order mark was part of the sequence after all.
    #[inline]
    fn drop_mark(&mut self, line: u64, report: &mut Report<'_>) -> Outcome {
        match std::mem::take(&mut self.mark_len) {
            0 => Ok(()),
            len => self.sequence(line, &BYTE_ORDER_MARK[..len], report),
        }
    }

    fn begin(&mut self, line: u64, report: &mut Report<'_>) -> Outcome {
        (self.state, self.has_record) = (State::Description, true);
        Ok(report.begin(&self.id, Some(line))?)
    }

    /// Takes bytes that are neither header nor bases.
    #[inline]
    fn other(&mut self, bytes: &[u8], report: &mut Report<'_>) -> Outcome {
        if !self.has_record {
            return report.gap(bytes);
        }
        if report.keeps() {
            self.wrapping.other(bytes);
        }
        Ok(())
    }

    fn sequence(&mut self, line: u64, mut text: &[u8], report: &mut Report<'_>) -> Outcome {
        if !self.has_record {
            let message = match text {
                [b'@', ..] => message!("this is FASTQ, not FASTA"; "use ", Setting::Fastq),
                _ => message!(
                    "text stands before the first '>' header";
                    "remove it, or check ", Setting::Format
                ),
            };
            return Err(report.invalid(line, message));
        }
        self.state = State::Sequence;
        while !text.is_empty() {
            // Line ends never come here, which leaves these three kinds of white space.
            let len = memchr::memchr3(b' ', b'\t', b'\x0c', text).unwrap_or(text.len());
            let bases = text.split_off(..len).unwrap_or_default();
            if self.upper {
                let mut bases = bases.to_vec();
                drop_case(&mut bases, report);
                report.records.text(&bases)?;
            } else {
                report.records.text(bases)?;
            }
            self.wrapping.bases(len);
            self.other(text.split_off(..1).unwrap_or_default(), report)?;
        }
        Ok(())
    }

    fn take(&mut self, part: Part<'_>, report: &mut Report<'_>) -> Outcome {
        let Part { line, mut text, ending, .. } = part;
        while !text.is_empty() {
            let len = self.step(line, text, report)?;
            report.records.keep(&text[..len]);
            text = &text[len..];
        }
        if let Some(ending) = ending {
            self.drop_mark(line, report)?;
            if self.state == State::Id {
                self.begin(line, report)?;
            }
            report.records.keep(ending);
            self.other(ending, report)?;
            self.state = State::Start;
        }
        report.afford_rest(self.before_id.len() + self.description.len() + self.wrapping.bytes())
    }

    /// Ends the open record, if there is one.
    fn finish(&mut self, report: &mut Report<'_>) -> Outcome {
        if std::mem::take(&mut self.has_record) {
            let (before_id, after_id) = (&self.before_id, &self.description);
            let header = Header { before_id, has_id: !self.id.is_empty(), after_id };
            self.wrapping.finish(header, b"", &mut report.records.rest);
            report.records.end()?;
        }
        [&mut self.before_id, &mut self.id, &mut self.description].into_iter().for_each(Vec::clear);
        report.records.forget();
        Ok(())
    }
}
