//! Monotone minimal perfect hashing, and predecessor search, for sets that are not stored.
//!
//! These are Theorem 4 and Lemma 6 of Grossi, Orlandi and Raman. Many sorted sets lie end to end,
//! and a key's *index* is its place among all their keys. Everything is addressed by index, so a
//! set needs no header and the caller names it by its range of indexes.
//!
//! Evenly spaced keys are stored whole, and cut a set into *buckets*. A binary search among them
//! stands in for the y-fast trie. In a bucket, every k-th key is a leaf of a blind trie, which
//! stands in for the succinct SB-tree. With u the size of the universe:
//!
//! | | bucket | k | bits a key | hash | keys that a rank fetches |
//! |---|---|---|---|---|---|
//! | dense | 16 | 1 | log u / 16 + log log u | the trie alone | at most 1 |
//! | sparse | 32 | 4 | log u / 32 + log log u / 4 + about 4 | a hollow trie distributor | at most 3 |
//!
//! The two constants stand for the paper's log u and log log u. The hashes are the trie-based ones
//! of Belazzougui, Boldi, Pagh and Vigna, which take O(log u) word operations. Their constant-time
//! hash would be a second structure, about twice the size of the dense one.

mod function;
#[cfg(test)]
mod tests;
mod trie;
mod writer;

use std::hint::select_unpredictable as choose;
use std::ops::Range;

use super::{PackedInts, bit_width};
use crate::Result;
use crate::store::{Decoder, Encoder, Stored, ensure};
use function::BitFunction;
use trie::{MOST_LEAVES, Question, Trie, split};
pub(crate) use writer::HashWriter;

/// The answers for 2^this indexes are one segment of the [`BitFunction`].
const SEGMENT_BITS: usize = 11;

/// The logarithms of the distance between stored keys, and of that between leaves.
#[derive(Clone, Copy)]
struct Spacing {
    samples: usize,
    leaves: usize,
}

impl Spacing {
    #[inline(always)]
    fn of(is_sparse: bool) -> Self {
        if is_sparse { Self { samples: 5, leaves: 2 } } else { Self { samples: 4, leaves: 0 } }
    }
}

/// How many multiples of 2^`bits` are less than `index`.
#[inline(always)]
fn multiples_below(index: u32, bits: usize) -> usize {
    (index as usize + (1 << bits) - 1) >> bits
}

/// A range of indexes: a set, or the part of one between two stored keys.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Keys {
    pub(crate) start: u32,
    pub(crate) end: u32,
}

impl Keys {
    #[inline(always)]
    pub(crate) fn len(self) -> u32 {
        self.end.saturating_sub(self.start)
    }

    /// The numbers of the indexes that are multiples of 2^`bits`.
    #[inline(always)]
    fn multiples(self, bits: usize) -> Range<usize> {
        multiples_below(self.start, bits)..multiples_below(self.end, bits)
    }

    /// The keys of a bucket from its leaf `gap - 1` up to its leaf `gap`.
    #[inline(always)]
    fn gap(self, gap: usize, spacing: Spacing) -> Self {
        let end = (self.multiples(spacing.leaves).start + gap) << spacing.leaves;
        let start = end.saturating_sub(1 << spacing.leaves).max(self.start as usize);
        Self { start: start as u32, end: end.min(self.end as usize) as u32 }
    }
}

/// The hash functions and predecessor structures of many sets. It holds fewer than 2^31 keys.
#[derive(Clone, Debug)]
pub(crate) struct MonotoneHash {
    samples: PackedInts,
    /// A field of a [`Trie`] for each leaf.
    fields: PackedInts,
    /// For the sparse form: the answers that [`distribute`] needs for the keys of the sets.
    answers: Option<BitFunction>,
}

/// A search for the first index of a set whose key is at least some number.
#[derive(Clone, Copy, Default)]
pub(crate) struct Ranking {
    key: u32,
    /// The result is one of these indexes, or their end.
    open: Keys,
    /// The leaf that the trie led to, until its key has been fetched.
    leaf: Option<u8>,
}

impl Ranking {
    /// The result, once [`MonotoneHash::wanted`] wants nothing.
    #[inline(always)]
    pub(crate) fn index(self) -> u32 {
        self.open.start
    }
}

impl MonotoneHash {
    #[inline(always)]
    fn spacing(&self) -> Spacing {
        Spacing::of(self.answers.is_some())
    }

    /// The stored key in the middle of those that cut `keys`, or `None` for a bucket.
    #[inline(always)]
    fn middle_sample(&self, keys: Keys) -> Option<usize> {
        let bits = self.spacing().samples;
        let (before, last) =
            (keys.start as usize >> bits, keys.end.saturating_sub(1) as usize >> bits);
        (before < last).then_some((before + last).div_ceil(2))
    }

    /// Whether `keys` lie in one bucket. What the next call needs starts to load: the trie for a
    /// bucket, and otherwise the key for [`Self::halve`].
    #[inline(always)]
    pub(crate) fn is_bucket(&self, keys: Keys) -> bool {
        let middle = self.middle_sample(keys);
        self.samples.prefetch(middle.unwrap_or(keys.start as usize >> self.spacing().samples));
        self.fields.prefetch(choose(
            middle.is_none(),
            keys.start as usize >> self.spacing().leaves,
            0,
        ));
        middle.is_none()
    }

    /// One step from a set towards the bucket in which `key` is or would be.
    #[inline(always)]
    pub(crate) fn halve(&self, keys: Keys, key: u32) -> Keys {
        let Some(middle) = self.middle_sample(keys) else { return keys };
        let cut = (middle << self.spacing().samples) as u32;
        let is_above = self.samples.get(middle) <= key.into();
        Keys { start: choose(is_above, cut, keys.start), end: choose(is_above, keys.end, cut) }
    }

    #[inline(always)]
    fn trie(&self, bucket: Keys) -> Trie {
        let leaves = bucket.multiples(self.spacing().leaves);
        let (fields, width) = (self.fields.window(leaves.start), self.fields.width());
        Trie { fields, width, leaves: leaves.len().min(MOST_LEAVES) }
    }

    /// The index of `key`, which is in `bucket`. Any other key gives some number.
    #[inline(always)]
    pub(crate) fn hash(&self, bucket: Keys, key: u32) -> u32 {
        let trie = self.trie(bucket);
        let Some(answers) = &self.answers else {
            return bucket.start.wrapping_add(trie.descend(key) as u32);
        };
        distribute(trie, bucket, key, |name, _, _| {
            answers.get(bucket.start as usize >> SEGMENT_BITS, name)
        })
    }

    /// Begins the search for any `key` in its `bucket`. The caller then fetches each key that is
    /// [`Self::wanted`], and passes it to [`Self::supply`].
    #[inline(always)]
    pub(crate) fn start_ranking(&self, bucket: Keys, key: u32) -> Ranking {
        let (trie, spacing) = (self.trie(bucket), self.spacing());
        let mut ranking = Ranking { key, open: bucket, leaf: None };
        if trie.leaves == 0 {
            return ranking;
        }
        // What is known of the first leaf often settles it: all of a stored key, or else the top.
        let first = multiples_below(bucket.start, spacing.leaves) << spacing.leaves;
        let (known, unknown_bits) = match first % (1 << spacing.samples) {
            0 => (self.samples.get(first >> spacing.samples) as u32, 0),
            _ => (trie.field(0), (self.samples.width() - trie.width) as u32),
        };
        let (top, leaf) = (key >> unknown_bits, trie.descend(key));
        let lowest = split(top, known) + unknown_bits;
        if top == known && unknown_bits == 0 {
            ranking.open = Keys { start: first as u32, end: first as u32 };
        } else if top != known && leaf < trie.subtree(0, lowest).end {
            ranking.open = self.beside(bucket, trie.subtree(0, lowest), top > known);
        } else {
            ranking.leaf = Some(leaf as u8);
        }
        ranking
    }

    /// The indexes between some leaves and the next leaf on one side.
    #[inline(always)]
    fn beside(&self, bucket: Keys, leaves: Range<usize>, is_after: bool) -> Keys {
        let leaves_before = if is_after { leaves.end } else { leaves.start };
        let gap = bucket.gap(leaves_before, self.spacing());
        Keys { start: gap.start.wrapping_add(u32::from(leaves_before > 0)), ..gap }
    }

    /// The index whose key the search needs next, if any.
    #[inline(always)]
    pub(crate) fn wanted(&self, ranking: Ranking) -> Option<u32> {
        let (Ranking { open, leaf, .. }, bits) = (ranking, self.spacing().leaves);
        match leaf {
            Some(leaf) => Some(((open.multiples(bits).start + usize::from(leaf)) << bits) as u32),
            None => (open.len() > 0).then(|| open.start + open.len() / 2),
        }
    }

    /// Takes the search on with the key at the `wanted` index.
    #[inline(always)]
    pub(crate) fn supply(&self, ranking: &mut Ranking, wanted: u32, found: u32) {
        let Ranking { key, open, leaf } = *ranking;
        ranking.leaf = None;
        ranking.open = match leaf {
            _ if found == key => Keys { start: wanted, end: wanted },
            Some(leaf) => {
                let subtree = self.trie(open).subtree(leaf.into(), split(key, found));
                self.beside(open, subtree, key > found)
            }
            None if found < key => Keys { start: wanted + 1, ..open },
            None => Keys { end: wanted, ..open },
        };
    }
}

/// The index of a key of `bucket` in the sparse form: down the trie to a gap between leaves, and
/// then by halving. Keys that leave the trie at one place share their questions, so there are
/// O(log k) for each key in all.
///
/// `ask` gets a question's name, the index of the key that it compares with, and the question.
#[inline(always)]
fn distribute(
    trie: Trie,
    bucket: Keys,
    key: u32,
    mut ask: impl FnMut(u64, u32, Question) -> bool,
) -> u32 {
    let spacing = Spacing::of(true);
    let mut ask_about = |index: u32, question| {
        let (kind, prefix) = match question {
            Question::Enters { split, .. } => (0, key.wrapping_shr(split) >> 1),
            Question::Passes { split, .. } => (1, key.wrapping_shr(split) >> 1),
            Question::Reaches { .. } => (2, key),
        };
        ask(u64::from(index) << 33 | u64::from(prefix) << 2 | kind, index, question)
    };
    if bucket.len() <= 1 {
        return bucket.start;
    }
    let gap = trie.distribute(key, |question| {
        let (Question::Enters { leaf, .. }
        | Question::Passes { leaf, .. }
        | Question::Reaches { leaf }) = question;
        let index = bucket.gap(leaf + 1, spacing).start;
        // No key of the bucket is below its first.
        index == bucket.start || ask_about(index, question)
    });
    let mut open = bucket.gap(gap, spacing);
    while open.len() > 1 {
        let middle = open.start + open.len() / 2;
        match ask_about(middle, Question::Reaches { leaf: gap }) {
            true => open.start = middle,
            false => open.end = middle,
        }
    }
    open.start
}

/// The bits of a split among keys of `key_bits`.
fn field_width(key_bits: usize) -> usize {
    bit_width(key_bits as u64 - 1).max(1)
}

impl Stored for MonotoneHash {
    fn write(&self, out: &mut Encoder) {
        out.put(&self.samples);
        out.put(&self.fields);
        out.put(&self.answers);
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self> {
        let hash = Self { samples: input.get()?, fields: input.get()?, answers: input.get()? };
        let key_bits = hash.samples.width();
        ensure(key_bits < 32 && hash.fields.width() == field_width(key_bits), "width of keys")?;
        Ok(hash)
    }
}
