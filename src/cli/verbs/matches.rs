//! `sidx match`.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use anyhow::Result;

use super::IndexPath;
use crate::cli::print::{Output, Style};
use crate::cli::progress::bytes_bar;

/// Print the spans of a file that occur in the index
#[derive(clap::Args)]
#[command(after_help = "\
A line is: start, end, count. A span lies inside no longer one, but spans may overlap.
The index must have been built with --tree.

Examples:
  sidx match corpus.sidx test-set.txt --min-len 50
  sidx match corpus.sidx test-set.txt --min-len 50 --coverage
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
    /// Read FILE byte for byte, without unpacking it or converting UTF-16
    #[arg(long)]
    raw: bool,
}

impl Match {
    pub(super) fn run(self, out: &mut Output) -> Result<bool> {
        let index = self.index.open()?;
        let stream = index.match_stream(self.min_len)?;
        let file =
            self.file.metadata().ok().filter(|it| it.is_file() && self.file.as_os_str() != "-");
        let bar = bytes_bar(out, "matching", file.map(|file| file.len()));
        let show = |bytes| bar.inc(bytes);
        let shares_terminal = io::stdout().is_terminal();
        let print = |found: sidx::Match| {
            if self.coverage {
                return Ok(());
            }
            // Lines that scroll by show the progress, and a bar would be drawn among them.
            if shares_terminal && !bar.is_finished() {
                bar.finish_and_clear();
            }
            let sidx::Match { start, end, count, .. } = found;
            if out.is_json() {
                out.object()
                    .number("start", start)
                    .number("end", end)
                    .number("count", count)
                    .end()?;
            } else {
                out.paint(Style::Number, |out| out.number(start).tab().number(end));
                out.tab().number(count).end_line()?;
            }
            Ok(())
        };
        let coverage = stream.finish_with_file(&self.file, self.raw, show, print)?;
        bar.finish_and_clear();
        if self.coverage && out.is_json() {
            let line = out.object().value("coverage", coverage.share());
            line.number("covered", coverage.covered).number("total", coverage.total).end()?;
        } else if self.coverage {
            out.plain(&format!("{:.6}", coverage.share())).end_line()?;
        }
        Ok(coverage.covered > 0)
    }
}
