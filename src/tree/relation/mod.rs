//! Binary relations between objects and labels (Barbay, He, Munro and Rao, Theorem 2).
//!
//! Think of a table with a *row* for each label and a column for each object. Its owner keeps it by
//! columns, as each object's list of labels. The index answers by rows.
//!
//! A label's objects are found in one of two ways: `pairs` searches the owner's lists, as the paper
//! does, and `rows` stores the rows of frequent labels. `holders` gives both one interface, and
//! `index` chooses between them.

mod access;
mod audit;
mod holders;
mod index;
mod lists;
mod pairs;
mod rows;
#[cfg(test)]
pub(super) mod tests;

use crate::Result;
use crate::store::stored;
pub use access::ObjectAccess;
pub(crate) use holders::Holders;
pub(crate) use index::RelationIndex;
pub(crate) use lists::{LIMIT, PackedLists, PlainLists, Renumbering};
pub(crate) use pairs::Permutation;
pub(crate) use rows::{Rows, RowsSurvey};

/// A label or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LabelPattern {
    /// Matches the objects that have the label.
    With(u32),
    /// Matches the objects that do not.
    Without(u32),
}

/// A relation with rank, select and access by label.
///
/// This is a *succinct index*: it reads the relation only through [`ObjectAccess`] and keeps no
/// copy of it. The paper's ROWS, every object's labels end to end, is never stored. A string
/// index over it gives rank and select, and COLUMNS says which object each of its symbols is of.
///
/// A *probe* is one call of [`ObjectAccess::object_access`]. A rank or a select takes at most 16
/// and an access 32, whatever the size of the relation.
///
/// Departures from the paper: the string index is Grossi, Orlandi and Raman's, which improves
/// on its Theorem 1. COLUMNS is in the Elias-Fano code, which is the paper's unary code unless
/// most objects have no label. Select of a negated label is a binary search over selects.
///
/// ```
/// use sidx::tree::relation::{LabelPattern::*, Relation};
///
/// let relation = Relation::new(vec![vec![2, 3], vec![0, 3], vec![2], vec![0, 1, 2], vec![3]])?;
/// assert_eq!(relation.label_rank(With(2), 3), 2);
/// assert_eq!(relation.label_select(Without(3), 1), Some(3));
/// assert!(relation.label_access(4, With(3)));
/// # Ok::<(), sidx::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Relation<S> {
    store: S,
    index: RelationIndex,
}

impl<S: ObjectAccess> Relation<S> {
    /// Indexes `store`. It fails if an object's labels do not increase, or if there are 2^31
    /// objects, pairs or labels. Space grows with the largest label, so number them densely.
    pub fn new(store: S) -> Result<Self> {
        let lists = PlainLists::read(&store)?;
        let index = RelationIndex::new(lists.iter(), lists.labels(), lists.labels());
        Ok(Self { store, index })
    }

    /// The relation that was indexed.
    pub fn store(&self) -> &S {
        &self.store
    }

    /// How many objects before `end` match.
    pub fn label_rank(&self, pattern: LabelPattern, end: usize) -> usize {
        match pattern {
            LabelPattern::With(label) => self.holders(label).rank(end),
            LabelPattern::Without(label) => {
                end.min(self.index.objects()).saturating_sub(self.holders(label).rank(end))
            }
        }
    }

    /// The matching object that has `rank` matching objects before it.
    pub fn label_select(&self, pattern: LabelPattern, rank: usize) -> Option<usize> {
        match pattern {
            LabelPattern::With(label) => self.holders(label).select(rank),
            LabelPattern::Without(label) => {
                self.holders(label).select_other(rank).filter(|&it| it < self.index.objects())
            }
        }
    }

    /// Whether `object` exists and matches.
    pub fn label_access(&self, object: usize, pattern: LabelPattern) -> bool {
        match pattern {
            LabelPattern::With(label) => self.holders(label).contains(object),
            LabelPattern::Without(label) => {
                object < self.index.objects() && !self.holders(label).contains(object)
            }
        }
    }

    pub(crate) fn holders(&self, label: u32) -> Holders<'_> {
        self.index.holders(&self.store, None, label)
    }
}

impl Relation<PackedLists> {
    /// Indexes the labels of `lists` below `first_row`. The others are those of `rows`.
    pub(crate) fn packed(lists: &PlainLists, first_row: u32, rows: Rows) -> Self {
        let index = RelationIndex::with_rows(lists.iter(), first_row, rows);
        Self { store: PackedLists::new(lists, first_row), index }
    }
}

stored!(Relation<PackedLists> { store, index });
