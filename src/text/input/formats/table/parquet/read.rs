//! Reading Parquet, a few pages of each column at a time, however large a row group is.

use std::fs::File;
use std::sync::Arc;

use parquet::arrow::arrow_reader::ParquetRecordBatchReader;
use parquet::arrow::{FieldLevels, ProjectionMask, parquet_to_arrow_field_levels};
use parquet::basic::CompressionCodec;
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader, RowGroupMetaData};
use parquet::file::reader::{ChunkReader, Length};

use super::pages::{Group, Meter, Plan};
use super::survey::{Costs, Sizes};
use super::types::Types;
use super::{CODECS, FORMAT, categories, write};
use crate::Setting;
use crate::text::input::fault::{Fault, Outcome, refuse};
use crate::text::input::formats::table::head::{Container, Head};
use crate::text::input::formats::table::rows::{GROWTH, Rows, reserve};
use crate::text::input::formats::table::schema::leaves;
use crate::text::input::formats::table::{Attempt, attempt, guarded, unkeepable};
use crate::text::input::report::Report;
use crate::text::input::rules::Rules;
use crate::text::input::seekable::Seekable;
use crate::text::input::source::ByteReader;

/// A file ends with the length of its footer, in four bytes, and a magic number of four.
const TAIL_BYTES: usize = 8;
/// A footer takes about so many times its size once it has been parsed.
const FOOTER_GROWTH: u64 = 6;
/// The decoder recurses for each level of a schema.
const DEEPEST: usize = 100;
/// A batch should take about so much memory.
const BATCH_BYTES: u64 = 1 << 20;
const MOST_BATCH_ROWS: u64 = 1024;
/// After a batch that took too much, the batches have so many times fewer rows.
const SHRINKING: usize = 4;

pub(in crate::text::input) fn read_parquet(
    source: &mut ByteReader<'_>,
    rules: &Rules,
    report: &mut Report<'_>,
) -> Outcome {
    let input = Seekable::of(source, rules.inputs.temp_dir.as_deref())?;
    let file = Arc::new(input.file.try_clone()?);
    let (footer, held) = read_footer(&file, report)?;
    let types = guarded(FORMAT, || Types::of(footer.file_metadata().schema_descr()))?;
    let rows = Rows::new(types.schema.fields(), rules, report)?;
    let (levels, columns) = guarded(FORMAT, || {
        // A group without columns is no field in Arrow.
        let mut roots: Vec<_> = (0..types.stripped.num_columns())
            .map(|it| types.stripped.get_column_root_idx(it))
            .collect();
        roots.dedup();
        let mask =
            ProjectionMask::roots(&types.stripped, rows.projection().iter().map(|&it| roots[it]));
        let columns =
            (0..types.stripped.num_columns()).filter(|&it| mask.leaf_included(it)).collect();
        Ok((parquet_to_arrow_field_levels(&types.stripped, mask, Some(&types.decoded))?, columns))
    })?;
    let mut table = Table { input, file, footer: &footer, levels, columns, rows, held };
    table.check_codecs()?;
    if report.keeps() {
        table.keep_head(types, report)?;
    }
    for group in footer.row_groups() {
        table.read_group(group, report)?;
    }
    // Some writers leave the sum at 0.
    if ![0, table.rows.count].contains(&footer.file_metadata().num_rows().cast_unsigned()) {
        return Err(miscounted());
    }
    table.input.advance(u64::MAX, report);
    Ok(())
}

fn miscounted() -> Fault {
    Fault::damaged(FORMAT, "its rows are not as many as it says")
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
            refuse!("the Parquet file is encrypted"; "decrypt it first");
        }
        _ if file.get_bytes(0, 4).is_ok_and(|magic| magic == b"PAR1"[..]) => {
            return Err(Fault::damaged(FORMAT, "it ends without its footer"));
        }
        _ => {
            refuse!("it is not a Parquet file"; "check ", Setting::Format, " and ", Setting::Globs);
        }
    };
    let memory = FOOTER_GROWTH * len.min(file.len());
    reserve(memory, "its footer", report)?;
    let footer = guarded(FORMAT, || Ok(ParquetMetaDataReader::new().parse_and_finish(file)?))?;
    let columns = footer.file_metadata().schema_descr().columns();
    if columns.iter().any(|column| column.path().parts().len() > DEEPEST) {
        refuse!("its columns are nested over {DEEPEST} deep, the limit"; "flatten them");
    }
    Ok((footer, memory))
}

struct Table<'a> {
    input: Seekable,
    file: Arc<File>,
    footer: &'a ParquetMetaData,
    levels: FieldLevels,
    /// The numbers of the leaf columns that are decoded.
    columns: Vec<usize>,
    rows: Rows,
    /// The memory of the footer and of the head.
    held: u64,
}

impl Table<'_> {
    fn check_codecs(&self) -> Outcome {
        let groups = self.footer.row_groups().iter();
        let mut chunks =
            groups.flat_map(|it| self.columns.iter().filter_map(|&at| it.columns().get(at)));
        if chunks.any(|chunk| chunk.compression_codec() == CompressionCodec::LZO) {
            refuse!("its pages are packed by LZO"; "write it with snappy, zstd, gzip or lz4");
        }
        Ok(())
    }

    fn keep_head(&mut self, types: Types, report: &mut Report<'_>) -> Outcome {
        let columns = self.footer.file_metadata().schema_descr().columns();
        let leaves = leaves(types.schema.fields());
        let mut pairs = leaves.iter().zip(columns);
        if let Some((leaf, _)) = pairs.find(|(leaf, it)| leaf.definition != it.max_def_level()) {
            return Err(unkeepable(format_args!("the nulls of the column '{}'", leaf.path)));
        }
        let categories =
            categories::read(&self.file, self.footer, &mut self.rows, self.held, report)?;
        self.held += 2 * categories.iter().map(|it| it.len() as u64).sum::<u64>();
        let chunks = self.footer.row_groups().iter().take(1).flat_map(|group| group.columns());
        let largest = chunks.max_by_key(|chunk| chunk.uncompressed_size());
        let codec =
            largest.and_then(|it| CODECS.iter().position(|&codec| codec == it.compression_codec()));
        let empty_file = attempt(|| write::empty_file(self.footer.file_metadata()));
        let empty_file =
            empty_file.map_err(|cause| unkeepable(format_args!("its schema ({cause})")))?;
        let (container, codec, schema) =
            (Container::Parquet, codec.unwrap_or(0) as u8, types.schema);
        Head { container, codec, schema, empty_file, categories }.keep(report)
    }

    /// A first plan for a row group, and the memory that it takes beside what is metered.
    fn plan(&self, group: &RowGroupMetaData) -> Attempt<(Plan, u64)> {
        let rows = u64::try_from(group.num_rows())?;
        let (mut sizes, mut row) = (Sizes::default(), 0);
        for chunk in self.columns.iter().map(|&number| group.column(number)) {
            sizes.add(&Sizes::of(&self.file, chunk)?);
            row += Costs::of(chunk).row;
        }
        let usual_row = row.saturating_add(sizes.all_pages / rows.max(1));
        let batch_rows = (BATCH_BYTES / usual_row.max(1)).clamp(1, MOST_BATCH_ROWS);
        let pages = Meter::new(sizes.largest_page.saturating_add(GROWTH * BATCH_BYTES));
        let dictionaries = Meter::new(sizes.dictionary.min(rows.saturating_mul(row)));
        // A batch starts in a page of each column that the one before has read.
        let fixed =
            [sizes.dictionary, sizes.largest_page, sizes.passing, GROWTH * row * batch_rows];
        let plan = Plan { batch_rows: batch_rows as usize, pages, dictionaries };
        Ok((plan, fixed.into_iter().fold(self.held, u64::saturating_add)))
    }

    fn read_group(&mut self, group: &RowGroupMetaData, report: &mut Report<'_>) -> Outcome {
        let (mut plan, fixed) = guarded(FORMAT, || self.plan(group))?;
        let first_row = self.rows.count;
        loop {
            let metered = plan.pages.allowed.saturating_add(plan.dictionaries.allowed);
            let memory = fixed.saturating_add(metered);
            self.rows.reserve(memory, "reading its largest pages", report)?;
            let outcome = self.read_batches(group, first_row, &plan, report);
            // A decoder that was refused a page cannot go on, so the group is read again.
            match (plan.dictionaries.is_exceeded(), plan.pages.is_exceeded(), plan.batch_rows) {
                (false, false, _) => return outcome,
                (true, ..) => plan.dictionaries = plan.dictionaries.raised(),
                (_, _, 1) => plan.pages = plan.pages.raised(),
                (_, _, rows) => plan.batch_rows = rows.div_ceil(SHRINKING),
            }
            plan.pages.reset();
            plan.dictionaries.reset();
        }
    }

    /// Decodes a row group from its start, and gives the sink those rows that it has not had yet.
    fn read_batches(
        &mut self,
        group: &RowGroupMetaData,
        first_row: u64,
        plan: &Plan,
        report: &mut Report<'_>,
    ) -> Outcome {
        let pages = Group { file: &self.file, footer: self.footer, group, plan };
        let mut batches = guarded(FORMAT, || {
            let (levels, rows) = (&self.levels, plan.batch_rows);
            Ok(ParquetRecordBatchReader::try_new_with_row_groups(levels, &pages, rows, None)?)
        })?;
        let rows = group.num_rows() as u64;
        let packed = group.columns().iter().map(|it| it.compressed_size() as u64);
        let packed_a_row = packed.fold(0, u64::saturating_add) / rows.max(1);
        let mut decoded = 0;
        while let Some(batch) = guarded(FORMAT, || Ok(batches.next().transpose()?))? {
            plan.pages.reset();
            let (given, before) = (self.rows.count - first_row, decoded);
            decoded += batch.num_rows() as u64;
            if decoded > rows {
                break;
            }
            if decoded > given {
                self.rows.emit(&batch, (given - before) as usize, report)?;
                self.input.advance(packed_a_row * (decoded - given), report);
            }
        }
        if decoded == rows { Ok(()) } else { Err(miscounted()) }
    }
}
