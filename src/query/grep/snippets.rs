//! Finding matches in very long lines without reading the lines.
//!
//! Where no match is longer than some bound, each lies within that distance of a candidate. The
//! snippets of text around the candidates then hold every match, and searching each from left to
//! right finds the same matches as searching the whole line would.

use std::iter::Peekable;

use super::candidates::{Candidate, Located};
use super::request::Grep;
use crate::index::Location;
use crate::{Result, Span};

/// Text at each end of a snippet that is only there for `^`, `$` and `\b` to look at.
const MARGIN: usize = 8;
/// A candidate may be the character or the line end after a match.
const SLACK: usize = 4;
/// The snippets of the first batch, and how many times more each later one has, up to its bytes.
const LEAST_BATCH: usize = 32;
const BATCH_GROWTH: usize = 4;
const BATCH_BYTES: u64 = 4 << 20;

/// The bytes to read on each side of a candidate, for matches of up to `longest` bytes.
pub(super) fn reach(longest: usize) -> u64 {
    (longest as u64).saturating_add((SLACK + MARGIN) as u64)
}

/// A match that was found in a snippet.
pub(super) struct SnippetMatch {
    pub(super) start: Candidate,
    pub(super) line_number: u64,
    pub(super) text: Vec<u8>,
}

/// The matches around `candidates`, in order.
pub(super) struct Snippets<'a> {
    grep: &'a Grep<'a>,
    candidates: Peekable<Located<'a>>,
    reach: u64,
    /// The most snippets in the next batch.
    batch: usize,
    /// What is left of the matches of the last batch.
    ready: std::vec::IntoIter<SnippetMatch>,
}

impl<'a> Snippets<'a> {
    pub(super) fn new(grep: &'a Grep<'a>, candidates: Located<'a>, reach: u64) -> Self {
        Self {
            grep,
            candidates: candidates.peekable(),
            reach,
            batch: LEAST_BATCH,
            ready: Default::default(),
        }
    }

    /// The next snippet's first candidate and span. Snippets that overlap are one.
    fn next_snippet(&mut self) -> Result<Option<(Candidate, Span)>> {
        let Some(first) = self.candidates.next().transpose()? else { return Ok(None) };
        let Location { document, offset } = first.at;
        let reach = self.reach;
        let end_for = |offset: u64| first.document_len.min(offset + reach + 1);
        let mut end = end_for(offset);
        let is_near = |next: &Result<Candidate>, end: u64| {
            next.as_ref().is_ok_and(|it| it.at < Location { document, offset: end + reach })
        };
        while let Some(Ok(next)) = self.candidates.next_if(|next| is_near(next, end)) {
            end = end_for(next.at.offset);
        }
        Ok(Some((first, Span::new(document, offset.saturating_sub(reach)..end))))
    }

    fn next_batch(&mut self) -> Result<Vec<SnippetMatch>> {
        let (mut snippets, mut bytes) = (Vec::new(), 0);
        while snippets.len() < self.batch && bytes < BATCH_BYTES {
            let Some((candidate, span)) = self.next_snippet()? else { break };
            bytes += span.end - span.start;
            snippets.push((candidate, span));
        }
        self.batch = BATCH_GROWTH * snippets.len();
        let (mut found, mut text) = (Vec::new(), Vec::new());
        self.grep.index.extract_indexed(
            snippets.iter().map(|&(_, span)| span),
            |number, bytes| {
                let (candidate, span) = snippets[number];
                text.extend_from_slice(bytes);
                if text.len() as u64 == span.end - span.start {
                    self.search(candidate, span, &text, &mut found);
                    text.clear();
                }
                Ok(())
            },
        )?;
        let numbers = self.grep.index.line_numbers(found.iter().map(|it| it.start.at))?;
        found.iter_mut().zip(numbers).for_each(|(found, number)| found.line_number = number);
        Ok(found)
    }

    /// Appends the matches in `text`, the snippet at `span`. A margin is not searched, but there is none
    /// at the ends of a document.
    fn search(&self, candidate: Candidate, span: Span, text: &[u8], found: &mut Vec<SnippetMatch>) {
        let first = if span.start == 0 { 0 } else { MARGIN };
        let end_margin = if span.end == candidate.document_len { 0 } else { MARGIN };
        let end = text.len().saturating_sub(end_margin);
        let mut line_start = 0;
        for line_end in memchr::memchr_iter(b'\n', text).chain([text.len()]) {
            let (line, offset) = (&text[line_start..line_end], span.start + line_start as u64);
            let within = first.saturating_sub(line_start)..end.saturating_sub(line_start);
            found.extend(self.grep.regex.find_within(line, offset == 0, within).map(|range| {
                let at = Location { offset: offset + range.start as u64, ..candidate.at };
                SnippetMatch {
                    start: Candidate { at, ..candidate },
                    line_number: 0,
                    text: line[range].to_vec(),
                }
            }));
            line_start = line_end + 1;
        }
    }
}

impl Iterator for Snippets<'_> {
    type Item = Result<SnippetMatch>;

    fn next(&mut self) -> Option<Result<SnippetMatch>> {
        loop {
            if let Some(found) = self.ready.next() {
                return Some(Ok(found));
            }
            self.candidates.peek()?;
            match self.next_batch() {
                Ok(found) => self.ready = found.into_iter(),
                Err(error) => return Some(Err(error)),
            }
        }
    }
}
