//! `sidx extract`.

mod restore;

use std::ffi::OsString;
use std::ops::Range;
use std::path::PathBuf;

use anyhow::{Result, anyhow, bail};
use sidx::{Index, Span};

use super::IndexPath;
use crate::cli::print::Output;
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
    #[arg(short, long, conflicts_with = "ranges")]
    file: Option<PathBuf>,
    /// The document; a range needs it where there are several
    #[arg(long, value_name = "NAME")]
    doc: Option<OsString>,
    /// Write the documents as files under DIR, and never outside it
    #[arg(long, value_name = "DIR", conflicts_with_all = ["ranges", "file"])]
    to: Option<PathBuf>,
}

impl Extract {
    pub(super) fn run(self, out: &mut Output) -> Result<bool> {
        let index = self.index.open()?;
        let documents = self.documents(&index)?;
        if let Some(folder) = &self.to {
            restore::write_files(&index, documents, folder, out)?;
            return Ok(true);
        }
        if self.ranges.is_empty() && self.file.is_none() {
            print(&index, documents.map(Span::whole), out)?;
            return Ok(true);
        }
        let count = documents.end - documents.start;
        if count > 1 {
            bail!(
                "{}: it has {count} documents; choose one with --doc NAME",
                index.path().display()
            );
        }
        let span = |text: &[u8]| syntax::range(text).map(|range| Span::new(documents.start, range));
        let Some(path) = &self.file else {
            let spans: Result<Vec<_>, _> =
                self.ranges.iter().map(|it| span(it.as_encoded_bytes())).collect();
            print(&index, spans.map_err(|message| anyhow!(message))?.into_iter(), out)?;
            return Ok(true);
        };
        let (mut source, mut line_number) = (LineSource::open(path, LONGEST_RANGE_LINE)?, 0);
        while source.next_batch()? {
            let mut spans = Vec::new();
            let outcome = source.lines().try_for_each(|line| {
                line_number += 1;
                if line.trim_ascii().is_empty() {
                    Ok(())
                } else {
                    span(line).map(|it| spans.push(it))
                }
            });
            print(&index, spans.into_iter(), out)?;
            out.flush()?;
            outcome.map_err(|message| source.error_at(line_number, &message))?;
        }
        Ok(true)
    }

    /// The numbers of the chosen documents.
    fn documents(&self, index: &Index) -> Result<Range<u64>> {
        let Some(name) = &self.doc else { return Ok(0..index.document_count()) };
        let Some(document) = index.find_document(name.as_encoded_bytes()) else {
            let (index, name) = (index.path().display(), name.display());
            bail!("{index}: no document is named '{name}'; `sidx docs` lists the names");
        };
        Ok(document.number()..document.number() + 1)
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
