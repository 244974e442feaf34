//! From positions to symbols: many stretches of text are read at once, each from a sample.

use std::ops::Range;

use super::FmIndex;
use crate::sequence::Walk;

/// Walks in flight: enough to keep the memory system busy.
const LANES: usize = 512;
/// Beyond this, finding a lane's first row no longer shows in the time.
const LONGEST_LANE: usize = 2048;

/// A stretch of text that one walk reads.
#[derive(Clone, Copy)]
struct Lane {
    /// Where the symbols go, and where the walk is: before `first` it is still catching up.
    first: isize,
    next: isize,
    end: isize,
}

impl FmIndex {
    /// Appends the symbols at each of `ranges`, which are cut to the text.
    pub(crate) fn read(&self, ranges: &[Range<usize>], out: &mut Vec<u32>) {
        let stride = self.samples.stride();
        let ranges = ranges.iter().map(|range| range.start..range.end.min(self.len));
        let total: usize = ranges.clone().map(|range| range.len()).sum();
        let lane_len = (total / LANES).clamp(1, LONGEST_LANE).next_multiple_of(stride);
        self.note_reads(ranges.len());
        let mut written = out.len() as isize;
        out.resize(out.len() + total, 0);

        let mut waiting = ranges.filter(|range| !range.is_empty()).flat_map(|range| {
            let origin = written - range.start as isize;
            written += range.len() as isize;
            let samples = (range.start / stride * stride..range.end).step_by(lane_len);
            samples.map(move |sample| {
                let at = |position: usize| origin + position as isize;
                let (first, end) = (range.start.max(sample), range.end.min(sample + lane_len));
                (sample, Lane { first: at(first), next: at(sample), end: at(end) })
            })
        });
        let (mut lanes, mut walks) = (Vec::<Lane>::new(), Vec::new());
        loop {
            // Lanes start in groups, so that the search for their rows is a batch too.
            if lanes.len() <= LANES / 4 * 3 {
                let starting = waiting.by_ref().take(LANES - lanes.len());
                let (samples, started): (Vec<usize>, Vec<Lane>) = starting.unzip();
                walks.extend(self.samples.rows(samples).into_iter().map(Walk::at));
                lanes.extend(started);
            }
            let Some(shortest) = lanes.iter().map(|lane| lane.end - lane.next).min() else {
                return;
            };
            for _ in 0..shortest {
                self.advance(&mut walks);
                for (lane, walk) in lanes.iter_mut().zip(&walks) {
                    out[lane.next.max(lane.first) as usize] = walk.symbol;
                    lane.next += 1;
                }
            }
            let mut unfinished = lanes.iter().map(|lane| lane.next < lane.end);
            walks.retain(|_| unfinished.next() == Some(true));
            lanes.retain(|lane| lane.next < lane.end);
        }
    }
}
