//! The row of every position in long stretches of a text, from its BWT alone, on all threads.

use super::index::pass_separator;
use super::{Position, Row, SEPARATOR, Successors};
use crate::parallel::{self, JOBS_PER_THREAD};
use crate::sequence::{AnySequence, Walk};
use crate::store::ensure;
use crate::{Result, cancel};

/// The walks that one thread has in flight: enough to keep the memory system busy.
const LANES: usize = 512;
/// The lanes of a job. With fewer, its cache misses would not overlap.
const JOB_LANES: std::ops::RangeInclusive<usize> = Successors::LANES..=2 * LANES;
/// The lanes take at most this many steps between two looks for a cancellation.
const LONGEST_ROUND: usize = 1 << 10;

/// A stretch of the text: `len` positions from `position` on, the first of which has this `row`.
/// The last may be the end of the text.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lane {
    pub(super) row: Row,
    pub(super) position: Position,
    pub(super) len: usize,
}

/// One position of each of some lanes.
#[derive(Clone, Copy)]
pub(super) struct Visits<'a> {
    /// Each lane is `steps` past its entry here.
    positions: &'a [usize],
    steps: usize,
    walks: &'a [Walk],
}

impl Visits<'_> {
    /// The positions, each with its row. Even on damaged data, that is a row of the BWT.
    #[inline(always)]
    pub(super) fn iter(&self) -> impl Iterator<Item = (Position, Row)> {
        let visit =
            |(&position, walk): (&usize, &Walk)| (Position::new(position + self.steps), walk.row);
        self.positions.iter().zip(self.walks).map(visit)
    }
}

/// Walks through the text of a BWT.
pub(super) struct Walker<'a> {
    bwt: &'a AnySequence,
    end_rank: Row,
    successors: Option<Successors>,
    /// Gets the number of positions that were visited since its last call.
    progress: &'a (dyn Fn(u64) + Sync),
}

impl<'a> Walker<'a> {
    /// `end_row` is the row of the whole text. The walker makes [`Successors`] if they fit in
    /// `spare_bytes`, so give it none unless it is to walk a good part of the text.
    pub(super) fn new(
        bwt: &'a AnySequence,
        end_row: Row,
        spare_bytes: u64,
        progress: &'a (dyn Fn(u64) + Sync),
    ) -> Self {
        let end_rank = bwt.steps().extended_rank(SEPARATOR, end_row);
        let successors = Successors::new(bwt, end_rank, spare_bytes);
        Self { bwt, end_rank, successors, progress }
    }

    /// Hands every position of `lanes` to `visit`, in no order. Neighbouring lanes make a job, which
    /// has a state of its own from `new_state`. The states are returned in the order of the lanes.
    ///
    /// Lanes should be some thousands long. Where one ends at the start of the next, it must reach
    /// that row, or else the BWT is damaged.
    pub(super) fn walk<S: Send>(
        &self,
        lanes: &[Lane],
        new_state: impl Fn() -> S + Sync,
        visit: impl Fn(&mut S, Visits<'_>) + Sync,
    ) -> Result<Vec<S>> {
        let job_len = lanes.len().div_ceil(JOBS_PER_THREAD * rayon::current_num_threads());
        let job_len = job_len.clamp(*JOB_LANES.start(), *JOB_LANES.end());
        let run = |&first: &usize| {
            let mut state = new_state();
            self.run(&lanes[first..], job_len, &mut |visits| visit(&mut state, visits))?;
            Ok(state)
        };
        parallel::map(&Vec::from_iter((0..lanes.len()).step_by(job_len)), run).into_iter().collect()
    }

    /// Walks the first `count` of `lanes`.
    fn run(&self, lanes: &[Lane], count: usize, visit: &mut dyn FnMut(Visits<'_>)) -> Result<()> {
        let most_lanes =
            if self.successors.is_some() { Successors::LANES } else { self.bwt.lanes(LANES) };
        let last_row = self.bwt.steps().len() as Row - 1;
        let end_of = |number: usize| lanes[number].position.get() + lanes[number].len;
        let mut waiting = (0..count.min(lanes.len())).filter(|&number| lanes[number].len > 0);
        let (mut numbers, mut positions, mut walks) = (Vec::new(), Vec::new(), Vec::new());
        loop {
            cancel::check()?;
            for number in waiting.by_ref().take(most_lanes - numbers.len()) {
                numbers.push(number);
                positions.push(lanes[number].position.get());
                walks.push(Walk::at(lanes[number].row.min(last_row)));
            }
            let left = numbers.iter().zip(&positions).map(|(&number, at)| end_of(number) - at);
            let Some(round) = left.min().map(|left| left.min(LONGEST_ROUND)) else { return Ok(()) };
            for steps in 0..round {
                visit(Visits { positions: &positions, steps, walks: &walks });
                if let Some(successors) = &self.successors {
                    successors.advance(&mut walks);
                } else {
                    self.bwt.steps().advance(&mut walks);
                    walks.iter_mut().for_each(|walk| pass_separator(walk, self.end_rank));
                }
                walks.iter_mut().for_each(|walk| walk.row = walk.row.min(last_row));
            }
            (self.progress)((round * walks.len()) as u64);
            for slot in (0..numbers.len()).rev() {
                positions[slot] += round;
                if positions[slot] == end_of(numbers[slot]) {
                    let (end, row) = (positions.swap_remove(slot), walks.swap_remove(slot).row);
                    let next = lanes.get(numbers.swap_remove(slot) + 1);
                    let meets = |next: &Lane| next.position.get() != end || next.row == row;
                    ensure(next.is_none_or(meets), "order of the rows")?;
                }
            }
        }
    }
}
