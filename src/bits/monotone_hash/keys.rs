//! Ranges of indexes, and which indexes are stored keys or leaves.

use std::ops::Range;

use crate::bits::Form;

/// The logarithms of the distance between stored keys, and of that between leaves.
#[derive(Clone, Copy, Debug)]
pub(super) struct Spacing {
    pub(super) samples: usize,
    pub(super) leaves: usize,
}

impl Spacing {
    pub(super) fn of(form: Form, is_sparse: bool) -> Self {
        let (samples, leaves) = match (form, is_sparse) {
            (Form::Plain, false) => (4, 0),
            (Form::Plain, true) => (5, 2),
            (Form::Lean, false) => (5, 0),
            (Form::Lean, true) => (7, 2),
        };
        Self { samples, leaves }
    }

    /// The logarithm of the number of leaves from one stored key to the next.
    pub(super) fn group_bits(self) -> usize {
        self.samples - self.leaves
    }

    /// Whether the first key of `bucket` is stored.
    #[inline]
    pub(super) fn is_sampled(self, bucket: Keys) -> bool {
        bucket.start.is_multiple_of(1 << self.samples)
    }

    /// The buckets of a `set` whose first key has the index `start`, each with its keys.
    #[inline]
    pub(super) fn buckets(
        self,
        mut start: u32,
        mut set: &[u32],
    ) -> impl Iterator<Item = (Keys, &[u32])> {
        std::iter::from_fn(move || {
            let room = (1 << self.samples) - start as usize % (1 << self.samples);
            let keys = set.split_off(..set.len().min(room)).filter(|keys| !keys.is_empty())?;
            let bucket = Keys { start, end: start + keys.len() as u32 };
            start = bucket.end;
            Some((bucket, keys))
        })
    }
}

/// How many multiples of 2^`bits` are less than `index`.
#[inline(always)]
pub(super) fn multiples_below(index: u32, bits: usize) -> usize {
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

    /// The indexes that are multiples of 2^`bits`, each divided by that.
    #[inline(always)]
    pub(super) fn multiples(self, bits: usize) -> Range<usize> {
        multiples_below(self.start, bits)..multiples_below(self.end, bits)
    }

    /// The keys of a bucket from its leaf `gap - 1` up to its leaf `gap`.
    #[inline(always)]
    pub(super) fn gap(self, gap: usize, spacing: Spacing) -> Self {
        let end = (self.multiples(spacing.leaves).start + gap) << spacing.leaves;
        let start = end.saturating_sub(1 << spacing.leaves).max(self.start as usize);
        Self { start: start as u32, end: end.min(self.end as usize) as u32 }
    }
}
