//! Parquet. A file comes back with its own schema and metadata, not with ones made from Arrow's.

mod categories;
mod deltas;
mod pages;
mod read;
mod survey;
mod types;
mod write;

use parquet::basic::CompressionCodec::{self, *};

pub(in crate::text::input) use read::read_parquet;
pub(super) use write::packer;

const FORMAT: &str = "Parquet";

/// The codecs, in the order of the numbers that the format gives them.
const CODECS: [CompressionCodec; 8] = [UNCOMPRESSED, SNAPPY, GZIP, LZO, BROTLI, LZ4, ZSTD, LZ4_RAW];

/// The schema that Arrow's readers give the file, by its types and by what its writer noted.
pub(super) fn hinted_schema(file: &[u8]) -> super::Attempt<arrow_schema::SchemaRef> {
    use ::parquet::arrow::arrow_reader::{ArrowReaderMetadata, ArrowReaderOptions};
    let file = bytes::Bytes::copy_from_slice(file);
    Ok(ArrowReaderMetadata::load(&file, ArrowReaderOptions::new())?.schema().clone())
}
