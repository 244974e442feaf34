//! `sidx overlap`.

use std::collections::HashMap;
use std::io;

use anyhow::{Result, ensure};
use sidx::{Format, Index, OverlapEvent, OverlapOptions, OverlapSource, Strand};

use super::index_path::IndexPath;
use super::watch::Watch;
use crate::cli::print::{Object, Output, Show, Shown, Style};
use crate::cli::read::InputOptions;

/// Print how much of each record occurs in the index
#[derive(clap::Args)]
#[command(after_help = "\
A line is: name, length, covered, share. A position is covered if it lies in a window of N symbols
of its record that occurs in the index. Without --min-len, a shorter record is one window, and so
is a shorter document of the index that has at least a third of a window's symbols.

Examples:
  sidx overlap train.sidx test.jsonl --field question --sources 3
  sidx overlap tests.sidx crawl.jsonl.zst --keep-below 0.1 > clean.jsonl
  sidx overlap host.sidx reads.fq.gz --keep-below 0.5 > clean.fq")]
pub(crate) struct Overlap {
    #[command(flatten)]
    index: IndexPath,
    /// The symbols in a window [default: 50 for bytes and chars, 13 for words and ids]
    #[arg(long, value_name = "N")]
    min_len: Option<u64>,
    /// List up to K documents that hold the covered text; with --json, K places for each stretch
    #[arg(long, value_name = "K")]
    sources: Option<usize>,
    #[command(flatten)]
    show: Show,
    /// In place of the report, print the records whose share is less than SHARE, as they were read
    #[arg(long, value_name = "SHARE", value_parser = share, allow_negative_numbers = true)]
    #[arg(conflicts_with = "sources")]
    keep_below: Option<f64>,
    /// Ignore case, by Unicode simple case folding
    #[arg(short, long)]
    ignore_case: bool,
    /// Against DNA or RNA, do not also look for the reverse complement of FASTA and FASTQ
    #[arg(long)]
    one_strand: bool,
    #[command(flatten)]
    inputs: InputOptions,
}

fn share(text: &str) -> Result<f64, &'static str> {
    let share = text.parse().ok().filter(|share| (0.0..=1.0).contains(share));
    share.ok_or("a share is a number from 0 to 1, such as 0.2")
}

impl Overlap {
    pub(super) fn run(self, out: &mut Output) -> Result<bool> {
        ensure!(
            self.show.is_empty() || self.sources.is_some(),
            "--show gives a field of each source; add --sources K"
        );
        let index = self.index.open()?;
        let inputs = self.inputs.into_inputs(out)?;
        let options = OverlapOptions::new()
            .min_len(self.min_len)
            .ignore_case(self.ignore_case)
            .spans(self.sources.is_some())
            .sources(self.sources.unwrap_or(0))
            .one_strand(self.one_strand)
            .originals(self.keep_below.is_some());

        let mut report =
            Report { index: &index, sources: self.sources, shown: self.show.of(&index)? };
        let (mut kept, mut is_refused) = (Kept::default(), false);
        let (mut watch, mut found) = (Watch::new(out, "comparing"), false);
        let outcome = index.overlap_inputs(&inputs, &options, |event| {
            if self.keep_below.is_some() && out.is_json() && is_other_than_json(&event) {
                is_refused = true;
                return Err(sidx::Error::stop());
            }
            match (event, self.keep_below) {
                (OverlapEvent::Record { name, overlap, .. }, None) => {
                    watch.before_result();
                    found |= overlap.covered > 0;
                    report.print(name, &overlap, out)?;
                }
                (OverlapEvent::Record { overlap, format, original, .. }, Some(limit))
                    if overlap.share() < limit =>
                {
                    watch.before_result();
                    found = true;
                    kept.print(original, format, out)?;
                }
                (OverlapEvent::Header(header), _) => kept.print_header(header, out)?,
                (OverlapEvent::Expecting(bytes), _) => watch.expect(out, bytes),
                (OverlapEvent::Read(bytes), _) => watch.advance(bytes),
                (OverlapEvent::Waiting, _) => out.flush()?,
                (OverlapEvent::Note(note), _) => watch.note(out, note),
                _ => {}
            }
            Ok(())
        });
        ensure!(
            !is_refused,
            "--keep-below prints records as they were read, and an input is not JSON Lines; leave \
             out --json"
        );
        outcome?;
        Ok(found)
    }
}

/// Whether `event` brings bytes of a file that is not JSON Lines.
fn is_other_than_json(event: &OverlapEvent<'_>) -> bool {
    match event {
        OverlapEvent::Record { format, .. } => !matches!(format, Format::Jsonl),
        other => matches!(other, OverlapEvent::Header(_)),
    }
}

/// Prints a line for each record.
struct Report<'a> {
    index: &'a Index,
    sources: Option<usize>,
    shown: Shown<'a>,
}

impl Report<'_> {
    fn print(
        &mut self,
        name: &[u8],
        overlap: &sidx::Overlap,
        out: &mut Output,
    ) -> sidx::Result<()> {
        let sources = overlap.spans.iter().flat_map(|span| &span.sources);
        let name_of = |it: &OverlapSource| Ok((it.document, self.index.name_of(it.document)?));
        let names: HashMap<_, _> = sources.map(name_of).collect::<sidx::Result<_>>()?;
        if out.is_json() {
            let line = out.object().bytes("name", name).number("length", overlap.length);
            let mut line = line.number("covered", overlap.covered).value("share", overlap.share());
            let mut looked_up = Ok(());
            if self.sources.is_some() {
                line = line.objects("spans", &overlap.spans, |object, span| {
                    let object = object.number("start", span.start).number("end", span.end);
                    object.objects("sources", &span.sources, |object, source| {
                        if looked_up.is_ok() {
                            looked_up = self.shown.look_up(source.document);
                        }
                        self.describe(object.bytes("document", &names[&source.document]), source)
                    })
                });
            }
            looked_up?;
            return Ok(line.end()?);
        }
        out.paint(Style::Name, |out| out.column(name)).tab();
        out.paint(Style::Number, |out| out.number(overlap.length).tab().number(overlap.covered));
        out.tab().plain(&format!("{:.6}", overlap.share()));
        if let Some(most) = self.sources {
            out.tab();
            let documents = documents(overlap, most);
            for (number, &document) in documents.iter().enumerate() {
                out.plain(if number > 0 { "," } else { "" });
                out.paint(Style::Name, |out| out.column(&names[&document]));
            }
            self.shown.joined_columns(&documents, out)?;
        }
        Ok(out.end_line()?)
    }

    fn describe<'b>(&self, object: Object<'b>, source: &OverlapSource) -> Object<'b> {
        let object = object.number("document_number", source.document);
        let object = object.number("offset", source.offset);
        self.shown.meta(match source.strand {
            Strand::Forward => object,
            Strand::Reverse => object.value("strand", source.strand.sign()),
        })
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
    /// Whether the last record that was printed lacked its line end, as the last of a file may.
    is_line_open: bool,
    /// The latest header row of CSV.
    header: Vec<u8>,
}

impl Kept {
    fn print(&mut self, original: &[u8], format: &Format, out: &mut Output) -> io::Result<()> {
        use Format::{Csv, Fasta, Fastq, Jsonl, Lines};
        if self.is_line_open {
            out.raw(b"\n")?;
        }
        let is_lines = matches!(format, Lines | Jsonl | Csv | Fasta | Fastq);
        self.is_line_open = is_lines && original.last().is_some_and(|last| !b"\r\n".contains(last));
        out.raw(original)
    }

    /// Files with the same columns share one header.
    fn print_header(&mut self, header: &[u8], out: &mut Output) -> io::Result<()> {
        if self.header == header.trim_ascii_end() {
            return Ok(());
        }
        self.header = header.trim_ascii_end().to_vec();
        self.print(header, &Format::Csv, out)
    }
}
