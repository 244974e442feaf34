//! What is kept of a table, and the way back.
//!
//! The head is the delimiter, the flags of the dialect, and each column's name after its
//! length. A row's rest is where the values of its text end, and then its template. The style of a
//! hole is a quote if the cell had quotes, and otherwise nothing.

use std::io::Write;

use super::header::Header;
use super::rows::{Dialect, Rows};
use crate::Result;
use crate::text::input::formats::fields::Values;
use crate::text::input::formats::template::{self, Template};
use crate::text::input::formats::writer::{Cuts, Field, Fields, FormatWriter, damaged_rest};
use crate::text::varint;

const QUOTE: u8 = b'"';
const HAS_QUOTES: u8 = 1;
const IS_SPACED: u8 = 2;

pub(super) fn head(header: &Header) -> Vec<u8> {
    let Dialect { delimiter, has_quotes, is_spaced } = header.dialect;
    let flags = u8::from(has_quotes) * HAS_QUOTES + u8::from(is_spaced) * IS_SPACED;
    let mut head = vec![delimiter, flags];
    header.names.iter().for_each(|name| varint::push_bytes(name, &mut head));
    head
}

/// Appends the template of the current row, whose text is made of `columns`.
pub(super) fn push_template(
    rows: &Rows,
    columns: &[usize],
    template: &mut Template,
    rest: &mut Vec<u8>,
) {
    template.clear();
    for (value, &column) in columns.iter().enumerate().filter(|&(_, &it)| it < rows.width()) {
        let (span, cell) = (rows.span(column), rows.cell(column));
        // A cell that is not where it should be stays in the template, which loses nothing.
        match rows.original.get(span.clone()) {
            Some(spelled) if spelled == cell => template.cut(span, value, b""),
            Some([QUOTE, .., QUOTE]) if span.len() > cell.len() => {
                template.cut(span, value, &[QUOTE])
            }
            _ => {}
        }
    }
    template.write(&rows.original, rest);
}

pub(in crate::text::input::formats) struct Writer {
    dialect: Dialect,
    names: Vec<String>,
    row: Vec<u8>,
}

impl Writer {
    pub(in crate::text::input::formats) fn new(head: &[u8]) -> Result<Self> {
        // A file without rows has no head.
        let (&[delimiter, flags], rest) = head.split_first_chunk().unwrap_or((&[0; 2], &[]));
        let names = varint::all_bytes(rest).ok_or_else(damaged_rest)?.into_iter();
        let names = names.map(|name| String::from_utf8_lossy(name).into_owned()).collect();
        let (has_quotes, is_spaced) = (flags & HAS_QUOTES != 0, flags & IS_SPACED != 0);
        Ok(Self { dialect: Dialect { delimiter, has_quotes, is_spaced }, names, row: Vec::new() })
    }

    fn fill(&mut self, rest: &[u8], text: &[u8]) -> Result<()> {
        template::fill(rest, text, None, &mut self.row, |style, cell, out| {
            // Only a text that has been changed can start with a quote, and have had none.
            if style.is_empty() && !(self.dialect.has_quotes && cell.starts_with(&[QUOTE])) {
                return out.extend_from_slice(cell);
            }
            out.push(QUOTE);
            for part in cell.split_inclusive(|&byte| byte == QUOTE) {
                out.extend_from_slice(part);
                out.extend(part.last().filter(|&&byte| byte == QUOTE));
            }
            out.push(QUOTE);
        })
    }
}

impl FormatWriter for Writer {
    fn shorten(&mut self, rest: &mut Vec<u8>, text: &mut Vec<u8>, cuts: &Cuts) -> Result<()> {
        Values::shorten(rest, text, cuts, None)
    }

    fn end(&mut self, rest: &[u8], text: &[u8], out: &mut dyn Write) -> Result<()> {
        self.fill(rest, text)?;
        Ok(out.write_all(&self.row)?)
    }

    fn fields(&mut self, _: &[u8], rest: &[u8], text: &[u8]) -> Result<Fields> {
        self.fill(rest, text)?;
        let mut rows = Rows::new(self.dialect);
        let _ = rows.advance(&mut &self.row[..]) || rows.finish();
        let cells = rows.cells().map(|cell| Some(Field::Text(cell.to_vec())));
        Ok(self.names.iter().cloned().zip(cells).collect())
    }
}
