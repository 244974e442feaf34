//! `sidx overlap`.

use std::io;

use anyhow::{Result, bail};
use sidx::{Format, Index, OverlapEvent, OverlapOptions, OverlapSource};

use super::index_path::IndexPath;
use super::watch::Watch;
use crate::cli::print::{Object, Output, Style, name_of};
use crate::cli::read::InputOptions;

/// Print how much of each record occurs in the index
#[derive(clap::Args)]
#[command(after_help = "\
A line is: name, length, covered, share. A position is covered if it lies in a window of N symbols
of its record that occurs in the index. A file is one record, unless --format says otherwise.

Examples:
  sidx overlap train.sidx test.jsonl --format jsonl --field question --sources 3
  sidx overlap tests.sidx crawl.jsonl.zst --format jsonl --keep-below 0.1 > clean.jsonl")]
pub(crate) struct Overlap {
    #[command(flatten)]
    index: IndexPath,
    /// The symbols in a window [default: 50 for bytes and chars, 13 for words and ids]
    #[arg(long, value_name = "N")]
    min_len: Option<u64>,
    /// List up to K documents that hold the covered text; with --json, K places for each stretch
    #[arg(long, value_name = "K")]
    sources: Option<usize>,
    /// In place of the report, print the records whose share is less than SHARE, as they were read
    #[arg(long, value_name = "SHARE", value_parser = share, allow_negative_numbers = true)]
    #[arg(conflicts_with = "sources")]
    keep_below: Option<f64>,
    /// Ignore case, by Unicode simple case folding
    #[arg(short, long)]
    ignore_case: bool,
    #[command(flatten)]
    inputs: InputOptions,
}

fn share(text: &str) -> Result<f64, &'static str> {
    let share = text.parse().ok().filter(|share| (0.0..=1.0).contains(share));
    share.ok_or("a share is a number from 0 to 1, such as 0.2")
}

impl Overlap {
    pub(super) fn run(self, out: &mut Output) -> Result<bool> {
        let index = self.index.open()?;
        let inputs = self.inputs.into_inputs(out)?;
        let is_jsonl = matches!(inputs.format, Format::Jsonl { .. });
        if self.keep_below.is_some() && out.is_json() && !is_jsonl {
            bail!("--keep-below prints records as they were read; leave out --json");
        }
        let mut options = OverlapOptions::default();
        (options.min_len, options.ignore_case) = (self.min_len, self.ignore_case);
        (options.spans, options.sources) = (self.sources.is_some(), self.sources.unwrap_or(0));
        options.originals = self.keep_below.is_some();

        let report = Report { index: &index, sources: self.sources };
        let may_be_binary = inputs.format == Format::Auto && index.alphabet().unit_bytes() > 1;
        let is_lines = inputs.format != Format::Text && !may_be_binary;
        let mut kept = Kept { is_lines, ..Kept::default() };
        let (mut watch, mut found) = (Watch::new(out, "comparing"), false);
        index.overlap_inputs(&inputs, &options, |event| {
            match (event, self.keep_below) {
                (OverlapEvent::Record { name, overlap, .. }, None) => {
                    watch.before_result();
                    found |= overlap.covered > 0;
                    report.print(name, &overlap, out)?;
                }
                (OverlapEvent::Record { overlap, original, .. }, Some(limit))
                    if overlap.share() < limit =>
                {
                    watch.before_result();
                    found = true;
                    kept.print(original, out)?;
                }
                (OverlapEvent::Header(header), _) => kept.print_header(header, out)?,
                (OverlapEvent::Expecting(bytes), _) => watch.expect(out, bytes),
                (OverlapEvent::Read(bytes), _) => watch.advance(bytes),
                (OverlapEvent::Waiting, _) => out.flush()?,
                (OverlapEvent::Note(note), _) => watch.note(out, note),
                _ => {}
            }
            Ok(())
        })?;
        Ok(found)
    }
}

/// Prints a line for each record.
struct Report<'a> {
    index: &'a Index,
    sources: Option<usize>,
}

impl Report<'_> {
    fn print(&self, name: &[u8], overlap: &sidx::Overlap, out: &mut Output) -> io::Result<()> {
        if out.is_json() {
            let line = out.object().bytes("name", name).number("length", overlap.length);
            let mut line = line.number("covered", overlap.covered).value("share", overlap.share());
            if self.sources.is_some() {
                line = line.objects("spans", &overlap.spans, |object, span| {
                    let object = object.number("start", span.start).number("end", span.end);
                    object.objects("sources", &span.sources, |it, source| self.describe(it, source))
                });
            }
            return line.end();
        }
        out.paint(Style::Name, |out| out.column(name)).tab();
        out.paint(Style::Number, |out| out.number(overlap.length).tab().number(overlap.covered));
        out.tab().plain(&format!("{:.6}", overlap.share()));
        if let Some(most) = self.sources {
            out.tab();
            for (number, document) in documents(overlap, most).into_iter().enumerate() {
                out.plain(if number > 0 { "," } else { "" });
                out.paint(Style::Name, |out| out.column(&name_of(self.index, document)));
            }
        }
        out.end_line()
    }

    fn describe<'b>(&self, object: Object<'b>, source: &OverlapSource) -> Object<'b> {
        let object = object.bytes("document", &name_of(self.index, source.document));
        object.number("document_number", source.document).number("offset", source.offset)
    }
}

/// The first `most` distinct documents among the sources of a record.
fn documents(overlap: &sidx::Overlap, most: usize) -> Vec<u64> {
    let mut seen = std::collections::HashSet::new();
    let all = overlap.spans.iter().flat_map(|span| &span.sources).map(|source| source.document);
    all.filter(|&document| seen.insert(document)).take(most).collect()
}

/// Prints records as they were read, so that those of several files make one file.
#[derive(Default)]
struct Kept {
    /// Whether each record ends with a line end.
    is_lines: bool,
    /// Whether the last that was printed lacked it, as the last of a file may.
    is_line_open: bool,
    /// The latest header row of CSV.
    header: Vec<u8>,
}

impl Kept {
    fn print(&mut self, original: &[u8], out: &mut Output) -> io::Result<()> {
        if self.is_line_open {
            out.raw(b"\n")?;
        }
        self.is_line_open =
            self.is_lines && original.last().is_some_and(|last| !b"\r\n".contains(last));
        out.raw(original)
    }

    /// Files with the same columns share one header.
    fn print_header(&mut self, header: &[u8], out: &mut Output) -> io::Result<()> {
        if self.header == header.trim_ascii_end() {
            return Ok(());
        }
        self.header = header.trim_ascii_end().to_vec();
        self.print(header, out)
    }
}
