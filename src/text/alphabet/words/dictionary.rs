//! The distinct words of a shard, in order, each stored as what it adds to the one before.

use crate::bits::{PackedInts, partition_point};
use crate::store::{Slice, stored};
use crate::text::alphabet::symbols::MAX_SYMBOLS;
use crate::text::varint;

/// The words in a *bucket*, which starts with a word that is stored whole.
const BUCKET: usize = 16;
/// A word shares fewer bytes than this with the one before, so that a fixed copy keeps them all.
const SHARED: usize = 32;
/// The low bits of an entry's first byte, which hold the length of the rest.
const REST_BITS: usize = 3;
/// Stands for a rest of this length or longer. What the length has beyond it follows as a varint.
const LONG: usize = (1 << REST_BITS) - 1;

/// Sorted strings, each stored as what it adds to a prefix of the one before.
///
/// An entry is a byte with the shared length (five bits) and the length of the rest (three bits),
/// and then the rest. A string is found by number in one scan of a bucket, and by value in a
/// binary search over the buckets and one scan.
#[derive(Clone, Debug)]
pub(super) struct Dictionary {
    len: usize,
    bucket_starts: PackedInts,
    /// With [`SHARED`] zeros at the end.
    entries: Slice<u8>,
}

/// A string of a [`Dictionary`], and the offset of the next.
pub(super) struct Entry<'a> {
    /// The first bytes of the string, of which the next string shares some.
    start: [u8; 2 * SHARED],
    shared: usize,
    rest: &'a [u8],
    /// The entries after it.
    later: &'a [u8],
}

impl Dictionary {
    pub(super) fn new<'a>(sorted: impl ExactSizeIterator<Item = &'a [u8]>) -> Self {
        let (len, mut starts, mut entries) = (sorted.len(), Vec::new(), Vec::new());
        let mut before: &[u8] = &[];
        for (number, string) in sorted.enumerate() {
            if number % BUCKET == 0 {
                starts.push(entries.len() as u64);
                before = &[];
            }
            let pairs = before.iter().zip(string).take(SHARED - 1);
            let (shared, rest) = string.split_at(pairs.take_while(|(a, b)| a == b).count());
            entries.push((shared.len() << REST_BITS | rest.len().min(LONG)) as u8);
            if let Some(more) = rest.len().checked_sub(LONG) {
                varint::push(more, &mut entries);
            }
            entries.extend_from_slice(rest);
            before = string;
        }
        entries.extend([0; SHARED]);
        entries.shrink_to_fit();
        Self { len, bucket_starts: PackedInts::new(starts.into_iter()), entries: entries.into() }
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// The string with this number. Past the end the result means nothing.
    #[inline(always)]
    pub(super) fn get(&self, number: usize) -> Entry<'_> {
        let mut entry = self.first_of(number / BUCKET);
        (0..number % BUCKET).for_each(|_| entry.advance());
        entry
    }

    pub(super) fn find(&self, string: &[u8]) -> Option<usize> {
        let later_buckets = 1..self.len.div_ceil(BUCKET);
        let bucket = partition_point(later_buckets, |it| self.first_of(it).rest <= string) - 1;
        let mut entry = self.first_of(bucket);
        (bucket * BUCKET..self.len).take(BUCKET).find(|_| {
            let [start, rest] = entry.parts();
            let found =
                entry.len() == string.len() && string.split_at(start.len()) == (start, rest);
            entry.advance();
            found
        })
    }

    #[inline(always)]
    fn first_of(&self, bucket: usize) -> Entry<'_> {
        let start = |bucket: usize| self.bucket_starts.get(bucket) as usize;
        let is_last = bucket + 1 >= self.bucket_starts.len();
        let end = if is_last { self.entries.len() } else { start(bucket + 1).wrapping_add(SHARED) };
        let later = self.entries.get(start(bucket)..end);
        let mut entry = Entry::of(&[]);
        entry.later = later.unwrap_or_default();
        entry.advance();
        entry
    }
}

impl<'a> Entry<'a> {
    /// A string that is in no dictionary, and whose first byte is zero.
    #[inline(always)]
    pub(super) fn of(rest: &'a [u8]) -> Self {
        Self { start: [0; 2 * SHARED], shared: 0, rest, later: &[] }
    }

    /// The string, in two parts.
    #[inline(always)]
    pub(super) fn parts(&self) -> [&[u8]; 2] {
        [&self.start[..self.shared], self.rest]
    }

    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.shared + self.rest.len()
    }

    #[inline(always)]
    pub(super) fn first_byte(&self) -> u8 {
        self.start[0]
    }

    #[inline(always)]
    fn advance(&mut self) {
        let lengths = self.later.split_off_first().map_or(0, |&byte| usize::from(byte));
        let mut len = lengths & LONG;
        if len == LONG {
            len = len.saturating_add(varint::take(&mut self.later).unwrap_or(0));
        }
        self.shared = lengths >> REST_BITS;
        if let Some(bytes) = self.later.first_chunk::<SHARED>() {
            self.start[self.shared..][..SHARED].copy_from_slice(bytes);
        }
        self.rest = self.later.split_off(..len).unwrap_or_default();
    }
}

stored!(Dictionary { bucket_starts, entries, len <= entries.len().min(MAX_SYMBOLS) });
