//! Lines, matches, counts and names, as grep prints them or as JSON.

use std::time::{Duration, Instant};

use sidx::{Index, Line, LineMatch, Regex, Result};

use super::binary::Binary;
use super::columns::Columns;
use crate::cli::print::{LastName, Object, Output, Style};

/// The first results are written as they come: a reader that wants no more then closes the pipe
/// before the search has gone far. Later ones wait in the buffer, but not for long.
const PROMPT_RESULTS: u64 = 16;
const LONGEST_WAIT: Duration = Duration::from_millis(50);
/// After so many results, only one in so many looks at the clock.
const TIMED_RESULTS: u64 = 1024;
const RESULTS_PER_LOOK: u64 = 32;

/// Where a line or a match starts.
#[derive(Clone, Copy)]
struct Start {
    document: u64,
    /// The line's number, if numbers are printed.
    number: Option<u64>,
    offset: u64,
}

pub(super) struct Printer<'a> {
    pub(super) index: &'a Index,
    pub(super) regex: &'a Regex,
    pub(super) columns: &'a Columns,
    pub(super) binary: &'a Binary,
    pub(super) out: &'a mut Output,
    /// Whether a separator stands between lines that are not neighbours.
    pub(super) has_groups: bool,
    pub(super) has_names: bool,
    pub(super) past: Past,
}

/// What a printer remembers of the results so far.
#[derive(Default)]
pub(super) struct Past {
    results: u64,
    flushed: Option<Instant>,
    name: LastName,
    document_len: u64,
    /// The last document of which some text was not printed.
    hidden: Option<u64>,
    /// The document and offset of the line after the last one printed.
    next_line: Option<(u64, u64)>,
}

impl Printer<'_> {
    /// Whether a group has begun, from which the next would have to be separated.
    pub(super) fn has_group(&self) -> bool {
        self.has_groups && self.past.next_line.is_some()
    }

    /// `shows_matches` is false for a line whose matches are of no interest, or that has none.
    pub(super) fn line(&mut self, line: Line<'_>, shows_matches: bool) -> Result<()> {
        let Line { document, number, offset, text, is_context, .. } = line;
        let start = Start { document, number, offset };
        self.enter(document)?;
        if !self.columns.only_matching && self.hides(document, text) {
            return Ok(());
        }
        let after = (document, offset + text.len() as u64 + 1);
        let expected = self.past.next_line.replace(after);
        if self.has_groups && expected.is_some_and(|it| it != (document, offset)) {
            self.columns.separate(self.out)?;
        }
        let regex = self.regex;
        let matches = || shows_matches.then(|| regex.find_in(&line)).into_iter().flatten();
        if self.columns.only_matching {
            return matches().try_for_each(|range| {
                let start = Start { offset: offset + range.start as u64, ..start };
                self.part(start, &text[range], is_context)
            });
        }
        if self.out.is_json() {
            let pair = |it: std::ops::Range<usize>| [it.start, it.end].map(|at| offset + at as u64);
            let object = self.located(start, text)?.value("context", is_context);
            object.pairs("matches", matches().map(pair))?.end()?;
            return self.done();
        }
        self.prefix(start, is_context, text);
        let mut printed = 0;
        if self.out.has_color() {
            for range in matches() {
                self.out.verbatim(&text[printed..range.start]);
                self.out.paint(Style::Match, |out| out.verbatim(&text[range.clone()]));
                self.out.write_if_full()?;
                printed = range.end;
            }
        }
        match text[printed..].strip_suffix(b"\r") {
            // A long line is not copied into the buffer.
            _ if !self.out.is_terminal() => self.out.raw(&text[printed..])?,
            // A terminal is not sent a CR on its own, but this one is followed by a line feed.
            Some(rest) => _ = self.out.verbatim(rest).plain("\r"),
            None => _ = self.out.verbatim(&text[printed..]),
        }
        self.out.end_line()?;
        self.done()
    }

    pub(super) fn only_match(&mut self, found: LineMatch<'_>) -> Result<()> {
        let LineMatch { document, line_number, offset, text, .. } = found;
        self.enter(document)?;
        self.part(Start { document, number: line_number, offset }, text, false)
    }

    pub(super) fn count(&mut self, document: u64, count: u64) -> Result<()> {
        self.enter(document)?;
        if self.out.is_json() {
            self.object().number("count", count).end()?;
        } else {
            self.name_column(":");
            self.out.number(count).end_line()?;
        }
        self.done()
    }

    pub(super) fn name(&mut self, document: u64) -> Result<()> {
        self.enter(document)?;
        if self.out.is_json() {
            self.object().end()?;
        } else {
            self.print_name();
            self.out.raw(if self.columns.null { b"\0" } else { b"\n" })?;
        }
        self.done()
    }

    /// Looks up what is printed of `document`, before any of its line is.
    #[inline]
    fn enter(&mut self, document: u64) -> Result<()> {
        if self.columns.initial_tab {
            self.past.document_len = self.index.document(document).map_or(Ok(0), |it| it.len())?;
        }
        self.past.name.look_up(self.index, document)
    }

    /// Prints one match, without the rest of its line.
    fn part(&mut self, start: Start, text: &[u8], is_context: bool) -> Result<()> {
        if self.hides(start.document, text) {
            return Ok(());
        } else if self.out.is_json() {
            self.located(start, text)?.end()?;
        } else {
            self.prefix(start, is_context, text);
            self.out.paint(Style::Match, |out| out.verbatim(text)).end_line()?;
        }
        self.done()
    }

    /// Whether `text` is binary data that is not to be printed. A note says so, once a document.
    fn hides(&mut self, document: u64, text: &[u8]) -> bool {
        let is_hidden = self.binary.hides(document, text);
        if is_hidden && self.past.hidden.replace(document) != Some(document) {
            let name = String::from_utf8_lossy(self.past.name.bytes());
            self.out.note(format!("{name}: binary file matches; pass -a to print its lines"));
        }
        is_hidden
    }

    /// What stands before `text`.
    fn prefix(&mut self, Start { number, offset, .. }: Start, is_context: bool, text: &[u8]) {
        let Columns { byte_offset, initial_tab, .. } = *self.columns;
        let separator = if is_context { "-" } else { ":" };
        self.name_column(separator);
        for shown in number.into_iter().chain(byte_offset.then_some(offset)) {
            if initial_tab {
                // As wide as the largest number that a document of this length could have.
                let width =
                    (self.past.document_len + u64::from(number.is_some())).to_string().len();
                self.out.paint(Style::Number, |out| out.plain(&format!("{shown:width$}")));
            } else {
                self.out.paint(Style::Number, |out| out.number(shown));
            }
            self.out.paint(Style::Separator, |out| out.plain(separator));
        }
        if initial_tab && !text.is_empty() && (self.has_names || number.is_some() || byte_offset) {
            self.out.tab();
        }
    }

    fn name_column(&mut self, separator: &str) {
        if self.has_names {
            self.print_name();
            if self.columns.null {
                self.out.plain("\0");
            } else {
                self.out.paint(Style::Separator, |out| out.plain(separator));
            }
        }
    }

    fn print_name(&mut self) {
        self.out.paint(Style::Name, |out| out.verbatim(self.past.name.bytes()));
    }

    fn object(&mut self) -> Object<'_> {
        self.out.object().bytes("document", self.past.name.bytes())
    }

    fn located(&mut self, Start { number, offset, .. }: Start, text: &[u8]) -> Result<Object<'_>> {
        let object = self.object().number("line_number", number.unwrap_or(0));
        let object = object.number("offset", offset).number("end", offset + text.len() as u64);
        Ok(object.long_bytes("text", text)?)
    }

    /// Ends a result, and writes what has been buffered if it is time to.
    fn done(&mut self) -> Result<()> {
        self.past.results += 1;
        let is_watched = self.columns.line_buffered || self.out.is_terminal();
        let Past { results, flushed, .. } = self.past;
        let looks = results <= TIMED_RESULTS || results.is_multiple_of(RESULTS_PER_LOOK);
        let has_waited = looks && flushed.is_some_and(|it| it.elapsed() >= LONGEST_WAIT);
        if is_watched || results <= PROMPT_RESULTS || has_waited {
            self.out.flush()?;
            self.past.flushed = Some(Instant::now());
        }
        Ok(())
    }
}
