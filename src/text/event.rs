//! What long work tells its caller on the way.

use super::input::Format;
use crate::Message;

/// News from a build, or from other work that reads files.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// About this many bytes will be read from disk. It is not sent for a pipe.
    Expecting(u64),
    /// This many more were read, before any unpacking.
    Read(u64),
    /// The records that come next are of a file in this format.
    Format(&'a Format),
    /// The shard with this number, from 0, entered a phase.
    Phase(u64, Phase),
    /// Something that the user should know, in one line.
    Note(&'a Message),
    /// A shard is about to be sorted, which takes a time in proportion to its symbols.
    WillSort {
        /// The shard's number, from 0.
        shard: u64,
        /// Its length in symbols.
        symbols: u64,
    },
}

/// A stage in the building of one shard.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Phase {
    /// Turning text into symbols.
    Encoding,
    /// Sorting suffixes, which takes most of the time.
    Sorting,
    /// Building the suffix-link tree.
    Linking,
    /// Compressing the BWT.
    Compressing,
    /// Writing the shard to the file.
    Writing,
}
