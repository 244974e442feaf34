//! The rows of some positions of an old index: of the text that it loses, and of new samples.

use std::ops::Range;

use rayon::prelude::*;

use super::row_set::RowSet;
use super::tally;
use crate::fm::samples::Sample;
use crate::fm::walker::{Lane, Walker};
use crate::fm::{FmIndex, Position, Row};
use crate::sequence::Walk;
use crate::{Result, cancel};

/// The walks that one thread takes together.
const LANES: usize = 512;
/// The length of a lane, before it is rounded up to the stride of the samples.
const LANE_LEN: usize = 1 << 11;

/// The rows of `positions`, which are in order. The last may be the end of the text.
pub(super) fn rows_of(fm: &FmIndex, positions: Vec<Range<usize>>) -> Result<RowSet> {
    let stride = fm.samples.stride();
    let lane_len = LANE_LEN.next_multiple_of(stride);
    // A walk starts at a sample, so those of two ranges may meet. Then they are one.
    let mut walked = Vec::<Range<usize>>::new();
    for range in positions.iter().filter(|range| !range.is_empty()) {
        let start = range.start / stride * stride;
        let start = walked.pop_if(|last| last.end > start).map_or(start, |last| last.start);
        walked.push(start..range.end);
    }
    let cut = |it: &Range<usize>| {
        let end = it.end;
        it.clone().step_by(lane_len).map(move |start| start..end.min(start + lane_len))
    };
    let stretches = Vec::from_iter(walked.iter().flat_map(cut));
    let rows = fm.samples.rows(stretches.iter().map(|stretch| stretch.start));
    let lane = |(it, row): (Range<usize>, Row)| Lane {
        row,
        position: Position::new(it.start),
        len: it.len(),
    };
    let lanes = Vec::from_iter(stretches.into_iter().zip(rows).map(lane));

    let is_dropped = |&(position, _): &(Position, Row)| {
        let next = positions.partition_point(|range| range.end <= position.get());
        positions.get(next).is_some_and(|range| range.start <= position.get())
    };
    let count = positions.iter().map(Range::len).sum();
    fm.note_reads(count);
    tally::collect(count, fm.len() as Row, |tally| {
        let walker = Walker::new(fm.bwt(), fm.end_row(), 0, &|_| ());
        let hands = walker.walk(
            &lanes,
            || tally.hand(),
            |hand, visits| {
                hand.extend(visits.iter().filter(is_dropped).map(|(_, row)| row));
            },
        );
        hands.map(drop)
    })
}

/// Gives each of `samples` the row of its position, which walks from the sample of `fm` before it.
pub(super) fn find_rows(fm: &FmIndex, samples: &mut [Sample]) -> Result<()> {
    let (stride, switch) = (fm.samples.stride(), cancel::current());
    let steps = |sample: &Sample| sample.position.get() % stride;
    samples.par_chunks_mut(fm.bwt().lanes(LANES)).try_for_each(|samples| {
        samples.sort_by_key(steps);
        let rows = fm.samples.rows(samples.iter().map(|it| it.position.get() - steps(it)));
        let mut walks = Vec::from_iter(rows.into_iter().map(Walk::at));
        for step in 0..samples.last().map_or(0, steps) {
            fm.advance(&mut walks[samples.partition_point(|it| steps(it) <= step)..]);
        }
        samples.iter_mut().zip(walks).for_each(|(sample, walk)| sample.row = walk.row);
        cancel::under(switch.as_ref(), cancel::check)
    })
}
