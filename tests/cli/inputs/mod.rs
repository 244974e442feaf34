//! What `build` reads, and how.

mod against;
mod archives;
mod containers;
mod csv;
mod encodings;
mod fields;
mod files;
pub mod fixtures;
mod formats;
mod ids;
mod ordinary;
#[cfg(feature = "parquet")]
mod parquet;
mod sequences;
