//! What is stored once for each table. This is part of the index's file format, and must never change.
//!
//! A head is a byte for the container, a byte for the codec, and then strings of bytes to its end,
//! each after a varint of its length:
//!
//! 1. The schema by which the rows are stored: an Arrow IPC schema message, without its length.
//! 2. For Parquet, a Parquet file with no rows, but with the schema and the key-value metadata of the
//!    original. For Arrow it is empty.
//! 3. The *categories*: the values that each dictionary starts with, since their order and the unused
//!    ones are in no row. Arrow has a string for each dictionary, depth first, which holds values as a
//!    row does. Parquet has one for each leaf column, which is the body of a dictionary page. An empty
//!    string gives a dictionary the order in which the rows bring its values.

use arrow_ipc::convert::try_schema_from_flatbuffer_bytes;
use arrow_ipc::writer::{DictionaryTracker, IpcDataGenerator, IpcWriteOptions};
use arrow_schema::Schema;

use super::{attempt, unkeepable};
use crate::text::input::fault::Outcome;
use crate::text::input::report::Report;
use crate::text::varint;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Container {
    Parquet = 0,
    ArrowStream = 1,
    ArrowFile = 2,
}

pub(super) struct Head {
    pub(super) container: Container,
    /// Parquet's own number for the codec. For Arrow it is 1 more than its own, or 0 for none.
    pub(super) codec: u8,
    pub(super) schema: Schema,
    pub(super) empty_file: Vec<u8>,
    pub(super) categories: Vec<Vec<u8>>,
}

impl Head {
    /// Gives it to the sink, if it can be read again.
    pub(super) fn keep(&self, report: &mut Report<'_>) -> Outcome {
        let checked = attempt(|| {
            let bytes = self.to_bytes();
            Ok(Self::from_bytes(&bytes).is_some_and(|it| it.schema == self.schema).then_some(bytes))
        });
        let bytes = checked.ok().flatten().ok_or_else(|| unkeepable("its schema"))?;
        report.file.entry.head = bytes;
        Ok(())
    }

    pub(super) fn to_bytes(&self) -> Vec<u8> {
        let schema = IpcDataGenerator::default().schema_to_bytes_with_dictionary_tracker(
            &self.schema,
            &mut DictionaryTracker::new(false),
            &IpcWriteOptions::default(),
        );
        let mut bytes = vec![self.container as u8, self.codec];
        for part in [&schema.ipc_message, &self.empty_file].into_iter().chain(&self.categories) {
            varint::push_bytes(part, &mut bytes);
        }
        bytes
    }

    /// None if the bytes are damaged.
    pub(super) fn from_bytes(bytes: &[u8]) -> Option<Self> {
        use Container::{ArrowFile, ArrowStream, Parquet};
        let (&[container, codec], bytes) = bytes.split_first_chunk()?;
        let parts = varint::all_bytes(bytes)?;
        let [schema, empty_file, categories @ ..] = &parts[..] else { return None };
        Some(Self {
            container: *[Parquet, ArrowStream, ArrowFile].get(usize::from(container))?,
            codec,
            schema: try_schema_from_flatbuffer_bytes(schema).ok()?,
            empty_file: empty_file.to_vec(),
            categories: categories.iter().map(|it| it.to_vec()).collect(),
        })
    }
}
