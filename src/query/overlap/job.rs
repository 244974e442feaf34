//! The records that one thread searches at a time.

use std::ops::Range;
use std::path::PathBuf;

use crate::Format;
use crate::text::input::Entry;

/// A job also holds bytes that it does not search, such as names. So many of those count as one
/// byte of text towards its weight.
const HELD_PER_SEARCHED: usize = 8;

/// Passages, end to end.
#[derive(Default)]
pub(super) struct Job {
    pub(super) text: Vec<u8>,
    pub(super) passages: Vec<Passage>,
    /// The memory that the passages take beside their text.
    other_bytes: usize,
}

/// A record, or a part of a long one. Neighbouring parts overlap, so that each window of the
/// record lies whole in one of them.
pub(super) struct Passage {
    /// Where it lies in the job's text.
    pub(super) bytes: Range<usize>,
    /// The bytes of its record that come before it.
    pub(super) skipped: u64,
    /// Whether it is DNA or RNA, as the index is.
    pub(super) is_sequence: bool,
    pub(super) ending: Ending,
}

/// What comes after a passage.
pub(super) enum Ending {
    /// More of the same record.
    More,
    /// The end of a record.
    Complete(Record),
    /// The start of a file. For this and the next two, the passage is empty, and the number is
    /// [`Record::mate`].
    File(usize, PathBuf),
    /// What a writer needs before the first record of a file, and what it needs after the last.
    Opening(usize, Box<Entry>),
    Entry(usize, Box<Entry>),
    /// The reader gave up on the record, so it is not reported.
    Abandoned,
}

/// All of a record that is passed on with its result.
#[derive(Clone)]
pub(super) struct Record {
    pub(super) name: Vec<u8>,
    pub(super) format: Format,
    /// 1 if it is from the second file of a pair, and otherwise 0.
    pub(super) mate: usize,
    /// These are empty unless they are needed. If the record may be written, `original` is its rest.
    pub(super) original: Vec<u8>,
    pub(super) text: Vec<u8>,
}

impl Job {
    /// A job whose first passage will start with `text`.
    pub(super) fn starting_with(text: &[u8]) -> Self {
        Self { text: text.to_vec(), ..Self::default() }
    }

    /// Where the text starts that is in no passage yet.
    pub(super) fn open_start(&self) -> usize {
        self.passages.last().map_or(0, |passage| passage.bytes.end)
    }

    /// Makes a passage of that text.
    pub(super) fn close_passage(&mut self, skipped: u64, is_sequence: bool, ending: Ending) {
        self.other_bytes += size_of::<Passage>();
        self.other_bytes += match &ending {
            Ending::Complete(it) => it.name.len() + it.original.len() + it.text.len(),
            Ending::Opening(_, it) | Ending::Entry(_, it) => {
                size_of::<Entry>() + it.head.len() + it.lead.len() + it.tail.len()
            }
            _ => 0,
        };
        let bytes = self.open_start()..self.text.len();
        self.passages.push(Passage { bytes, skipped, is_sequence, ending });
    }

    /// How full it is.
    pub(super) fn weight(&self) -> usize {
        self.text.len() + self.other_bytes / HELD_PER_SEARCHED
    }
}
