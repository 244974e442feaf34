//! `sidx match`.

use std::cell::{Cell, RefCell};
use std::cmp::Reverse;
use std::io;
use std::path::PathBuf;

use anyhow::Result;
use sidx::{Coverage, Event, Format, Index, Inputs, MatchStream};

use crate::cli::cluster::{Cluster, Join, Query, Texts, decode, encode};
use crate::cli::print::{Output, Style};
use crate::cli::progress::Watch;
use crate::cli::read::{Batch, RecordOptions, refuse_folder, syntax};

/// Print the spans of a file that occur in the index
#[derive(clap::Args)]
#[command(after_help = "\
A line is: start, end, count. A span lies inside no longer one, but spans may overlap.
Where FILE has records or members, a line starts with the name of one, and offsets count within it.
The index must have been built with --tree; `sidx overlap` needs no tree.

Examples:
  sidx match corpus.sidx test-set.txt --min-len 50
  sidx match corpus.sidx test-set.txt --min-len 50 --coverage
  sidx match genome.sidx contigs.fa
  git show HEAD:src/main.c | sidx match kernel.sidx -")]
pub(crate) struct Match {
    /// The text to look for; `-` is standard input
    file: PathBuf,
    /// The fewest symbols in a span
    #[arg(long, value_name = "N", default_value_t = 20)]
    min_len: u64,
    /// Print only the share of FILE that the spans cover, from 0 to 1
    #[arg(long)]
    coverage: bool,
    /// Against DNA or RNA, do not also look for the reverse complement of FASTA and FASTQ
    #[arg(long)]
    one_strand: bool,
    #[command(flatten)]
    records: RecordOptions,
}

/// The spans of one record.
type Spans = Vec<sidx::Match>;

impl Query for Match {
    fn run(&self, index: &Index, cluster: Option<&Cluster>, out: &mut Output) -> Result<bool> {
        let (stream, inputs) = (self.stream(index)?, self.records.inputs(vec![self.file.clone()])?);
        let coverage = match cluster {
            Some(cluster) => self.ask(cluster, &inputs, out)?,
            None => self.search(stream, &inputs, out)?,
        };
        if self.coverage && out.is_json() {
            let line = out.object().value("coverage", coverage.share());
            line.number("covered", coverage.covered).number("total", coverage.total).end()?;
        } else if self.coverage {
            out.plain(&format!("{:.6}", coverage.share())).end_line()?;
        }
        Ok(coverage.covered > 0)
    }

    fn reply(&self, part: &Index, request: &[u8]) -> Result<Vec<u8>> {
        let asked: Texts = decode(request)?;
        let mut all = vec![Spans::new(); asked.texts.len()];
        let keep = |number: &[u8], span| {
            all[syntax::decimal(number).unwrap_or(0) as usize].push(span);
            Ok(())
        };
        self.stream(part)?.finish_with(|sink| asked.feed(part, sink), |_| {}, keep)?;
        encode(&all)
    }
}

impl Join for Match {
    type Answer = Spans;

    /// A span that lies inside no other is a span of every part in which it occurs.
    fn add(&self, spans: &mut Spans, more: Spans, _: u64) {
        spans.extend(more);
        spans.sort_by_key(|span| (span.start, Reverse(span.end)));
        spans.dedup_by(|span, kept| {
            let is_same = (span.start, span.end) == (kept.start, kept.end);
            kept.count += if is_same { span.count } else { 0 };
            span.end <= kept.end
        });
    }
}

impl Match {
    fn stream<'a>(&self, index: &'a Index) -> Result<MatchStream<'a>> {
        Ok(index.match_stream(self.min_len)?.one_strand(self.one_strand))
    }

    fn search(&self, stream: MatchStream, inputs: &Inputs, out: &mut Output) -> Result<Coverage> {
        let (watch, format) = (Watch::new(out, "matching"), Cell::new(Format::Text));
        // The reader's events and the matches take turns, so neither finds this in use.
        let out = RefCell::new(out);
        let show = |event: Event<'_>| match event {
            Event::Expecting(bytes) => watch.expect(bytes),
            Event::Read(bytes) => watch.bar.inc(bytes),
            Event::Format(&it) => format.set(it),
            Event::Note(note) => watch.note(&out.borrow(), note),
            _ => {}
        };
        Ok(stream.finish_with_records(inputs, show, |name, span| {
            if !self.coverage {
                watch.before_result();
                print(self.shown(name, format.get()), span, &mut out.borrow_mut())?;
            }
            Ok(())
        })?)
    }

    fn ask(&self, cluster: &Cluster, inputs: &Inputs, out: &mut Output) -> Result<Coverage> {
        refuse_folder(&self.file)?;
        let (index, mut coverage) = (cluster.index, Coverage::default());
        let take = |batch: &Batch, all: Vec<Spans>, out: &mut Output| {
            for (number, (text, spans)) in batch.iter().zip(all).enumerate() {
                let name = self.shown(batch.label(number).name.unwrap_or_default(), batch.format);
                let (bytes, mut covered_to) = (index.normal_form(text).len(), 0);
                coverage.total += (bytes / index.alphabet().unit_bytes()) as u64;
                for span in spans {
                    coverage.covered += span.end - span.start.max(covered_to);
                    covered_to = span.end;
                    if !self.coverage {
                        print(name, span, out)?;
                    }
                }
            }
            Ok(())
        };
        cluster.answer_records(self, inputs, out, take)?;
        Ok(coverage)
    }

    /// The name of a record, unless it is all of the file. The members of an archive are not, and
    /// nor are the rows that a file of ids is cut into without a format.
    fn shown<'a>(&self, name: &'a [u8], format: Format) -> Option<&'a [u8]> {
        let is_whole = matches!(format, Format::Text | Format::Xml)
            && name == self.file.as_os_str().as_encoded_bytes();
        (!is_whole).then_some(name)
    }
}

fn print(name: Option<&[u8]>, span: sidx::Match, out: &mut Output) -> io::Result<()> {
    let sidx::Match { start, end, count, .. } = span;
    if out.is_json() {
        let line = name.into_iter().fold(out.object(), |line, name| line.bytes("name", name));
        return line.number("start", start).number("end", end).number("count", count).end();
    }
    if let Some(name) = name {
        out.paint(Style::Name, |out| out.column(name)).tab();
    }
    out.paint(Style::Number, |out| out.number(start).tab().number(end));
    out.tab().number(count).end_line()
}
