//! The record reader and its mirror, the record writer.
//!
//! A *record* is what a format cuts a file into. Its text becomes a document, or a pattern. An index
//! also keeps the *rest* of each record, and an *entry* for each file, folder and link. From those,
//! [`InputWriter`] makes the file again.
//!
//! The files are chosen first, so that a wrong path fails at once and the total size is known.
//! Then one file at a time is unpacked, opened if it is an archive, converted, and cut up.
//!
//! | step | reading | writing |
//! |---|---|---|
//! | the options, and the way in | `options`, `reading`, `rules`, `read`, `mates` | `write`, `background` |
//! | choosing files | `choose`, `list`, `globs`, `glob_set`, `data_sets` | |
//! | packing, and archives | `file`, `packing`, `archive` | `packing` |
//! | telling what a file is | `detect`, `identify` | `entry` |
//! | encodings and normal forms | `content`, `encoding`, `normalize` | the same |
//! | records | `splitter`, `formats` | `formats` |
//! | handing on records, notes and errors | `emit`, `sink`, `report`, `fault`, `tally` | |

mod archive;
mod background;
mod choose;
mod content;
mod data_sets;
mod detect;
mod emit;
mod encoding;
mod entry;
mod fault;
mod file;
mod formats;
mod glob_set;
mod globs;
mod identify;
mod list;
mod mates;
mod normalize;
mod options;
mod packing;
mod panics;
mod read;
mod reading;
mod report;
mod rules;
mod seekable;
mod sink;
mod source;
mod splitter;
mod tally;
mod write;

pub(crate) use background::BackgroundWriter;
pub(crate) use choose::Files;
pub(crate) use entry::{Entry, Held, Kind, Stat};
pub use formats::Field;
pub(crate) use formats::{Shape, field_at, without};
pub use glob_set::GlobSet;
pub(crate) use list::path_of;
pub(crate) use mates::MateSink;
pub use normalize::Normalization;
pub(crate) use normalize::{Form, Normalizer, starts_afresh};
pub(crate) use options::id_width;
pub use options::{Format, Inputs, is_standard_input, shown_path};
pub(crate) use packing::{Packer, Packing};
pub use panics::panic_is_caught;
pub use reading::Reading;
pub use sink::RecordSink;
pub(crate) use sink::{Earlier, Sink, Store};
pub use tally::ReadAs;
pub(crate) use tally::Tally;
pub(crate) use write::{InputWriter, RecordReader};
