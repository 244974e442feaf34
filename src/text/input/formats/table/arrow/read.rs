//! Reading Arrow IPC. One batch and the dictionaries are held at a time.

use std::collections::HashMap;
use std::io::{Read, Seek, SeekFrom};
use std::sync::Arc;

use arrow_array::{ArrayRef, RecordBatch};
use arrow_buffer::Buffer;
use arrow_data::ArrayData;
use arrow_ipc::reader::{read_dictionary, read_record_batch};
use arrow_schema::{DataType, Field, Schema, SchemaRef};

use super::{FORMAT, messages};
use crate::Setting;
use crate::text::input::fault::{Fault, Outcome, refuse};
use crate::text::input::formats::table::column::Column;
use crate::text::input::formats::table::head::{Container, Head};
use crate::text::input::formats::table::row::Row;
use crate::text::input::formats::table::rows::Rows;
use crate::text::input::formats::table::schema::{Shape, shape};
use crate::text::input::formats::table::{guarded, unkeepable};
use crate::text::input::report::Report;
use crate::text::input::rules::Rules;
use crate::text::input::seekable::Seekable;
use crate::text::input::source::ByteReader;

const FILE_MAGIC: &[u8] = b"ARROW1";
const STREAM_MAGIC: &[u8] = b"\xff\xff\xff\xff";
/// The values of a dictionary may be stored in so many times the memory that they take.
const CATEGORY_GROWTH: usize = 2;
/// They are held as they are stored, twice in the head, and by the sink.
const CATEGORY_COPIES: u64 = 4;

pub(in crate::text::input) fn read_arrow(
    source: &mut ByteReader<'_>,
    rules: &Rules,
    report: &mut Report<'_>,
) -> Outcome {
    match source.peek(FILE_MAGIC.len())? {
        start if start.starts_with(FILE_MAGIC) => {
            let input = Seekable::of(source, rules.inputs.temp_dir.as_deref())?;
            read_file(input, rules, report)
        }
        // The oldest streams start with the length of the schema, whose last byte is 0.
        start if start.starts_with(STREAM_MAGIC) || matches!(start, [_, _, _, 0, ..]) => {
            read_stream(source, rules, report)
        }
        [b'F', b'E', b'A', b'1', ..] => {
            refuse!("it is in version 1 of Feather"; "write it in version 2")
        }
        _ => refuse!("it is not an Arrow file"; "check ", Setting::Format, " and ", Setting::Globs),
    }
}

fn read_file(mut input: Seekable, rules: &Rules, report: &mut Report<'_>) -> Outcome {
    let (schema, starts) = messages::footer(&mut input, report)?;
    let mut table = Table::new(Container::ArrowFile, schema, rules, report)?;
    for start in starts {
        guarded(FORMAT, || Ok(input.file.seek(SeekFrom::Start(start))?))?;
        let missing = || Fault::damaged(FORMAT, "a batch is missing");
        let header = messages::take_header(&mut input.file, report)?.ok_or_else(missing)?;
        let body_len = table.read_message(&header, &mut input.file, report)?;
        input.advance(body_len, report);
    }
    input.advance(u64::MAX, report);
    table.finish(report)
}

fn read_stream(source: &mut ByteReader<'_>, rules: &Rules, report: &mut Report<'_>) -> Outcome {
    let schema = messages::stream_schema(source, report)?;
    let mut table = Table::new(Container::ArrowStream, schema, rules, report)?;
    while let Some(header) = messages::take_header(source, report)? {
        table.read_message(&header, source, report)?;
    }
    if !source.peek(1)?.is_empty() {
        return Err(Fault::damaged(FORMAT, "more follows the end of the stream"));
    }
    table.finish(report)
}

struct Table {
    container: Container,
    schema: SchemaRef,
    rows: Rows,
    dictionaries: HashMap<i64, ArrayRef>,
    /// The memory that each of them takes.
    dictionary_bytes: HashMap<i64, u64>,
    /// Whether one has come since the last batch.
    has_new_dictionary: bool,
    /// The categories in the head, once that has been given.
    categories: Option<Vec<Category>>,
}

/// The values of a dictionary as a head has them.
struct Category {
    values: Vec<u8>,
    is_ordered: bool,
}

impl Table {
    fn new(
        container: Container,
        schema: Schema,
        rules: &Rules,
        report: &mut Report<'_>,
    ) -> Outcome<Self> {
        Ok(Self {
            container,
            rows: Rows::new(schema.fields(), rules, report)?,
            schema: Arc::new(schema),
            dictionaries: HashMap::new(),
            dictionary_bytes: HashMap::new(),
            has_new_dictionary: false,
            categories: None,
        })
    }

    fn held_by_dictionaries(&self) -> u64 {
        let categories = self.categories.iter().flatten().map(|it| it.values.len() as u64);
        self.dictionary_bytes.values().copied().chain(categories).sum()
    }

    /// Reads the body that follows `header`, and gives its length.
    fn read_message(
        &mut self,
        header: &Buffer,
        reader: &mut dyn Read,
        report: &mut Report<'_>,
    ) -> Outcome<u64> {
        let (message, batch) = guarded(FORMAT, || {
            let message = messages::parse(header)?;
            let values = message.header_as_dictionary_batch().and_then(|it| it.data());
            Ok((message, values.or(message.header_as_record_batch()).ok_or("a batch is missing")?))
        })?;
        let body_len = guarded(FORMAT, || Ok(u64::try_from(message.bodyLength())?))?;
        let held = self.held_by_dictionaries();
        self.rows.reserve(held + body_len, "a batch of its rows", report)?;
        let body = messages::take(reader, body_len)?;
        let bytes = body_len.saturating_add(messages::unpacked_len(batch, &body));
        self.rows.reserve(held.saturating_add(bytes), "a batch of its rows", report)?;

        let version = message.version();
        if let Some(dictionary) = message.header_as_dictionary_batch() {
            let size = self.dictionary_bytes.entry(dictionary.id()).or_default();
            *size = if dictionary.isDelta() { *size + bytes } else { bytes };
            // More values are joined to the old ones in a copy.
            let copy = if dictionary.isDelta() { *size } else { 0 };
            self.rows.reserve(held + bytes + copy, "a dictionary", report)?;
            self.has_new_dictionary = true;
            let (schema, all) = (&self.schema, &mut self.dictionaries);
            guarded(FORMAT, || Ok(read_dictionary(&body, dictionary, schema, all, &version)?))?;
            return Ok(body_len);
        }
        let decoded = guarded(FORMAT, || {
            let (schema, all, columns) =
                (self.schema.clone(), &self.dictionaries, self.rows.projection());
            Ok(read_record_batch(&body, batch, schema, all, Some(&columns), &version)?)
        })?;
        let is_new = std::mem::take(&mut self.has_new_dictionary) || self.categories.is_none();
        if is_new && report.keeps() {
            let codec = batch.compression().map_or(0, |it| (it.codec().0 as u8).wrapping_add(1));
            self.keep_head(&decoded, codec, bytes, report)?;
        }
        self.rows.emit(&decoded, 0, report)?;
        Ok(body_len)
    }

    /// Gives the head at the first batch, which takes `bytes`. At a later one it checks that the
    /// head still has the order of each ordered dictionary.
    fn keep_head(
        &mut self,
        batch: &RecordBatch,
        codec: u8,
        bytes: u64,
        report: &mut Report<'_>,
    ) -> Outcome {
        let held = self.held_by_dictionaries();
        let mut row = Row::new(None, 0);
        let mut categories = Vec::new();
        let mut dictionaries = Vec::new();
        for (number, (field, array)) in self.schema.fields().iter().zip(batch.columns()).enumerate()
        {
            find_dictionaries(field, &array.to_data(), &[number], &mut dictionaries);
        }
        for (steps, values, is_ordered) in dictionaries {
            // The text must be in the rows alone, or it would stay when they are removed.
            let is_text = self.rows.choice.is_text(&steps);
            let is_ordered = is_ordered && !(is_text && report.filters());
            if is_ordered || self.categories.is_none() && !is_text {
                let size = values.get_slice_memory_size().unwrap_or(0).saturating_add(values.len());
                row.room = row.room.saturating_add(size.saturating_mul(CATEGORY_GROWTH));
                let copies = CATEGORY_COPIES.saturating_mul(row.room as u64);
                self.rows.reserve(copies.saturating_add(held + bytes), "a dictionary", report)?;
                let column = Column::new(&values);
                let push = || Ok((0..values.len()).try_for_each(|it| row.push_value(&column, it)));
                guarded(FORMAT, push)?
                    .map_err(|_| unkeepable("a dictionary that grows so much"))?;
            }
            categories.push(Category { values: std::mem::take(&mut row.rest), is_ordered });
        }
        let Some(first) = &self.categories else {
            self.head(codec, &categories).keep(report)?;
            categories.iter_mut().filter(|it| !it.is_ordered).for_each(|it| it.values = Vec::new());
            self.categories = Some(categories);
            return Ok(());
        };
        match first.iter().zip(&categories).all(|(first, now)| first.values == now.values) {
            true => Ok(()),
            false => Err(unkeepable("an ordered dictionary that changes")),
        }
    }

    fn head(&self, codec: u8, categories: &[Category]) -> Head {
        let (container, schema) = (self.container, (*self.schema).clone());
        let categories = categories.iter().map(|it| it.values.clone()).collect();
        Head { container, codec, schema, empty_file: Vec::new(), categories }
    }

    fn finish(self, report: &mut Report<'_>) -> Outcome {
        if report.keeps() && self.categories.is_none() {
            self.head(0, &[]).keep(report)?;
        }
        Ok(())
    }
}

/// Lists the dictionaries in `data`, depth first: the steps to each, its values, and whether their
/// order has a meaning.
fn find_dictionaries(
    field: &Field,
    data: &ArrayData,
    steps: &[usize],
    found: &mut Vec<(Vec<usize>, ArrayData, bool)>,
) {
    let children = data.child_data();
    let fields = match (data.data_type(), shape(data.data_type())) {
        (DataType::Dictionary(..), _) => {
            let is_ordered = field.dict_is_ordered() == Some(true);
            found.push((steps.to_vec(), children[0].clone(), is_ordered));
            return find_dictionaries(field, &children[0], steps, found);
        }
        (DataType::RunEndEncoded(_, values), _) => {
            return find_dictionaries(values, &children[1], steps, found);
        }
        (_, Shape::List(item)) => vec![item],
        (_, Shape::Struct(fields)) => fields.iter().map(|field| &**field).collect(),
        (_, Shape::Union(fields)) => fields.into_iter().map(|field| &**field).collect(),
        _ => return,
    };
    for (number, (field, child)) in fields.into_iter().zip(children).enumerate() {
        find_dictionaries(field, child, &[steps, &[number]].concat(), found);
    }
}
