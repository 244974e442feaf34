//! Lines, matches, counts and names, as grep prints them or as JSON.

use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

use sidx::{Index, Line, LineMatch, Regex};

use crate::cli::print::{Object, Output, Style};

/// The first results are written as they come: a reader that wants no more then closes the pipe
/// before the search has gone far. Later ones wait in the buffer, but not for long.
const PROMPT_RESULTS: u64 = 16;
const LONGEST_WAIT: Duration = Duration::from_millis(50);

/// What is printed for a line.
#[derive(clap::Args)]
#[command(next_help_heading = "Output", about = None, long_about = None)]
pub(super) struct Columns {
    /// Print each match on a line of its own, without the rest of its line
    #[arg(short, long)]
    pub(super) only_matching: bool,
    /// Print the number of each line, from 1
    #[arg(short = 'n', long)]
    pub(super) line_number: bool,
    /// Print the offset of each line, or with -o of each match, from 0
    #[arg(short, long)]
    byte_offset: bool,
    /// Print the document's name even if the index has only one
    #[arg(short = 'H', long, overrides_with = "no_filename")]
    with_filename: bool,
    /// Print no document names
    #[arg(short = 'h', long)]
    no_filename: bool,
    /// End each document name with a zero byte
    #[arg(short = 'Z', long)]
    null: bool,
    /// What stands between groups of lines with context
    #[arg(long, value_name = "TEXT", default_value = "--", allow_hyphen_values = true)]
    group_separator: String,
    /// Print nothing between such groups
    #[arg(long, overrides_with = "group_separator")]
    no_group_separator: bool,
    /// Write each line as soon as it is found
    #[arg(long)]
    line_buffered: bool,
}

pub(super) struct Printer<'a> {
    index: &'a Index,
    regex: &'a Regex,
    columns: &'a Columns,
    out: &'a mut Output,
    has_groups: bool,
    /// The number and name of the last result's document.
    name: (Option<u64>, Vec<u8>),
    /// The document and offset of the line after the last one printed.
    next_line: Option<(u64, u64)>,
    /// How many more results are written one by one.
    prompt: u64,
    flushed: Instant,
}

impl<'a> Printer<'a> {
    /// `has_context` says that context was asked for, even of no lines.
    pub(super) fn new(
        (index, regex): (&'a Index, &'a Regex),
        columns: &'a Columns,
        has_context: bool,
        out: &'a mut Output,
    ) -> Self {
        let has_groups = has_context && !columns.no_group_separator && !out.is_json();
        let is_watched = columns.line_buffered || io::stdout().is_terminal();
        let prompt = if is_watched { u64::MAX } else { PROMPT_RESULTS };
        let (name, next_line) = Default::default();
        let flushed = Instant::now();
        Self { index, regex, columns, out, has_groups, name, next_line, prompt, flushed }
    }

    /// `shows_matches` is false for a line whose matches are of no interest, or that has none.
    pub(super) fn line(&mut self, line: Line<'_>, shows_matches: bool) -> io::Result<()> {
        let Line { document, number, offset, text, is_context, .. } = line;
        let after = (document, offset + text.len() as u64 + 1);
        let expected = self.next_line.replace(after);
        if self.has_groups && expected.is_some_and(|it| it != (document, offset)) {
            let separator = self.columns.group_separator.as_bytes();
            self.out.paint(Style::Separator, |out| out.verbatim(separator)).end_line()?;
        }
        let regex = self.regex;
        let matches = || shows_matches.then(|| regex.find_in(&line)).into_iter().flatten();
        if self.columns.only_matching {
            return matches().try_for_each(|range| {
                self.part((document, number, offset + range.start as u64), &text[range], is_context)
            });
        }
        if self.out.is_json() {
            let pair = |it: std::ops::Range<usize>| [it.start, it.end].map(|at| offset + at as u64);
            let matches: Vec<_> = matches().map(|range| pair(range).to_vec()).collect();
            let object = self.located((document, number, offset), text);
            object.value("context", is_context).value("matches", matches).end()?;
            return self.done();
        }
        self.prefix((document, number, offset), is_context);
        let mut printed = 0;
        if self.out.has_color() {
            for range in matches() {
                self.out.verbatim(&text[printed..range.start]);
                self.out.paint(Style::Match, |out| out.verbatim(&text[range.clone()]));
                printed = range.end;
            }
        }
        match text[printed..].strip_suffix(b"\r") {
            // A terminal is not sent a CR on its own, but this one is followed by a line feed.
            Some(rest) => self.out.verbatim(rest).plain("\r"),
            None => self.out.verbatim(&text[printed..]),
        }
        .end_line()?;
        self.done()
    }

    pub(super) fn only_match(&mut self, found: LineMatch<'_>) -> io::Result<()> {
        self.part((found.document, found.line_number, found.offset), found.text, false)
    }

    pub(super) fn count(&mut self, document: u64, count: u64) -> io::Result<()> {
        if self.out.is_json() {
            self.object(document).number("count", count).end()?;
        } else {
            self.name_column(document, ":");
            self.out.number(count).end_line()?;
        }
        self.done()
    }

    pub(super) fn name(&mut self, document: u64) -> io::Result<()> {
        if self.out.is_json() {
            self.object(document).end()?;
        } else {
            self.print_name(document);
            self.out.raw(if self.columns.null { b"\0" } else { b"\n" })?;
        }
        self.done()
    }

    fn part(&mut self, at: Where, text: &[u8], is_context: bool) -> io::Result<()> {
        if self.out.is_json() {
            self.located(at, text).end()?;
        } else {
            self.prefix(at, is_context);
            self.out.paint(Style::Match, |out| out.verbatim(text)).end_line()?;
        }
        self.done()
    }

    fn prefix(&mut self, (document, number, offset): Where, is_context: bool) {
        let separator = if is_context { "-" } else { ":" };
        self.name_column(document, separator);
        for number in number.into_iter().chain(self.columns.byte_offset.then_some(offset)) {
            self.out.paint(Style::Number, |out| out.number(number));
            self.out.paint(Style::Separator, |out| out.plain(separator));
        }
    }

    fn name_column(&mut self, document: u64, separator: &str) {
        let Columns { with_filename, no_filename, null, .. } = *self.columns;
        if with_filename || !no_filename && self.index.document_count() > 1 {
            self.print_name(document);
            if null {
                self.out.plain("\0");
            } else {
                self.out.paint(Style::Separator, |out| out.plain(separator));
            }
        }
    }

    fn print_name(&mut self, document: u64) {
        self.look_up(document);
        self.out.paint(Style::Name, |out| out.verbatim(&self.name.1));
    }

    fn object(&mut self, document: u64) -> Object<'_> {
        self.look_up(document);
        self.out.object().bytes("document", &self.name.1)
    }

    fn located(&mut self, (document, number, offset): Where, text: &[u8]) -> Object<'_> {
        let object = self.object(document).number("line_number", number.unwrap_or(0));
        object
            .number("offset", offset)
            .number("end", offset + text.len() as u64)
            .bytes("text", text)
    }

    fn look_up(&mut self, document: u64) {
        if self.name.0 != Some(document) {
            let name = self.index.document(document).map(|it| it.name());
            self.name = (Some(document), name.unwrap_or_default());
        }
    }

    fn done(&mut self) -> io::Result<()> {
        if self.prompt > 0 || self.flushed.elapsed() >= LONGEST_WAIT {
            self.out.flush()?;
            self.prompt = self.prompt.saturating_sub(1);
            self.flushed = Instant::now();
        }
        Ok(())
    }
}

/// A document, a line number and an offset.
type Where = (u64, Option<u64>, u64);
