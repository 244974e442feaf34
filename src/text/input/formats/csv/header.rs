//! Finding a table's delimiter and its header, which may stand below a title.

use std::cmp::Reverse;

use super::rows::{Dialect, Quotes, Rows};
use crate::text::input::formats::fields::{columns_named, listed};
use crate::text::input::formats::remarks::is_fence;
use crate::text::input::rules::Rules;
use crate::{Message, Setting, message};

const DELIMITERS: [u8; 4] = *b",;\t|";
/// The delimiter of a table with one column, whose lines must stay whole. UTF-8 lacks this byte.
const NO_DELIMITER: u8 = 0xff;
/// The header must be among so many rows that are not blank.
const MOST_TITLE_ROWS: usize = 100;
/// A file is told to be a table only by a header within so many bytes.
const PLAIN_HEADER_BYTES: usize = 1024;

/// A row that may be the header, as one delimiter cuts it. The one that is found also says where
/// the wanted values are.
#[derive(Default)]
pub(super) struct Header {
    pub(super) dialect: Dialect,
    /// Whether a later row may yet show that quotes are plain text.
    pub(super) doubts_quotes: bool,
    /// The header's line, which is the last one before the data. 0 if there is no header.
    pub(super) line: u64,
    pub(super) names: Vec<Vec<u8>>,
    /// The width without the unnamed columns at the end.
    pub(super) named_width: usize,
    pub(super) columns: Vec<usize>,
    pub(super) id_column: Option<usize>,
    /// Whether it has several cells, and the row after it has as many.
    is_regular: bool,
}

impl Header {
    fn columns_named(&self, field: &str) -> Vec<usize> {
        columns_named(self.names.iter().map(Vec::as_slice), field)
    }

    /// Whether it is a row of the table that `rows` are in. A title, or the names of groups of
    /// columns, may be padded to the table's width, but starts at the left and is half empty.
    fn is_above(&self, rows: &Rows) -> bool {
        let filled = self.names.iter().filter(|name| !name.is_empty()).count();
        let is_title = !self.names[0].is_empty()
            && 2 * filled <= self.names.len()
            && filled < rows.cells().filter(|cell| !cell.trim_ascii().is_empty()).count();
        self.names.len() == rows.width() && !is_title
    }

    fn count_of(&self, fields: &[&str]) -> usize {
        fields.iter().filter(|field| !self.columns_named(field).is_empty()).count()
    }
}

/// The rows of `head` that may be the header under each delimiter, up to the first with all the
/// fields.
fn candidates(head: &[u8], rules: &Rules) -> Vec<Header> {
    let (mut all, fields) = (Vec::new(), rules.fields_or_default());
    for &delimiter in rules.inputs.delimiter.as_ref().map_or(&DELIMITERS[..], std::slice::from_ref)
    {
        let (mut rows, mut rest) = (Rows::new(Dialect::usual(delimiter)), head);
        let mut found: Vec<Header> = Vec::new();
        // Whether the row before is the last of those.
        let (mut is_after_last, mut seen) = (false, 0);
        while seen < MOST_TITLE_ROWS && (rows.advance(&mut rest) || rows.finish()) {
            if rows.is_blank() || is_fence(&rows.original) && !rules.inputs.no_header {
                continue;
            }
            seen += 1;
            if let Some(last) = found.last_mut().filter(|_| is_after_last) {
                last.is_regular = rows.width() > 1 && rows.width() == last.names.len();
                if rules.inputs.no_header || last.count_of(&fields) == fields.len() {
                    break;
                }
            }
            is_after_last = !found.iter().any(|it| it.is_above(&rows));
            if !is_after_last {
                continue;
            }
            let mut later_cells = rows.cells().take(rows.filled_width()).skip(1).peekable();
            let is_spaced = !rules.inputs.no_header
                && delimiter != b' '
                && later_cells.peek().is_some()
                && later_cells.all(|cell| cell.starts_with(b" "));
            let (names, line, named_width) = if rules.inputs.no_header {
                ((1..=rows.width()).map(|it| it.to_string().into()).collect(), 0, rows.width())
            } else {
                (rows.cells().map(name_of).collect(), rows.line, rows.filled_width())
            };
            let dialect = Dialect { is_spaced, ..Dialect::usual(delimiter) };
            found.push(Header { dialect, line, names, named_width, ..Header::default() });
        }
        all.append(&mut found);
    }
    all
}

/// A column's name, without the spaces around it and the quotes that they hid from the parser.
fn name_of(cell: &[u8]) -> Vec<u8> {
    match cell.trim_ascii() {
        [b'"', name @ .., b'"'] => name.to_vec(),
        name => name.to_vec(),
    }
}

/// Whether a file that starts with `head` is plainly a table with the fields. Below a title, where
/// prose and code could pass for a header, every row must have the header's width.
pub(in crate::text::input) fn is_table(head: &[u8], is_whole: bool, rules: &Rules) -> bool {
    let start = String::from_utf8_lossy(&head[..head.len().min(PLAIN_HEADER_BYTES)]).to_lowercase();
    let is_mentioned = |field: &&str| start.contains(&field.to_lowercase());
    if !rules.inputs.no_header && !rules.fields_or_default().iter().all(is_mentioned) {
        return false;
    }
    let Ok(Some(header)) = Header::find(head, is_whole, rules) else { return false };
    let (mut rows, mut rest) = (Rows::new(header.dialect), head);
    let (mut fitting, mut are_all_fitting) = (0, true);
    // A row that the end of the head cuts is left out, unless it is the only one.
    while are_all_fitting && (rows.advance(&mut rest) || fitting == 0 && rows.finish()) {
        if rows.line > header.line && !rows.is_blank() && !header.is_fenced_by(&rows) {
            are_all_fitting = rows.width() == header.names.len()
                || header.line == 1 && rows.width() > 1 && header.admits(&rows);
            fitting += usize::from(are_all_fitting);
        }
    }
    header.named_width > 1 && fitting > 0 && (header.line == 1 || are_all_fitting)
}

impl Header {
    /// The first row of `head` that has the fields.  None if there is no row.
    pub(super) fn find(
        head: &[u8],
        is_whole: bool,
        rules: &Rules,
    ) -> Result<Option<Self>, Message> {
        let fields = rules.fields_or_default();
        let rank = |row: &Header| {
            let count = row.count_of(&fields);
            let is_unsure = count == 0 || rules.inputs.no_header;
            // If no row has a field, the likeliest header is still wanted for the message.
            (count, is_unsure && row.is_regular, Reverse(row.line), row.names.len())
        };
        let Some(mut row) = candidates(head, rules).into_iter().rev().max_by_key(rank) else {
            return Ok(None);
        };
        let column_of = |field: &str, option: Setting| match row.columns_named(field)[..] {
            [column] => Ok(column),
            [] => {
                let names = listed(&row.names[..row.named_width]);
                Err(message!(
                    "the column '{field}' is missing (the header has {names})";
                    "name one with ", option
                ))
            }
            _ => Err(message!("several columns are named '{field}'"; "rename all but one")),
        };
        let columns = fields.iter().map(|field| column_of(field, Setting::Fields));
        let columns = columns.collect::<Result<_, _>>()?;
        let id_column = rules.inputs.id_field.as_ref().map(|it| column_of(it, Setting::IdField));
        (row.columns, row.id_column) = (columns, id_column.transpose()?);
        if row.names.len() == 1 && rules.inputs.delimiter.is_none() {
            row.dialect.delimiter = NO_DELIMITER;
        } else if row.dialect.delimiter == b'\t' {
            let quotes = quotes_of(head, is_whole, &row);
            row.dialect.has_quotes = matches!(quotes, Quotes::Unknown | Quotes::Needed);
            row.doubts_quotes = quotes == Quotes::Unknown;
        }
        Ok(Some(row))
    }

    /// Whether the current row ends a block of Markdown that began above the header.
    pub(super) fn is_fenced_by(&self, rows: &Rows) -> bool {
        self.line > 1 && rows.width() == 1 && is_fence(&rows.original)
    }

    /// Whether the current row has a width that loses nothing. Spreadsheets pad rows and headers
    /// with empty cells, and other programs leave out the empty cells at a row's end. A shorter row
    /// that lacks a wanted cell, or has just one, is more likely a piece of a broken row.
    pub(super) fn admits(&self, rows: &Rows) -> bool {
        let width = rows.width();
        let has_wanted =
            || self.columns.iter().chain(&self.id_column).all(|&column| column < width);
        let is_long_enough = width + 1 >= self.named_width || width > 1 && has_wanted();
        is_long_enough && (width <= self.names.len() || rows.filled_width() <= self.names.len())
    }
}

/// What the rows in `head` show of the quotes, taken together.
fn quotes_of(mut head: &[u8], is_whole: bool, header: &Header) -> Quotes {
    let (mut rows, mut verdict) = (Rows::new(header.dialect), Quotes::Unknown);
    while rows.advance(&mut head) || is_whole && rows.finish() {
        verdict = match rows.quotes(header.names.len()) {
            _ if rows.line < header.line => verdict,
            Quotes::Broken => return Quotes::Broken,
            shown if verdict == Quotes::Needed || shown == Quotes::Unknown => verdict,
            shown => shown,
        };
    }
    let is_never_closed = is_whole && rows.is_open() && verdict != Quotes::Needed;
    if is_never_closed || rows.is_misquoted() { Quotes::Broken } else { verdict }
}
