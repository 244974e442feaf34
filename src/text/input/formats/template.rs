//! The rest of a record whose values stand among its other bytes, as in JSON and CSV.
//!
//! A *template* is the record with a *hole* in the place of each value of the text. A hole is
//! [`MARK`], the value's number from 1, and after its length a *style*, which tells the format how
//! the value was spelled. The byte [`MARK`] itself is followed by 0.

use std::ops::Range;

use super::fields::Values;
use super::writer::damaged_rest;
use crate::Result;
use crate::text::varint;

/// UTF-8 lacks this byte.
const MARK: u8 = 0xfe;

/// The holes of one record.
#[derive(Default)]
pub(super) struct Template {
    holes: Vec<Hole>,
    styles: Vec<u8>,
}

struct Hole {
    /// Where the value stands in the record.
    span: Range<usize>,
    value: usize,
    /// Where its style stands in `styles`.
    style: Range<usize>,
}

impl Template {
    pub(super) fn clear(&mut self) {
        self.holes.clear();
        self.styles.clear();
    }

    /// The bytes at `span` are the value with this number, from 0, spelled in `style`.
    #[inline]
    pub(super) fn cut(&mut self, span: Range<usize>, value: usize, style: &[u8]) {
        let start = self.styles.len();
        self.styles.extend_from_slice(style);
        self.holes.push(Hole { span, value, style: start..self.styles.len() });
    }

    /// Appends the template of `record` to `rest`.
    pub(super) fn write(&mut self, record: &[u8], rest: &mut Vec<u8>) {
        self.holes.sort_by_key(|hole| hole.span.start);
        let mut done = 0;
        for Hole { span, value, style } in &self.holes {
            // A field may be chosen twice.
            let Some(before) = record.get(done..span.start) else { continue };
            push_literal(before, rest);
            rest.push(MARK);
            varint::push(value + 1, rest);
            varint::push_bytes(&self.styles[style.clone()], rest);
            done = span.end;
        }
        push_literal(&record[done..], rest);
    }
}

#[inline]
fn push_literal(mut bytes: &[u8], rest: &mut Vec<u8>) {
    while let Some(at) = memchr::memchr(MARK, bytes) {
        rest.extend_from_slice(bytes.split_off(..=at).unwrap_or_default());
        rest.push(0);
    }
    rest.extend_from_slice(bytes);
}

/// Makes `out` the record of `text`, whose cuts stand before the `template`. `spell` appends a
/// value, which it gets after its style.
pub(super) fn fill(
    mut template: &[u8],
    text: &[u8],
    id_width: Option<usize>,
    out: &mut Vec<u8>,
    mut spell: impl FnMut(&[u8], &[u8], &mut Vec<u8>),
) -> Result<()> {
    let values = Values::split(&mut template, text, id_width).ok_or_else(damaged_rest)?;
    out.clear();
    while let Some(at) = memchr::memchr(MARK, template) {
        out.extend_from_slice(&template[..at]);
        template = &template[at + 1..];
        match varint::take(&mut template).ok_or_else(damaged_rest)?.checked_sub(1) {
            None => out.push(MARK),
            Some(number) => {
                let hole = varint::take_bytes(&mut template).zip(values.get(number));
                let (style, value) = hole.ok_or_else(damaged_rest)?;
                spell(style, value, out);
            }
        }
    }
    out.extend_from_slice(template);
    Ok(())
}
