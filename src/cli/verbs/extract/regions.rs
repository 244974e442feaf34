//! `extract --region` and `--bed`: stretches of a genome as samtools and bedtools name them.

use std::collections::HashMap;
use std::ffi::OsString;
use std::ops::Range;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use sidx::{Document, Index, Span, Strand};

use super::LONGEST_LINE;
use super::fasta::{self, Sequence};
use crate::cli::print::{Output, escape};
use crate::cli::read::lines;
use crate::cli::read::syntax::{decimal, quoted};

/// The bases in a line, as `samtools faidx` prints them. `bedtools getfasta` does not wrap.
const REGION_LINE_BASES: usize = 60;
/// Finding a name is a pass over all of them. After this many, a table of them is cheaper.
const SEARCHES_BEFORE_TABLE: usize = 32;

/// The one document with this name, which may also be as `docs` or `locate` printed it.
pub(super) fn find_document<'a>(
    index: &'a Index,
    name: &[u8],
) -> sidx::Result<Option<Document<'a>>> {
    match (index.only_document(name)?, escape::from_column(name)) {
        (None, Some(unescaped)) if unescaped != name => index.only_document(unescaped),
        (found, _) => Ok(found),
    }
}

/// Finds documents by name, many times over.
struct Directory<'a> {
    index: &'a Index,
    /// None for a name that several documents bear.
    known: HashMap<Vec<u8>, Option<Document<'a>>>,
    searches: usize,
}

impl<'a> Directory<'a> {
    fn new(index: &'a Index) -> Result<Self> {
        let (path, alphabet) = (index.path().display(), index.alphabet());
        ensure!(
            alphabet.unit_bytes() == 1,
            "{path}: {} ids cannot be printed as FASTA; use --doc NAME and a range",
            alphabet.name()
        );
        Ok(Self { index, known: HashMap::new(), searches: 0 })
    }

    fn find(&mut self, name: &[u8]) -> Result<Option<Document<'a>>> {
        self.searches += usize::from(!self.known.contains_key(name));
        if self.searches == SEARCHES_BEFORE_TABLE {
            let mut table = HashMap::new();
            for document in self.index.documents() {
                table.entry(document.name()?).and_modify(|it| *it = None).or_insert(Some(document));
            }
            self.known.extend(table);
            self.searches += 1;
        }
        if let Some(&Some(document)) = self.known.get(name) {
            return Ok(Some(document));
        }
        // With the table, only a name that is shared, escaped or `FILE:NAME` needs a search.
        let is_known = |name: &[u8]| self.known.contains_key(name);
        let may_be_found = self.searches < SEARCHES_BEFORE_TABLE
            || is_known(name)
            || name.contains(&b'\\')
            || memchr::memchr_iter(b':', name).any(|colon| is_known(&name[colon + 1..]));
        if !may_be_found {
            return Ok(None);
        }
        let found = find_document(self.index, name)?;
        self.known.extend(found.map(|document| (name.to_vec(), Some(document))));
        Ok(found)
    }

    fn require(&mut self, name: &[u8]) -> Result<Document<'a>> {
        let missing = || format!("no document is named {}; `sidx docs` lists them", quoted(name));
        self.find(name)?.with_context(missing)
    }

    /// The document and offsets of `NAME`, `NAME:START-END` or `{NAME}:START-END`. A name may hold
    /// colons, so all of the text is tried as one too.
    fn region(&mut self, text: &[u8]) -> Result<(Document<'a>, Range<u64>)> {
        let colon = text.iter().rposition(|&byte| byte == b':').unwrap_or(text.len());
        let (name, ends) = (&text[..colon], text.get(colon + 1..).unwrap_or_default());
        for whole in [Some(text), in_braces(text)].into_iter().flatten() {
            let Some(document) = self.find(whole)? else { continue };
            let is_range = !ends.is_empty() && ends.iter().all(|it| b"0123456789,-".contains(it));
            if whole == text && is_range && !matches!(self.find(name), Ok(None)) {
                let [name, ends] = [name, ends].map(String::from_utf8_lossy);
                let remedy = format!("write {{{name}:{ends}}} or {{{name}}}:{ends}");
                bail!("{} is both a name and a region; {remedy}", quoted(text));
            }
            return Ok((document, 0..document.len()?));
        }
        let document = self.require(in_braces(name).unwrap_or(name))?;
        let ends: Vec<u8> = ends.iter().copied().filter(|&byte| byte != b',').collect();
        let mut numbers = ends.splitn(2, |&byte| byte == b'-');
        let mut next_or = |missing: u64| match numbers.next() {
            None | Some([]) => Some(missing),
            Some(digits) => decimal(digits),
        };
        let text = quoted(text);
        let Some((first, last)) = next_or(1).zip(next_or(u64::MAX)) else {
            bail!("{text} is not a region; write NAME or NAME:START-END");
        };
        ensure!(first > 0, "the region {text} starts at 0; regions count from 1");
        ensure!(first <= last, "the region {text} ends before it starts; swap its ends");
        let end = if last == u64::MAX { first.max(document.len()?) } else { last };
        Ok((document, first - 1..end))
    }

    /// The interval in a line of BED. `None` if it has no bases, or passes its document's end.
    fn interval(&mut self, line: &[u8]) -> Result<Option<Sequence>> {
        const NAME: usize = 0;
        const START: usize = 1;
        const END: usize = 2;
        const STRAND: usize = 5;
        let fields: Vec<&[u8]> = match line.contains(&b'\t') {
            true => line.split(|&byte| byte == b'\t').collect(),
            false => line.split(|&byte| byte == b' ').filter(|it| !it.is_empty()).collect(),
        };
        let number = |column: usize| decimal(fields.get(column)?.trim_ascii());
        let Some((start, end)) = number(START).zip(number(END)) else {
            bail!("{} is not BED; give a name, a start and an end", quoted(line));
        };
        ensure!(start <= end, "the interval {start}-{end} ends before it starts; swap its ends");
        let name = fields[NAME];
        let sign = fields.get(STRAND).map_or(&[][..], |it| it.trim_ascii());
        let document = self.require(name)?;
        let strand = if sign == b"-" { Strand::Reverse } else { Strand::Forward };
        let header = [name, format!(":{start}-{end}(").as_bytes(), sign, b")"].concat();
        let span = Span::new(document.number(), start..end);
        let is_inside = start < end && end <= document.len()?;
        Ok(is_inside.then_some(Sequence { header, span, strand }))
    }
}

fn in_braces(text: &[u8]) -> Option<&[u8]> {
    text.strip_prefix(b"{")?.strip_suffix(b"}")
}

pub(super) fn print_regions(index: &Index, regions: &[OsString], out: &mut Output) -> Result<()> {
    let mut directory = Directory::new(index)?;
    let (mut sequences, mut notes) = (Vec::new(), Vec::new());
    for text in regions.iter().map(|region| region.as_encoded_bytes()) {
        let path = || index.path().display().to_string();
        let (document, Range { start, end }) = directory.region(text).with_context(path)?;
        let len = document.len()?;
        if end > len {
            notes.push(format!("the region {} is cut at the last base, {len}", quoted(text)));
        }
        let span = Span::new(document.number(), start.min(len)..end.min(len));
        sequences.push(Sequence { header: text.to_vec(), span, strand: Strand::Forward });
    }
    notes.iter().for_each(|note| out.note(note));
    Ok(fasta::print(index, &sequences, REGION_LINE_BASES, out)?)
}

pub(super) fn print_bed(index: &Index, path: &Path, out: &mut Output) -> Result<()> {
    let (mut directory, mut skipped) = (Directory::new(index)?, 0u64);
    let parse = |line: &[u8], number, out: &Output| match directory.interval(line) {
        Ok(None) => {
            skipped += 1;
            if skipped == 1 {
                let cause = "it is empty or passes its document's end, so it is left out";
                out.note(format!("{}: {cause}", lines::located(path, number)));
            }
            Ok(None)
        }
        Err(_) if is_remark(line) => Ok(None),
        other => other,
    };
    let print = |sequences: Vec<_>, out: &mut _| fasta::print(index, &sequences, usize::MAX, out);
    lines::in_batches(path, LONGEST_LINE, out, parse, print)?;
    if skipped > 1 {
        out.note(format!("{skipped} intervals were left out in all"));
    }
    Ok(())
}

/// Whether a line of BED is blank, a comment, or a setting for a genome browser.
fn is_remark(line: &[u8]) -> bool {
    let first = line.trim_ascii().split(u8::is_ascii_whitespace).next().unwrap_or_default();
    matches!(first, b"" | b"track" | b"browser" | [b'#', ..])
}
