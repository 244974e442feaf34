//! Finding a label's objects without a stored list of them (Theorem 2).
//!
//! A *pair* is an object and one of its labels. Written object by object, the labels of all pairs
//! make one string, the paper's ROWS. An index of that string finds a label's pairs, and a second
//! list, the paper's COLUMNS, gives the object of each. The string itself is not stored.

use super::access::ObjectAccess;
use super::lists::{LIMIT, below, columns};
use crate::bits::{EliasFano, Form};
use crate::sequence::gor::{GorOptions, SuccinctIndex};
use crate::sequence::{Access, Plain};
use crate::store::{clamp, clamped_sub, stored};

/// Another order of a store's objects, so that one store serves two indexes (Lemma 5).
pub(crate) trait Permutation {
    /// The store's number for the object that has this number in the other order.
    fn original(&self, object: usize) -> usize;
}

/// The index of the pairs whose labels are below `labels`.
#[derive(Clone, Debug)]
pub(super) struct PairIndex {
    pub(super) objects: usize,
    pub(super) labels: u32,
    /// The object of each pair.
    pub(super) columns: EliasFano,
    /// Rank and select in the string of labels, which it reads through [`Pairs`].
    pub(super) string: SuccinctIndex,
}

impl PairIndex {
    /// `lists` gives the sorted labels of each object.
    pub(super) fn new<'a>(lists: impl Iterator<Item = &'a [u32]> + Clone, labels: u32) -> Self {
        let symbols: Vec<u32> =
            lists.clone().flat_map(|list| below(labels, list)).copied().collect();
        let plain = Plain { symbols: &symbols, alphabet_size: labels.max(1) };
        let string = SuccinctIndex::new(Form::Plain, &plain, GorOptions::default());
        drop(symbols);
        Self { objects: lists.clone().count(), labels, columns: columns(lists, labels), string }
    }
}

/// The string of labels. Reading one is a *probe*: one call of the store's `object_access`.
#[derive(Clone, Copy)]
pub(super) struct Pairs<'a> {
    pub(super) index: &'a PairIndex,
    pub(super) store: &'a dyn ObjectAccess,
    pub(super) order: Option<&'a dyn Permutation>,
}

impl Pairs<'_> {
    /// How many objects before `end` have `label`.
    pub(super) fn rank(&self, label: u32, end: usize) -> usize {
        let pairs_before = self.index.columns.rank(end as u64);
        self.index.string.rank(self, label, pairs_before)
    }

    /// The object with `label` that has `rank` such objects before it.
    pub(super) fn select(&self, label: u32, rank: usize) -> Option<usize> {
        self.index.string.select(self, label, rank).map(|pair| self.object_of(pair))
    }

    pub(super) fn object_of(&self, pair: usize) -> usize {
        self.index.columns.get(pair) as usize
    }
}

impl Access for Pairs<'_> {
    fn len(&self) -> usize {
        self.index.columns.len()
    }

    fn alphabet_size(&self) -> u32 {
        self.index.labels.max(1)
    }

    fn access(&self, pair: usize) -> u32 {
        let object = self.object_of(pair);
        let first_pair = self.index.columns.rank(object as u64);
        let smaller_labels = clamped_sub(pair, first_pair);
        let object = clamp(object, self.index.objects.saturating_sub(1));
        let object = self.order.map_or(object, |order| order.original(object));
        // The store may be a caller's, which need not give the same answers as when it was indexed.
        let label = self.store.object_access(object, smaller_labels).unwrap_or(0);
        label.min(self.alphabet_size() - 1)
    }
}

stored!(PairIndex { objects <= LIMIT, labels <= LIMIT, columns, string });
