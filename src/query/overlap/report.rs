//! The results of a search for overlap.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::{Format, Message, OverlapSource};

/// How much of one record occurs in the index.
///
/// Lengths and offsets count bytes, or token ids for `u16` and `u32`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Overlap {
    /// The length of the record.
    pub length: u64,
    /// How much of it lies in windows that occur in the index, or in the margins.
    pub covered: u64,
    /// For `terms`, the punctuation and spacing before the record's first term and after its last,
    /// each if that term is covered. They are in no span.
    pub margins: [u64; 2],
    /// The covered stretches, in order, unless the options leave them out.
    pub spans: Vec<OverlapSpan>,
}

impl Overlap {
    /// The part that is covered, from 0 to 1. It is 0 for an empty record.
    pub fn share(&self) -> f64 {
        self.covered as f64 / self.length.max(1) as f64
    }
}

/// A maximal covered stretch of a record. If sources are wanted, it is split where no one place holds
/// all of it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OverlapSpan {
    /// The first offset.
    pub start: u64,
    /// One past the last offset.
    pub end: u64,
    /// The first places, in index order, that hold all of it. For a span that is shorter than a window,
    /// they also hold the covered text before it, where any does.
    pub sources: Vec<OverlapSource>,
}

/// What [`Index::overlap_inputs`](crate::Index::overlap_inputs) has done.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct OverlapSummary {
    /// The records that were compared. A pair of mates is two.
    pub records: u64,
    /// Those that were kept.
    pub kept: u64,
    /// The files that were written.
    pub files: Vec<PathBuf>,
}

/// What [`Index::overlap_inputs`](crate::Index::overlap_inputs) tells its caller.
#[derive(Debug)]
#[non_exhaustive]
pub enum OverlapEvent<'a> {
    /// The result for the next record.
    #[non_exhaustive]
    Record {
        /// The name that a build would give it.
        name: &'a [u8],
        /// The format in which its file was read.
        format: &'a Format,
        /// How much of it occurs in the index.
        overlap: Overlap,
        /// Whether it passes the options' test, as does its mate. Without a test, all do.
        is_kept: bool,
        /// Its bytes as they were read, if the options ask for them.
        original: &'a [u8],
        /// The text that the offsets refer to, if the options ask for it.
        text: &'a [u8],
    },
    /// The records that follow, if any do, are of this file, or of the member `ARCHIVE/MEMBER`.
    File(&'a Path),
    /// That file is the first of a pair, and this is the second. Their records come in turns.
    Mate(&'a Path),
    /// The header row of the CSV records that follow, if the options ask for originals.
    Header(&'a [u8]),
    /// So many bytes will be read from disk in all.
    Expecting(u64),
    /// So many more have been.
    Read(u64),
    /// A pipe has nothing more for now, and each complete record has been reported.
    Waiting,
    /// Something that the user should know, in one line.
    Note(&'a Message),
}
