//! The record reader: from paths to a stream of named records, for builds and for queries.
//!
//! A *record* is what a format cuts a file into. It becomes a document, or a pattern.
//!
//! The files are chosen first, so that a wrong path fails at once and the total size is known.
//! Then one file at a time is unpacked, and opened if it is an archive. Its bytes are pushed, piece
//! by piece, through a chain of stages: one that converts the encoding, and one for the format.
//!
//! | step | where |
//! |---|---|
//! | the options, and the way in | `options`, `read` |
//! | choosing files | `choose`, `list`, `globs` |
//! | unpacking, and going through archives | `file`, `unpack`, `archive` |
//! | telling what a file is | `detect`, `guess`, `encodings`, `identify` |
//! | cutting it into records | `content`, `decode`, `splitter`, `formats` |
//! | handing on records, notes and errors | `emit`, `sink`, `report`, `fault` |

mod archive;
mod choose;
mod content;
mod decode;
mod detect;
mod emit;
mod encodings;
mod fault;
mod file;
mod formats;
mod globs;
mod guess;
mod identify;
mod intake;
mod list;
mod normalize;
mod options;
mod panics;
mod read;
mod reading;
mod report;
mod seekable;
mod sink;
mod source;
mod splitter;
mod stage;
mod unpack;

pub use globs::glob_regex;
pub use normalize::Normalization;
pub(crate) use normalize::Normalizer;
pub use options::{Format, Inputs};
pub use panics::panic_is_caught;
pub(crate) use read::Destination;
pub use reading::Reading;
pub use sink::RecordSink;
pub use unpack::unpacked;
