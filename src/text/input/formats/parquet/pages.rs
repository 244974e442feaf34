//! The pages of a column, and what their headers claim.
//!
//! The parquet crate allocates whatever a header asks for. So the headers are read first, and the
//! budget is asked for the memory that they will take.

use std::fs::File;
use std::io::{BufReader, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use bytes::Bytes;
use parquet::basic::Encoding;
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::reader::{ChunkReader, Length};
use parquet::file::serialized_reader::SerializedPageReader;

use super::deltas;
use crate::bits::bit_width;
use crate::text::varint;

/// Enough for the first three fields of a page header.
const HEADER_START: u64 = 18;
/// In Thrift's compact form, this byte says that the next field follows, and is a 32-bit number.
const NEXT_NUMBER: u8 = 0x15;
/// The most memory that a decoded value takes beside its bytes, with its two levels.
const BYTES_PER_VALUE: u64 = 40;
const BYTES_PER_INTEGER: u64 = 10;
/// A value of any type that is read takes at least so many bytes in a dictionary, unless it has a
/// fixed length.
const LEAST_VALUE_BYTES: usize = 4;
/// A page may have so many delta-coded strings though the footer does not warn of them.
const UNANNOUNCED_STRINGS: usize = 1 << 20;

/// The most memory that reading a column of a row group will hold.
pub(super) fn memory_needed(
    file: &Arc<File>,
    column: &ColumnChunkMetaData,
    rows: usize,
) -> Result<u64> {
    let survey = Arc::new(Survey { file: file.clone(), claimed: AtomicU64::new(0) });
    let mut pages = SerializedPageReader::new(survey.clone(), column, rows, None)?;
    let is_list = column.column_descr().max_rep_level() > 0;
    // One row may hold all the items of a page.
    let mut bytes_per_item = if is_list { value_bytes(column) } else { 0 };
    if announces_lengths(column) {
        bytes_per_item += deltas::BYTES_PER_STRING;
    }
    let (mut dictionary, mut largest) = (0, 0);
    while let Some(page) = pages.peek_next_page()? {
        let bytes = survey.claimed.load(Relaxed);
        if page.is_dict {
            dictionary = bytes;
        } else {
            largest = largest.max(bytes + page.num_levels.unwrap_or(0) as u64 * bytes_per_item);
        }
        pages.skip_next_page()?;
    }
    // A page is still held while the next is unpacked.
    Ok(dictionary + 2 * largest)
}

/// Whether the footer says that the column has pages with lists of lengths.
fn announces_lengths(column: &ColumnChunkMetaData) -> bool {
    column.encodings().any(deltas::has_lengths)
}

fn value_bytes(column: &ColumnChunkMetaData) -> u64 {
    use parquet::basic::Type::{INT32, INT64};
    if matches!(column.column_type(), INT32 | INT64) { BYTES_PER_INTEGER } else { BYTES_PER_VALUE }
}

/// A file that notes the sizes in each page header that is read from it.
struct Survey {
    file: Arc<File>,
    /// The bytes of the last page, packed and unpacked together.
    claimed: AtomicU64,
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
        self.claimed.store(unpacked.saturating_add(packed).min(u32::MAX.into()), Relaxed);
        self.file.get_read(start)
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes> {
        self.file.get_bytes(start, length)
    }
}

/// How many more rows of the current page can be decoded together without taking more memory.
///
/// The decoder owns the pages, so they and their column share this number.
#[derive(Clone, Default)]
pub(super) struct CheapRows(Arc<AtomicUsize>);

impl CheapRows {
    pub(super) fn left(&self) -> usize {
        self.0.load(Relaxed)
    }

    pub(super) fn count_read(&self, rows: usize) {
        self.set(self.left().saturating_sub(rows));
    }

    fn set(&self, rows: usize) {
        self.0.store(rows, Relaxed);
    }
}

/// The pages of a column of a row group. One that claims more values than it can have is refused,
/// before room is made for them.
pub(super) struct Pages {
    pages: SerializedPageReader<File>,
    least_value_bytes: usize,
    /// The highest levels of repetition and of definition. Levels that are all 0 are not stored.
    highest_levels: [i16; 2],
    /// The most lengths of strings in a page for which there is memory.
    most_lengths: usize,
    cheap_rows: CheapRows,
}

impl Pages {
    pub(super) fn open(
        file: &Arc<File>,
        column: &ColumnChunkMetaData,
        rows: usize,
    ) -> Result<Self> {
        let descriptor = column.column_descr();
        let fixed_len = usize::try_from(descriptor.type_length()).ok().filter(|&len| len > 0);
        Ok(Self {
            pages: SerializedPageReader::new(file.clone(), column, rows, None)?,
            least_value_bytes: fixed_len
                .map_or(LEAST_VALUE_BYTES, |len| len.min(LEAST_VALUE_BYTES)),
            highest_levels: [descriptor.max_rep_level(), descriptor.max_def_level()],
            most_lengths: if announces_lengths(column) { usize::MAX } else { UNANNOUNCED_STRINGS },
            cheap_rows: CheapRows::default(),
        })
    }

    pub(super) fn cheap_rows(&self) -> CheapRows {
        self.cheap_rows.clone()
    }

    /// Decoded strings point into their page or its dictionary, unless they are stored as changes
    /// to the string before. A page of lists does not say how many rows it has.
    fn cheap_rows_of(&self, page: &Page) -> usize {
        let is_copied = page.encoding() == Encoding::DELTA_BYTE_ARRAY;
        let [highest_repetition, _] = self.highest_levels;
        let has_lists = highest_repetition > 0;
        if has_lists || is_copied || !page.is_data_page() { 0 } else { page.num_values() as usize }
    }

    fn is_plausible(&self, page: &Page) -> bool {
        let (count, bytes) = (page.num_values() as usize, &page.buffer()[..]);
        let values_start = match page {
            Page::DictionaryPage { .. } => return count <= bytes.len() / self.least_value_bytes,
            _ if !deltas::has_lengths(page.encoding()) => return true,
            Page::DataPageV2 { def_levels_byte_len, rep_levels_byte_len, .. } => {
                *def_levels_byte_len as usize + *rep_levels_byte_len as usize
            }
            Page::DataPage { rep_level_encoding, def_level_encoding, .. } => {
                let [repetition, definition] = self.highest_levels;
                let start = levels_len(bytes, count, repetition, *rep_level_encoding);
                let rest = bytes.get(start..).unwrap_or_default();
                start + levels_len(rest, count, definition, *def_level_encoding)
            }
        };
        let values = bytes.get(values_start..).unwrap_or_default();
        let claimed = deltas::claimed_lengths(page.encoding(), values);
        // A page of nothing but nulls may have no lists at all.
        values.is_empty() || claimed.is_some_and(|it| it <= count.min(self.most_lengths))
    }
}

/// The bytes that `count` levels of one kind take at the start of `bytes`, in a page of version 1.
fn levels_len(bytes: &[u8], count: usize, highest: i16, encoding: Encoding) -> usize {
    if highest <= 0 {
        return 0;
    }
    // Runs start with their length. The only other encoding gives each level as many bits.
    if encoding == Encoding::RLE {
        let len = bytes.first_chunk().map_or(0, |&it| u32::from_le_bytes(it));
        return size_of::<u32>() + len as usize;
    }
    (count * bit_width(highest as u64)).div_ceil(u8::BITS as usize)
}

impl Iterator for Pages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}

impl PageReader for Pages {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        match self.pages.get_next_page()? {
            Some(page) if !self.is_plausible(&page) => {
                Err(ParquetError::General("a page claims more values than it has".into()))
            }
            page => {
                self.cheap_rows.set(page.as_ref().map_or(0, |page| self.cheap_rows_of(page)));
                Ok(page)
            }
        }
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.pages.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.pages.skip_next_page()
    }

    fn at_record_boundary(&mut self) -> Result<bool> {
        self.pages.at_record_boundary()
    }
}
