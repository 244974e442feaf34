//! Monotone minimal perfect hashing, and predecessor search, for sets that are not stored.
//!
//! Such a hash gives each key of a sorted set its rank in that set, in far less space than the
//! keys would take. For a key that is not in the set it gives any number.
//!
//! These are Theorem 4 and Lemma 6 of Grossi, Orlandi and Raman. Many sorted sets lie end to end,
//! and a key's *index* is its rank among all their keys. Everything is addressed by index, so a
//! set needs no header and the caller names it by its range of indexes.
//!
//! Evenly spaced keys are stored whole, and cut a set into *buckets*. A binary search among them
//! stands in for the y-fast trie. In a bucket, every k-th key is a leaf of a blind trie, which
//! stands in for the succinct SB-tree. With u the size of the universe:
//!
//! | variant | bucket, plain and lean | k | hash | keys that a rank fetches |
//! |---|---|---|---|---|
//! | dense | 16 and 32 | 1 | the trie alone | at most 1 |
//! | sparse | 32 and 128 | 4 | a hollow trie distributor | at most 3 |
//!
//! Space: `log u` bits a bucket and `log log u` a leaf, or in the lean form the entropy of the
//! leaves. The sparse variant adds about 3 bits a key. A hash is the binary search and then one
//! cache miss for the trie, or two in the lean form, and some more for the distributor.
//!
//! The two constants stand for the paper's log u and log log u. The hashes are the trie-based ones
//! of Belazzougui, Boldi, Pagh and Vigna, which take O(log u) word operations. Their constant-time
//! hash would be a second structure, about twice the size of the dense one.

mod coded;
mod distributor;
mod function;
mod keys;
mod ranking;
#[cfg(test)]
mod tests;
mod trie;
mod writer;

use std::hint::select_unpredictable as choose;

use super::{Form, PackedInts};
use crate::Result;
use crate::store::{Decoder, Encoder, ensure};
use coded::CodedFields;
use distributor::{distribute, segment_of};
use function::BitFunction;
pub(crate) use keys::Keys;
use keys::Spacing;
pub(crate) use ranking::Ranking;
use trie::{Descent, Trie, field_width, fields};
pub(crate) use writer::HashWriter;

/// The hash functions and predecessor structures of many sets. It holds fewer than 2^31 keys.
#[derive(Clone, Debug)]
pub(crate) struct MonotoneHash {
    /// The keys that are stored whole.
    samples: PackedInts,
    fields: Fields,
    /// For the sparse variant: the answers that [`distribute`] needs for the keys of the sets.
    answers: Option<BitFunction>,
    spacing: Spacing,
}

/// A field of a [`Trie`] for each leaf.
#[derive(Clone, Debug)]
enum Fields {
    Plain(PackedInts),
    Lean(CodedFields),
}

impl MonotoneHash {
    /// The stored key in the middle of those that cut `keys`, or `None` for a bucket.
    #[inline(always)]
    fn middle_sample(&self, keys: Keys) -> Option<usize> {
        let bits = self.spacing.samples;
        let before = keys.start as usize >> bits;
        let last = keys.end.saturating_sub(1) as usize >> bits;
        (before < last).then_some((before + last).div_ceil(2))
    }

    /// Whether `keys` lie in one bucket. What the next call needs starts to load: the trie or its
    /// pointer for a bucket, and otherwise the key for [`Self::halve`].
    #[inline(always)]
    pub(crate) fn is_bucket(&self, keys: Keys) -> bool {
        let middle = self.middle_sample(keys);
        self.samples.prefetch(middle.unwrap_or(keys.start as usize >> self.spacing.samples));
        let leaf = choose(middle.is_none(), keys.start as usize >> self.spacing.leaves, 0);
        match &self.fields {
            Fields::Plain(fields) => fields.prefetch(leaf),
            Fields::Lean(fields) => fields.prefetch_pointer(leaf),
        }
        middle.is_none()
    }

    /// Starts loading the trie of each bucket, if [`Self::is_bucket`] has only loaded its pointer.
    #[inline(always)]
    pub(crate) fn prefetch_tries(&self, buckets: impl Iterator<Item = Keys>) {
        if let Fields::Lean(fields) = &self.fields {
            for bucket in buckets {
                fields.prefetch_codes(bucket.start as usize >> self.spacing.leaves);
            }
        }
    }

    /// One step from a set towards the bucket in which `key` is or would be.
    #[inline(always)]
    pub(crate) fn halve(&self, keys: Keys, key: u32) -> Keys {
        let Some(middle) = self.middle_sample(keys) else { return keys };
        let cut = (middle << self.spacing.samples) as u32;
        let is_above = self.samples.get(middle) <= key.into();
        Keys { start: choose(is_above, cut, keys.start), end: choose(is_above, keys.end, cut) }
    }

    /// Calls `visit` with the field of each leaf of `bucket`.
    #[inline(always)]
    fn for_each_field(&self, bucket: Keys, mut visit: impl FnMut(u32)) {
        let leaves = bucket.multiples(self.spacing.leaves);
        let count = leaves.len().min(1 << self.spacing.group_bits());
        match &self.fields {
            Fields::Plain(fields) => {
                // No field is wider than 5 bits. Saying so makes the shift of two words cheaper.
                let (mut window, width) = (fields.window(leaves.start), fields.width() % 8);
                for _ in 0..count {
                    visit(window as u32 & ((1 << width) - 1));
                    window >>= width;
                }
            }
            Fields::Lean(fields) => fields.for_each(leaves.start, count, visit),
        }
    }

    #[inline(always)]
    fn trie(&self, bucket: Keys) -> Trie {
        let mut trie = Trie::default();
        self.for_each_field(
            bucket,
            #[inline(always)]
            |field| trie.push(field),
        );
        trie
    }

    /// The index of `key`, which is in `bucket`. Any other key gives some number.
    #[inline(always)]
    pub(crate) fn hash(&self, bucket: Keys, key: u32) -> u32 {
        if bucket.len() <= 1 {
            return bucket.start;
        }
        let Some(answers) = &self.answers else {
            let mut descent = Descent::new(key);
            self.for_each_field(
                bucket,
                #[inline(always)]
                |field| descent.pass(field),
            );
            return bucket.start.wrapping_add(descent.leaf());
        };
        let ask = |name, _, _| answers.get(segment_of(bucket), name);
        distribute(&self.trie(bucket), self.spacing, bucket, key, ask)
    }

    /// Whether the stored keys and the tries are those of `set`, whose first key has the index
    /// `start`. If each of its keys also has the right hash, every search in it is right.
    pub(crate) fn has_set(&self, start: u32, set: &[u32]) -> bool {
        self.spacing.buckets(start, set).all(|(bucket, keys)| {
            let (trie, is_sampled) = (self.trie(bucket), self.spacing.is_sampled(bucket));
            let sample = || self.samples.get(bucket.start as usize >> self.spacing.samples);
            // Nothing reads the field of a key that is stored whole.
            let fields = fields(self.spacing, self.samples.width(), bucket, keys).enumerate();
            fields.skip(is_sampled.into()).all(|(leaf, field)| trie.field(leaf) == field)
                && (!is_sampled || sample() == u64::from(keys[0]))
        })
    }

    /// Writes the hash, but not which form it has.
    pub(crate) fn write(&self, out: &mut Encoder) {
        out.put(&self.samples);
        match &self.fields {
            Fields::Plain(fields) => out.put(fields),
            Fields::Lean(fields) => out.put(fields),
        }
        out.put(&self.answers);
    }

    /// Reads a hash that was written in this form.
    pub(crate) fn read_as(form: Form, input: &mut Decoder<'_>) -> Result<Self> {
        let samples: PackedInts = input.get()?;
        ensure(samples.width() < 32, "width of keys")?;
        let fields = match form {
            Form::Plain => {
                let fields: PackedInts = input.get()?;
                ensure(fields.width() == field_width(samples.width()), "width of keys")?;
                Fields::Plain(fields)
            }
            Form::Lean => Fields::Lean(input.get()?),
        };
        let answers: Option<BitFunction> = input.get()?;
        let spacing = Spacing::of(form, answers.is_some());
        Ok(Self { samples, fields, answers, spacing })
    }
}
