//! The file: header, section table, checksums, atomic writing and typed views of the map.
//!
//! Every structure implements [`Stored`]. Its numbers go into the section table and its arrays
//! into the section's body, so opening an index reads the table and nothing else.

mod atomic;
mod coding;
mod header;
mod map;
mod readahead;
mod reader;
#[cfg(test)]
pub(crate) mod testing;
mod writer;

pub use atomic::remove_temporary_files;
pub(crate) use atomic::{WriteLock, is_temporary, same_file};
pub(crate) use coding::{Decoder, Encoder, Stored, ensure};
pub(crate) use header::{is_index, starts_as_index};
pub(crate) use map::{Scratch, Slice, return_freed_memory};
pub(crate) use readahead::Readahead;
pub(crate) use reader::{IndexFile, Section};
pub(crate) use writer::{FileWriter, Need};
