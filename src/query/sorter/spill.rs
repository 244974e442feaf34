//! Sorted lists of numbers that wait in a temporary file, and their merge.
//!
//! The file has no name, so it is gone however the process ends. A list is stored as the gaps
//! between its numbers, which take one to three bytes each.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use crate::text::varint;
use crate::{Error, Result};

/// The numbers that are written at a time.
const WRITTEN_AT_ONCE: usize = 1 << 15;
/// The bounds on the bytes of one list that are read at a time.
const LEAST_READ: usize = 64;
const MOST_READ: usize = 1 << 16;
/// The longest code of a gap.
const MOST_GAP_BYTES: usize = 10;

pub(in crate::query) struct Spill {
    file: File,
    /// Where each list lies in the file.
    lists: Vec<Range<u64>>,
}

/// The numbers of all the lists, in order.
pub(super) struct Merge {
    file: File,
    lists: Vec<List>,
    /// The next number of each list that has one, and which list that is.
    heads: BinaryHeap<Reverse<(u64, usize)>>,
}

/// A list that is being read.
struct List {
    /// Its part of the file that has not been read.
    unread: Range<u64>,
    buffer: Box<[u8]>,
    /// The part of the buffer that has not been decoded.
    waiting: Range<usize>,
}

impl Spill {
    pub(super) fn new() -> Result<Self> {
        Ok(Self { file: tempfile::tempfile().map_err(failure)?, lists: Vec::new() })
    }

    /// Appends a sorted list.
    pub(super) fn push(&mut self, numbers: &[u64]) -> Result<()> {
        let start = self.lists.last().map_or(0, |list| list.end);
        let (mut end, mut last, mut bytes) = (start, 0, Vec::new());
        for numbers in numbers.chunks(WRITTEN_AT_ONCE) {
            bytes.clear();
            for &number in numbers {
                varint::push((number - std::mem::replace(&mut last, number)) as usize, &mut bytes);
            }
            self.file.write_all(&bytes).map_err(failure)?;
            end += bytes.len() as u64;
        }
        self.lists.push(start..end);
        Ok(())
    }

    /// The merge, whose buffers take about half of `bytes`.
    pub(super) fn merge(self, bytes: usize) -> Result<Merge> {
        let len = (bytes / 2 / self.lists.len().max(1)).clamp(LEAST_READ, MOST_READ);
        let list = |unread| List { unread, buffer: vec![0; len].into(), waiting: 0..0 };
        let mut lists: Vec<_> = self.lists.into_iter().map(list).collect();
        let mut heads = BinaryHeap::with_capacity(lists.len());
        for (number, list) in lists.iter_mut().enumerate() {
            let first = list.next_gap(&self.file).map_err(failure)?;
            heads.extend(first.map(|first| Reverse((first, number))));
        }
        Ok(Merge { file: self.file, lists, heads })
    }
}

impl Merge {
    pub(super) fn next(&mut self) -> Result<Option<u64>> {
        let Some(mut head) = self.heads.peek_mut() else { return Ok(None) };
        let Reverse((least, list)) = *head;
        match self.lists[list].next_gap(&self.file).map_err(failure)? {
            Some(gap) => *head = Reverse((least + gap, list)),
            None => drop(PeekMut::pop(head)),
        }
        Ok(Some(least))
    }
}

impl List {
    fn next_gap(&mut self, mut file: &File) -> io::Result<Option<u64>> {
        if self.waiting.len() < MOST_GAP_BYTES && !self.unread.is_empty() {
            let kept = self.waiting.len();
            let len =
                (self.buffer.len() - kept).min((self.unread.end - self.unread.start) as usize);
            self.buffer.copy_within(self.waiting.clone(), 0);
            file.seek(SeekFrom::Start(self.unread.start))?;
            file.read_exact(&mut self.buffer[kept..kept + len])?;
            self.unread.start += len as u64;
            self.waiting = 0..kept + len;
        }
        let mut bytes = &self.buffer[self.waiting.clone()];
        let gap = varint::take(&mut bytes);
        self.waiting.start = self.waiting.end - bytes.len();
        Ok(gap.map(|gap| gap as u64))
    }
}

fn failure(cause: io::Error) -> Error {
    Error::io("keep hits in the folder that TMPDIR names", tempfile::env::temp_dir(), cause)
}
