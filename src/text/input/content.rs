//! Reading the unpacked bytes of one file as a table, as ids or as text.

use std::io::BufRead;

use encoding_rs::Encoding;

use super::decode::Transcoder;
use super::detect::Container;
use super::encodings::{self, BYTE_ORDER_MARK, Verdict};
use super::fault::{Fault, Outcome};
use super::formats::{self, Selection};
use super::guess::is_plain_text;
use super::identify::Clues;
use super::options::{Format, Inputs};
use super::report::Report;
use super::seekable::{OnDisk, Seekable};
use super::source::Source;
use super::stage::Discard;
use crate::Result;

pub(super) struct Content<'a> {
    inputs: &'a Inputs,
    selection: Selection,
    encoding: Option<&'static Encoding>,
}

impl<'a> Content<'a> {
    pub(super) fn new(inputs: &'a Inputs, id_width: Option<usize>) -> Result<Self> {
        let encoding = inputs.encoding.as_deref().map(encodings::named).transpose()?;
        Ok(Self { inputs, selection: Selection::new(inputs, id_width), encoding })
    }

    /// Gives the sink the records in `source`. `container` is what its first bytes show it to be.
    pub(super) fn read(
        &self,
        mut source: Source<'_>,
        on_disk: Option<OnDisk<'_>>,
        container: Option<Container>,
        report: &mut Report<'_>,
    ) -> Outcome {
        let Self { inputs, selection, encoding } = self;
        let head = source.head(inputs.is_prompt()).map_err(|it| report.unreadable(it))?;
        let verdict = Verdict::of(head, *encoding, inputs.format == Format::Xml);
        let is_query = report.outlet().is_query && !inputs.raw;
        let is_text_for_ids = is_query && selection.id_width.is_some() && is_plain_text(head);
        let format = match inputs.format {
            // The error that follows gives the advice that a note would.
            Format::Text if is_text_for_ids => Format::Text,
            _ => Clues { head, container, verdict }.format(inputs, selection, report)?,
        };
        report.outlet().send(|sink| {
            sink.file(&format);
            Ok(())
        })?;
        let is_array = container == Some(Container::NumPy) && !inputs.raw;
        match (&format, selection.id_width) {
            (Format::Parquet, _) => {
                let file = Seekable::of(&mut source, on_disk, inputs.temp_dir.as_deref(), report)?;
                formats::read_parquet(file, selection, report)
            }
            (Format::Text, Some(width)) if is_array => {
                formats::read_numpy(&mut source, width, report)
            }
            (Format::Text, Some(_)) if is_text_for_ids => Err(text_for_ids(head, report)),
            (Format::Text, Some(width)) => formats::read_ids(&mut source, width, report),
            // A rehearsal has nothing to find in a file that is neither unpacked nor converted.
            _ if report.is_rehearsal() && on_disk.is_some() && !verdict.may_convert() => Ok(()),
            _ => {
                if is_query && format == Format::Text && head.starts_with(BYTE_ORDER_MARK) {
                    report.records.keep(BYTE_ORDER_MARK);
                    source.consume(BYTE_ORDER_MARK.len());
                }
                // A container that is not opened has had its note, and needs none on its encoding.
                let is_decoded = !inputs.raw && (verdict.may_convert() || container.is_none());
                self.read_text(source, &format, is_decoded.then_some(verdict), report)
            }
        }
    }

    /// Cuts text into records. With a verdict on its encoding, it is converted first.
    fn read_text(
        &self,
        mut source: Source<'_>,
        format: &Format,
        verdict: Option<Verdict>,
        report: &mut Report<'_>,
    ) -> Outcome {
        let mut stage = match report.is_rehearsal() {
            true => Box::new(Discard),
            false => formats::stage(format, &self.selection),
        };
        let Some(verdict) = verdict else { return source.pour(&mut *stage, report) };
        source.pour(&mut Transcoder::new(verdict, &mut *stage, report), report)
    }
}

/// The error for text that would be compared with an index of ids as if it were raw ids.
fn text_for_ids(head: &[u8], report: &Report<'_>) -> Fault {
    let remedy = match Format::guess(head) {
        Some(Format::Jsonl { .. }) => "pass `Format::Jsonl` if it has lists of them",
        _ => "pass `Inputs::raw` if these are ids",
    };
    report.invalid(
        None,
        format!("it is text, but the index holds ids; tokenize it first, or {remedy}"),
    )
}
