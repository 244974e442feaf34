//! Relations as a list of labels for each object: while building, and in a file.

use std::ops::Range;

use super::access::ObjectAccess;
use crate::bits::{BitVector, EliasFano, PackedInts};
use crate::store::stored;
use crate::{Error, ErrorKind, Result};

/// Objects, pairs and labels all number fewer than this.
pub(crate) const LIMIT: usize = 1 << 31;

/// The lists end to end in memory. A *pair* is an object and one of its labels.
#[derive(Debug, Default)]
pub(crate) struct PlainLists {
    /// Where each object's list starts in `pairs`.
    starts: Vec<u32>,
    /// The label of each pair.
    pairs: Vec<u32>,
    labels: u32,
}

impl PlainLists {
    /// A checked copy of a caller's relation.
    pub(crate) fn read(store: &impl ObjectAccess) -> Result<Self> {
        let mut lists = Self::default();
        let too_large = || {
            let message = "a relation has 2^31 objects, pairs or labels, the limit; split it";
            Err(Error::new(ErrorKind::Limit, message))
        };
        if store.objects() >= LIMIT {
            return too_large();
        }
        for object in 0..store.objects() {
            lists.begin();
            let mut last = None;
            for label in (0..).map_while(|index| store.object_access(object, index)) {
                if last.is_some_and(|last| last >= label) {
                    let message =
                        format!("the labels of object {object} do not increase; sort them");
                    return Err(Error::new(ErrorKind::Input, message));
                }
                if lists.pairs().max(label as usize) + 1 >= LIMIT {
                    return too_large();
                }
                lists.push(label);
                last = Some(label);
            }
        }
        Ok(lists)
    }

    /// Starts the next object.
    pub(crate) fn begin(&mut self) {
        self.starts.push(self.pairs.len() as u32);
    }

    /// Gives the last object a label that it does not have yet.
    pub(crate) fn push(&mut self, label: u32) {
        self.pairs.push(label);
        self.labels = self.labels.max(label + 1);
    }

    pub(crate) fn objects(&self) -> usize {
        self.starts.len()
    }

    pub(crate) fn pairs(&self) -> usize {
        self.pairs.len()
    }

    /// A bound that every label is below.
    pub(crate) fn labels(&self) -> u32 {
        self.labels
    }

    /// The labels of `object`.
    pub(crate) fn of(&self, object: usize) -> &[u32] {
        &self.pairs[self.range(object)]
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &[u32]> + Clone {
        (0..self.objects()).map(|object| self.of(object))
    }

    /// Replaces each label by its item of `numbers`, a permutation.
    pub(crate) fn permute_labels(&mut self, numbers: &[u32]) {
        self.pairs.iter_mut().for_each(|label| *label = numbers[*label as usize]);
    }

    /// Numbers the labels anew, those of at least `frequent` objects last, and sorts each list.
    pub(crate) fn put_frequent_last(&mut self, frequent: u32) -> Renumbering {
        let mut counts = vec![0; self.labels as usize];
        self.pairs.iter().for_each(|&label| counts[label as usize] += 1);
        let renumbering = Renumbering::new(&counts, frequent);
        let mut numbers = counts;
        for (label, number) in (0..).zip(&mut numbers) {
            *number = renumbering.number(label);
        }
        self.permute_labels(&numbers);
        for object in 0..self.objects() {
            let range = self.range(object);
            self.pairs[range].sort_unstable();
        }
        renumbering
    }

    fn range(&self, object: usize) -> Range<usize> {
        let end = self.starts.get(object + 1).map_or(self.pairs.len(), |&end| end as usize);
        self.starts[object] as usize..end
    }
}

/// New numbers for labels: the rare ones in their old order, and then the frequent ones.
#[derive(Clone, Debug)]
pub(crate) struct Renumbering {
    is_frequent: BitVector,
}

impl Renumbering {
    /// `counts` are the objects of each label, of which a `frequent` one has at least so many.
    pub(crate) fn new(counts: &[u32], frequent: u32) -> Self {
        Self {
            is_frequent: BitVector::new(counts.iter().map(|&count| count >= frequent).collect()),
        }
    }

    /// The number of rare labels, which is the new number of the first frequent one.
    pub(crate) fn rare(&self) -> u32 {
        (self.is_frequent.len() - self.is_frequent.ones()) as u32
    }

    /// Whether no two labels get the same number.
    pub(crate) fn is_sound(&self) -> bool {
        self.is_frequent.is_sound()
    }

    /// The new number of `label`. One beyond those that were counted keeps its number.
    pub(crate) fn number(&self, label: u32) -> u32 {
        let at = label as usize;
        if at >= self.is_frequent.len() {
            label
        } else if self.is_frequent.get(at) {
            self.rare().wrapping_add(self.is_frequent.rank1(at) as u32)
        } else {
            self.is_frequent.rank0(at) as u32
        }
    }
}

stored!(Renumbering { is_frequent });

/// The part of a sorted list that is below `end`.
pub(super) fn below(end: u32, list: &[u32]) -> &[u32] {
    &list[..list.partition_point(|&label| label < end)]
}

/// The paper's COLUMNS: the object of each pair whose label is below `end`.
pub(super) fn columns<'a>(lists: impl Iterator<Item = &'a [u32]> + Clone, end: u32) -> EliasFano {
    let of_object = move |(object, list)| std::iter::repeat_n(object, below(end, list).len());
    EliasFano::new((0..).zip(lists).flat_map(of_object))
}

/// The lists end to end in a file. A pair takes `log σ` bits for one of σ labels, and a few for its
/// object.
#[derive(Clone, Debug)]
pub(crate) struct PackedLists {
    objects: usize,
    /// The object of each pair.
    columns: EliasFano,
    /// The label of each pair.
    pairs: PackedInts,
}

impl PackedLists {
    /// Keeps the labels below `end`.
    pub(crate) fn new(lists: &PlainLists, end: u32) -> Self {
        let pairs = lists.iter().flat_map(|list| below(end, list)).map(|&label| label.into());
        let pairs = PackedInts::with_largest(end.saturating_sub(1).into(), pairs);
        Self { objects: lists.objects(), columns: columns(lists.iter(), end), pairs }
    }
}

impl ObjectAccess for PackedLists {
    fn objects(&self) -> usize {
        self.objects
    }

    fn object_access(&self, object: usize, index: usize) -> Option<u32> {
        let pair = self.columns.rank(object as u64).saturating_add(index);
        let is_own = pair < self.columns.len() && self.columns.get(pair) == object as u64;
        is_own.then(|| self.pairs.get(pair) as u32)
    }
}

stored!(PackedLists { objects <= LIMIT, columns, pairs });
