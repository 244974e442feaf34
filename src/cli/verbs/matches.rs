//! `sidx match`.

use std::cell::{Cell, RefCell};
use std::io;
use std::path::PathBuf;

use anyhow::Result;
use sidx::{Event, Format};

use super::index_path::IndexPath;
use super::watch::Watch;
use crate::cli::print::{Output, Style};
use crate::cli::read::RecordOptions;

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

impl Match {
    pub(super) fn run(self, out: &mut Output) -> Result<bool> {
        let index = self.index.open()?;
        let stream = index.match_stream(self.min_len)?.one_strand(self.one_strand);
        let inputs = self.records.inputs(vec![self.file.clone()])?;
        // A file that is one text bears its own name. The members of an archive do not, and nor do
        // the rows that a file of ids is cut into without a format.
        let (own_name, has_records) = (self.file.as_os_str().as_encoded_bytes(), Cell::new(false));
        let is_record = |name: &[u8]| has_records.get() || name != own_name;
        // The reader's events and the matches take turns, so neither finds these in use.
        let screen = RefCell::new((Watch::new(out, "matching"), &mut *out));
        let show = |event: Event<'_>| {
            let (watch, out) = &mut *screen.borrow_mut();
            match event {
                Event::Expecting(bytes) => watch.expect(out, bytes),
                Event::Read(bytes) => watch.advance(bytes),
                Event::Format(it) => has_records.set(!matches!(it, Format::Text | Format::Xml)),
                Event::Note(note) => watch.note(out, note),
                _ => {}
            }
        };
        let coverage = stream.finish_with_records(&inputs, show, |name, found| {
            let (watch, out) = &mut *screen.borrow_mut();
            if !self.coverage {
                watch.before_result();
                print(is_record(name).then_some(name), found, out)?;
            }
            Ok(())
        })?;
        drop(screen);
        if self.coverage && out.is_json() {
            let line = out.object().value("coverage", coverage.share());
            line.number("covered", coverage.covered).number("total", coverage.total).end()?;
        } else if self.coverage {
            out.plain(&format!("{:.6}", coverage.share())).end_line()?;
        }
        Ok(coverage.covered > 0)
    }
}

fn print(name: Option<&[u8]>, found: sidx::Match, out: &mut Output) -> io::Result<()> {
    let sidx::Match { start, end, count, .. } = found;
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
