//! `sidx extract`.

mod fasta;
mod regions;
mod restore;
mod text;

use std::ffi::OsString;
use std::ops::Range;
use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use sidx::{Document, Index, Span};

use crate::cli::print::Output;
use crate::cli::read::{lines, syntax};

/// The longest line of a file of ranges or intervals.
const LONGEST_LINE: usize = 1 << 20;

/// Print the text, or parts of it, byte for byte
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  sidx extract genome.sidx 1000+60 5000..5060
  sidx extract genome.sidx --region chr2:1001-1060
  sidx locate genome.sidx GATTACA --both-strands --bed | sidx extract genome.sidx --bed -
  sidx extract books.sidx --doc books/moby.txt | less
  sidx extract books.sidx --to restored/")]
pub(crate) struct Extract {
    /// START+LEN, START..END or START.. [default: the whole document, or all of them]
    #[arg(value_name = "RANGE")]
    ranges: Vec<OsString>,
    /// Read ranges from the lines of FILE; `-` is standard input
    #[arg(short, long = "file", value_name = "FILE", conflicts_with = "ranges")]
    files: Vec<PathBuf>,
    /// The document with this name, or FILE:NAME; a range needs one document where there are several
    #[arg(long = "doc", value_name = "NAME")]
    names: Vec<OsString>,
    /// The document with this number, from 0, as `sidx docs --json` gives it
    #[arg(long = "doc-number", value_name = "N", conflicts_with = "names")]
    numbers: Vec<u64>,
    /// Write the files as they were read, under DIR and never outside it
    #[arg(long, value_name = "DIR", conflicts_with_all = ["ranges", "files"])]
    to: Option<PathBuf>,
    /// Let --to replace files that are already there
    #[arg(long, requires = "to")]
    force: bool,
    /// End each document or range with a line feed
    #[arg(long, conflicts_with = "to")]
    newline: bool,
    /// Print NAME or NAME:START-END as FASTA; as in samtools, from 1 and with the end included
    #[arg(long = "region", value_name = "REGION", conflicts_with_all = OTHER_CHOICES)]
    regions: Vec<OsString>,
    /// Print the intervals of a BED file as FASTA, each on its strand; `-` is standard input
    #[arg(long, value_name = "FILE", conflicts_with_all = OTHER_CHOICES, conflicts_with = "regions")]
    bed: Option<PathBuf>,
}

/// The arguments that choose text in another way than by region.
const OTHER_CHOICES: [&str; 5] = ["ranges", "files", "names", "numbers", "to"];

impl Extract {
    pub(super) fn run(self, index: &Index, out: &mut Output) -> Result<bool> {
        if self.newline && index.alphabet().unit_bytes() > 1 && !out.is_json() {
            let path = index.path().display();
            bail!("{path}: a line feed among ids would shift them; use --json, not --newline");
        }
        if !self.regions.is_empty() {
            return regions::print_regions(index, &self.regions, out).map(|()| true);
        }
        if let Some(path) = &self.bed {
            return regions::print_bed(index, path, out).map(|()| true);
        }
        let chosen = self.chosen(index)?;
        // If the flags choose no document, all are meant. One of these two lists is empty.
        let all = if chosen.is_empty() { 0..index.document_count() } else { 0..0 };
        let count = all.end + chosen.len() as u64;
        let mut numbers = all.chain(chosen.iter().map(Document::number));
        if let Some(folder) = &self.to {
            restore::write_files(index, &chosen, folder, self.force, out)?;
        } else if self.ranges.is_empty() && self.files.is_empty() {
            text::print(index, numbers.map(Span::whole), self.newline, out)?;
        } else if let (Some(number), 1) = (numbers.next(), count) {
            self.print_ranges(index, number, out)?;
        } else {
            let path = index.path().display();
            bail!("{path}: a range needs one document, not {count}; choose one with --doc NAME");
        }
        Ok(true)
    }

    /// The documents that the flags name.
    fn chosen<'a>(&self, index: &'a Index) -> Result<Vec<Document<'a>>> {
        let missing = |what: String| {
            format!("{}: no document is {what}; `sidx docs` lists them", index.path().display())
        };
        let named = self.names.iter().map(|name| {
            let found = regions::find_document(index, name.as_encoded_bytes())?;
            found.with_context(|| missing(format!("named '{}'", name.display())))
        });
        let numbered = self.numbers.iter().map(|&number| {
            index.document(number).with_context(|| missing(format!("number {number}")))
        });
        named.chain(numbered).collect()
    }

    fn print_ranges(&self, index: &Index, document: u64, out: &mut Output) -> Result<()> {
        let len = index.document(document).map_or(Ok(0), |it| it.len())?;
        let span = |text: &[u8]| {
            let range @ Range { start, .. } = syntax::range(text)?;
            ensure!(
                start <= len,
                "the range starts at {start}, past the end; start at {len} or before"
            );
            Ok(Span::new(document, range))
        };
        let print =
            |spans: Vec<_>, out: &mut _| text::print(index, spans.into_iter(), self.newline, out);
        let spans: Result<_> = self.ranges.iter().map(|it| span(it.as_encoded_bytes())).collect();
        print(spans.with_context(|| index.path().display().to_string())?, out)?;
        for path in &self.files {
            let parse = |line: &[u8], _, _: &_| {
                (!line.trim_ascii().is_empty()).then(|| span(line)).transpose()
            };
            lines::in_batches(path, LONGEST_LINE, out, parse, print)?;
        }
        Ok(())
    }
}
