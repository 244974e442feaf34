//! The rows of the text that an old index loses.

use std::ops::Range;

use super::row_set::RowSet;
use super::tally;
use crate::Result;
use crate::fm::walker::{Lane, Walker};
use crate::fm::{FmIndex, Position, Row};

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
