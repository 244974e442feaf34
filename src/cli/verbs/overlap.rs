//! `sidx overlap`.

use std::collections::{HashMap, HashSet};
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use sidx::{
    Format, Index, Overlap as Covered, OverlapEvent, OverlapOptions, OverlapSource, OverlapSummary,
    Strand,
};

use crate::cli::cluster::{Cluster, Join, Query, Texts, decode, encode};
use crate::cli::print::{Object, Output, Show, Shown, Style};
use crate::cli::progress::Watch;
use crate::cli::read::InputOptions;
use crate::cli::signals;

/// Print how much of each record occurs in the index, or keep only the clean records
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("written").multiple(true), after_help = "\
A line is: name, length, covered, share. A position is covered if it lies in a window of N symbols
of its record that occurs in the index. Without --min-len, a shorter record is one window, and so
is a shorter document of the index that has at least a third of a window's symbols.

Examples:
  sidx overlap train.sidx test.jsonl --field question --sources 3
  sidx overlap train.sidx tests/ --html report.html --show url > shares.tsv
  sidx overlap tests.sidx crawl/ --keep-clean --to clean > dropped.tsv
  sidx overlap tests.sidx crawl.jsonl.zst --keep-below 0.1 > clean.jsonl
  sidx overlap host.sidx a_1.fq.gz a_2.fq.gz --paired --keep-below 0.5 --to clean > host.tsv")]
pub(crate) struct Overlap {
    /// The symbols in a window [default: 50 for bytes and chars, 13 for words and ids]
    #[arg(long, value_name = "N")]
    min_len: Option<u64>,
    /// List up to K documents that hold the covered text; with --json, K occurrences for each stretch
    #[arg(long, value_name = "K")]
    sources: Option<usize>,
    #[command(flatten)]
    show: Show,
    /// In place of the report, print the records whose share is less than SHARE, as they were read
    #[arg(long, value_name = "SHARE", value_parser = share, allow_negative_numbers = true)]
    keep_below: Option<f64>,
    /// As --keep-below, for the records of which nothing is covered
    #[arg(long, conflicts_with = "keep_below")]
    keep_clean: bool,
    /// The inputs are pairs of mate files; a pair of records is dropped if either fails
    #[arg(long)]
    paired: bool,
    /// Write the kept records, by default the clean ones, as the input's files under DIR; report the others
    #[arg(long, value_name = "DIR", group = "written")]
    to: Option<PathBuf>,
    /// Also write a page with the totals of each file, and the worst records with their sources
    #[arg(long, value_name = "FILE", group = "written")]
    html: Option<PathBuf>,
    /// Replace files that exist, but never an input
    #[arg(long, requires = "written")]
    force: bool,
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

impl Query for Overlap {
    fn run(&self, index: &Index, cluster: Option<&Cluster>, out: &mut Output) -> Result<bool> {
        ensure!(
            self.show.is_empty() || self.sources.is_some() || self.html.is_some(),
            "--show gives a field of each source; add --sources K"
        );
        ensure!(
            !self.prints_kept() || self.sources.is_none(),
            "--sources adds to the report, in whose place the kept records are printed; add --to DIR"
        );
        ensure!(
            self.to.as_deref() != Some(Path::new("-")),
            "--to takes a folder; leave it out to print the kept records"
        );
        let inputs = self.inputs.inputs(out)?;
        let options = self.options().spans(self.sources.is_some()).originals(self.prints_kept());
        let options = options.keep_below(self.keep_below).keep_clean(self.keep_clean);
        let options = options.paired(self.paired).to(self.to.clone()).force(self.force);
        let options = options.html(self.html.clone()).show(self.show.names().to_vec());
        if self.to.is_some() || self.html.is_some() {
            // On the cluster, an interrupt comes from Python as an error.
            cluster.map_or_else(signals::clean_up_on_interrupt, |_| Ok(()))?;
            out.outlive_reader();
        }
        let (shown, watch) = (self.show.of(index)?, Watch::new(out, "comparing"));
        let (kept, has_found) = Default::default();
        let mut printer = Printer { flags: self, index, shown, watch, kept, has_found };
        let summary = Cluster::lend(cluster, self, |workers| {
            index.overlap_inputs_on(workers, &inputs, &options, |event| printer.take(event, out))
        })?;
        let has_found = printer.has_found || self.to.is_some();
        drop(printer);
        if options.has_test() {
            out.flush()?;
            out.summary(&self.describe(&summary));
        }
        Ok(has_found)
    }

    fn reply(&self, part: &Index, request: &[u8]) -> Result<Vec<u8>> {
        let (asked, mut all) = (decode::<Texts>(request)?, Vec::new());
        let keep = |event: OverlapEvent<'_>| {
            if let OverlapEvent::Record { overlap, .. } = event {
                all.push(overlap);
            }
            Ok(())
        };
        part.overlap_records(|sink| asked.feed(part, sink), &self.options(), keep)?;
        encode(&all)
    }
}

impl Join for Overlap {
    type Answer = Covered;

    /// The union of the parts' spans. A part holds the first window of a joined span exactly if a
    /// span of its own starts there.
    fn add(&self, all: &mut Covered, mut more: Covered, first: u64) {
        let sources = more.spans.iter_mut().flat_map(|span| &mut span.sources);
        sources.for_each(|source| source.document += first);
        all.spans.append(&mut more.spans);
        // The sort is stable, so sources stay in the order of the parts.
        all.spans.sort_by_key(|span| span.start);
        all.spans.dedup_by(|span, kept| {
            if span.start == kept.start {
                kept.sources.append(&mut span.sources);
                kept.sources.truncate(self.sources.unwrap_or(0));
            }
            let touches = span.start <= kept.end;
            kept.end = if touches { kept.end.max(span.end) } else { kept.end };
            touches
        });
        all.length = more.length;
        all.margins = [0, 1].map(|side| all.margins[side].max(more.margins[side]));
        all.covered = all.spans.iter().map(|span| span.end - span.start).chain(all.margins).sum();
    }
}

impl Overlap {
    fn prints_kept(&self) -> bool {
        (self.keep_clean || self.keep_below.is_some()) && self.to.is_none()
    }

    fn describe(&self, summary: &OverlapSummary) -> String {
        let plural = |count: u64| if count == 1 { "" } else { "s" };
        let (each, unit) = if self.paired { (2, "pair") } else { (1, "record") };
        let (kept, all, files) = (summary.kept / each, summary.records / each, summary.files.len());
        let figures = format!("kept {kept} of {all} {unit}{}", plural(all));
        match &self.to {
            Some(to) => {
                format!("{}: {figures} in {files} file{}", to.display(), plural(files as u64))
            }
            None => figures,
        }
    }

    /// The options that decide what is covered.
    fn options(&self) -> OverlapOptions {
        OverlapOptions::new()
            .min_len(self.min_len)
            .ignore_case(self.ignore_case)
            .sources(self.sources.unwrap_or(0))
            .one_strand(self.one_strand)
    }
}

struct Printer<'a> {
    flags: &'a Overlap,
    index: &'a Index,
    shown: Shown<'a>,
    watch: Watch,
    kept: Kept,
    has_found: bool,
}

impl Printer<'_> {
    fn take(&mut self, event: OverlapEvent<'_>, out: &mut Output) -> sidx::Result<()> {
        match event {
            OverlapEvent::Record { name, format, overlap, is_kept, original, .. } => {
                self.print(name, (&overlap, is_kept), (original, format), out)?;
            }
            OverlapEvent::Header(header) => self.kept.print_header(header, out)?,
            OverlapEvent::Expecting(bytes) => self.watch.expect(bytes),
            OverlapEvent::Read(bytes) => self.watch.bar.inc(bytes),
            OverlapEvent::Waiting => out.flush()?,
            OverlapEvent::Note(note) => self.watch.note(out, note),
            _ => {}
        }
        Ok(())
    }

    fn print(
        &mut self,
        name: &[u8],
        (covered, is_kept): (&Covered, bool),
        (original, format): (&[u8], &Format),
        out: &mut Output,
    ) -> sidx::Result<()> {
        if self.flags.to.is_some() && is_kept {
            return Ok(());
        }
        if !self.flags.prints_kept() {
            self.watch.before_result();
            self.has_found |= covered.covered > 0;
            return self.report(name, covered, out);
        }
        Kept::check(format, out)?;
        if is_kept {
            self.watch.before_result();
            self.has_found = true;
            self.kept.print(original, format, out)?;
        }
        Ok(())
    }

    fn report(&mut self, name: &[u8], overlap: &Covered, out: &mut Output) -> sidx::Result<()> {
        let sources = || overlap.spans.iter().flat_map(|span| &span.sources).map(|it| it.document);
        let name_of = |document| Ok((document, self.index.name_of(document)?));
        let names: HashMap<_, _> = sources().map(name_of).collect::<sidx::Result<_>>()?;
        if out.is_json() {
            let line = out.object().bytes("name", name).number("length", overlap.length);
            let mut line = line.number("covered", overlap.covered).value("share", overlap.share());
            let mut looked_up = Ok(());
            if self.flags.sources.is_some() {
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
        if let Some(most) = self.flags.sources {
            out.tab();
            let mut seen = HashSet::new();
            let documents: Vec<_> = sources().filter(|&it| seen.insert(it)).take(most).collect();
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

/// Prints records as they were read, so that those of several files make one file.
#[derive(Default)]
struct Kept {
    /// Whether the last record that was printed lacked its line end, as the last of a file may.
    is_line_open: bool,
    /// The latest header row of CSV.
    header: Vec<u8>,
}

impl Kept {
    fn check(format: &Format, out: &Output) -> sidx::Result<()> {
        const NOT_JSON: &str = "kept records are printed as they were read, and an input is not \
                                JSON Lines; leave out --json";
        let is_wrong = out.is_json() && *format != Format::Jsonl;
        if is_wrong { Err(sidx::Error::other(NOT_JSON)) } else { Ok(()) }
    }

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
    fn print_header(&mut self, header: &[u8], out: &mut Output) -> sidx::Result<()> {
        Self::check(&Format::Csv, out)?;
        if self.header == header.trim_ascii_end() {
            return Ok(());
        }
        self.header = header.trim_ascii_end().to_vec();
        Ok(self.print(header, &Format::Csv, out)?)
    }
}
