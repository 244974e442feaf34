//! The succinct index of a relation, apart from the store that it reads.

use super::ObjectAccess;
use super::holders::{Holders, Source};
use super::lists::{LIMIT, below, columns};
use super::rows::Rows;
use crate::Result;
use crate::bits::EliasFano;
use crate::sequence::gor::{GorOptions, SuccinctIndex};
use crate::sequence::{Access, Plain};
use crate::store::{Decoder, Encoder, Stored};

/// Another order of a store's objects, so that one store serves two indexes (Lemma 5).
pub(crate) trait Permutation {
    /// The store's number for the object that has this number in the other order.
    fn original(&self, object: usize) -> usize;
}

/// Rank and select for each label of a relation.
///
/// Labels below `first_row` are indexed as in Theorem 2. Each of the others has a stored row,
/// and the store is never asked for them. The string index and the store cost the same for
/// every pair, which is more than the row of a frequent label takes.
#[derive(Clone, Debug)]
pub(crate) struct RelationIndex {
    objects: usize,
    first_row: u32,
    columns: EliasFano,
    string: SuccinctIndex,
    rows: Rows,
}

impl RelationIndex {
    /// `lists` gives the sorted labels of each object, all of them less than `labels`.
    pub(crate) fn new<'a, L: Iterator<Item = &'a [u32]> + Clone>(
        lists: impl Fn() -> L,
        first_row: u32,
        labels: u32,
    ) -> Result<Self> {
        let symbols: Vec<u32> = lists().flat_map(|list| below(first_row, list)).copied().collect();
        let plain = Plain { symbols: &symbols, alphabet_size: first_row.max(1) };
        let string = SuccinctIndex::new(&plain, GorOptions::default());
        drop(symbols);
        let (objects, columns) = (lists().count(), columns(lists(), first_row));
        Ok(Self { objects, first_row, columns, string, rows: Rows::new(lists, first_row..labels) })
    }

    pub(crate) fn objects(&self) -> usize {
        self.objects
    }

    /// `store` holds the lists that were indexed, in `order` if there is one.
    pub(crate) fn holders<'a>(
        &'a self,
        store: &'a dyn ObjectAccess,
        order: Option<&'a dyn Permutation>,
        label: u32,
    ) -> Holders<'a> {
        let source = match label.checked_sub(self.first_row) {
            Some(row) => self.rows.row(row as usize).map_or(Source::Nobody, Source::Row),
            None => Source::Indexed(Indexed { pairs: Pairs { index: self, store, order }, label }),
        };
        Holders::new(source, self.objects)
    }

    /// ROWS, and the object of each of its symbols.
    #[cfg(test)]
    pub(super) fn pairs(&self, store: &dyn ObjectAccess) -> (Vec<u32>, Vec<u64>) {
        let pairs = Pairs { index: self, store, order: None };
        (0..pairs.len()).map(|pair| (pairs.access(pair), self.columns.get(pair))).unzip()
    }
}

/// ROWS, which is not stored: each symbol is one `object_access`.
#[derive(Clone, Copy)]
struct Pairs<'a> {
    index: &'a RelationIndex,
    store: &'a dyn ObjectAccess,
    order: Option<&'a dyn Permutation>,
}

impl Access for Pairs<'_> {
    fn len(&self) -> usize {
        self.index.columns.len()
    }

    fn alphabet_size(&self) -> u32 {
        self.index.first_row.max(1)
    }

    fn access(&self, position: usize) -> u32 {
        let object = self.index.columns.get(position);
        let index = position.saturating_sub(self.index.columns.rank(object));
        let object = (object as usize).min(self.index.objects.saturating_sub(1));
        let object = self.order.map_or(object, |order| order.original(object));
        self.store.object_access(object, index).unwrap_or(0).min(self.alphabet_size() - 1)
    }
}

/// A label that is found through the string index.
#[derive(Clone, Copy)]
pub(super) struct Indexed<'a> {
    pairs: Pairs<'a>,
    label: u32,
}

impl Indexed<'_> {
    pub(super) fn rank(&self, end: usize) -> usize {
        let RelationIndex { string, columns, .. } = self.pairs.index;
        string.rank(&self.pairs, self.label, columns.rank(end as u64))
    }

    pub(super) fn select(&self, rank: usize) -> Option<usize> {
        let RelationIndex { string, columns, .. } = self.pairs.index;
        string.select(&self.pairs, self.label, rank).map(|pair| columns.get(pair) as usize)
    }
}

impl Stored for RelationIndex {
    fn write(&self, out: &mut Encoder) {
        out.number(self.objects);
        out.number(self.first_row as usize);
        out.put(&self.columns);
        out.put(&self.string);
        out.put(&self.rows);
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self> {
        Ok(Self {
            objects: input.number_up_to(LIMIT)?,
            first_row: input.number_up_to(LIMIT)? as u32,
            columns: input.get()?,
            string: input.get()?,
            rows: input.get()?,
        })
    }
}
