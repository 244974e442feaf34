//! Finding matches in very long lines without reading the lines.
//!
//! Where no match is longer than some bound, each lies within that distance of a candidate. The
//! snippets of text around the candidates then hold every match, and searching each from left to
//! right finds the same matches as searching the whole line would.

use std::iter::Peekable;

use super::candidates::Candidate;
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

/// The matches within `reach` of `candidates`, in order.
pub(super) fn matches(
    grep: &Grep<'_>,
    candidates: impl Iterator<Item = Result<Candidate>>,
    reach: u64,
) -> impl Iterator<Item = Result<SnippetMatch>> {
    let (mut candidates, mut batch) = (candidates.peekable(), LEAST_BATCH);
    // What is left of the matches of the last batch.
    let mut ready = Vec::new().into_iter();
    let mut find_next = move || {
        while ready.len() == 0 && candidates.peek().is_some() {
            let snippets = next_snippets(&mut candidates, reach, batch)?;
            batch = BATCH_GROWTH * snippets.len();
            ready = matches_in(grep, &snippets)?.into_iter();
        }
        Ok(ready.next())
    };
    std::iter::from_fn(move || find_next().transpose())
}

/// The first candidate and the span of up to `most` snippets. Those that overlap are one.
fn next_snippets(
    candidates: &mut Peekable<impl Iterator<Item = Result<Candidate>>>,
    reach: u64,
    most: usize,
) -> Result<Vec<(Candidate, Span)>> {
    let (mut snippets, mut bytes) = (Vec::new(), 0);
    while snippets.len() < most && bytes < BATCH_BYTES {
        let Some(first) = candidates.next().transpose()? else { break };
        let Location { document, offset } = first.at;
        let end_for = |offset: u64| first.document_len.min(offset + reach + 1);
        let mut end = end_for(offset);
        let is_near = |next: &Result<Candidate>, end: u64| {
            next.as_ref().is_ok_and(|it| it.at < Location { document, offset: end + reach })
        };
        while let Some(Ok(next)) = candidates.next_if(|next| is_near(next, end)) {
            end = end_for(next.at.offset);
        }
        let start = offset.saturating_sub(reach);
        bytes += end - start;
        snippets.push((first, Span::new(document, start..end)));
    }
    Ok(snippets)
}

fn matches_in(grep: &Grep<'_>, snippets: &[(Candidate, Span)]) -> Result<Vec<SnippetMatch>> {
    let mut found = Vec::new();
    grep.index.extract_indexed(snippets.iter().map(|&(_, span)| span), |number, text| {
        search(grep, snippets[number], &text, &mut found);
        Ok(())
    })?;
    let numbers = grep.index.line_numbers(found.iter().map(|it| it.start.at))?;
    found.iter_mut().zip(numbers).for_each(|(found, number)| found.line_number = number);
    Ok(found)
}

/// Appends the matches in `text`, the snippet at `span`. A margin is not searched, but there is none
/// at the ends of a document.
fn search(
    grep: &Grep<'_>,
    (candidate, span): (Candidate, Span),
    text: &[u8],
    found: &mut Vec<SnippetMatch>,
) {
    let first = if span.start == 0 { 0 } else { MARGIN };
    let end_margin = if span.end == candidate.document_len { 0 } else { MARGIN };
    let end = text.len().saturating_sub(end_margin);
    let mut line_start = 0;
    for line_end in memchr::memchr_iter(b'\n', text).chain([text.len()]) {
        let (line, offset) = (&text[line_start..line_end], span.start + line_start as u64);
        let within = first.saturating_sub(line_start)..end.saturating_sub(line_start);
        for range in grep.regex.find_within(line, offset == 0, within) {
            let at = Location { offset: offset + range.start as u64, ..candidate.at };
            let start = Candidate { at, head: None, ..candidate };
            found.push(SnippetMatch { start, line_number: 0, text: line[range].to_vec() });
        }
        line_start = line_end + 1;
    }
}
