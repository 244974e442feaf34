//! From positions to symbols: many stretches of text are read at once, each from a sample.

use std::ops::Range;

use super::{FmIndex, Row, Successors, Symbol};
use crate::sequence::Walk;

/// Walks in flight: enough to keep the memory system busy.
const LANES: usize = 512;
/// A longer lane gains nothing: finding its first row already takes no time beside its steps.
const LONGEST_LANE: usize = 2048;
/// The lanes take this many steps in a round, before their symbols are put in place. Lanes write
/// far apart, and would otherwise push each other's lines out of the cache.
const BWT_ROUND: usize = 16;
/// The same through [`Successors`], where the end of a round costs as much as several steps.
const TABLE_ROUND: usize = 64;
/// A lane may walk up to this far past its end, so that lanes need not be dropped at every step.
const SHORTEST_ROUND: usize = 4;

/// Lets the read of each range end early, as at the end of a line. What it leaves out means nothing.
#[derive(Clone, Copy)]
pub(crate) struct Stops<'a, T> {
    /// A read may end once it has met this value so many `times`.
    pub(crate) value: T,
    pub(crate) times: u64,
    /// One for each range.
    pub(crate) hints: &'a [Hint],
}

/// What is known and wanted of a range that has [`Stops`].
#[derive(Clone, Copy)]
pub(crate) struct Hint {
    /// The row of its start, which saves the way there from a sample.
    pub(crate) first_row: Option<Row>,
    /// The position from which the value is counted. One walk reads all after it.
    pub(crate) counts_from: usize,
    /// The read does not end early before this position.
    pub(crate) least_end: usize,
}

/// A *lane* is a stretch of text that one walk reads. Its fields are slots in the output.
///
/// A walk starts at a sample, which may lie before the wanted text. It then has to catch up, and
/// its slot may even be negative.
#[derive(Clone, Copy)]
struct Lane {
    /// The slot of the first symbol that is wanted.
    first: isize,
    /// The slot of the symbol that the walk reads next.
    next: isize,
    /// The slot after the last symbol that is wanted.
    end: isize,
    /// Those of its [`Hint`], and its count so far.
    counts_from: isize,
    least_end: isize,
    count: u64,
}

impl FmIndex {
    /// Appends the symbols at each of `ranges`, which are cut to the text.
    pub(crate) fn read(&self, ranges: &[Range<usize>], out: &mut Vec<Symbol>) {
        self.read_with(None, ranges, out);
    }

    /// As [`Self::read`], through the `successors` of this index if there are any.
    pub(crate) fn read_with(
        &self,
        successors: Option<&Successors>,
        ranges: &[Range<usize>],
        out: &mut Vec<Symbol>,
    ) {
        self.read_as(successors, ranges, None, |symbol| symbol, out);
    }

    /// As [`Self::read_with`], with each symbol changed by `convert`.
    pub(crate) fn read_as<T: Copy + Default + PartialEq>(
        &self,
        successors: Option<&Successors>,
        ranges: &[Range<usize>],
        stops: Option<Stops<'_, T>>,
        convert: impl Fn(Symbol) -> T,
        out: &mut Vec<T>,
    ) {
        if let Some(successors) = successors {
            let advance = |steps, walks: &mut [Walk], rounds: &mut [[T; TABLE_ROUND]]| {
                successors.advance_by(steps, walks, |step, first, symbols| {
                    for (round, &symbol) in rounds[first..].iter_mut().zip(symbols) {
                        round[step % TABLE_ROUND] = convert(symbol);
                    }
                });
            };
            return self.read_in_rounds(ranges, stops, Successors::LANES, advance, out);
        }
        let advance = |steps, walks: &mut [Walk], rounds: &mut [[T; BWT_ROUND]]| {
            for step in 0..steps {
                self.advance_in_bwt(walks);
                for (round, walk) in rounds.iter_mut().zip(&mut *walks) {
                    self.pass_separator(walk);
                    round[step] = convert(walk.symbol);
                }
            }
        };
        self.read_in_rounds(ranges, stops, self.bwt.lanes(LANES), advance, out);
    }

    /// `advance` takes so many steps with each walk, and puts what it reads in that walk's round.
    fn read_in_rounds<T: Copy + Default + PartialEq, const ROUND: usize>(
        &self,
        ranges: &[Range<usize>],
        stops: Option<Stops<'_, T>>,
        most_lanes: usize,
        advance: impl Fn(usize, &mut [Walk], &mut [[T; ROUND]]),
        out: &mut Vec<T>,
    ) {
        let stride = self.samples.stride();
        let ranges = ranges.iter().map(|range| range.start..range.end.min(self.len));
        let total: usize = ranges.clone().map(|range| range.len()).sum();
        // One long range fills the lanes once, so that none is left to walk alone at the end.
        let walked = total + ranges.clone().next().map_or(0, |first| first.start % stride);
        let lane_len = walked.div_ceil(most_lanes).clamp(1, LONGEST_LANE).next_multiple_of(stride);
        self.note_reads(ranges.len());
        let mut written = out.len() as isize;
        out.resize(out.len() + total, T::default());

        // The lanes that have not started, each with its row or else the position of its sample.
        let ranges = ranges.enumerate().filter(|(_, range)| !range.is_empty());
        let mut waiting = ranges.flat_map(|(number, range)| {
            // The slot that position 0 would have in the output.
            let origin = written - range.start as isize;
            written += range.len() as isize;
            let plain = Hint { first_row: None, counts_from: range.end, least_end: range.end };
            let hint = stops.map_or(plain, |it| it.hints[number]);
            let from = hint.counts_from.clamp(range.start, range.end);
            let samples = range.start / stride * stride..range.end.min(from + 1);
            samples.step_by(lane_len).map(move |sample| {
                let at = |position: usize| origin + position as isize;
                let end = if sample + lane_len > from { range.end } else { sample + lane_len };
                let (first, end) = (at(range.start.max(sample)), at(end));
                let (counts_from, least_end) = (at(from), at(hint.least_end));
                let row = hint.first_row.filter(|_| sample <= range.start);
                let next = if row.is_some() { first } else { at(sample) };
                (row.ok_or(sample), Lane { first, next, end, counts_from, least_end, count: 0 })
            })
        });
        let longest_round = if stops.is_some() { SHORTEST_ROUND } else { ROUND };
        let (mut lanes, mut walks, mut rounds) = (Vec::<Lane>::new(), Vec::new(), Vec::new());
        loop {
            // Lanes start when a quarter have ended, so that finding their rows is a batch too.
            if lanes.len() <= most_lanes / 4 * 3 {
                let starting = waiting.by_ref().take(most_lanes - lanes.len());
                let (starts, started): (Vec<Result<Row, usize>>, Vec<Lane>) = starting.unzip();
                let mut rows =
                    self.samples.rows(starts.iter().filter_map(|it| it.err())).into_iter();
                walks.extend(
                    starts.iter().filter_map(|it| it.ok().or_else(|| rows.next())).map(Walk::at),
                );
                lanes.extend(started);
            }
            let Some(shortest) = lanes.iter().map(Lane::steps_left).min() else { return };
            let steps = shortest.clamp(SHORTEST_ROUND, longest_round);
            rounds.resize(lanes.len(), [T::default(); ROUND]);
            advance(steps, &mut walks, &mut rounds);
            // Backwards, so that the lane which takes the place of a finished one has been written.
            for number in (0..lanes.len()).rev() {
                let (lane, round) = (&mut lanes[number], &rounds[number]);
                let stops_here = stops.is_some_and(|it| lane.meets(&round[..SHORTEST_ROUND], it));
                lane.write(round, steps, out);
                if stops_here || lane.next >= lane.end {
                    lanes.swap_remove(number);
                    walks.swap_remove(number);
                }
            }
        }
    }
}

impl Lane {
    fn steps_left(&self) -> usize {
        (self.end - self.next) as usize
    }

    /// Counts in the symbols that come `next`, and says whether the lane may end with them.
    #[inline]
    fn meets<T: PartialEq>(&mut self, next: &[T], stops: Stops<'_, T>) -> bool {
        for (slot, value) in (self.next..).zip(next) {
            self.count += u64::from((*value == stops.value) & (slot >= self.counts_from));
        }
        self.count >= stops.times && self.next + next.len() as isize >= self.least_end
    }

    /// Puts in place those of the next `steps` symbols that belong to the lane.
    #[inline]
    fn write<T: Copy, const ROUND: usize>(
        &mut self,
        round: &[T; ROUND],
        steps: usize,
        out: &mut [T],
    ) {
        let start = self.next;
        self.next += steps as isize;
        if start >= self.first && start + ROUND as isize <= self.end {
            // What lies past `steps` is overwritten by the next round.
            out[start as usize..].as_chunks_mut().0[0] = *round;
        } else if self.next > self.first {
            let (from, to) = (start.max(self.first), self.next.min(self.end));
            let symbols = &round[(from - start) as usize..(to - start) as usize];
            out[from as usize..to as usize].copy_from_slice(symbols);
        }
    }
}
