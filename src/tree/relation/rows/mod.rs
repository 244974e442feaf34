//! Rows of a relation's table that are stored, as in the paper's Lemma 7, and not indexed.

mod build;

use std::ops::Range;

use super::lists::LIMIT;
use crate::bits::cpu::accelerated;
use crate::bits::{EliasFano, PackedInts};
use crate::store::{clamp, clamped_sub, stored};
pub(crate) use build::RowsSurvey;

/// More than there can be classes: two for each power of two.
const MOST_CLASSES: u64 = 64;

/// The objects of each label as a sorted list, or as *runs* of consecutive objects where that is
/// smaller.
///
/// Rows of one kind whose lengths lie between the same powers of two form a *class*, and lie end
/// to end in one Elias-Fano list. So each is coded for its own density, and opening reads a
/// number of lists that does not grow with the labels.
///
/// To keep that list sorted, a row's *base* is added to each of its objects: the row's index in its
/// class, times the number of objects. A run takes about `2 + log(objects / runs)` bits, and a few
/// more for its length if its row is in runs. Rank and select each query the lists a few times.
#[derive(Clone, Debug)]
pub(crate) struct Rows {
    objects: usize,
    /// For each label, its index in its class times `MOST_CLASSES`, plus its class.
    addresses: PackedInts,
    classes: Vec<Class>,
}

/// The rows of one class. If they are not in runs, each object counts as a run of its own.
#[derive(Clone, Debug)]
struct Class {
    /// The first object of each run, plus its row's base.
    starts: EliasFano,
    /// The objects in all earlier runs, for each run and after the last. `None` where each run is
    /// one object.
    sums: Option<EliasFano>,
}

impl Rows {
    /// Stores a row for each of `labels`, and numbers those rows from 0. `lists` gives each
    /// object's labels.
    pub(super) fn new<'a>(
        lists: impl Iterator<Item = &'a [u32]> + Clone,
        labels: Range<u32>,
    ) -> Self {
        let rows_of = |list: &'a [u32]| list.iter().filter_map(|it| it.checked_sub(labels.start));
        let mut survey = RowsSurvey::new(labels.len());
        lists.clone().for_each(|list| survey.push(rows_of(list)));
        let mut writer = survey.into_writer();
        lists.for_each(|list| writer.push(rows_of(list)));
        writer.finish()
    }

    pub(super) fn len(&self) -> usize {
        self.addresses.len()
    }

    /// Whether the rows are over so many `objects`, and their lists can be searched.
    pub(super) fn is_sound(&self, objects: usize) -> bool {
        let is_sound = |Class { starts, sums }: &Class| {
            let fit = |sums: &EliasFano| sums.len() == starts.len() + 1 && sums.is_sound();
            starts.is_sound() && sums.as_ref().is_none_or(fit)
        };
        self.objects == objects && self.classes.iter().all(is_sound)
    }

    pub(super) fn row(&self, number: usize) -> Option<Row<'_>> {
        let address = (number < self.addresses.len()).then(|| self.addresses.get(number))?;
        let class = self.classes.get((address % MOST_CLASSES) as usize)?;
        let base = (address / MOST_CLASSES).checked_mul(self.objects as u64)?;
        let next_base = base.checked_add(self.objects as u64)?;
        let runs = class.starts.rank(base)..class.starts.rank(next_base);
        let first_pair = class.pairs_before(runs.start);
        let len = clamp(clamped_sub(class.pairs_before(runs.end), first_pair), self.objects);
        Some(Row { class, base, objects: self.objects, runs, first_pair, len })
    }
}

impl Class {
    /// The objects in the class's runs before this one.
    #[inline(always)]
    fn pairs_before(&self, run: usize) -> usize {
        self.sums.as_ref().map_or(run, |sums| sums.get(run) as usize)
    }
}

/// One label's objects.
#[derive(Clone)]
pub(super) struct Row<'a> {
    class: &'a Class,
    /// What is added to each of its objects in the class's list.
    base: u64,
    objects: usize,
    /// Its part of that list.
    runs: Range<usize>,
    /// The pairs in the earlier rows of its class.
    first_pair: usize,
    pub(super) len: usize,
}

impl Row<'_> {
    /// How many of the row's objects come before `end`.
    pub(super) fn rank(&self, end: usize) -> usize {
        let Some(run) = self.last_run_before(end) else { return 0 };
        let before = clamped_sub(self.class.pairs_before(run), self.first_pair);
        if self.class.sums.is_none() {
            return before + 1;
        }
        let objects = self.run(run);
        before.saturating_add((objects.start..objects.end.min(end)).len())
    }

    /// The object that has `rank` others before it. `rank` must be less than the length.
    pub(super) fn select(&self, rank: usize) -> usize {
        let pair = self.first_pair + rank;
        let Some(sums) = &self.class.sums else { return self.start(pair) };
        let run = clamped_sub(sums.rank(pair as u64 + 1), 1);
        self.start(run).saturating_add(clamped_sub(pair, sums.get(run) as usize))
    }

    /// Passes the runs, from the last that starts at or before `object` on, to `visit` for as long
    /// as that returns true.
    pub(super) fn visit_runs(&self, object: usize, mut visit: impl FnMut(Range<usize>) -> bool) {
        accelerated!(|| {
            let last = self.last_run_before(object.saturating_add(1));
            let mut run = last.unwrap_or(self.runs.start);
            while run < self.runs.end && visit(self.run(run)) {
                run += 1;
            }
        });
    }

    /// Passes each run to `visit`, unless one is empty, overlaps another, or has been clamped.
    pub(super) fn audit(&self, mut visit: impl FnMut(Range<usize>)) -> bool {
        let mut end = 0;
        self.runs.clone().all(|run| {
            let objects = self.run(run);
            let len = self.class.pairs_before(run + 1).wrapping_sub(self.class.pairs_before(run));
            let is_right = end <= objects.start && objects.len() == len && len > 0;
            end = objects.end;
            visit(objects);
            is_right
        })
    }

    /// The last of the row's runs that starts before the object `end`.
    #[inline(always)]
    fn last_run_before(&self, end: usize) -> Option<usize> {
        let after = self.class.starts.rank(self.base + end.min(self.objects) as u64);
        after.checked_sub(1).filter(|&run| run >= self.runs.start)
    }

    /// The first object of a run.
    #[inline(always)]
    fn start(&self, run: usize) -> usize {
        clamp(self.class.starts.get(run).wrapping_sub(self.base) as usize, self.objects)
    }

    /// The objects of a run.
    #[inline(always)]
    fn run(&self, run: usize) -> Range<usize> {
        let len = clamped_sub(self.class.pairs_before(run + 1), self.class.pairs_before(run));
        let start = self.start(run);
        start..clamp(start.saturating_add(len), self.objects)
    }
}

stored!(Rows { objects <= LIMIT, addresses, classes });

stored!(Class { starts, sums });
