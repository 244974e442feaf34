//! The memory that the pages of a column will take, by their headers.
//!
//! The parquet crate allocates whatever a header asks for. So the headers are read first, and the
//! budget is asked before any page is.

use std::fs::File;
use std::io::{BufReader, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use bytes::Bytes;
use parquet::basic::Encoding;
use parquet::column::page::PageReader;
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::reader::{ChunkReader, Length};
use parquet::file::serialized_reader::SerializedPageReader;

use super::deltas;
use crate::text::varint;

/// Enough for the first three fields of a page header.
const HEADER_START: u64 = 18;
/// In Thrift's compact form, this byte says that the next field follows, and is a 32-bit number.
const NEXT_NUMBER: u8 = 0x15;
/// A decoded string is a view of this size into its page or its dictionary.
const VIEW_BYTES: u64 = 16;
/// The two levels of a value.
const LEVEL_BYTES: u64 = 4;

/// What decoding the pages of a column takes.
#[derive(Clone, Copy)]
pub(super) struct Costs {
    /// For each row of a batch, even if it is null.
    pub(super) row: u64,
    /// For each value of a page.
    value: u64,
    /// For each byte of a page.
    byte: u64,
}

impl Costs {
    pub(super) fn of(column: &ColumnChunkMetaData) -> Self {
        use parquet::basic::Type::{BYTE_ARRAY, FIXED_LEN_BYTE_ARRAY, INT96};
        let descriptor = column.column_descr();
        let width = match column.column_type() {
            BYTE_ARRAY | INT96 => VIEW_BYTES,
            FIXED_LEN_BYTE_ARRAY => descriptor.type_length().unsigned_abs().into(),
            _ => size_of::<u64>() as u64,
        };
        let row = width + LEVEL_BYTES;
        // One row may hold all the items of a page.
        let item = if descriptor.max_rep_level() > 0 { row } else { 0 };
        let lengths = if deltas::are_announced(column) { deltas::BYTES_PER_STRING } else { 0 };
        // Strings that are stored as changes to the one before are copied out of their page.
        let is_copied = column.encodings().any(|it| it == Encoding::DELTA_BYTE_ARRAY);
        Self { row, value: item + lengths, byte: 1 + u64::from(is_copied) }
    }

    /// The memory for a page of data, once it is unpacked.
    pub(super) fn page(self, bytes: u64, values: u64) -> u64 {
        (bytes * self.byte).saturating_add(values.saturating_mul(self.value))
    }
}

/// The pages of one column of a row group, or the sums for several.
#[derive(Default)]
pub(super) struct Sizes {
    pub(super) dictionary: u64,
    pub(super) largest_page: u64,
    pub(super) all_pages: u64,
    /// What one page takes, packed and unpacked, before it can be metered.
    pub(super) passing: u64,
}

impl Sizes {
    pub(super) fn of(file: &Arc<File>, column: &ColumnChunkMetaData) -> Result<Self> {
        let survey = Arc::new(Survey { file: file.clone(), claimed: Default::default() });
        let mut pages = SerializedPageReader::new(survey.clone(), column, 0, None)?;
        let (costs, mut sizes) = (Costs::of(column), Self::default());
        while let Some(page) = pages.peek_next_page()? {
            let [bytes, packed] = survey.claimed.each_ref().map(|it| it.load(Relaxed));
            sizes.passing = sizes.passing.max(packed + if page.is_dict { 0 } else { bytes });
            if page.is_dict {
                sizes.dictionary = sizes.dictionary.max(bytes);
            } else {
                let cost = costs.page(bytes, page.num_levels.unwrap_or(0) as u64);
                sizes.largest_page = sizes.largest_page.max(cost);
                sizes.all_pages = sizes.all_pages.saturating_add(cost);
            }
            pages.skip_next_page()?;
        }
        Ok(sizes)
    }

    pub(super) fn add(&mut self, column: &Self) {
        self.dictionary += column.dictionary;
        self.largest_page = self.largest_page.saturating_add(column.largest_page);
        self.all_pages = self.all_pages.saturating_add(column.all_pages);
        self.passing = self.passing.max(column.passing);
    }
}

/// A file that notes the sizes in each page header that is read from it.
struct Survey {
    file: Arc<File>,
    /// The bytes of the last page, unpacked and packed.
    claimed: [AtomicU64; 2],
}

impl Length for Survey {
    fn len(&self) -> u64 {
        self.file.len()
    }
}

impl ChunkReader for Survey {
    type T = BufReader<File>;

    fn get_read(&self, start: u64) -> Result<Self::T> {
        let mut header = Vec::new();
        self.file.get_read(start)?.take(HEADER_START).read_to_end(&mut header)?;
        let mut rest = &header[..];
        let mut field = || {
            let is_number = rest.split_off_first() == Some(&NEXT_NUMBER);
            // The lowest bit is the sign.
            varint::take(&mut rest).filter(|_| is_number).map(|number| number as u64 >> 1)
        };
        let (Some(_kind), Some(unpacked), Some(packed)) = (field(), field(), field()) else {
            return Err(ParquetError::General("a page has no header".into()));
        };
        self.claimed[0].store(unpacked.min(u32::MAX.into()), Relaxed);
        self.claimed[1].store(packed.min(u32::MAX.into()), Relaxed);
        self.file.get_read(start)
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes> {
        self.file.get_bytes(start, length)
    }
}
