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
