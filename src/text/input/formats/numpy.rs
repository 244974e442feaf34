//! NumPy's `.npy` files of token ids. A vector is one record, and so is each row of a matrix.
//!
//! A file is the magic number, two bytes of version, the length of the header, the header as a
//! Python dictionary, and the values.

use std::io::{BufRead, Read};

use super::fields::{ID_REMEDY, Values};
use crate::text::input::detect::NUMPY_MAGIC;
use crate::text::input::fault::{Fault, Outcome};
use crate::text::input::report::Report;
use crate::text::input::source::Source;

/// The header of an array of numbers is a hundred bytes or so.
const LONGEST_HEADER: usize = 1 << 16;
/// Rows without values take no room, so the file's length does not bound their number.
const MOST_EMPTY_ROWS: u64 = 1 << 16;

/// What the header says.
struct Array {
    /// The bytes of a value.
    size: usize,
    is_signed: bool,
    is_big_endian: bool,
    /// Whether the values lie column after column, as in Fortran.
    is_by_column: bool,
    /// None for a vector.
    rows: Option<u64>,
    row_len: u64,
}

pub(in crate::text::input) fn read_numpy(
    source: &mut Source<'_>,
    width: usize,
    report: &mut Report<'_>,
) -> Outcome {
    let array = read_header(source, report)?;
    if array.rows.is_some() && report.records.wants_original() {
        let message = "the rows of a NumPy matrix cannot be given as they were read; convert it \
                       to JSON Lines";
        return Err(report.invalid(None, message).into_error().into());
    }
    let rows = array.rows.unwrap_or(1);
    let total = rows.checked_mul(array.row_len).and_then(|it| it.checked_mul(array.size as u64));
    let total = total.filter(|&bytes| bytes > 0 || rows <= MOST_EMPTY_ROWS);
    let total = total.ok_or_else(|| damaged("its shape is too large", report))?;
    let mut held = Vec::new();
    if array.is_by_column {
        report.reserve(total, "an array in Fortran order")?;
        source.take(total).read_to_end(&mut held).map_err(|it| report.unreadable(it))?;
        if (held.len() as u64) < total {
            return Err(damaged("it ends early", report));
        }
    }
    let mut ids = Values::default();
    for row in 0..rows {
        report.begin_at(array.rows.map(|_| row + 1))?;
        let mut column = 0;
        while column < array.row_len {
            let values = if array.is_by_column {
                &held[(column * rows + row) as usize * array.size..][..array.size]
            } else {
                let bytes = source.peek(array.size).map_err(|it| report.unreadable(it))?;
                let count = (bytes.len() / array.size).min((array.row_len - column) as usize);
                &bytes[..count * array.size]
            };
            if values.is_empty() {
                return Err(damaged("it ends early", report));
            }
            ids.clear();
            for value in values.chunks_exact(array.size) {
                ids.push_id(array.number(value), width).map_err(|cause| {
                    let message = format!("{cause}, at index {column}; {ID_REMEDY}");
                    report.invalid(array.rows.map(|_| row + 1), message)
                })?;
                column += 1;
            }
            let taken = if array.is_by_column { 0 } else { values.len() };
            source.consume(taken);
            report.records.keep(&ids.bytes);
            report.records.text(&ids.bytes)?;
        }
        report.records.end()?;
    }
    if !source.peek(1).map_err(|it| report.unreadable(it))?.is_empty() {
        return Err(damaged("more bytes follow the array", report));
    }
    Ok(())
}

fn damaged(cause: &str, report: &Report<'_>) -> Fault {
    Fault::damaged(report.shown(), "NumPy", cause)
}

fn read_header(source: &mut Source<'_>, report: &Report<'_>) -> Outcome<Array> {
    let bytes = source.peek(LONGEST_HEADER).map_err(|it| report.unreadable(it))?;
    let (len, rest) = match bytes[NUMPY_MAGIC.len()..] {
        [1, _, a, b, ref rest @ ..] => (u32::from_le_bytes([a, b, 0, 0]), rest),
        [2 | 3, _, a, b, c, d, ref rest @ ..] => (u32::from_le_bytes([a, b, c, d]), rest),
        _ => return Err(damaged("its version is not 1, 2 or 3", report)),
    };
    let header = rest.get(..len as usize).filter(|header| header.len() < LONGEST_HEADER);
    let header = header.ok_or_else(|| damaged("its header is cut short or too long", report))?;
    let text = String::from_utf8_lossy(header).replace('"', "'").replace(char::is_whitespace, "");
    let end = bytes.len() - rest.len() + header.len();
    source.consume(end);

    let value_of = |key: &str| text.split_once(&format!("'{key}':")).map(|(_, after)| after);
    let shape = value_of("shape").and_then(|after| {
        let sizes = after.strip_prefix('(')?.split_once(')')?.0.split_terminator(',');
        // Python 2 wrote an L after long numbers.
        sizes.map(|size| size.trim_end_matches('L').parse().ok()).collect::<Option<Vec<u64>>>()
    });
    let (Some(shape), Some(kind), Some(order)) =
        (shape, value_of("descr"), value_of("fortran_order"))
    else {
        return Err(damaged("its header lacks the type, the order or the shape", report));
    };
    let kind = kind.strip_prefix('\'').and_then(|it| it.split('\'').next()).unwrap_or("records");
    let (is_signed, size) = match kind.trim_start_matches(['<', '>', '|', '=']).as_bytes() {
        &[sign @ (b'i' | b'u'), size @ (b'1' | b'2' | b'4' | b'8')] => {
            (sign == b'i', usize::from(size - b'0'))
        }
        _ => {
            let message = format!(
                "the array holds {kind:.20}, not integers; save the ids with an integer dtype"
            );
            return Err(report.invalid(None, message));
        }
    };
    let (rows, row_len) = match shape[..] {
        [] => (None, 1),
        [len] => (None, len),
        [rows, row_len] => (Some(rows), row_len),
        _ => {
            let message =
                format!("the array has {} dimensions; reshape it to one or two", shape.len());
            return Err(report.invalid(None, message));
        }
    };
    let is_by_column = order.starts_with("True") && rows.is_some();
    Ok(Array { size, is_signed, is_big_endian: kind.starts_with('>'), is_by_column, rows, row_len })
}

impl Array {
    fn number(&self, value: &[u8]) -> i128 {
        let append = |sum: u64, &byte: &u8| sum << 8 | u64::from(byte);
        let bits = match self.is_big_endian {
            true => value.iter().fold(0, append),
            false => value.iter().rfold(0, append),
        };
        let is_negative = self.is_signed && bits >> (8 * self.size - 1) == 1;
        i128::from(bits) - (i128::from(is_negative) << (8 * self.size))
    }
}
