//! Writing rows as Parquet.
//!
//! Each leaf of the schema is a column of values, with two numbers for each value or null. The
//! *definition level* counts the lists and nullable fields on the way that are not empty or null.
//! The *repetition level* is 0 at the start of a row, and otherwise the depth of the list that has
//! moved on to its next item.

use arrow_schema::{Field, Fields};
use bytes::Bytes;
use parquet::basic::Compression;
use parquet::column::writer::ColumnWriter;
use parquet::data_type::{ByteArray, Int96};
use parquet::file::metadata::{FileMetaData, ParquetMetaDataReader};
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;

use super::{CODECS, categories};
use crate::text::input::formats::table::Attempt;
use crate::text::input::formats::table::cell::Cell;
use crate::text::input::formats::table::head::Head;
use crate::text::input::formats::table::schema::{Shape, leaves, shape};
use crate::text::input::formats::table::writer::{GROUP_BYTES, Packer};

/// A file with no rows, but with the schema and the metadata of this one.
pub(super) fn empty_file(facts: &FileMetaData) -> Attempt<Vec<u8>> {
    // The name of the library would change the bytes of an index with each of its releases.
    let properties = WriterProperties::builder().set_created_by(String::new());
    let properties = properties.set_key_value_metadata(facts.key_value_metadata().cloned()).build();
    let schema = facts.schema_descr().root_schema_ptr();
    Ok(SerializedFileWriter::new(Vec::new(), schema, properties.into())?.into_inner()?)
}

struct Groups {
    file: SerializedFileWriter<Vec<u8>>,
    fields: Fields,
    categories: Vec<Vec<u8>>,
    /// The rows of the next row group.
    chunks: Vec<Chunk>,
    weight: usize,
}

/// The values of one leaf column.
#[derive(Default)]
struct Chunk {
    definitions: Vec<i16>,
    repetitions: Vec<i16>,
    integers: Vec<i64>,
    strings: Vec<ByteArray>,
}

/// The levels of a value, and the number of lists around it.
#[derive(Clone, Copy, Default)]
struct Levels {
    definition: i16,
    repetition: i16,
    depth: i16,
}

pub(in crate::text::input::formats::table) fn packer(head: &Head) -> Attempt<Box<dyn Packer>> {
    let empty =
        ParquetMetaDataReader::new().parse_and_finish(&Bytes::from(head.empty_file.clone()))?;
    let facts = empty.file_metadata();
    let codec = *CODECS.get(usize::from(head.codec)).ok_or("its codec is unknown")?;
    let properties = WriterProperties::builder()
        .set_compression(Compression::from(codec))
        .set_key_value_metadata(facts.key_value_metadata().cloned())
        .build();
    let schema = facts.schema_descr();
    let levels = leaves(head.schema.fields()).into_iter().map(|leaf| leaf.definition);
    if !levels.eq(schema.columns().iter().map(|column| column.max_def_level())) {
        return Err("its two schemas differ".into());
    }
    Ok(Box::new(Groups {
        file: SerializedFileWriter::new(Vec::new(), schema.root_schema_ptr(), properties.into())?,
        fields: head.schema.fields.clone(),
        categories: head.categories.clone(),
        chunks: schema.columns().iter().map(|_| Chunk::default()).collect(),
        weight: 0,
    }))
}

/// Appends the fields of a row or struct to the first of `chunks`, and tells how many those are.
fn push_fields(
    fields: &Fields,
    cell: Cell,
    levels: Levels,
    chunks: &mut [Chunk],
) -> Attempt<usize> {
    let mut cells = cell.into_items().map(Some);
    fields.iter().try_fold(0, |count, field| {
        Ok(count + push(field, cells.next().flatten(), levels, &mut chunks[count..])?)
    })
}

/// As [`push_fields`], for one field. It has no cell if what holds it is empty or null.
fn push(
    field: &Field,
    cell: Option<Cell>,
    mut levels: Levels,
    chunks: &mut [Chunk],
) -> Attempt<usize> {
    match (&cell, field.is_nullable()) {
        (Some(Cell::Null), false) => return Err("a column that has no nulls has one".into()),
        (Some(Cell::Null) | None, _) | (_, false) => {}
        (_, true) => levels.definition += 1,
    }
    let cell = cell.unwrap_or(Cell::Null);
    match shape(field.data_type()) {
        Shape::Struct(fields) => push_fields(fields, cell, levels, chunks),
        Shape::List(item) if cell.items().is_empty() => push(item, None, levels, chunks),
        Shape::List(item) => {
            (levels.definition, levels.depth) = (levels.definition + 1, levels.depth + 1);
            cell.into_items().try_fold(0, |_, cell| {
                let count = push(item, Some(cell), levels, chunks);
                levels.repetition = levels.depth;
                count
            })
        }
        _ => {
            let chunk = &mut chunks[0];
            chunk.definitions.push(levels.definition);
            chunk.repetitions.push(levels.repetition);
            match cell {
                Cell::Integer(integer) => chunk.integers.push(integer),
                Cell::Bytes(bytes) => chunk.strings.push(bytes.into_vec().into()),
                _ => {}
            }
            Ok(1)
        }
    }
}

impl Chunk {
    fn write(self, writer: &mut ColumnWriter<'_>) -> Attempt {
        let Self { definitions, repetitions, integers, strings } = self;
        macro_rules! write {
            ($writer:ident, $values:ident, $convert:expr) => {{
                let values = $values.into_iter().map($convert).collect::<Option<Vec<_>>>();
                let values = values.ok_or("a value of fixed length has another")?;
                $writer.write_batch(&values, Some(&definitions), Some(&repetitions))?
            }};
        }
        match writer {
            ColumnWriter::BoolColumnWriter(to) => write!(to, integers, |it| Some(it != 0)),
            ColumnWriter::Int32ColumnWriter(to) => write!(to, integers, |it| Some(it as i32)),
            ColumnWriter::Int64ColumnWriter(to) => write!(to, integers, Some),
            ColumnWriter::Int96ColumnWriter(to) => write!(to, strings, |it| int96(it.data())),
            ColumnWriter::FloatColumnWriter(to) => {
                write!(to, strings, |it| it.data().try_into().ok().map(f32::from_le_bytes))
            }
            ColumnWriter::DoubleColumnWriter(to) => {
                write!(to, strings, |it| it.data().try_into().ok().map(f64::from_le_bytes))
            }
            ColumnWriter::ByteArrayColumnWriter(to) => write!(to, strings, Some),
            ColumnWriter::FixedLenByteArrayColumnWriter(to) => {
                let len = to.get_descriptor().type_length() as usize;
                write!(to, strings, |it| (it.len() == len).then(|| it.into()))
            }
        };
        Ok(())
    }
}

fn int96(bytes: &[u8]) -> Option<Int96> {
    let words: [_; 3] = bytes.as_chunks().0.try_into().ok()?;
    Some(words.map(u32::from_le_bytes).to_vec().into())
}

impl Groups {
    fn flush(&mut self) -> Attempt {
        if std::mem::take(&mut self.weight) == 0 {
            return Ok(());
        }
        let (columns, properties) =
            (self.file.schema_descr().columns().to_vec(), self.file.properties().clone());
        let mut group = self.file.next_row_group()?;
        for (number, column) in columns.into_iter().enumerate() {
            let chunk = std::mem::take(&mut self.chunks[number]);
            if let Some(page) = self.categories.get(number).filter(|page| !page.is_empty()) {
                categories::write(&mut group, column, &properties, page, |to| chunk.write(to))?;
            } else if let Some(mut writer) = group.next_column()? {
                chunk.write(writer.untyped())?;
                writer.close()?;
            }
        }
        group.close()?;
        Ok(())
    }
}

impl Packer for Groups {
    fn push(&mut self, row: Cell) -> Attempt {
        let weight = row.weight();
        push_fields(&self.fields, row, Levels::default(), &mut self.chunks)?;
        // A null takes two levels in each column below it.
        self.weight += weight + 2 * size_of::<i16>() * self.chunks.len();
        if self.weight < GROUP_BYTES { Ok(()) } else { self.flush() }
    }

    fn finish(&mut self) -> Attempt {
        self.flush()?;
        self.file.finish()?;
        Ok(())
    }

    fn output(&mut self) -> &mut Vec<u8> {
        self.file.inner_mut()
    }
}
