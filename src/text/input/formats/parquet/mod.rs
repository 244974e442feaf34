//! The `parquet` format: the chosen columns of each row are a record.
//!
//! Only those columns are read, a page of each at a time, however large a row group is.

mod column;
mod deltas;
mod field;
mod pages;
mod schema;

use std::fs::File;
use std::sync::Arc;

use parquet::basic::Compression;
use parquet::errors::ParquetError;
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader, RowGroupMetaData};
use parquet::file::reader::{ChunkReader, Length};

use super::fields::{ID_REMEDY, Selection, Values, emit};
use crate::cancel;
use crate::text::input::fault::{Fault, Outcome};
use crate::text::input::panics;
use crate::text::input::report::Report;
use crate::text::input::seekable::Seekable;
use column::Column;
use field::{Field, Use};
use pages::Pages;

/// A file ends with the length of its footer, in four bytes, and a magic number of four.
const TAIL_BYTES: usize = 8;
/// A footer takes about so many times its size once it has been parsed.
const FOOTER_GROWTH: u64 = 6;
/// The fixed part of every budget covers so much.
const USUAL_MEMORY: u64 = 8 << 20;

pub(in crate::text::input) fn read_parquet(
    mut input: Seekable,
    selection: &Selection,
    report: &mut Report<'_>,
) -> Outcome {
    if report.records.wants_original() {
        let message = "the rows of a Parquet file cannot be given as they were read; convert it to JSON Lines";
        return Err(report.invalid(None, message).into_error().into());
    }
    let file = Arc::new(input.file.try_clone().map_err(|it| report.unreadable(it))?);
    let (footer, footer_memory) = read_footer(&file, report)?;
    let schema = footer.file_metadata().schema_descr();
    let leaves = guarded(report, || Ok(schema::leaves(schema.root_schema())))?;
    let used_as = selection.id_width.map_or(Use::Text, Use::Ids);
    let wanted = selection.fields.iter().map(|name| (name, used_as));
    let wanted = wanted.chain(selection.id_field.iter().map(|name| (name, Use::Name)));
    let fields: Result<_, _> =
        wanted.map(|(name, used_as)| Field::find(name, used_as, schema, &leaves)).collect();
    let fields = fields.map_err(|message| report.invalid(None, message))?;

    let mut table =
        Table { file, fields, text_fields: selection.fields.len(), footer_memory, row_count: 0 };
    for group in footer.row_groups() {
        table.read_group(group, &mut input, report)?;
    }
    if i64::try_from(table.row_count) != Ok(footer.file_metadata().num_rows()) {
        return Err(Fault::damaged(
            report.shown(),
            "Parquet",
            "its rows are not as many as it says",
        ));
    }
    input.advance(u64::MAX, report);
    Ok(())
}

/// The footer, and the memory that it takes.
fn read_footer(file: &File, report: &Report<'_>) -> Outcome<(ParquetMetaData, u64)> {
    let tail = file
        .len()
        .checked_sub(TAIL_BYTES as u64)
        .and_then(|at| file.get_bytes(at, TAIL_BYTES).ok());
    let len = match tail.as_deref() {
        Some(&[a, b, c, d, b'P', b'A', b'R', b'1']) => u64::from(u32::from_le_bytes([a, b, c, d])),
        Some([.., b'P', b'A', b'R', b'E']) => {
            return Err(report.invalid(None, "the Parquet file is encrypted; decrypt it first"));
        }
        _ if file.get_bytes(0, 4).is_ok_and(|magic| magic == b"PAR1"[..]) => {
            return Err(Fault::damaged(report.shown(), "Parquet", "it ends without its footer"));
        }
        _ => {
            return Err(report.invalid(
                None,
                "it is not a Parquet file; check `Inputs::format` and `Inputs::globs`",
            ));
        }
    };
    let memory = FOOTER_GROWTH * len.min(file.len());
    report.reserve(memory.saturating_sub(USUAL_MEMORY), "its footer")?;
    Ok((guarded(report, || ParquetMetaDataReader::new().parse_and_finish(file))?, memory))
}

struct Table<'a> {
    file: Arc<File>,
    /// Those of the text, and then that of the id if there is one.
    fields: Vec<Field<'a>>,
    text_fields: usize,
    footer_memory: u64,
    /// The rows that have been read.
    row_count: u64,
}

impl Table<'_> {
    fn read_group(
        &mut self,
        group: &RowGroupMetaData,
        input: &mut Seekable,
        report: &mut Report<'_>,
    ) -> Outcome {
        let rows = guarded(report, || Ok(usize::try_from(group.num_rows())?))?;
        let mut columns = self.open(group, rows, report)?;
        let packed_bytes = group
            .columns()
            .iter()
            .fold(0, |sum: u64, it| sum.saturating_add(it.compressed_size() as u64));
        let packed_bytes_a_row = packed_bytes / rows.max(1) as u64;
        let (mut text, mut id) = (Values::default(), Values::default());
        for _ in 0..rows {
            cancel::check()?;
            advance(&mut columns, true, report)?;
            self.row_count += 1;
            text.clear();
            id.clear();
            let mut fields = self.fields.iter().zip(&mut columns).enumerate();
            let collected = fields.try_for_each(|(number, (field, columns))| {
                let (values, remedy) = match number < self.text_fields {
                    true => (&mut text, ID_REMEDY),
                    false => (&mut id, "check `Inputs::id_field`"),
                };
                field.collect(columns, values).map_err(|cause| (cause, remedy))
            });
            match collected {
                Ok(()) => emit(&id.bytes, self.row_count, &text.bytes, report)?,
                Err((cause, remedy)) => report.bad_record(self.row_count, &cause, remedy)?,
            }
            input.advance(packed_bytes_a_row, report);
        }
        advance(&mut columns, false, report)
    }

    /// The columns of each field, once the budget has granted the memory for their pages.
    fn open(
        &self,
        group: &RowGroupMetaData,
        rows: usize,
        report: &Report<'_>,
    ) -> Outcome<Vec<Vec<Column>>> {
        let mut memory = self.footer_memory;
        for part in self.fields.iter().flat_map(|field| &field.parts) {
            let chunk = guarded(report, || Ok(group.column(part.column)))?;
            if matches!(chunk.compression(), Compression::BROTLI(_) | Compression::LZO) {
                let message = "its pages are packed by Brotli or LZO; write it with snappy, zstd, gzip or lz4";
                return Err(report.invalid(None, message));
            }
            memory += guarded(report, || pages::memory_needed(&self.file, chunk, rows))?;
        }
        report.reserve(memory.saturating_sub(USUAL_MEMORY), "reading its largest pages")?;
        let open = |part: &field::Part<'_>| {
            let chunk = group.column(part.column);
            Ok(Column::new(chunk.column_descr_ptr(), Pages::open(&self.file, chunk, rows)?))
        };
        guarded(report, || {
            self.fields.iter().map(|field| field.parts.iter().map(open).collect()).collect()
        })
    }
}

/// Moves every column on to its next row, which there must be if and only if `has_row`.
fn advance(columns: &mut [Vec<Column>], has_row: bool, report: &Report<'_>) -> Outcome {
    guarded(report, || {
        for column in columns.iter_mut().flatten() {
            if column.advance()? != has_row {
                return Err(ParquetError::General("a column has the wrong number of rows".into()));
            }
        }
        Ok(())
    })
}

/// Calls the parquet crate, which reports some kinds of damage by a panic.
fn guarded<T>(report: &Report<'_>, call: impl FnOnce() -> Result<T, ParquetError>) -> Outcome<T> {
    let cause = match panics::catch(call) {
        Some(Ok(value)) => return Ok(value),
        Some(Err(ParquetError::External(cause))) => match cause.downcast::<std::io::Error>() {
            Ok(cause) => return Err(Fault::of_decoder(report.shown(), "Parquet", *cause)),
            Err(cause) => cause.to_string(),
        },
        Some(Err(ParquetError::General(cause) | ParquetError::EOF(cause))) => cause,
        Some(Err(other)) => other.to_string(),
        None => "its parts do not fit together".into(),
    };
    Err(Fault::damaged(report.shown(), "Parquet", cause))
}
