//! The values of one column, a row at a time.
//!
//! Beside its values a column has two numbers for each value or null. The *definition level* is at
//! its highest only where there is a value. The *repetition level* is 0 at the start of a row, and
//! otherwise tells which of the lists on the way has moved on to its next item.

use parquet::basic::{ConvertedType, LogicalType, Type};
use parquet::column::page::PageReader;
use parquet::column::reader::{ColumnReader, get_column_reader};
use parquet::data_type::{ByteArray, FixedLenByteArray};
use parquet::errors::{ParquetError, Result};
use parquet::schema::types::{ColumnDescPtr, ColumnDescriptor};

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
    row: Row,
}

/// The levels and values of a row. Only the values of the column's own type are used.
#[derive(Default)]
struct Row {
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
    pub(super) fn new(column: ColumnDescPtr, pages: Box<dyn PageReader>) -> Self {
        Self {
            highest_definition: column.max_def_level(),
            is_unsigned: matches!(
                column.converted_type(),
                ConvertedType::UINT_32 | ConvertedType::UINT_64
            ),
            position: vec![0; column.max_rep_level() as usize],
            row: Row::default(),
            reader: get_column_reader(column, pages),
        }
    }

    /// Moves on to the next row. False if there is none.
    pub(super) fn advance(&mut self) -> Result<bool> {
        let row = &mut self.row;
        row.definitions.clear();
        row.repetitions.clear();
        let (definitions, repetitions) = (Some(&mut row.definitions), Some(&mut row.repetitions));
        macro_rules! read {
            ($reader:ident, $values:expr) => {{
                $values.clear();
                $reader.read_records(1, definitions, repetitions, &mut $values)?
            }};
        }
        let (rows, _, level_count) = match &mut self.reader {
            ColumnReader::ByteArrayColumnReader(reader) => read!(reader, row.strings),
            ColumnReader::FixedLenByteArrayColumnReader(reader) => read!(reader, row.fixed_strings),
            ColumnReader::Int32ColumnReader(reader) => read!(reader, row.narrow),
            ColumnReader::Int64ColumnReader(reader) => read!(reader, row.wide),
            ColumnReader::DoubleColumnReader(reader) => read!(reader, row.reals),
            _ => return Err(ParquetError::General("a column has two types".into())),
        };
        row.level_count = level_count;
        Ok(rows == 1)
    }

    /// Calls `visit` with the position of each value of the row, and the value. Nulls have none.
    pub(super) fn for_each(&mut self, mut visit: impl FnMut(&[usize], Value<'_>)) {
        let mut values = 0..;
        for level in 0..self.row.level_count {
            let repetition = self.row.repetitions.get(level).map_or(0, |&it| it as usize);
            let depth = repetition.min(self.position.len());
            if let Some(moved) = depth.checked_sub(1) {
                self.position[moved] += 1;
            }
            self.position[depth..].fill(0);
            let is_defined =
                self.row.definitions.get(level).is_none_or(|&it| it == self.highest_definition);
            if is_defined && let Some(value) = values.next().and_then(|index| self.value(index)) {
                visit(&self.position, value);
            }
        }
    }

    fn value(&self, index: usize) -> Option<Value<'_>> {
        let row = &self.row;
        Some(match self.reader {
            ColumnReader::ByteArrayColumnReader(_) => Value::Bytes(row.strings.get(index)?.data()),
            ColumnReader::FixedLenByteArrayColumnReader(_) => {
                Value::Bytes(row.fixed_strings.get(index)?.data())
            }
            ColumnReader::Int32ColumnReader(_) => {
                let number = *row.narrow.get(index)?;
                Value::Integer(if self.is_unsigned {
                    number.cast_unsigned().into()
                } else {
                    number.into()
                })
            }
            ColumnReader::Int64ColumnReader(_) => {
                let number = *row.wide.get(index)?;
                Value::Integer(if self.is_unsigned {
                    number.cast_unsigned().into()
                } else {
                    number.into()
                })
            }
            _ => Value::Real(*row.reals.get(index)?),
        })
    }
}
