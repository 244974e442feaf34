//! `sidx match`.

use std::cell::{Cell, RefCell};
use std::cmp::Reverse;
use std::io;
use std::path::PathBuf;

use anyhow::Result;
use serde::Serialize;
use sidx::{Coverage, Event, Format, Index, Inputs, MatchStream};

use super::index_path::IndexPath;
use super::watch::Watch;
use crate::cli::cluster::{Cluster, Join, Query, Replies, as_files, decode, encode};
use crate::cli::print::{Output, Style};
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
    #[command(flatten)]
    index: IndexPath,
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

/// The start, the end and the count of a span.
type Span = (u64, u64, u64);

impl Query for Match {
    fn index(&self) -> &IndexPath {
        &self.index
    }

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
        let (texts, has_sequences): (Vec<&[u8]>, bool) = decode(request)?;
        let mut all = vec![Vec::new(); texts.len()];
        let mut keep = |number: usize, found: sidx::Match| {
            all[number].push((found.start, found.end, found.count));
            Ok(())
        };
        if has_sequences && part.is_bases() {
            // Each sequence is named by its number.
            let record = |(number, text)| [format!(">{number}\n").as_bytes(), text, b"\n"].concat();
            let fasta = Vec::from_iter(texts.into_iter().enumerate().flat_map(record));
            let (_folder, inputs) = as_files(&[&fasta], Format::Fasta)?;
            let number = |name: &[u8]| syntax::decimal(name).unwrap_or(0) as usize;
            let keep = |name: &[u8], found| keep(number(name), found);
            self.stream(part)?.finish_with_records(&inputs, |_| {}, keep)?;
        } else {
            for (number, text) in texts.iter().enumerate() {
                let mut stream = self.stream(part)?;
                stream.push(text, |found| keep(number, found))?;
                stream.finish(|found| keep(number, found))?;
            }
        }
        encode(&all)
    }
}

impl Join for Match {
    type Answer = Vec<Span>;

    fn request(&self, batch: &Batch) -> impl Serialize {
        (batch.texts(), batch.has_sequences())
    }

    /// A span that lies inside no other is a span of every part in which it occurs.
    fn join(&self, _: &Batch, replies: Replies<Vec<Vec<Span>>>) -> Result<Vec<Vec<Span>>> {
        replies.gather(|spans: &mut Vec<Span>, more, _| {
            spans.extend(more);
            spans.sort_by_key(|&(start, end, _)| (start, Reverse(end)));
            spans.dedup_by(|(start, end, count), kept| {
                kept.2 += if (*start, *end) == (kept.0, kept.1) { *count } else { 0 };
                *end <= kept.1
            });
        })
    }
}

impl Match {
    fn stream<'a>(&self, index: &'a Index) -> Result<MatchStream<'a>> {
        Ok(index.match_stream(self.min_len)?.one_strand(self.one_strand))
    }

    fn search(&self, stream: MatchStream, inputs: &Inputs, out: &mut Output) -> Result<Coverage> {
        // The reader's events and the matches take turns, so neither finds these in use.
        let screen = RefCell::new((Watch::new(out, "matching"), out));
        let format = Cell::new(Format::Text);
        let show = |event: Event<'_>| {
            let (watch, out) = &mut *screen.borrow_mut();
            match event {
                Event::Expecting(bytes) => watch.expect(out, bytes),
                Event::Read(bytes) => watch.advance(bytes),
                Event::Format(&it) => format.set(it),
                Event::Note(note) => watch.note(out, note),
                _ => {}
            }
        };
        Ok(stream.finish_with_records(inputs, show, |name, found| {
            let (watch, out) = &mut *screen.borrow_mut();
            if !self.coverage {
                watch.before_result();
                print(self.shown(name, format.get()), (found.start, found.end, found.count), out)?;
            }
            Ok(())
        })?)
    }

    fn ask(&self, cluster: &Cluster, inputs: &Inputs, out: &mut Output) -> Result<Coverage> {
        refuse_folder(&self.file)?;
        let (index, mut coverage) = (cluster.index, Coverage::default());
        let take = |batch: &Batch, all: Vec<Vec<Span>>, out: &mut Output| {
            for (number, (text, spans)) in batch.texts().into_iter().zip(all).enumerate() {
                let name = self.shown(batch.label(number).name.unwrap_or_default(), batch.format);
                let (bytes, mut covered_to) = (index.normal_form(text).len(), 0);
                coverage.total += (bytes / index.alphabet().unit_bytes()) as u64;
                for span @ (start, end, _) in spans {
                    coverage.covered += end - start.max(std::mem::replace(&mut covered_to, end));
                    if !self.coverage {
                        print(name, span, out)?;
                    }
                }
            }
            Ok(())
        };
        cluster.answer_records(self, (inputs, false), out, take)?;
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

fn print(name: Option<&[u8]>, (start, end, count): Span, out: &mut Output) -> io::Result<()> {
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
