//! The index file: its header, section table and checksums, and typed views of its map.
//!
//! Every structure implements [`Stored`]. Its numbers go into the section table and its arrays
//! into the section's body, so opening an index reads only the table and the small sections.
//!
//! Arrays are read through a [`Slice`], which compares each page with its checksum at first use.
//! A failure does not stop the read. It is kept in the [`FileHealth`], which a query asks
//! before it gives an answer. So no structure has to pass errors along.

mod clamp;
mod coding;
mod cold;
mod faults;
mod growing;
mod header;
mod health;
mod map;
mod pages;
mod readahead;
mod reader;
mod section;
mod slice;
#[cfg(test)]
pub(crate) mod testing;
mod writer;

pub use clamp::expect_sound_indexes;
pub(crate) use clamp::{clamp, clamped_sub, only_through_damage};
pub(crate) use coding::{Decoder, Encoder, Stored, at_most, ensure, stored, unknown_tag};
pub use faults::catch_failed_reads;
pub(crate) use growing::Growing;
pub(crate) use header::{is_index, resembles_index, starts_as_index, too_new};
pub(crate) use health::FileHealth;
pub(crate) use map::Scratch;
pub(crate) use readahead::{Readahead, release};
pub(crate) use reader::IndexFile;
pub(crate) use section::{Need, Section};
pub(crate) use slice::{Reader, Slice};
pub(crate) use writer::FileWriter;
