//! `sidx overlap`.

use std::collections::HashSet;
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use sidx::{Format, Index, Overlap as Covered, OverlapEvent, OverlapOptions, OverlapSummary};

use crate::cli::cluster::{Cluster, Join, Query, Texts, decode, encode};
use crate::cli::print::{Output, Show, Sources, Style, counted};
use crate::cli::progress::Watch;
use crate::cli::read::{InputOptions, syntax};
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
    /// List up to K documents that hold the covered text; with --json, K places that hold each span
    #[arg(long, value_name = "K")]
    sources: Option<usize>,
    #[command(flatten)]
    show: Show,
    /// In place of the report, print the records whose share is less than SHARE, as they were read
    #[arg(long, value_name = "SHARE", value_parser = syntax::share, allow_negative_numbers = true)]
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

impl Query for Overlap {
    fn run(&self, index: &Index, cluster: Option<&Cluster>, out: &mut Output) -> Result<bool> {
        let sources =
            Sources::new(index, &self.show, self.sources.is_some() || self.html.is_some())?;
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
        let watch = Watch::new(out, "comparing");
        let (kept, has_found) = Default::default();
        let mut printer = Printer { flags: self, sources, watch, kept, has_found };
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
        // A span's sources may lie in parts that do not cover it, so the client finds them.
        part.overlap_records(
            None,
            |sink| asked.feed(part, sink),
            &self.options().sources(0),
            keep,
        )?;
        encode(&all)
    }
}

impl Join for Overlap {
    type Answer = Covered;

    /// The union of the parts' spans.
    fn add(&self, all: &mut Covered, mut more: Covered, _: u64) {
        all.spans.append(&mut more.spans);
        all.spans.sort_by_key(|span| span.start);
        all.spans.dedup_by(|span, kept| {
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
    /// What [`Index::overlap`] would give for `texts`.
    #[allow(dead_code, reason = "only the Python package has workers")]
    pub(crate) fn of_texts(&self, cluster: &Cluster, texts: &[&[u8]]) -> Result<Vec<Covered>> {
        Cluster::lend(Some(cluster), self, |workers| {
            cluster.index.overlap_on(workers, texts, &self.options())
        })
    }

    fn prints_kept(&self) -> bool {
        (self.keep_clean || self.keep_below.is_some()) && self.to.is_none()
    }

    fn describe(&self, summary: &OverlapSummary) -> String {
        let (each, unit) = if self.paired { (2, "pair") } else { (1, "record") };
        let (kept, all, files) = (summary.kept / each, summary.records / each, summary.files.len());
        let figures = format!("kept {kept} of {}", counted(all, unit));
        match &self.to {
            Some(to) => {
                format!("{}: {figures} in {}", to.display(), counted(files as u64, "file"))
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
    sources: Sources<'a>,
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
        let sources = overlap.spans.iter().flat_map(|span| &span.sources);
        self.sources.look_up(sources.clone())?;
        if out.is_json() {
            let line = out.object().bytes("name", name).number("length", overlap.length);
            let mut line = line.number("covered", overlap.covered).value("share", overlap.share());
            if self.flags.sources.is_some() {
                line = line.objects("spans", &overlap.spans, |object, span| {
                    let object = object.number("start", span.start).number("end", span.end);
                    self.sources.objects(object, &span.sources, false)
                });
            }
            return Ok(line.end()?);
        }
        out.paint(Style::Name, |out| out.column(name)).tab();
        out.paint(Style::Number, |out| out.number(overlap.length).tab().number(overlap.covered));
        out.tab().plain(&format!("{:.6}", overlap.share()));
        if let Some(most) = self.flags.sources {
            let mut seen = HashSet::new();
            let firsts = sources.filter(|it| seen.insert(it.document)).take(most);
            self.sources.columns(&Vec::from_iter(firsts.copied()), out, |_, _| {});
        }
        Ok(out.end_line()?)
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
