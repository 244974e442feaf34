//! The positions of the repeated windows, which threads find in no order.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use super::buckets::Buckets;
use super::budget::Budget;
use crate::Result;

const WORD_BITS: usize = u64::BITS as usize;

/// The positions are cut into *spans*, of which one at a time is in memory as bits. The ranges in
/// each later span wait in a bucket.
pub(super) struct Repeated {
    span_len: usize,
    /// The number of the span that `marks` has.
    span: usize,
    marks: Marks,
    waiting: Mutex<Buckets>,
}

impl Repeated {
    /// An empty set, for the positions below `len`.
    pub(super) fn new(len: usize, budget: &Budget) -> Self {
        let span_len = budget.marked_positions.min(len + 1);
        let waiting = Buckets::new(len / span_len + 1, budget.list_bytes, &budget.temp_dir).into();
        Self { span_len, span: 0, marks: Marks::new(span_len), waiting }
    }

    pub(super) fn insert(&self, ranges: &[Range<usize>]) -> Result<()> {
        let mut waiting = None;
        let lock = || self.waiting.lock().unwrap_or_else(PoisonError::into_inner);
        for (span, part) in ranges.iter().flat_map(|it| parts(it.clone(), self.span_len)) {
            match span {
                0 => self.marks.insert(part),
                _ => waiting
                    .get_or_insert_with(lock)
                    .push_numbers(span, &[part.start, part.len()])?,
            }
        }
        Ok(())
    }

    /// The marked ranges inside `positions`, counted from its start. Nothing is added any more,
    /// and each call is for later positions than the last.
    pub(super) fn take(&mut self, positions: Range<usize>) -> Result<Vec<Range<usize>>> {
        let mut found = Vec::new();
        for (span, part) in parts(positions.clone(), self.span_len) {
            if span != self.span {
                self.load(span)?;
            }
            let moved = |position| span * self.span_len + position - positions.start;
            found.extend(self.marks.runs(part).map(|run| moved(run.start)..moved(run.end)));
        }
        Ok(found)
    }

    fn load(&mut self, span: usize) -> Result<()> {
        self.span = span;
        self.marks.0.iter_mut().for_each(|word| *word.get_mut() = 0);
        let waiting = self.waiting.get_mut().unwrap_or_else(PoisonError::into_inner);
        let mut next = waiting.numbers(span)?;
        while let Some([start, len]) = next()? {
            self.marks.insert(start..start + len);
        }
        Ok(())
    }
}

/// Cuts `range` at the multiples of `len`. Each part is counted from the multiple before it, and
/// comes after the number of that.
fn parts(range: Range<usize>, len: usize) -> impl Iterator<Item = (usize, Range<usize>)> {
    let numbers = range.start / len..if range.is_empty() { 0 } else { range.end.div_ceil(len) };
    numbers.map(move |number| {
        (number, range.start.saturating_sub(number * len)..len.min(range.end - number * len))
    })
}

/// A bit for each position.
struct Marks(Vec<AtomicU64>);

impl Marks {
    fn new(len: usize) -> Self {
        Self(std::iter::repeat_with(AtomicU64::default).take(len / WORD_BITS + 1).collect())
    }

    fn insert(&self, range: Range<usize>) {
        for (word, bits) in parts(range, WORD_BITS) {
            self.0[word].fetch_or(u64::MAX >> (WORD_BITS - bits.len()) << bits.start, Relaxed);
        }
    }

    /// The maximal runs of marked positions inside `range`, in order.
    fn runs(&self, mut range: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        std::iter::from_fn(move || {
            let start = self.first(true, range.clone());
            range.start = self.first(false, start..range.end);
            (start < range.end).then_some(start..range.start)
        })
    }

    /// The first position of `range` whose mark is `is_marked`, or else the end of the range.
    fn first(&self, is_marked: bool, range: Range<usize>) -> usize {
        let mut position = range.start;
        while position < range.end {
            let word = self.0[position / WORD_BITS].load(Relaxed);
            let ahead = (if is_marked { word } else { !word }) >> (position % WORD_BITS);
            if ahead != 0 {
                return range.end.min(position + ahead.trailing_zeros() as usize);
            }
            position = (position + 1).next_multiple_of(WORD_BITS);
        }
        range.end
    }
}
