//! Writing rows as Arrow IPC.

use std::sync::Arc;

use arrow_array::{RecordBatch, RecordBatchOptions, make_array};
use arrow_ipc::CompressionType;
use arrow_ipc::writer::{DictionaryHandling, FileWriter, IpcWriteOptions, StreamWriter};
use arrow_schema::{DataType, SchemaRef};

use super::arrays::Arrays;
use crate::text::input::formats::table::Attempt;
use crate::text::input::formats::table::cell::Cell;
use crate::text::input::formats::table::head::{Container, Head};
use crate::text::input::formats::table::writer::{GROUP_BYTES, Packer};

enum Output {
    Stream(StreamWriter<Vec<u8>>),
    File(FileWriter<Vec<u8>>),
}

struct Batches {
    output: Output,
    schema: SchemaRef,
    arrays: Arrays,
    /// The bytes of the dictionaries in the head.
    category_bytes: usize,
    rows: Vec<Cell>,
    weight: usize,
}

pub(in crate::text::input::formats::table) fn packer(head: &Head) -> Attempt<Box<dyn Packer>> {
    let codec = head.codec.checked_sub(1).map(|codec| CompressionType(codec.cast_signed()));
    let options = IpcWriteOptions::default().try_with_compression(codec)?;
    let schema = Arc::new(head.schema.clone());
    let output = match head.container {
        // A file cannot replace a dictionary, but it can add to it.
        Container::ArrowFile => {
            let options = options.with_dictionary_handling(DictionaryHandling::Delta);
            Output::File(FileWriter::try_new_with_options(Vec::new(), &schema, options)?)
        }
        _ => Output::Stream(StreamWriter::try_new_with_options(Vec::new(), &schema, options)?),
    };
    let category_bytes = head.categories.iter().map(Vec::len).sum();
    let arrays = Arrays::new(head.categories.clone());
    Ok(Box::new(Batches { output, schema, arrays, category_bytes, rows: Vec::new(), weight: 0 }))
}

impl Batches {
    fn flush(&mut self) -> Attempt {
        self.weight = 0;
        let rows = std::mem::take(&mut self.rows);
        if rows.is_empty() { Ok(()) } else { self.write(&rows) }
    }

    /// Writes one batch, or several if the rows are too many for the keys or offsets of a column.
    fn write(&mut self, rows: &[Cell]) -> Attempt {
        let is_stream = matches!(self.output, Output::Stream(_));
        if is_stream && self.arrays.added > 2 * GROUP_BYTES {
            self.arrays.forget();
        }
        let kind = DataType::Struct(self.schema.fields.clone());
        let mut batch = self.arrays.batch(&kind, rows);
        // A stream may have had several dictionaries, whose values do not all fit in one.
        if batch.is_err() && is_stream {
            self.arrays.forget();
            batch = self.arrays.batch(&kind, rows);
        }
        if batch.is_err() && rows.len() > 1 {
            return rows.chunks(rows.len().div_ceil(2)).try_for_each(|half| self.write(half));
        }
        let columns = batch?.child_data().iter().cloned().map(make_array).collect();
        let options = RecordBatchOptions::new().with_row_count(Some(rows.len()));
        let batch = RecordBatch::try_new_with_options(self.schema.clone(), columns, &options)?;
        match &mut self.output {
            Output::Stream(writer) => Ok(writer.write(&batch)?),
            Output::File(writer) => Ok(writer.write(&batch)?),
        }
    }
}

impl Packer for Batches {
    fn push(&mut self, row: Cell) -> Attempt {
        self.weight += row.weight();
        self.rows.push(row);
        // Each batch makes its dictionaries anew, so it should be no smaller than they are.
        let limit = GROUP_BYTES.max(self.category_bytes + self.arrays.added / 2);
        if self.weight < limit { Ok(()) } else { self.flush() }
    }

    fn finish(&mut self) -> Attempt {
        self.flush()?;
        match &mut self.output {
            Output::Stream(writer) => Ok(writer.finish()?),
            Output::File(writer) => Ok(writer.finish()?),
        }
    }

    fn output(&mut self) -> &mut Vec<u8> {
        match &mut self.output {
            Output::Stream(writer) => writer.get_mut(),
            Output::File(writer) => writer.get_mut(),
        }
    }
}
