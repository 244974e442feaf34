//! The rows of some positions of an old index: of the text that it loses, and of new samples.

use std::ops::Range;

use rayon::prelude::*;

use super::row_set::RowSet;
use super::tally;
use crate::fm::samples::Sample;
use crate::fm::walker::{Lane, Walker};
use crate::fm::{FmIndex, Position, Row, Symbol};
use crate::sequence::Walk;
use crate::{Result, cancel};

/// The walks that one thread takes together.
const LANES: usize = 512;
/// The length of a lane, before it is rounded up to the stride of the samples.
const LANE_LEN: usize = 1 << 11;
/// A table of a whole index pays where it serves one part in this many of the text.
const LEAST_TABLE_SHARE: usize = 6;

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
    let stretches = Vec::from_iter(
        walked.iter().flat_map(|it| crate::parallel::stretches(it.clone(), lane_len)),
    );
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
/// It returns how often each has passed the `counted` symbol, up to [`u8::MAX`]. Tables that speed
/// this up may take `memory` bytes.
pub(super) fn find_rows(
    fm: &FmIndex,
    samples: &mut [Sample],
    counted: Option<Symbol>,
    memory: u64,
) -> Result<Vec<u8>> {
    let (stride, switch) = (fm.samples.stride(), cancel::current());
    let steps = |sample: &Sample| sample.position.get() % stride;
    let pays = |work: usize| work * LEAST_TABLE_SHARE > fm.len();
    let checkpoints =
        pays(samples.len() * stride).then(|| fm.samples.as_checkpoints(memory)).flatten();
    samples.par_chunks_mut(LANES).for_each(|samples| {
        let starts = samples.iter().map(|it| it.position.get() - steps(it));
        let rows = checkpoints.as_ref().unwrap_or(&fm.samples).rows(starts);
        samples.iter_mut().zip(rows).for_each(|(sample, row)| sample.row = row);
    });
    drop(checkpoints);

    let successors = pays(samples.iter().map(steps).sum()).then(|| fm.successors(memory)).flatten();
    let (mut counts, lanes) = (vec![0; samples.len()], fm.bwt().lanes(LANES));
    let jobs = samples.par_chunks_mut(lanes).zip(counts.par_chunks_mut(lanes));
    jobs.try_for_each(|(samples, counts)| {
        let mut order = Vec::from_iter(samples.iter().map(steps).zip(0..samples.len()));
        order.sort_unstable();
        let mut walks = Vec::from_iter(order.iter().map(|&(_, it)| Walk::at(samples[it].row)));
        let mut passed = vec![0u32; walks.len()];
        for step in 0..order.last().map_or(0, |it| it.0) {
            let first = order.partition_point(|it| it.0 <= step);
            fm.advance_with(successors.as_ref(), &mut walks[first..]);
            for (passed, walk) in passed[first..].iter_mut().zip(&walks[first..]) {
                *passed += u32::from(Some(walk.symbol) == counted);
            }
        }
        for (((_, number), walk), passed) in order.into_iter().zip(walks).zip(passed) {
            (samples[number].row, counts[number]) =
                (walk.row, passed.try_into().unwrap_or(u8::MAX));
        }
        cancel::under(switch.as_ref(), cancel::check)
    })?;
    Ok(counts)
}
