//! Handing pages to the decoder, for as long as there is memory for them.

use std::fs::File;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use parquet::arrow::arrow_reader::RowGroups;
use parquet::basic::Encoding;
use parquet::column::page::{Page, PageIterator, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::{ParquetMetaData, RowGroupMetaData};
use parquet::file::serialized_reader::SerializedPageReader;

use super::deltas::{self, Shared};
use super::survey::Costs;
use crate::bits::bit_width;

/// A value of any type takes at least so many bytes in a dictionary, unless it has a fixed length.
const LEAST_VALUE_BYTES: usize = 4;
/// A page may have so many delta-coded strings though the footer does not warn of them.
const UNANNOUNCED_STRINGS: usize = 1 << 20;
/// More than any budget, and little enough to be summed.
const MOST_CHARGED: u64 = 1 << 48;

/// Counts the memory that the decoder takes for something that the survey cannot foresee.
pub(super) struct Meter {
    used: AtomicU64,
    pub(super) allowed: u64,
}

impl Meter {
    pub(super) fn new(allowed: u64) -> Arc<Self> {
        Arc::new(Self { used: AtomicU64::new(0), allowed })
    }

    /// False if that is more than is allowed.
    fn charge(&self, bytes: u64) -> bool {
        self.used.fetch_add(bytes, Relaxed) + bytes <= self.allowed
    }

    pub(super) fn reset(&self) {
        self.used.store(0, Relaxed);
    }

    pub(super) fn is_exceeded(&self) -> bool {
        self.used.load(Relaxed) > self.allowed
    }

    /// A new meter that allows half as much again as this one has counted.
    pub(super) fn raised(&self) -> Arc<Self> {
        let used = self.used.load(Relaxed);
        Self::new(used + used / 2)
    }
}

/// How a row group is read.
#[derive(Clone)]
pub(super) struct Plan {
    pub(super) batch_rows: usize,
    /// For the pages that one batch reads. It keeps them all, and no header says how many rows a
    /// page of lists has.
    pub(super) pages: Arc<Meter>,
    /// For the decoded values of the dictionaries.
    pub(super) dictionaries: Arc<Meter>,
}

/// One row group, as the decoder asks for it.
pub(super) struct Group<'a> {
    pub(super) file: &'a Arc<File>,
    pub(super) footer: &'a ParquetMetaData,
    pub(super) group: &'a RowGroupMetaData,
    pub(super) plan: &'a Plan,
}

impl RowGroups for Group<'_> {
    fn num_rows(&self) -> usize {
        self.group.num_rows() as usize
    }

    fn column_chunks(&self, number: usize) -> Result<Box<dyn PageIterator>> {
        let column = self.group.column(number);
        let descriptor = column.column_descr();
        let fixed_len = usize::try_from(descriptor.type_length()).ok().filter(|&len| len > 0);
        let pages = Pages {
            pages: SerializedPageReader::new(self.file.clone(), column, self.num_rows(), None)?,
            least_value_bytes: fixed_len
                .map_or(LEAST_VALUE_BYTES, |len| len.min(LEAST_VALUE_BYTES)),
            highest_levels: [descriptor.max_rep_level(), descriptor.max_def_level()],
            most_lengths: if deltas::are_announced(column) {
                usize::MAX
            } else {
                UNANNOUNCED_STRINGS
            },
            costs: Costs::of(column),
            plan: self.plan.clone(),
        };
        Ok(Box::new(OnlyChunk(Some(pages))))
    }

    fn row_groups(&self) -> Box<dyn Iterator<Item = &RowGroupMetaData> + '_> {
        Box::new(std::iter::once(self.group))
    }

    fn metadata(&self) -> &ParquetMetaData {
        self.footer
    }
}

struct OnlyChunk(Option<Pages>);

impl Iterator for OnlyChunk {
    type Item = Result<Box<dyn PageReader>>;

    fn next(&mut self) -> Option<Self::Item> {
        Some(Ok(Box::new(self.0.take()?)))
    }
}

impl PageIterator for OnlyChunk {}

/// The pages of a column of a row group. One that claims more values than it can have is refused,
/// before room is made for them.
struct Pages {
    pages: SerializedPageReader<File>,
    least_value_bytes: usize,
    /// The highest levels of repetition and of definition. Levels that are all 0 are not stored.
    highest_levels: [i16; 2],
    /// The most lengths of strings in a page for which there is memory.
    most_lengths: usize,
    costs: Costs,
    plan: Plan,
}

impl Pages {
    /// Whether there is memory to decode a page. None if it claims more values than it can have.
    fn charge(&self, page: &Page) -> Option<bool> {
        let (bytes, count) = (page.buffer().len(), page.num_values() as usize);
        if page.is_dictionary_page() {
            let is_plausible = count <= bytes / self.least_value_bytes;
            return is_plausible
                .then(|| self.plan.dictionaries.charge(count as u64 * self.costs.row));
        }
        let shared = match self.values(page) {
            // A page of nothing but nulls may have no lists at all.
            [] => Shared::default(),
            values => deltas::shared(page.encoding(), values, count.min(self.most_lengths))?,
        };
        let [highest_repetition, _] = self.highest_levels;
        let strings_a_batch = if highest_repetition > 0 { count } else { self.plan.batch_rows };
        let copied = shared.total.min(shared.longest * strings_a_batch as u64);
        let cost = self.costs.page(bytes as u64, count as u64);
        Some(self.plan.pages.charge(cost.saturating_add(copied).min(MOST_CHARGED)))
    }

    /// What follows the levels in a page of delta-coded strings. Of any other page, nothing.
    fn values<'a>(&self, page: &'a Page) -> &'a [u8] {
        let (count, bytes) = (page.num_values() as usize, &page.buffer()[..]);
        let values_start = match page {
            Page::DictionaryPage { .. } => bytes.len(),
            _ if !deltas::has_lengths(page.encoding()) => bytes.len(),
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
        bytes.get(values_start..).unwrap_or_default()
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
        let cause = match self.pages.get_next_page()? {
            Some(page) => match self.charge(&page) {
                None => "a page claims more values than it has",
                Some(false) => "its pages need more memory",
                Some(true) => return Ok(Some(page)),
            },
            None => return Ok(None),
        };
        Err(ParquetError::General(cause.into()))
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
