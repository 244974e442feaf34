//! `sidx dedup`.

use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use sidx::{DedupEvent, DedupOptions, DedupSummary, Index, Span};

use crate::cli::print::{LastName, Output, Style};
use crate::cli::progress::Watch;
use crate::cli::signals;

/// Print the stretches that repeat earlier text, or write the documents without them
#[derive(clap::Args)]
#[command(after_help = "\
A line is: document, start, end. A stretch is made of windows of N symbols, each of which also
occurs wholly before it, so the first copy of any text stays. Its ends move inwards to word
boundaries. Without --min-len, a shorter document that equals an earlier one is a stretch too.

Examples:
  sidx dedup corpus.sidx --min-len 100
  sidx dedup corpus.sidx --to clean.jsonl.zst --memory 8G > removed.tsv")]
pub(crate) struct Dedup {
    /// The symbols in a window [default: 200 for bytes and chars, 50 for words and ids]
    #[arg(long, value_name = "N")]
    min_len: Option<u64>,
    /// Also write every document without those stretches, as JSON Lines; .zst and .gz compress
    #[arg(long, value_name = "FILE")]
    to: Option<PathBuf>,
    /// Replace FILE if it exists
    #[arg(long, requires = "to")]
    force: bool,
}

impl Dedup {
    pub(super) fn run(self, index: &Index, out: &mut Output) -> Result<bool> {
        ensure!(
            self.to.as_deref() != Some(Path::new("-")),
            "standard output has the stretches; give --to the name of a file"
        );
        sidx::return_freed_memory();
        signals::clean_up_on_interrupt()?;
        if self.to.is_some() {
            out.outlive_reader();
        }
        let options =
            DedupOptions::new().min_len(self.min_len).to(self.to.clone()).force(self.force);

        let watch = Watch::new(out, "finding repeats");
        let mut name = LastName::default();
        let summary = index.dedup(&options, |event| {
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
        out.summary(&describe(&summary, index, self.to.as_deref()));
        Ok(summary.stretches > 0 || self.to.is_some())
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

fn describe(summary: &DedupSummary, index: &Index, to: Option<&Path>) -> String {
    let DedupSummary { stretches, removed, total, .. } = *summary;
    let units = if index.alphabet().unit_bytes() > 1 { "ids" } else { "bytes" };
    let plural = if stretches == 1 { "" } else { "es" };
    let percent = 100.0 * summary.share();
    let figures =
        format!("{removed} of {total} {units} ({percent:.2}%) in {stretches} stretch{plural}");
    match to {
        Some(path) => format!("{}: removed {figures}", path.display()),
        None => format!("repeated: {figures}; --to FILE writes the text with them removed"),
    }
}
