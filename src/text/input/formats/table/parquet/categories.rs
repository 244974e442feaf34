//! The dictionaries of the columns that were categories in Arrow or pandas.
//!
//! pyarrow takes the categories, with their order and the unused ones, from the dictionary page.

use std::fs::File;
use std::sync::Arc;

use arrow_schema::DataType;
use parquet::arrow::parquet_to_arrow_schema;
use parquet::basic::Type as Physical;
use parquet::column::page::{CompressedPage, PageReader, PageWriteSpec, PageWriter};
use parquet::column::writer::{ColumnWriter, get_column_writer, get_typed_column_writer_mut};
use parquet::data_type::{ByteArray, ByteArrayType};
use parquet::file::metadata::{ParquetMetaData, RowGroupMetaData};
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::serialized_reader::SerializedPageReader;
use parquet::file::writer::{SerializedPageWriter, SerializedRowGroupWriter, TrackedWrite};
use parquet::schema::types::ColumnDescPtr;

use super::FORMAT;
use super::survey::Sizes;
use crate::text::input::fault::Outcome;
use crate::text::input::formats::table::rows::Rows;
use crate::text::input::formats::table::schema::leaves;
use crate::text::input::formats::table::{Attempt, attempt, guarded, unkeepable};
use crate::text::input::report::Report;

/// A page of keys has at least so many rows.
const PAGE_ROWS: usize = 20_000;
/// A dictionary is held as a page, in the head and by the sink.
const COPIES: u64 = 3;

/// For each leaf column, the dictionary page of the first row group if it has categories.
pub(super) fn read(
    file: &Arc<File>,
    footer: &ParquetMetaData,
    rows: &mut Rows,
    mut held: u64,
    report: &Report<'_>,
) -> Outcome<Vec<Vec<u8>>> {
    let facts = footer.file_metadata();
    // An Arrow schema that cannot be read is kept all the same, like any other metadata.
    let schema =
        attempt(|| Ok(parquet_to_arrow_schema(facts.schema_descr(), facts.key_value_metadata())?));
    let Ok(schema) = schema else { return Ok(Vec::new()) };
    let mut categories = Vec::new();
    for (number, leaf) in leaves(schema.fields()).iter().enumerate() {
        let is_ordered = leaf.field.dict_is_ordered() == Some(true);
        // The text must be in the rows alone, or it would stay when they are removed.
        let is_kept = matches!(leaf.field.data_type(), DataType::Dictionary(..))
            && facts.schema_descr().column(number).physical_type() == Physical::BYTE_ARRAY
            && (is_ordered && !report.filters() || !rows.choice.is_text(&leaf.steps));
        let groups = footer.row_groups().iter().filter(|group| is_kept && group.num_rows() > 0);
        let mut first = None;
        for group in groups.take(if is_ordered { usize::MAX } else { 1 }) {
            let sizes = guarded(FORMAT, || Ok(Sizes::of(file, group.column(number))?))?;
            let memory = sizes.passing + COPIES * sizes.dictionary;
            rows.reserve(held + memory, "a dictionary", report)?;
            let page = guarded(FORMAT, || dictionary(file, group, number))?;
            if *first.get_or_insert_with(|| page.clone()) != page {
                let what = format_args!("the changing order of the column '{}'", leaf.path);
                return Err(unkeepable(what));
            }
        }
        let page = first.unwrap_or_default();
        held += COPIES * page.len() as u64;
        categories.push(page);
    }
    Ok(categories)
}

fn dictionary(file: &Arc<File>, group: &RowGroupMetaData, column: usize) -> Attempt<Vec<u8>> {
    let mut pages = SerializedPageReader::new(file.clone(), group.column(column), 0, None)?;
    let is_there = pages.peek_next_page()?.is_some_and(|page| page.is_dict);
    let page = if is_there { pages.get_next_page()? } else { None };
    let page = page.map(|page| page.buffer().to_vec()).unwrap_or_default();
    strings(&page).try_for_each(|string| string.map(drop))?;
    Ok(page)
}

/// The strings of a dictionary page, each of which follows its length.
fn strings(mut page: &[u8]) -> impl Iterator<Item = Attempt<&[u8]>> {
    std::iter::from_fn(move || {
        let (len, rest) = page.split_first_chunk()?;
        page = rest;
        Some(
            page.split_off(..u32::from_le_bytes(*len) as usize)
                .ok_or("a dictionary is cut short".into()),
        )
    })
}

/// Appends a column whose dictionary starts as `page` does. `fill` writes its values.
///
/// The parquet crate lists values as they first come. So it is given the categories as rows, which
/// fill a page of their own, and that page is dropped.
pub(super) fn write(
    group: &mut SerializedRowGroupWriter<'_, Vec<u8>>,
    column: ColumnDescPtr,
    properties: &WriterProperties,
    page: &[u8],
    fill: impl FnOnce(&mut ColumnWriter<'_>) -> Attempt,
) -> Attempt {
    let mut values = strings(page).map(|it| Ok(it?.into())).collect::<Attempt<Vec<ByteArray>>>()?;
    let (first, rows) =
        (values.first().ok_or("a dictionary is empty")?, values.len().max(PAGE_ROWS));
    values.resize(rows, first.clone());
    let properties = WriterProperties::builder()
        .set_compression(properties.compression(column.path()))
        .set_statistics_enabled(EnabledStatistics::None)
        .set_dictionary_page_size_limit(usize::MAX)
        .set_data_page_size_limit(usize::MAX)
        .set_data_page_row_count_limit(rows);
    let mut chunk = TrackedWrite::new(Vec::new());
    let pages = Dropping { pages: SerializedPageWriter::new(&mut chunk), left: rows };
    let (definitions, repetitions) = (vec![column.max_def_level(); rows], vec![0; rows]);
    let mut writer = get_column_writer(column, properties.build().into(), Box::new(pages));
    let typed = get_typed_column_writer_mut::<ByteArrayType>(&mut writer);
    typed.write_batch(&values, Some(&definitions), Some(&repetitions))?;
    fill(&mut writer)?;
    let mut closed = writer.close()?;
    closed.rows_written -= rows as u64;
    (closed.offset_index, closed.column_index) = (None, None);
    let metadata = closed.metadata.into_builder().clear_page_encoding_stats();
    closed.metadata = metadata.set_unencoded_byte_array_data_bytes(None).build()?;
    Ok(group.append_column(&bytes::Bytes::from(chunk.into_inner()?), closed)?)
}

/// Writes pages, but not those of the first rows.
struct Dropping<'a> {
    pages: SerializedPageWriter<'a, Vec<u8>>,
    left: usize,
}

impl PageWriter for Dropping<'_> {
    fn write_page(&mut self, page: CompressedPage) -> parquet::errors::Result<PageWriteSpec> {
        if self.left == 0 || page.compressed_page().is_dictionary_page() {
            return self.pages.write_page(page);
        }
        let left = self.left.checked_sub(page.num_values() as usize);
        let mixed =
            || parquet::errors::ParquetError::General("categories and rows are mixed".into());
        self.left = left.ok_or_else(mixed)?;
        // The writer counts nothing for a page of this kind.
        Ok(PageWriteSpec {
            page_type: parquet::basic::PageType::INDEX_PAGE,
            ..PageWriteSpec::new()
        })
    }

    fn close(&mut self) -> parquet::errors::Result<()> {
        self.pages.close()
    }
}
