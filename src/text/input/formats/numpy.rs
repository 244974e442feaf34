//! NumPy's `.npy` files of token ids. A vector is one record, and so is each row of a matrix.
//!
//! A file is the magic number, two bytes of version, the length of the header, the header as a
//! Python dictionary, and the values. All before the values is the head, and records have no rest.

use std::fs::File;
use std::io::{self, BufRead, BufWriter, Read, Seek, Write};
use std::path::{Path, PathBuf};

use super::fields::Values;
use super::integers::Integer;
use super::writer::{FormatWriter, damaged_rest};
use crate::text::input::detect::NUMPY_MAGIC;
use crate::text::input::fault::{Fault, Outcome, refuse};
use crate::text::input::report::Report;
use crate::text::input::source::ByteReader;
use crate::{Result, Setting, message};

/// The header of an array of numbers is a hundred bytes or so.
const LONGEST_HEADER: usize = 1 << 16;
/// Rows without values take no room, so the file's length does not bound their number.
const MOST_EMPTY_ROWS: u64 = 1 << 16;
/// The values start at a multiple of this many bytes.
const ALIGNMENT: usize = 64;

/// What the header says.
struct Array {
    integer: Integer,
    /// The type, as NumPy spells it.
    kind: String,
    /// Whether the values lie column after column, as in Fortran.
    is_by_column: bool,
    /// None for a vector.
    rows: Option<u64>,
    row_len: u64,
    /// The bytes before the values.
    head_len: usize,
}

/// The bytes of an id that holds the tokens of a file, if it starts as an array of integers.
pub(in crate::text::input) fn id_size(head: &[u8]) -> Option<usize> {
    Some(Array::parse(head).ok()?.integer.id_size())
}

pub(super) fn is_vector(head: &[u8]) -> bool {
    Array::parse(head).is_ok_and(|array| array.rows.is_none())
}

pub(super) fn read(source: &mut ByteReader<'_>, width: usize, report: &mut Report<'_>) -> Outcome {
    let bytes = source.peek(LONGEST_HEADER)?;
    let array = Array::parse(bytes)?;
    report.file.entry.head = bytes[..array.head_len].to_vec();
    source.consume(array.head_len);
    if array.rows.is_some() && report.records.wants_original() {
        let message = message!(
            "the rows of a NumPy matrix cannot be given as they were read";
            "write them with ", Setting::OverlapTo, ", or convert it to JSON Lines"
        );
        return Err(report.fatal(message.into()));
    }
    let (rows, size) = (array.rows.unwrap_or(1), array.integer.size);
    let total = rows.checked_mul(array.row_len).and_then(|it| it.checked_mul(size as u64));
    let total = total.filter(|&bytes| bytes > 0 || rows <= MOST_EMPTY_ROWS);
    let total = total.ok_or_else(|| damaged("its shape is too large"))?;
    let mut held = Vec::new();
    if array.is_by_column {
        report.reserve(total, "an array in Fortran order")?;
        source.take(total).read_to_end(&mut held)?;
        if (held.len() as u64) < total {
            return Err(damaged("it ends early"));
        }
    }
    let mut ids = Values::default();
    for row in 0..rows {
        report.begin(b"", array.rows.map(|_| row + 1))?;
        let mut column = 0;
        while column < array.row_len {
            let values = if array.is_by_column {
                &held[(column * rows + row) as usize * size..][..size]
            } else {
                let bytes = source.peek(size)?;
                &bytes[..(bytes.len() / size).min((array.row_len - column) as usize) * size]
            };
            if values.is_empty() {
                return Err(damaged("it ends early"));
            }
            if let Err(misfit) = array.integer.read(values, width, &mut ids) {
                let at = column + (ids.bytes.len() / width) as u64;
                let remedy = misfit.remedy().unwrap_or_default();
                let message = message!(misfit.cause(), ", at index {at}"; remedy);
                return Err(match array.rows {
                    Some(_) => report.invalid(row + 1, message),
                    None => message.into(),
                });
            }
            column += (values.len() / size) as u64;
            let taken = if array.is_by_column { 0 } else { values.len() };
            source.consume(taken);
            report.records.keep(&ids.bytes);
            report.records.text(&ids.bytes)?;
        }
        report.records.end()?;
    }
    if !source.peek(1)?.is_empty() {
        return Err(damaged("more bytes follow the array"));
    }
    Ok(())
}

fn damaged(cause: &str) -> Fault {
    Fault::damaged("NumPy", cause)
}

impl Array {
    /// The header at the start of `bytes`.
    fn parse(bytes: &[u8]) -> Outcome<Self> {
        let (len, rest) = match *bytes.strip_prefix(NUMPY_MAGIC).unwrap_or_default() {
            [1, _, a, b, ref rest @ ..] => (u32::from_le_bytes([a, b, 0, 0]), rest),
            [2 | 3, _, a, b, c, d, ref rest @ ..] => (u32::from_le_bytes([a, b, c, d]), rest),
            _ => return Err(damaged("its version is not 1, 2 or 3")),
        };
        let header = rest.get(..len as usize).filter(|header| header.len() < LONGEST_HEADER);
        let header = header.ok_or_else(|| damaged("its header is cut short or too long"))?;
        let text =
            String::from_utf8_lossy(header).replace('"', "'").replace(char::is_whitespace, "");
        let value_of = |key: &str| text.split_once(&format!("'{key}':")).map(|(_, after)| after);
        let shape = value_of("shape").and_then(|after| {
            let sizes = after.strip_prefix('(')?.split_once(')')?.0.split_terminator(',');
            // Python 2 wrote an L after long numbers.
            sizes.map(|size| size.trim_end_matches('L').parse().ok()).collect::<Option<Vec<u64>>>()
        });
        let (Some(shape), Some(kind), Some(order)) =
            (shape, value_of("descr"), value_of("fortran_order"))
        else {
            return Err(damaged("its header lacks the type, the order or the shape"));
        };
        let kind =
            kind.strip_prefix('\'').and_then(|it| it.split('\'').next()).unwrap_or("records");
        let &[sign @ (b'i' | b'u'), size @ (b'1' | b'2' | b'4' | b'8')] =
            kind.trim_start_matches(['<', '>', '|', '=']).as_bytes()
        else {
            let remedy = "save the ids with an integer dtype";
            refuse!("the array holds {kind:.20}, not integers"; remedy);
        };
        let (rows, row_len) = match shape[..] {
            [] => (None, 1),
            [len] => (None, len),
            [rows, row_len] => (Some(rows), row_len),
            _ => {
                let count = shape.len();
                refuse!("the array has {count} dimensions"; "reshape it to one or two");
            }
        };
        let (size, is_big_endian) = (usize::from(size - b'0'), kind.starts_with('>'));
        Ok(Self {
            integer: Integer { size, is_signed: sign == b'i', is_big_endian },
            kind: kind.into(),
            is_by_column: order.starts_with("True") && rows.is_some(),
            rows,
            row_len,
            head_len: bytes.len() - rest.len() + header.len(),
        })
    }

    /// The head of an array of this type, by rows, whose shape is spelled `shape`.
    fn head_for(&self, shape: &str) -> Vec<u8> {
        const VERSION: [u8; 2] = [1, 0];
        let header =
            format!("{{'descr': '{}', 'fortran_order': False, 'shape': ({shape}), }}", self.kind);
        let before = NUMPY_MAGIC.len() + VERSION.len() + size_of::<u16>();
        let len = (before + header.len() + 1).next_multiple_of(ALIGNMENT) - before;
        let padded = format!("{header:0$}\n", len - 1);
        [NUMPY_MAGIC, &VERSION, &(len as u16).to_le_bytes(), padded.as_bytes()].concat()
    }
}

/// The shape comes first in a file, and is known last. So the values wait in a scratch file.
pub(super) struct Writer {
    head: Vec<u8>,
    array: Array,
    width: usize,
    folder: PathBuf,
    values: Option<BufWriter<File>>,
    rows: u64,
    ids: u64,
}

impl Writer {
    pub(super) fn new(head: &[u8], width: usize, folder: &Path) -> Result<Self> {
        let array = Array::parse(head).map_err(|_| damaged_rest())?;
        let (head, folder) = (head.into(), folder.into());
        Ok(Self { head, array, width, folder, values: None, rows: 0, ids: 0 })
    }
}

impl FormatWriter for Writer {
    fn uncuttable_file(&self, _: &[String]) -> Option<&'static str> {
        self.array.rows.map(|_| "the rows of a matrix")
    }

    fn text(&mut self, ids: &[u8], _: &mut dyn Write) -> Result<()> {
        let values = match &mut self.values {
            Some(values) => values,
            none => none.insert(BufWriter::new(tempfile::tempfile_in(&self.folder)?)),
        };
        self.ids += (ids.len() / self.width) as u64;
        Ok(values.write_all(&self.array.integer.write(ids, self.width))?)
    }

    fn end(&mut self, _: &[u8], _: &[u8], _: &mut dyn Write) -> Result<()> {
        self.rows += 1;
        Ok(())
    }

    fn finish(&mut self, out: &mut dyn Write) -> Result<Option<Vec<u8>>> {
        let Self { array, rows, ids, .. } = self;
        let has_full_rows = rows.checked_mul(array.row_len) == Some(*ids);
        let is_whole = has_full_rows && *rows == array.rows.unwrap_or(1);
        out.write_all(&match array.rows {
            _ if is_whole => self.head.clone(),
            Some(_) if has_full_rows => array.head_for(&format!("{rows}, {}", array.row_len)),
            _ => array.head_for(&format!("{ids},")),
        })?;
        let Some(values) = self.values.take() else { return Ok(None) };
        let mut values = values.into_inner().map_err(io::IntoInnerError::into_error)?;
        values.rewind()?;
        if is_whole && array.is_by_column {
            let (mut by_row, size) = (Vec::new(), array.integer.size);
            values.read_to_end(&mut by_row)?;
            for column in 0..array.row_len as usize {
                let mut rows = by_row.chunks_exact(array.row_len as usize * size);
                rows.try_for_each(|row| out.write_all(&row[column * size..][..size]))?;
            }
        } else {
            io::copy(&mut values, out)?;
        }
        Ok(None)
    }
}
