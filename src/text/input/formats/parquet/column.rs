//! The values of one column, a row at a time. They are decoded in *batches* of rows.
//!
//! Beside its values a column has two numbers for each value or null. The *definition level* is at
//! its highest only where there is a value. The *repetition level* is 0 at the start of a row, and
//! otherwise tells which of the lists on the way has moved on to its next item.

use std::ops::Range;

use parquet::basic::{ConvertedType, LogicalType, Type};
use parquet::column::reader::{ColumnReader, get_column_reader};
use parquet::data_type::{ByteArray, FixedLenByteArray};
use parquet::errors::{ParquetError, Result};
use parquet::schema::types::{ColumnDescPtr, ColumnDescriptor};

use super::pages::{CheapRows, Pages};

/// The most rows in a batch. A call of the decoder takes as long as several short rows.
const BATCH_ROWS: usize = 256;

/// What a column holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// Strings or binary.
    Text,
    Integer,
    Real,
    Uuid,
    /// Nothing but nulls.
    Null,
    Other,
}

impl Kind {
    pub(super) fn of(column: &ColumnDescriptor) -> Self {
        match (column.physical_type(), column.logical_type_ref()) {
            (_, Some(LogicalType::Unknown)) => Self::Null,
            (_, Some(LogicalType::Uuid)) => Self::Uuid,
            (_, Some(LogicalType::Float16)) => Self::Other,
            _ if column.converted_type() == ConvertedType::DECIMAL => Self::Other,
            (Type::BYTE_ARRAY | Type::FIXED_LEN_BYTE_ARRAY, _) => Self::Text,
            (Type::INT32 | Type::INT64, _) => Self::Integer,
            (Type::DOUBLE, _) => Self::Real,
            _ => Self::Other,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) enum Value<'a> {
    Bytes(&'a [u8]),
    Integer(i128),
    Real(f64),
}

pub(super) struct Column {
    reader: ColumnReader,
    highest_definition: i16,
    is_unsigned: bool,
    /// The index of the current value in each list on the way to it.
    position: Vec<usize>,
    cheap_rows: CheapRows,
    batch: Batch,
    /// The levels of the current row, within the batch.
    row: Range<usize>,
    /// The values of the batch that belong to earlier rows.
    values_before: usize,
}

/// The levels and values of some rows. Only the values of the column's own type are used.
///
/// In a column with lists it is one row. In any other, each row has one level.
#[derive(Default)]
struct Batch {
    level_count: usize,
    definitions: Vec<i16>,
    repetitions: Vec<i16>,
    strings: Vec<ByteArray>,
    fixed_strings: Vec<FixedLenByteArray>,
    narrow: Vec<i32>,
    wide: Vec<i64>,
    reals: Vec<f64>,
}

impl Column {
    pub(super) fn new(column: ColumnDescPtr, pages: Pages) -> Self {
        Self {
            highest_definition: column.max_def_level(),
            is_unsigned: matches!(
                column.converted_type(),
                ConvertedType::UINT_32 | ConvertedType::UINT_64
            ),
            position: vec![0; column.max_rep_level() as usize],
            cheap_rows: pages.cheap_rows(),
            batch: Batch::default(),
            row: 0..0,
            values_before: 0,
            reader: get_column_reader(column, Box::new(pages)),
        }
    }

    /// Moves on to the next row. False if there is none.
    pub(super) fn advance(&mut self) -> Result<bool> {
        if self.row.end == self.batch.level_count {
            return self.read_batch();
        }
        self.values_before += usize::from(self.has_value(self.row.start));
        self.row = self.row.end..self.row.end + 1;
        Ok(true)
    }

    /// Decodes the next batch, and moves to its first row. False if there is none.
    fn read_batch(&mut self) -> Result<bool> {
        let wanted = self.cheap_rows.left().clamp(1, BATCH_ROWS);
        let batch = &mut self.batch;
        batch.definitions.clear();
        batch.repetitions.clear();
        let (definitions, repetitions) =
            (Some(&mut batch.definitions), Some(&mut batch.repetitions));
        macro_rules! read {
            ($reader:ident, $values:expr) => {{
                $values.clear();
                $reader.read_records(wanted, definitions, repetitions, &mut $values)?
            }};
        }
        let (rows, _, level_count) = match &mut self.reader {
            ColumnReader::ByteArrayColumnReader(reader) => read!(reader, batch.strings),
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                read!(reader, batch.fixed_strings)
            }
            ColumnReader::Int32ColumnReader(reader) => read!(reader, batch.narrow),
            ColumnReader::Int64ColumnReader(reader) => read!(reader, batch.wide),
            ColumnReader::DoubleColumnReader(reader) => read!(reader, batch.reals),
            _ => return Err(ParquetError::General("a column has two types".into())),
        };
        batch.level_count = level_count;
        self.cheap_rows.count_read(rows);
        self.row = 0..if rows > 1 { 1 } else { level_count };
        self.values_before = 0;
        Ok(rows > 0)
    }

    /// Whether a level of the batch stands for a value, and not for a null.
    fn has_value(&self, level: usize) -> bool {
        self.batch.definitions.get(level).is_none_or(|&it| it == self.highest_definition)
    }

    /// The string in this row of a column without lists. A null gives an empty one.
    #[inline]
    pub(super) fn only_string(&self) -> &[u8] {
        match self.value(self.values_before) {
            Some(Value::Bytes(text)) if self.has_value(self.row.start) => text,
            _ => b"",
        }
    }

    /// Calls `visit` with the position of each value of the row, and the value. Nulls have none.
    pub(super) fn for_each(&mut self, mut visit: impl FnMut(&[usize], Value<'_>)) {
        let mut values = self.values_before..;
        for level in self.row.clone() {
            // A column without lists has no positions. Filling none would still call `memset`,
            // which is very slow for an empty vector on CPUs with AVX-512.
            if !self.position.is_empty() {
                self.move_position(level);
            }
            if self.has_value(level)
                && let Some(value) = values.next().and_then(|index| self.value(index))
            {
                visit(&self.position, value);
            }
        }
    }

    /// Moves on in the list that a level of the batch repeats, and to the start of those inside it.
    fn move_position(&mut self, level: usize) {
        let repetition = self.batch.repetitions.get(level).map_or(0, |&it| it as usize);
        let depth = repetition.min(self.position.len());
        if let Some(moved) = depth.checked_sub(1) {
            self.position[moved] += 1;
        }
        self.position[depth..].fill(0);
    }

    fn value(&self, index: usize) -> Option<Value<'_>> {
        let batch = &self.batch;
        Some(match self.reader {
            ColumnReader::ByteArrayColumnReader(_) => {
                Value::Bytes(batch.strings.get(index)?.data())
            }
            ColumnReader::FixedLenByteArrayColumnReader(_) => {
                Value::Bytes(batch.fixed_strings.get(index)?.data())
            }
            ColumnReader::Int32ColumnReader(_) => {
                let number = *batch.narrow.get(index)?;
                Value::Integer(if self.is_unsigned {
                    number.cast_unsigned().into()
                } else {
                    number.into()
                })
            }
            ColumnReader::Int64ColumnReader(_) => {
                let number = *batch.wide.get(index)?;
                Value::Integer(if self.is_unsigned {
                    number.cast_unsigned().into()
                } else {
                    number.into()
                })
            }
            _ => Value::Real(*batch.reals.get(index)?),
        })
    }
}
