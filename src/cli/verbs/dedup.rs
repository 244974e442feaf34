//! `sidx dedup`.

use std::collections::VecDeque;
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use sidx::{DedupEvent, DedupOptions, DedupSummary, DedupWorkers, Index, Span};

use crate::cli::cluster::{Cluster, Detour, Query, decode, encode};
use crate::cli::print::{LastName, Output, Style};
use crate::cli::progress::Watch;
use crate::cli::read::syntax;
use crate::cli::signals;

/// The most text that a worker reads for one request.
const LARGEST_REQUEST: u64 = 256 << 20;

/// Print the stretches that repeat earlier text, or write the documents without them
#[derive(clap::Args)]
#[command(after_help = "\
A line is: document, start, end. A stretch is made of windows of N symbols, each of which also
occurs wholly before it, so the first copy of any text stays. Its ends move inwards to word
boundaries. Without --min-len, a shorter document that equals an earlier one is a stretch too.

Examples:
  sidx dedup corpus.sidx --min-len 100
  sidx dedup corpus.sidx --to clean/ --memory 8G > removed.tsv
  sidx dedup corpus.sidx --drop-above 0.5 --to clean.jsonl.zst")]
pub(crate) struct Dedup {
    /// The symbols in a window [default: 200 for bytes and chars, 50 for words and ids]
    #[arg(long, value_name = "N")]
    min_len: Option<u64>,
    /// Also write the documents without those stretches: into DIR/ as the input's files, or into
    /// FILE as JSON Lines, which .zst and .gz compress
    #[arg(long, value_name = "DIR/|FILE")]
    to: Option<PathBuf>,
    /// Cut nothing, and drop each document of which more than SHARE is repeated
    #[arg(long, value_name = "SHARE", value_parser = syntax::share, allow_negative_numbers = true)]
    drop_above: Option<f64>,
    /// Replace files that exist, but never the index or its inputs
    #[arg(long, requires = "to")]
    force: bool,
    /// Where to keep what does not fit in memory [default: TMPDIR]
    #[arg(long, value_name = "DIR")]
    temp_dir: Option<PathBuf>,
}

impl Query for Dedup {
    fn run(&self, index: &Index, cluster: Option<&Cluster>, out: &mut Output) -> Result<bool> {
        ensure!(
            self.to.as_deref() != Some(Path::new("-")),
            "standard output has the stretches; give --to the name of a file"
        );
        sidx::return_freed_memory();
        signals::clean_up_on_interrupt()?;
        if self.to.is_some() {
            out.outlive_reader();
        }
        let options = DedupOptions::new().min_len(self.min_len).drop_above(self.drop_above);
        let options = options.to(self.to.clone()).force(self.force).temp_dir(self.temp_dir.clone());

        let watch = Watch::new(out, "finding repeats");
        let mut name = LastName::default();
        let summary = dedup(index, cluster, &options, &mut |event| {
            match event {
                DedupEvent::Stretch(span) => {
                    watch.before_result();
                    name.look_up(index, span.document)?;
                    print(name.bytes(), span, out)?;
                }
                DedupEvent::Progress { done, total } => {
                    watch.expect(total);
                    watch.bar.set_position(done);
                }
                _ => {}
            }
            Ok(())
        })?;
        drop(watch);
        out.flush()?;
        summary.notes.iter().for_each(|note| out.note(note));
        out.summary(&self.describe(&summary, index));
        Ok(summary.stretches > 0 || self.to.is_some())
    }

    fn reply(&self, part: &Index, request: &[u8]) -> Result<Vec<u8>> {
        let (from, bytes) = decode(request)?;
        encode(&part.dedup_text(from, bytes)?)
    }
}

/// [`Index::dedup`], for which the workers of `cluster` read the text if there is one.
pub(crate) fn dedup(
    index: &Index,
    cluster: Option<&Cluster>,
    options: &DedupOptions,
    sink: &mut dyn FnMut(DedupEvent) -> sidx::Result<()>,
) -> Result<DedupSummary> {
    let detour = &Detour::default();
    let readers = cluster.map(|cluster| Readers { cluster, detour });
    detour.outcome(index.dedup_on(readers.as_ref().map(|it| it as _), options, sink))
}

/// The workers of a cluster, as the library takes them.
struct Readers<'a> {
    cluster: &'a Cluster<'a>,
    detour: &'a Detour,
}

impl DedupWorkers for Readers<'_> {
    fn firsts(&self) -> &[u64] {
        self.cluster.firsts
    }

    /// A few parts are read at a time, each by one request after another.
    fn read(
        &self,
        memory: u64,
        take: &mut dyn FnMut(usize, &[u8]) -> sidx::Result<()>,
    ) -> sidx::Result<()> {
        let (cluster, at_once) = (self.cluster, self.cluster.parts_at_once());
        let bytes = (memory / at_once as u64).min(LARGEST_REQUEST);
        let mut read = || -> Result<()> {
            let ask = |part: usize, from: (u64, u64)| {
                let replies = cluster.ask::<(Vec<u8>, _)>(part..part + 1, 1, &(from, bytes));
                replies.map(|replies| (part, replies))
            };
            let mut later = (0..cluster.firsts.len()).map(|part| ask(part, (0, 0)));
            let mut asked = later.by_ref().take(at_once).collect::<Result<VecDeque<_>>>()?;
            while let Some((part, replies)) = asked.pop_front() {
                for reply in replies {
                    let (_, (text, next)): (_, (_, Option<_>)) = reply?;
                    asked.extend(
                        next.map(|from| ask(part, from)).or_else(|| later.next()).transpose()?,
                    );
                    take(part, &text)?;
                }
            }
            Ok(())
        };
        read().map_err(|error| self.detour.stop(error))
    }
}

fn print(name: &[u8], Span { document, start, end }: Span, out: &mut Output) -> io::Result<()> {
    if out.is_json() {
        let line = out.object().bytes("document", name).number("document_number", document);
        return line.number("start", start).number("end", end).end();
    }
    out.paint(Style::Name, |out| out.column(name)).tab();
    out.paint(Style::Number, |out| out.number(start).tab().number(end)).end_line()
}

impl Dedup {
    fn describe(&self, summary: &DedupSummary, index: &Index) -> String {
        let DedupSummary { stretches, removed, total, dropped, .. } = *summary;
        let units = if index.alphabet().unit_bytes() > 1 { "ids" } else { "bytes" };
        let plural = if stretches == 1 { "" } else { "es" };
        let percent = 100.0 * summary.share();
        let figures =
            format!("{removed} of {total} {units} ({percent:.2}%) in {stretches} stretch{plural}");
        let documents = format!("{dropped} of {} documents", index.document_count());
        match (self.to.as_deref().map(Path::display), self.drop_above) {
            (Some(to), Some(_)) => format!("{to}: dropped {documents}; repeated: {figures}"),
            (Some(to), None) if dropped == 0 => format!("{to}: removed {figures}"),
            (Some(to), None) => format!("{to}: removed {figures}, and with them {documents}"),
            (None, Some(_)) => format!("repeated: {figures}; --to DIR/ drops {documents}"),
            (None, None) => format!("repeated: {figures}; --to DIR/ writes the files without them"),
        }
    }
}
