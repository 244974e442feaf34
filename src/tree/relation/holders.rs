//! The objects that have one label.

use std::ops::Range;

use super::pairs::Pairs;
use super::rows::Row;
use crate::bits::partition_point;
use crate::store::{clamp, clamped_sub};

/// The *holders* of a label: the objects that have it, as a sorted set.
///
/// On damaged data every object is still below the number of objects, and every enumeration still
/// increases.
#[derive(Clone)]
pub(crate) struct Holders<'a> {
    storage: Storage<'a>,
    /// The number of objects in the whole relation.
    objects: usize,
    len: usize,
}

/// Where the holders of a label are found.
#[derive(Clone)]
pub(super) enum Storage<'a> {
    /// The relation does not know the label.
    Nobody,
    /// In the label's stored row.
    Row(Row<'a>),
    /// In the index of pairs, under this label.
    Pairs(Pairs<'a>, u32),
}

impl<'a> Holders<'a> {
    pub(super) fn new(storage: Storage<'a>, objects: usize) -> Self {
        let len = match &storage {
            Storage::Nobody => 0,
            Storage::Row(row) => row.len,
            Storage::Pairs(pairs, label) => pairs.rank(*label, objects),
        };
        Self { storage, objects, len: clamp(len, objects) }
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// How many holders come before the object `end`.
    pub(crate) fn rank(&self, end: usize) -> usize {
        let rank = match &self.storage {
            Storage::Row(row) => row.rank(end),
            Storage::Pairs(pairs, label) if end > 0 => pairs.rank(*label, end),
            _ => 0,
        };
        clamp(rank, self.len)
    }

    /// The holder that has `rank` holders before it.
    pub(crate) fn select(&self, rank: usize) -> Option<usize> {
        let object = match &self.storage {
            Storage::Row(row) if rank < self.len => row.select(rank),
            Storage::Pairs(pairs, label) if rank < self.len => pairs.select(*label, rank)?,
            _ => return None,
        };
        (object < self.objects).then_some(object)
    }

    /// The number that is not a holder and has `rank` such numbers below it. It may be past the
    /// last object.
    pub(super) fn select_other(&self, rank: usize) -> Option<usize> {
        // The holder with `nth` holders before it has all the other smaller numbers before it too.
        let others_before = |nth| self.select(nth).map(|object| clamped_sub(object, nth));
        let holders_before = partition_point(0..self.len, |nth| others_before(nth) <= Some(rank));
        rank.checked_add(holders_before)
    }

    pub(crate) fn contains(&self, object: usize) -> bool {
        self.first_in(object..object.saturating_add(1)).is_some()
    }

    /// The first holder in `range`.
    pub(crate) fn first_in(&self, range: Range<usize>) -> Option<usize> {
        let mut first = None;
        self.visit(range, |part| {
            first = Some(part.start);
            false
        });
        first
    }

    /// The holders in `range`, each found when it is asked for.
    pub(crate) fn into_range(self, range: Range<usize>) -> impl Iterator<Item = usize> {
        let ranks = self.rank(range.start)..self.rank(range.end);
        ranks.map_while(move |rank| self.select(rank))
    }

    /// Appends the holders in `range`.
    pub(crate) fn append(&self, range: Range<usize>, out: &mut Vec<u32>) {
        self.visit(range, |part| {
            out.extend(part.start as u32..part.end as u32);
            true
        });
    }

    /// Passes the holders in `range` to `visit`, a run of neighbours at a time, for as long as that
    /// returns true. It costs one search, and then a select for each call.
    fn visit(&self, range: Range<usize>, mut visit: impl FnMut(Range<usize>) -> bool) {
        let end = range.end.min(self.objects);
        let (mut from, mut is_first) = (range.start, true);
        let mut visit_run = |run: Range<usize>| {
            // The first run may lie before the range.
            let may_be_early = std::mem::take(&mut is_first);
            let part = run.start.max(from)..run.end.min(end);
            if part.is_empty() {
                return may_be_early;
            }
            from = part.end;
            visit(part) && from < end
        };
        if let Storage::Row(row) = &self.storage {
            return row.visit_runs(range.start, visit_run);
        }
        let mut objects = (self.rank(range.start)..self.len).map_while(|rank| self.select(rank));
        objects.all(|object| visit_run(object..object + 1));
    }
}
