//! The `csv` format: the chosen columns of each row below the header are a record.

mod header;
mod rows;
mod write;

use std::io::BufRead;

use super::fields::{Values, emit};
use super::template::Template;
use crate::text::input::fault::Outcome;
use crate::text::input::report::Report;
use crate::text::input::rules::Rules;
use crate::text::input::source::ByteReader;
use crate::text::input::splitter::make_room;
use header::Header;
pub(in crate::text::input) use header::is_table;
use rows::{Quotes, Rows};

use crate::{Setting, message};
pub(super) use write::Writer;

/// The start of a file, in which the header must lie.
const HEAD_BYTES: usize = 1 << 20;

/// A table whose header has been found.
struct Table {
    header: Header,
    rows: Rows,
    /// The rows of data so far, without blank ones.
    row_count: u64,
    text: Values,
    template: Template,
}

pub(super) fn read(source: &mut ByteReader<'_>, rules: &Rules, report: &mut Report<'_>) -> Outcome {
    report.set_fields(rules.fields_or_default());
    let start = source.peek(HEAD_BYTES + 1)?;
    let (head, is_whole) = (&start[..start.len().min(HEAD_BYTES)], start.len() <= HEAD_BYTES);
    let header = Header::find(head, is_whole, rules)?;
    let Some(header) = header else {
        let is_empty = is_whole && !head.iter().any(u8::is_ascii_alphanumeric);
        let message =
            message!("it has no header row"; "check ", Setting::Format, ", and its quotes");
        return if is_empty { report.gap(head) } else { Err(message.into()) };
    };
    report.file.entry.head = write::head(&header);
    let (rows, (text, template)) = (Rows::new(header.dialect), Default::default());
    let mut table = Table { header, rows, row_count: 0, text, template };
    while let bytes @ [_, ..] = source.peek(b"\r\n".len())? {
        // A last CR waits for the next piece, as it may be half of a CRLF.
        let len = bytes.len() - usize::from(matches!(bytes, [_, .., b'\r']));
        table.parse(&bytes[..len], report)?;
        source.consume(len);
    }
    table.finish(report)
}

impl Table {
    fn finish(&mut self, report: &mut Report<'_>) -> Outcome {
        let has_row = self.rows.finish();
        if self.drop_quotes_if_stray(report)? {
            return self.finish(report);
        } else if has_row {
            return self.take_row(report);
        }
        if self.rows.is_open() {
            let cause = format!("a quote in row {} is never closed", self.row_count + 1);
            report.bad_record(self.rows.line, message!(cause; "mend the file"))?;
        }
        report.gap(&self.rows.skipped)?;
        report.gap(&self.rows.original)
    }

    fn parse(&mut self, mut bytes: &[u8], report: &mut Report<'_>) -> Outcome {
        while self.rows.advance(&mut bytes) {
            if !self.drop_quotes_if_stray(report)? {
                self.take_row(report)?;
            }
        }
        make_room(self.rows.weight(), self.rows.line, report)
    }

    /// If the current row is the first to show that quotes are plain text, reads it again as that.
    #[inline]
    fn drop_quotes_if_stray(&mut self, report: &mut Report<'_>) -> Outcome<bool> {
        let Self { header, rows, .. } = self;
        if !header.doubts_quotes || rows.line <= header.line {
            return Ok(false);
        }
        let quotes = rows.quotes(header.names.len());
        header.doubts_quotes = quotes == Quotes::Unknown;
        if matches!(quotes, Quotes::Unknown | Quotes::Needed) {
            return Ok(false);
        }
        header.dialect.has_quotes = false;
        report.file.entry.head = write::head(header);
        let joined = std::mem::replace(rows, Rows::new(header.dialect));
        rows.line = joined.line;
        report.gap(&joined.skipped)?;
        self.parse(&joined.original, report).map(|()| true)
    }

    /// A row that is no record joins the gap.
    fn take_row(&mut self, report: &mut Report<'_>) -> Outcome {
        report.gap(&self.rows.skipped)?;
        if self.is_record(report)? { self.give(report) } else { report.gap(&self.rows.original) }
    }

    fn is_record(&mut self, report: &mut Report<'_>) -> Outcome<bool> {
        let Self { header, rows, .. } = self;
        if rows.line == header.line {
            report.records.header(&rows.original)?;
        }
        if rows.line <= header.line || rows.is_blank() || header.is_fenced_by(rows) {
            return Ok(false);
        }
        self.row_count += 1;
        let (row, width, expected) = (self.row_count, rows.width(), header.names.len());
        let message = if rows.is_misquoted() {
            message!(
                "a cell of row {row} goes on after its closing quote";
                "put the whole cell in quotes, and double those inside it"
            )
        } else if width != expected && !header.admits(rows) {
            let cells = if width == 1 { "cell" } else { "cells" };
            message!(
                "row {row} has {width} {cells}, but the header has {expected}";
                "check its quotes and ", Setting::Delimiter
            )
        } else {
            return Ok(true);
        };
        report.bad_record(rows.line, message).map(|()| false)
    }

    fn give(&mut self, report: &mut Report<'_>) -> Outcome {
        let Self { header, rows, text, template, .. } = self;
        let cell = |column: usize| if column < rows.width() { rows.cell(column) } else { &[] };
        text.clear();
        header.columns.iter().for_each(|&column| text.push_text(cell(column)));
        if report.keeps() {
            text.push_cuts(&mut report.records.rest);
            write::push_template(rows, &header.columns, template, &mut report.records.rest);
        }
        report.records.keep(&rows.original);
        let id = header.id_column.map_or(&[][..], |column| cell(column).trim_ascii());
        emit(id, self.row_count, &text.bytes, report)
    }
}
