//! `sidx match`.

use std::cell::{Cell, RefCell};
use std::cmp::Reverse;
use std::path::PathBuf;

use anyhow::Result;
use sidx::{Coverage, Event, Format, Index, Inputs, MatchStream, SourcedMatch};

use crate::cli::cluster::{Cluster, Join, Query, Texts, decode, encode};
use crate::cli::print::{Output, Show, Sources, Style};
use crate::cli::progress::Watch;
use crate::cli::read::{Batch, RecordOptions, refuse_folder};

/// Print the spans of a file that occur in the index
#[derive(clap::Args)]
#[command(after_help = "\
A line is: start, end, count. A span lies inside no longer one, but spans may overlap.
Where FILE has records or members, a line starts with the name of one, and offsets count within it.
--sources adds a column of places, each as DOCUMENT:OFFSET:STRAND, with commas between.

Examples:
  sidx match corpus.sidx test-set.txt --min-len 50
  sidx match corpus.sidx test-set.txt --min-len 50 --coverage
  sidx match genome.sidx reads.fq.gz --min-len 19 --sources 1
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
    /// Add up to K places that hold each span
    #[arg(long, value_name = "K", conflicts_with = "coverage")]
    sources: Option<usize>,
    #[command(flatten)]
    show: Show,
    /// Against DNA or RNA, do not also look for the reverse complement of FASTA and FASTQ
    #[arg(long)]
    one_strand: bool,
    #[command(flatten)]
    records: RecordOptions,
}

/// The spans of one record.
type Spans = Vec<SourcedMatch>;

impl Query for Match {
    fn run(&self, index: &Index, cluster: Option<&Cluster>, out: &mut Output) -> Result<bool> {
        let (stream, inputs) = (self.stream(index)?, self.records.inputs(vec![self.file.clone()])?);
        let mut printer = Printer {
            flags: self,
            sources: Sources::new(index, &self.show, self.sources.is_some())?,
        };
        let coverage = match cluster {
            Some(cluster) => self.ask(cluster, &inputs, &mut printer, out)?,
            None => self.search(stream, &inputs, &mut printer, out)?,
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
        let keep = |number: usize, _: &[u8], span| {
            all[number].push(span);
            Ok(())
        };
        self.stream(part)?.finish_with(
            |sink| asked.feed(part, sink),
            self.most_sources(),
            |_| {},
            keep,
        )?;
        encode(&all)
    }
}

impl Join for Match {
    type Answer = Spans;

    /// A span that lies inside no other is a span of every part in which it occurs.
    fn add(&self, spans: &mut Spans, mut more: Spans, first: u64) {
        more.iter_mut().flat_map(|it| &mut it.1).for_each(|source| source.document += first);
        spans.extend(more);
        spans.sort_by_key(|(span, _)| (span.start, Reverse(span.end)));
        spans.dedup_by(|(span, sources), (kept, kept_sources)| {
            if (span.start, span.end) == (kept.start, kept.end) {
                kept.count += span.count;
                kept_sources.append(sources);
                kept_sources.sort_by_key(|source| (source.strand, *source));
                kept_sources.truncate(self.most_sources());
            }
            span.end <= kept.end
        });
    }
}

impl Match {
    fn most_sources(&self) -> usize {
        self.sources.unwrap_or(0)
    }

    fn stream<'a>(&self, index: &'a Index) -> Result<MatchStream<'a>> {
        Ok(index.match_stream(self.min_len)?.one_strand(self.one_strand))
    }

    fn search(
        &self,
        stream: MatchStream,
        inputs: &Inputs,
        printer: &mut Printer<'_>,
        out: &mut Output,
    ) -> Result<Coverage> {
        let (watch, format) = (Watch::new(out, "matching"), Cell::new(Format::Text));
        // The reader's events and the matches take turns, so neither finds this in use.
        let out = RefCell::new(out);
        let show = |event: Event<'_>| match event {
            Event::Format(&it) => format.set(it),
            _ => watch.show(event, &out.borrow()),
        };
        Ok(stream.finish_with_sources(inputs, self.most_sources(), show, |name, found| {
            if !self.coverage {
                watch.before_result();
            }
            printer.print((name, format.get()), &found, &mut out.borrow_mut())
        })?)
    }

    fn ask(
        &self,
        cluster: &Cluster,
        inputs: &Inputs,
        printer: &mut Printer<'_>,
        out: &mut Output,
    ) -> Result<Coverage> {
        refuse_folder(&self.file)?;
        let (index, mut coverage) = (cluster.index, Coverage::default());
        // Options that do not suit the index are an error even without a record.
        self.stream(index)?.finish_with_texts([b""; 0], self.most_sources())?;
        let take = |batch: &Batch, all: Vec<Spans>, out: &mut Output| {
            for (number, (text, spans)) in batch.iter().zip(all).enumerate() {
                let name = batch.label(number).name.unwrap_or_default();
                let (bytes, mut covered_to) = (index.normal_form(text).len(), 0);
                coverage.total += (bytes / index.alphabet().unit_bytes()) as u64;
                for found @ (span, _) in &spans {
                    coverage.covered += span.end - span.start.max(covered_to);
                    covered_to = span.end;
                    printer.print((name, batch.format), found, out)?;
                }
            }
            Ok(())
        };
        cluster.answer_records(self, inputs, out, take)?;
        Ok(coverage)
    }
}

struct Printer<'a> {
    flags: &'a Match,
    sources: Sources<'a>,
}

impl Printer<'_> {
    fn print(
        &mut self,
        (name, format): (&[u8], Format),
        (span, sources): &SourcedMatch,
        out: &mut Output,
    ) -> sidx::Result<()> {
        let (flags, &sidx::Match { start, end, count, .. }) = (self.flags, span);
        if flags.coverage {
            return Ok(());
        }
        // A record has a name unless it is all of the file. The members of an archive are not, and
        // nor are the rows that a file of ids is cut into without a format.
        let is_whole = matches!(format, Format::Text | Format::Xml)
            && name == flags.file.as_os_str().as_encoded_bytes();
        let name = (!is_whole).then_some(name);
        self.sources.look_up(sources.iter())?;
        if out.is_json() {
            let line = name.into_iter().fold(out.object(), |line, name| line.bytes("name", name));
            let line = line.number("start", start).number("end", end).number("count", count);
            let line = flags
                .sources
                .iter()
                .fold(line, |line, _| self.sources.objects(line, sources, true));
            return Ok(line.end()?);
        }
        if let Some(name) = name {
            out.paint(Style::Name, |out| out.column(name)).tab();
        }
        out.paint(Style::Number, |out| out.number(start).tab().number(end)).tab().number(count);
        if flags.sources.is_some() {
            self.sources.columns(sources, out, |source, out| {
                out.plain(":").number(source.offset).plain(":").plain(source.strand.sign());
            });
        }
        Ok(out.end_line()?)
    }
}
