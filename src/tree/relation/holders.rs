//! The objects that have one label.

use std::ops::Range;

use super::index::Indexed;
use super::rows::Row;
use crate::bits::partition_point;

/// One label's objects, as a sorted set. On damaged data every object is still below the number
/// of objects, and every enumeration still increases.
#[derive(Clone)]
pub(crate) struct Holders<'a> {
    source: Source<'a>,
    objects: usize,
    len: usize,
}

#[derive(Clone)]
pub(super) enum Source<'a> {
    Nobody,
    Row(Row<'a>),
    Indexed(Indexed<'a>),
}

impl<'a> Holders<'a> {
    pub(super) fn new(source: Source<'a>, objects: usize) -> Self {
        let len = match &source {
            Source::Nobody => 0,
            Source::Row(row) => row.len,
            Source::Indexed(indexed) => indexed.rank(objects),
        };
        Self { source, objects, len: len.min(objects) }
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// How many come before `end`.
    pub(crate) fn rank(&self, end: usize) -> usize {
        let rank = match &self.source {
            Source::Row(row) => row.rank(end),
            Source::Indexed(indexed) if end > 0 => indexed.rank(end),
            _ => 0,
        };
        rank.min(self.len)
    }

    pub(crate) fn select(&self, rank: usize) -> Option<usize> {
        let object = match &self.source {
            Source::Row(row) if rank < self.len => row.select(rank),
            Source::Indexed(indexed) if rank < self.len => indexed.select(rank)?,
            _ => return None,
        };
        (object < self.objects).then_some(object)
    }

    /// The number that is not in the set and has `rank` such numbers below it.
    pub(super) fn select_other(&self, rank: usize) -> Option<usize> {
        let others_before = |own| self.select(own).map(|object| object.saturating_sub(own));
        rank.checked_add(partition_point(0..self.len, |own| others_before(own) <= Some(rank)))
    }

    pub(crate) fn contains(&self, object: usize) -> bool {
        self.first_in(object..object.saturating_add(1)).is_some()
    }

    pub(crate) fn first_in(&self, range: Range<usize>) -> Option<usize> {
        let found = match &self.source {
            Source::Row(row) => {
                let run = row.runs_from(range.start).take(2).find(|run| run.end > range.start)?;
                run.start.max(range.start)
            }
            _ => self.select(self.rank(range.start))?,
        };
        (range.contains(&found) && found < self.objects).then_some(found)
    }

    pub(crate) fn into_range(self, range: Range<usize>) -> impl Iterator<Item = usize> {
        let ranks = self.rank(range.start)..self.rank(range.end);
        ranks.map_while(move |rank| self.select(rank))
    }

    /// Appends those in `range`: one search, and then a select for each run of neighbours.
    pub(crate) fn append(&self, range: Range<usize>, out: &mut Vec<u32>) {
        let (mut from, end) = (range.start.min(self.objects), range.end.min(self.objects));
        let mut is_first = true;
        let mut keep = |run: Range<usize>| {
            let part = run.start.max(from)..run.end.min(end);
            from = from.max(part.end);
            out.extend(part.start as u32..part.end as u32);
            // The first run may lie before the range.
            (std::mem::take(&mut is_first) || !part.is_empty()).then_some(())
        };
        match &self.source {
            Source::Row(row) => row.runs_from(range.start).try_for_each(keep),
            _ => (self.rank(range.start)..self.len)
                .try_for_each(|rank| self.select(rank).and_then(|it| keep(it..it + 1))),
        };
    }
}
