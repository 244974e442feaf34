//! Reading one file: which stages it goes through.

use std::path::Path;

use super::decode::{self, Decoding, Transcoder};
use super::fasta::Fasta;
use super::jsonl::Jsonl;
use super::lines::{Lines, Splitter};
use super::report::{Remark, Report};
use super::source::{PIECE_BYTES, Source};
use super::unpack::{HEADER_BYTES, Packing, pour};
use super::{Format, Inputs, Outcome, Stage, is_standard_input};
use crate::Result;
use crate::store::starts_as_index;

pub(super) struct Reader<'a> {
    inputs: &'a Inputs,
    is_tokens: bool,
    decoding: Decoding,
    buffer: Vec<u8>,
}

impl<'a> Reader<'a> {
    pub(super) fn new(inputs: &'a Inputs, is_tokens: bool) -> Result<Self> {
        let named = inputs.encoding.as_deref().map(decode::named).transpose()?;
        let decoding = Decoding { named, is_xml: inputs.format == Format::Xml, is_quiet: false };
        Ok(Self { inputs, is_tokens, decoding, buffer: vec![0; PIECE_BYTES] })
    }

    /// Gives the sink the documents of the report's current file. `is_named` is false for a file
    /// that was found in a folder.
    pub(super) fn read(&mut self, is_named: bool, report: &mut Report<'_>) -> Outcome {
        let Self { inputs, is_tokens, decoding, ref mut buffer } = *self;
        let mut source = Source::open(report.path(), buffer).map_err(|it| report.unreadable(it))?;
        let head = source.peek(HEADER_BYTES).map_err(|it| report.unreadable(it))?;
        if !is_named && starts_as_index(head) {
            report.remark(Remark::Index, "skipped, as it is an index");
            report.sink.consumed(report.path().metadata().map_or(0, |it| it.len()));
            return Ok(());
        }
        let packing = match is_tokens {
            _ if inputs.raw => None,
            // Any bytes are valid ids, so their content proves nothing.
            true => Packing::of_extension(report.path()),
            false => Packing::of_content(head),
        };
        let decoding = Some(decoding).filter(|_| !inputs.raw && !is_tokens);
        let can_fail = packing.is_some() || decoding.is_some_and(|it| it.may_convert(head));
        let can_reread = || !is_standard_input(report.path()) && report.path().is_file();
        if inputs.skip_errors && can_fail && can_reread() {
            rehearse(packing, decoding, report)?;
        }
        let mut format: Box<dyn Stage> = match &inputs.format {
            Format::Text | Format::Xml => Box::new(Whole { has_begun: false }),
            Format::Lines => Box::new(Splitter::new(Lines::default())),
            Format::Jsonl { field } => Box::new(Splitter::new(Jsonl::new(field))),
            Format::Fasta => Box::new(Splitter::new(Fasta::default())),
        };
        let is_plain = inputs.format == Format::Text && decoding.is_some();
        if let Some(name) = suggested_format(report.path()).filter(|_| is_plain) {
            let note = format_args!("it is read as plain text; its name suggests --format {name}");
            report.remark(Remark::OtherFormat, note);
        }
        convert(&mut source, packing, decoding, &mut *format, report)
    }
}

/// Pushes `source` through `format`, unpacked and in UTF-8 as far as the options say.
pub(super) fn convert(
    source: &mut Source<'_>,
    packing: Option<Packing>,
    decoding: Option<Decoding>,
    format: &mut dyn Stage,
    report: &mut Report<'_>,
) -> Outcome {
    match decoding {
        Some(decoding) => pour(source, packing, &mut Transcoder::new(decoding, format), report),
        None => pour(source, packing, format, report),
    }
}

/// Reads the file for its errors alone. The sink cannot take text back, and a file that is to be
/// skipped should leave none.
fn rehearse(
    packing: Option<Packing>,
    decoding: Option<Decoding>,
    report: &mut Report<'_>,
) -> Outcome {
    let mut buffer = vec![0; PIECE_BYTES];
    let source = Source::open(report.path(), &mut buffer).map_err(|it| report.unreadable(it))?;
    let decoding = decoding.map(|it| Decoding { is_quiet: true, ..it });
    convert(&mut source.without_progress(), packing, decoding, &mut Discard, report)
}

fn suggested_format(path: &Path) -> Option<&'static str> {
    let inner = Packing::of_extension(path).and(path.file_stem()).map_or(path, Path::new);
    match inner.extension()?.to_ascii_lowercase().to_str()? {
        "jsonl" | "ndjson" => Some("jsonl"),
        "fasta" | "fa" | "fna" | "faa" | "ffn" | "fas" => Some("fasta"),
        "xml" => Some("xml"),
        _ => None,
    }
}

/// The stage that makes a file one document.
struct Whole {
    has_begun: bool,
}

impl Stage for Whole {
    fn push(&mut self, bytes: &[u8], report: &mut Report<'_>) -> Outcome {
        if !std::mem::replace(&mut self.has_begun, true) {
            report.begin_at(None)?;
        }
        Ok(report.sink.text(bytes)?)
    }

    fn finish(&mut self, report: &mut Report<'_>) -> Outcome {
        self.push(&[], report)
    }
}

struct Discard;

impl Stage for Discard {
    fn push(&mut self, _: &[u8], _: &mut Report<'_>) -> Outcome {
        Ok(())
    }

    fn finish(&mut self, _: &mut Report<'_>) -> Outcome {
        Ok(())
    }
}
