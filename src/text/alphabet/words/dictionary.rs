//! The distinct words of a shard, in order, each stored as what it adds to the one before.

use std::cmp::Ordering;
use std::sync::Arc;

use super::heads::Heads;
use super::recent::Recent;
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
    recent: Recent,
    heads: Arc<Heads>,
}

/// A string of a [`Dictionary`], and the offset of the next.
#[derive(Clone)]
pub(super) struct Entry<'a> {
    /// The first bytes of the string, of which the next string shares some.
    start: [u8; 2 * SHARED],
    shared: usize,
    rest: &'a [u8],
    /// The entries after it.
    later: &'a [u8],
}

/// Collects strings in order.
#[derive(Default)]
pub(super) struct DictionaryBuilder {
    len: usize,
    bucket_starts: Vec<u64>,
    entries: Vec<u8>,
    /// As much of the last string as the next can share, and room for the same of the next.
    before: Vec<u8>,
    head: Vec<u8>,
}

impl DictionaryBuilder {
    pub(super) fn push(&mut self, string: &Entry<'_>) {
        let Self { len, bucket_starts, entries, before, head } = self;
        if len.is_multiple_of(BUCKET) {
            bucket_starts.push(entries.len() as u64);
            before.clear();
        }
        let [start, rest] = string.parts();
        let (middle, tail) = rest.split_at(rest.len().min(SHARED - 1 - start.len()));
        start.clone_into(head);
        head.extend_from_slice(middle);
        let shared = before.iter().zip(&*head).take_while(|(a, b)| a == b).count();
        let rest_len = string.len() - shared;
        entries.push((shared << REST_BITS | rest_len.min(LONG)) as u8);
        if let Some(more) = rest_len.checked_sub(LONG) {
            varint::push(more, entries);
        }
        entries.extend_from_slice(&head[shared..]);
        entries.extend_from_slice(tail);
        std::mem::swap(before, head);
        *len += 1;
    }

    pub(super) fn finish(self) -> Dictionary {
        let Self { len, bucket_starts, mut entries, .. } = self;
        entries.extend([0; SHARED]);
        entries.shrink_to_fit();
        let bucket_starts = PackedInts::new(bucket_starts.iter().copied());
        let (recent, heads) = (Recent::new(), Arc::default());
        Dictionary { len, bucket_starts, entries: entries.into(), recent, heads }
    }
}

impl Dictionary {
    /// The strings, in order.
    pub(super) fn iter(&self) -> impl Iterator<Item = Entry<'_>> {
        let mut entry = Entry::of(&[]);
        (0..self.len).map(move |number| {
            match number % BUCKET {
                0 => entry = self.first_of(number / BUCKET),
                _ => entry.advance(),
            }
            entry.clone()
        })
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// Passes the string with this number to `visit`. Past the end the string means nothing.
    #[inline(always)]
    pub(super) fn with_string<T>(&self, number: u32, visit: impl FnOnce(&[u8]) -> T) -> T {
        self.recent.with_word(number, |out| self.read(number as usize, out), visit)
    }

    #[inline(never)]
    fn read(&self, number: usize, out: &mut Vec<u8>) {
        let mut entry = self.first_of(number / BUCKET);
        (0..number % BUCKET).for_each(|_| entry.advance());
        entry.parts().iter().for_each(|part| out.extend_from_slice(part));
    }

    /// How many strings are less than `string`, and whether the next is equal to it.
    pub(super) fn find(&self, string: &[u8]) -> (u32, bool) {
        let both = self.recent.number(string, || {
            let (less, is_there) = self.search(string);
            2 * less as u32 + u32::from(is_there)
        });
        (both / 2, both % 2 == 1)
    }

    fn search(&self, string: &[u8]) -> (usize, bool) {
        let (buckets, head) = (self.len.div_ceil(BUCKET), head(string));
        let in_doubt = self.heads.in_doubt(head, buckets, |bucket| self.first_of(bucket).head());
        let later_buckets = in_doubt.start.max(1)..in_doubt.end.max(1);
        let is_before = |bucket: usize| self.first_of(bucket).order(string, head).is_le();
        let bucket = partition_point(later_buckets, is_before) - 1;
        let (mut entry, end) = (self.first_of(bucket), self.len.min((bucket + 1) * BUCKET));
        for number in bucket * BUCKET..end {
            match entry.order(string, head) {
                Ordering::Less => entry.advance(),
                order => return (number, order.is_eq()),
            }
        }
        (end, false)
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
    /// A string that is in no dictionary.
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

    /// How a string of a dictionary compares with `string`, which has this [`head`].
    #[inline(always)]
    fn order(&self, string: &[u8], its_head: u64) -> Ordering {
        self.head().cmp(&its_head).then_with(|| self.cmp(&Entry::of(string)))
    }

    /// The [`head`] of a string of a dictionary.
    #[inline(always)]
    fn head(&self) -> u64 {
        let beyond = u64::MAX.unbounded_shr(u8::BITS * self.len().min(size_of::<u64>()) as u32);
        head(&self.start) & !beyond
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

/// The first eight bytes, filled up with zeros, as a number that sorts as they do.
#[inline(always)]
fn head(string: &[u8]) -> u64 {
    let (mut bytes, len) = ([0; size_of::<u64>()], string.len().min(size_of::<u64>()));
    bytes[..len].copy_from_slice(&string[..len]);
    u64::from_be_bytes(bytes)
}

/// Entries compare as their strings do.
impl Ord for Entry<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        if self.shared > other.shared {
            return other.cmp(self).reverse();
        }
        // Both are cut where either has its two parts meet.
        let ([our_start, ours], [theirs, their_end]) = (self.parts(), other.parts());
        let (their_start, their_middle) = theirs.split_at(our_start.len());
        let (our_middle, our_end) = ours.split_at(ours.len().min(their_middle.len()));
        (our_start, our_middle, our_end).cmp(&(their_start, their_middle, their_end))
    }
}

impl PartialOrd for Entry<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Entry<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Entry<'_> {}

stored! {
    Dictionary {
        bucket_starts, entries, len <= entries.len().min(MAX_SYMBOLS);
        recent = Recent::new(), heads = Arc::default()
    }
}
