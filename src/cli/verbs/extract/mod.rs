//! `sidx extract`.

mod paths;
mod restore;

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, bail};
use sidx::{Document, Index, Span};

use super::IndexPath;
use crate::cli::print::{Output, escape};
use crate::cli::read::{LineSource, syntax};

const LONGEST_RANGE_LINE: usize = 1 << 16;

/// Print the text, or parts of it, byte for byte
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  sidx extract genome.sidx 1000+60 5000..5060
  sidx extract books.sidx --doc books/moby.txt | less
  sidx extract books.sidx --to restored/")]
pub(crate) struct Extract {
    #[command(flatten)]
    index: IndexPath,
    /// START+LEN, START..END or START.. [default: the whole document, or all of them]
    #[arg(value_name = "RANGE")]
    ranges: Vec<OsString>,
    /// Read ranges from the lines of FILE; `-` is standard input
    #[arg(short, long = "file", value_name = "FILE", conflicts_with = "ranges")]
    files: Vec<PathBuf>,
    /// The first document with this name; a range needs one document where there are several
    #[arg(long = "doc", value_name = "NAME")]
    names: Vec<OsString>,
    /// The document with this number, from 0, as `sidx docs --json` gives it
    #[arg(long = "doc-number", value_name = "N", conflicts_with = "names")]
    numbers: Vec<u64>,
    /// Write the documents as files under DIR, and never outside it
    #[arg(long, value_name = "DIR", conflicts_with_all = ["ranges", "files"])]
    to: Option<PathBuf>,
    /// Let --to replace files that are already there
    #[arg(long, requires = "to")]
    force: bool,
}

impl Extract {
    pub(super) fn run(self, out: &mut Output) -> Result<bool> {
        let index = self.index.open()?;
        let chosen = self.chosen(&index)?;
        let all = 0..if chosen.is_empty() { index.document_count() } else { 0 };
        let count = all.end + chosen.len() as u64;
        let mut numbers = all.chain(chosen.iter().map(Document::number));
        if let Some(folder) = &self.to {
            let documents = numbers.filter_map(|number| index.document(number));
            restore::write_files(&index, documents, folder, self.force, out)?;
        } else if self.ranges.is_empty() && self.files.is_empty() {
            print(&index, numbers.map(Span::whole), out)?;
        } else if let (Some(number), 1) = (numbers.next(), count) {
            self.print_ranges(&index, number, out)?;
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
            let bytes = name.as_encoded_bytes();
            // A name may come back as `docs` or `locate` printed it.
            let as_printed = || index.find_document(escape::from_column(bytes)?);
            let found = index.find_document(bytes).or_else(as_printed);
            found.with_context(|| missing(format!("named '{}'", name.display())))
        });
        let numbered = self.numbers.iter().map(|&number| {
            index.document(number).with_context(|| missing(format!("number {number}")))
        });
        named.chain(numbered).collect()
    }

    fn print_ranges(&self, index: &Index, document: u64, out: &mut Output) -> Result<()> {
        let len = index.document(document).map_or(0, |it| it.len());
        let span = |text: &[u8]| match syntax::range(text)? {
            range if range.start <= len => Ok(Span::new(document, range)),
            range => Err(format!(
                "the range starts at {}, past the end; start at {len} or before",
                range.start
            )),
        };
        let spans: Result<Vec<_>, _> =
            self.ranges.iter().map(|range| span(range.as_encoded_bytes())).collect();
        let spans = spans.map_err(|message| anyhow!("{}: {message}", index.path().display()))?;
        print(index, spans.into_iter(), out)?;
        for path in &self.files {
            let (mut source, mut line_number) = (LineSource::open(path, LONGEST_RANGE_LINE)?, 0);
            while source.next_batch()? {
                let mut spans = Vec::new();
                let numbered = source.lines().inspect(|_| line_number += 1);
                let outcome = numbered
                    .filter(|line| !line.trim_ascii().is_empty())
                    .try_for_each(|line| span(line).map(|it| spans.push(it)));
                print(index, spans.into_iter(), out)?;
                out.flush()?;
                outcome.map_err(|message| source.error_at(line_number, &message))?;
            }
        }
        Ok(())
    }
}

fn print(
    index: &Index,
    spans: impl Iterator<Item = Span> + Clone,
    out: &mut Output,
) -> sidx::Result<()> {
    if !out.is_json() {
        return index.extract_each(spans, |_, bytes| Ok(out.raw(bytes)?));
    }
    let (mut asked, alphabet) = (spans.clone(), index.alphabet());
    each_whole(index, spans, |_, text| {
        let Some(Span { document, start, .. }) = asked.next() else { return Ok(()) };
        let name = index.document(document).map(|it| it.name()).unwrap_or_default();
        let end = start + (text.len() / alphabet.unit_bytes()) as u64;
        let object =
            out.object().bytes("document", &name).number("offset", start).number("end", end);
        Ok(object.text("text", alphabet, text).end()?)
    })
}

/// Passes the number and the whole text of each span to `sink`.
pub(super) fn each_whole(
    index: &Index,
    spans: impl IntoIterator<Item = Span>,
    mut sink: impl FnMut(usize, &[u8]) -> sidx::Result<()>,
) -> sidx::Result<()> {
    let (mut current, mut text) = (None, Vec::new());
    let outcome = index.extract_each(spans, |number, bytes| {
        if let Some(finished) = current.replace(number).filter(|&it| it != number) {
            sink(finished, &text)?;
            text.clear();
        }
        text.extend_from_slice(bytes);
        Ok(())
    });
    // A bad span is reported after all the text of those before it.
    let is_whole = outcome.as_ref().err().is_none_or(|it| it.kind() == sidx::ErrorKind::Query);
    current.filter(|_| is_whole).map_or(Ok(()), |last| sink(last, &text)).and(outcome)
}
