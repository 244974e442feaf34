//! Cutting CSV into rows and cells, and checking what the parser lets through.

use std::ops::Range;

use csv_core::{ReadRecordResult, ReaderBuilder};

/// The room that a row starts with. It doubles whenever the parser has filled it.
const FIRST_TEXT_BYTES: usize = 1024;
const FIRST_CELLS: usize = 16;

/// How a table is written.
#[derive(Clone, Copy, Default)]
pub(super) struct Dialect {
    pub(super) delimiter: u8,
    /// Whether a cell may stand in quotes. Files with tabs often take quotes as text.
    pub(super) has_quotes: bool,
    /// Whether spaces follow each delimiter, as in a table that was typed. They are no text.
    pub(super) is_spaced: bool,
}

impl Dialect {
    /// As RFC 4180 has it.
    pub(super) fn usual(delimiter: u8) -> Self {
        Self { delimiter, has_quotes: true, is_spaced: false }
    }
}

/// What a row shows of its table's quotes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Quotes {
    Unknown,
    /// The row has the header's width only because of them.
    Needed,
    /// Each of its lines has the header's width, and the quotes would join lines or cells.
    Stray,
    /// Text follows a closing quote, or none closes.
    Broken,
}

/// Gathers one row at a time from pieces of text.
#[derive(Default)]
pub(super) struct Rows {
    dialect: Dialect,
    parser: csv_core::Reader,
    /// The row as the file has it, with its line end.
    pub(super) original: Vec<u8>,
    /// The empty lines before it.
    pub(super) skipped: Vec<u8>,
    /// The number of the line in which it starts.
    pub(super) line: u64,
    /// The LFs in it.
    line_feeds: u64,
    /// The cells, one after the other, and room for more.
    text: Vec<u8>,
    text_len: usize,
    /// Where each cell ends in `text`, and room for more.
    ends: Vec<usize>,
    cell_count: usize,
    /// Whether nothing but spaces has come since a cell ended.
    is_after_cell: bool,
    is_complete: bool,
}

impl Rows {
    pub(super) fn new(dialect: Dialect) -> Self {
        let parser =
            ReaderBuilder::new().delimiter(dialect.delimiter).quoting(dialect.has_quotes).build();
        let (text, ends) = (vec![0; FIRST_TEXT_BYTES], vec![0; FIRST_CELLS]);
        Self { dialect, parser, line: 1, text, ends, ..Self::default() }
    }

    /// Takes `bytes` up to the end of a row. False if they ran out first.
    pub(super) fn advance(&mut self, bytes: &mut &[u8]) -> bool {
        if std::mem::take(&mut self.is_complete) {
            self.line += match std::mem::take(&mut self.line_feeds) {
                0 => line_ends(&self.original),
                line_feeds => line_feeds,
            };
            self.original.clear();
            self.skipped.clear();
            (self.text_len, self.cell_count) = (0, 0);
        }
        if self.original.is_empty() && bytes.first().is_some_and(ends_line) {
            let blank_len = bytes.iter().take_while(|byte| ends_line(byte)).count();
            let blank = bytes.split_off(..blank_len).unwrap_or_default();
            self.line += line_ends(blank);
            self.skipped.extend_from_slice(blank);
        }
        while !bytes.is_empty() && !self.is_complete {
            let piece = if self.dialect.is_spaced { self.next_cell(bytes) } else { *bytes };
            if piece.is_empty() {
                break;
            }
            let (text, ends) = (&mut self.text[self.text_len..], &mut self.ends[self.cell_count..]);
            let line_before = self.parser.line();
            let (result, mut read, written, ended) = self.parser.read_record(piece, text, ends);
            self.line_feeds += self.parser.line() - line_before;
            self.text_len += written;
            self.cell_count += ended;
            self.is_after_cell = ended > 0 && result != ReadRecordResult::Record;
            match result {
                ReadRecordResult::OutputFull => self.text.resize(2 * self.text.len(), 0),
                ReadRecordResult::OutputEndsFull => self.ends.resize(2 * self.ends.len(), 0),
                ReadRecordResult::Record => {
                    // The parser stops at the CR of a CRLF.
                    if read > 0 && bytes[read - 1..].starts_with(b"\r\n") {
                        read += 1;
                        self.line_feeds += 1;
                    }
                    self.is_complete = true;
                }
                ReadRecordResult::InputEmpty | ReadRecordResult::End => {}
            }
            self.original.extend_from_slice(bytes.split_off(..read).unwrap_or_default());
        }
        self.is_complete
    }

    /// Takes the spaces before a cell off `bytes`, and gives what follows up to the next delimiter.
    fn next_cell<'a>(&mut self, bytes: &mut &'a [u8]) -> &'a [u8] {
        let len = if self.is_after_cell { leading_spaces(bytes) } else { 0 };
        self.original.extend_from_slice(bytes.split_off(..len).unwrap_or_default());
        let end = memchr::memchr2(self.dialect.delimiter, b'\n', bytes);
        &bytes[..end.map_or(bytes.len(), |at| at + 1)]
    }

    /// Ends a last row that has no line end. False if there is none, or if a quote is still open.
    pub(super) fn finish(&mut self) -> bool {
        if !self.is_open() {
            return false;
        }
        let has_ended = self.advance(&mut &b"\n"[..]);
        self.original.pop();
        has_ended
    }

    pub(super) fn is_open(&self) -> bool {
        !self.is_complete && !self.original.is_empty()
    }

    /// A bound on the memory that the row takes, in bytes of plain text.
    pub(super) fn weight(&self) -> usize {
        self.original.len() + self.skipped.len() + self.cell_count * size_of::<usize>() / 2
    }

    pub(super) fn width(&self) -> usize {
        self.cell_count
    }

    pub(super) fn cell(&self, column: usize) -> &[u8] {
        let start = column.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.text[start..self.ends[column]]
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.cell_count).map(|column| self.cell(column))
    }

    /// Where a cell stands in the original row, with its quotes.
    pub(super) fn span(&self, column: usize) -> Range<usize> {
        let mut span = 0..0;
        for (number, cell) in self.cells().take(column + 1).enumerate() {
            let mut start = span.end + usize::from(number > 0);
            if self.dialect.is_spaced && number > 0 {
                start += leading_spaces(self.original.get(start..).unwrap_or_default());
            }
            let is_quoted = self.dialect.has_quotes && self.original.get(start) == Some(&b'"');
            let quotes = if is_quoted { 2 + memchr::memchr_iter(b'"', cell).count() } else { 0 };
            span = start..start + cell.len() + quotes;
        }
        span
    }

    /// The number of cells, without the blank ones at the end.
    pub(super) fn filled_width(&self) -> usize {
        (0..self.cell_count)
            .rfind(|&it| !self.cell(it).trim_ascii_end().is_empty())
            .map_or(0, |last| last + 1)
    }

    /// Whether this is an empty row of a spreadsheet. In a table of one column, `""` is a value.
    pub(super) fn is_blank(&self) -> bool {
        self.filled_width() == 0 && !(self.cell_count == 1 && self.original.starts_with(b"\""))
    }

    /// `width` is the header's.
    pub(super) fn quotes(&self, width: usize) -> Quotes {
        if !self.dialect.has_quotes || !self.original.contains(&b'"') {
            return Quotes::Unknown;
        }
        let width_of = |line| memchr::memchr_iter(self.dialect.delimiter, line).count() + 1;
        let lines = || self.original.split(ends_line).filter(|line| !line.is_empty());
        match lines().all(|line| width_of(line) == width) {
            _ if self.is_open() || self.is_misquoted() => Quotes::Broken,
            true if lines().count() > 1 || self.cell_count < width => Quotes::Stray,
            false if self.cell_count == width => Quotes::Needed,
            _ => Quotes::Unknown,
        }
    }

    /// Whether text follows the closing quote of a cell. The parser would drop the quotes in
    /// silence, and a stray opening quote may have swallowed other rows.
    pub(super) fn is_misquoted(&self) -> bool {
        let Dialect { delimiter, has_quotes, is_spaced } = self.dialect;
        let row = &self.original;
        // In a row without quoted cells, the parser has dropped only what ends each cell.
        let cell_ends = self.cell_count + usize::from(row.ends_with(b"\r\n"));
        if row.len() <= self.text_len + cell_ends {
            return false;
        }
        let mut quotes = memchr::memchr_iter(b'"', row).filter(|_| has_quotes);
        while let Some(at) = quotes.next() {
            let before = row[..at].iter().rfind(|&&byte| !(is_spaced && byte == b' '));
            if at > 0 && before != Some(&delimiter) {
                continue;
            }
            while let Some(closing) = quotes.next() {
                match row.get(closing + 1) {
                    Some(b'"') => _ = quotes.next(),
                    None | Some(b'\r' | b'\n') => break,
                    Some(&after) if after == delimiter => break,
                    Some(_) => return true,
                }
            }
        }
        false
    }
}

fn leading_spaces(bytes: &[u8]) -> usize {
    bytes.iter().take_while(|&&byte| byte == b' ').count()
}

fn ends_line(byte: &u8) -> bool {
    matches!(byte, b'\r' | b'\n')
}

/// The LFs in `text`, or its CRs if it has none.
fn line_ends(text: &[u8]) -> u64 {
    match memchr::memchr_iter(b'\n', text).count() {
        0 => memchr::memchr_iter(b'\r', text).count() as u64,
        count => count as u64,
    }
}
