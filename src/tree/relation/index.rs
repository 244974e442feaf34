//! The succinct index of a relation, apart from the store that it reads.

use super::access::ObjectAccess;
use super::holders::{Holders, Storage};
use super::pairs::{PairIndex, Pairs, Permutation};
use super::rows::Rows;
use crate::store::stored;

/// Rank and select for each label of a relation.
///
/// The labels below some number are found through the index of pairs. Each of the others has a
/// *row*, a stored list of its objects, and the store is never asked for it. The index of pairs and
/// the store take the same space for every pair. A row takes less for each pair the fuller it is,
/// so frequent labels get rows.
#[derive(Clone, Debug)]
pub(crate) struct RelationIndex {
    pub(super) pairs: PairIndex,
    pub(super) rows: Rows,
}

impl RelationIndex {
    /// `lists` gives the sorted labels of each object, all of them less than `labels`. Those from
    /// `first_row` on get rows.
    pub(crate) fn new<'a>(
        lists: impl Iterator<Item = &'a [u32]> + Clone,
        first_row: u32,
        labels: u32,
    ) -> Self {
        Self::with_rows(lists.clone(), first_row, Rows::new(lists, first_row..labels))
    }

    /// The same, where the `rows` have been made, so that `lists` may lack their labels.
    pub(super) fn with_rows<'a>(
        lists: impl Iterator<Item = &'a [u32]> + Clone,
        first_row: u32,
        rows: Rows,
    ) -> Self {
        Self { pairs: PairIndex::new(lists, first_row), rows }
    }

    pub(crate) fn objects(&self) -> usize {
        self.pairs.objects
    }

    /// The objects that have `label`. `store` holds the lists that were indexed. If it numbers the
    /// objects in another way than the index does, `order` converts them.
    pub(crate) fn holders<'a>(
        &'a self,
        store: &'a dyn ObjectAccess,
        order: Option<&'a dyn Permutation>,
        label: u32,
    ) -> Holders<'a> {
        let storage = match label.checked_sub(self.pairs.labels) {
            Some(row) => self.rows.row(row as usize).map_or(Storage::Nobody, Storage::Row),
            None => Storage::Pairs(Pairs { index: &self.pairs, store, order }, label),
        };
        Holders::new(storage, self.objects())
    }
}

stored!(RelationIndex { pairs, rows });
