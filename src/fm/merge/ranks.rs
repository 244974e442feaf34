//! Ranking a new text in an old BWT: for each of its prefixes, how many old ones are smaller.
//!
//! One LF step leads from the rank of a prefix to that of the next. To use all threads and to
//! overlap cache misses, the text is cut into *segments*, and a *lane* runs through each. Only the
//! first knows its rank at the start. The others start with all ranks as *bounds*, which close in
//! as a search does, and meet once what the lane has read does not occur in the old text.
//!
//! That leaves the head of each segment, which a second pass ranks from the end of the segment
//! before. Only in a long copy of old text do the bounds stay apart through whole segments. If they
//! keep their distance there, the segment shifts every rank alike, and need not be waited for.

use std::ops::Range;

use super::tally::Tally;
use super::text::Text;
use crate::fm::{Row, SEPARATOR, Symbol};
use crate::sequence::{AnySequence, Search, Steps, Walk};
use crate::text::event::Progress;
use crate::{Result, cancel, parallel};

/// The lanes of one thread: enough to keep the memory system busy.
const LANES: usize = 256;
/// The length of a segment. A long one is seldom inside a copy, and short ones fill the lanes.
const SEGMENT_LENS: Range<usize> = if cfg!(test) { 3..40 } else { 1 << 10..1 << 16 };
/// The passes in which lanes run without knowing their rank. Later ones wait until they do.
const BOUNDING_PASSES: usize = 3;
/// The steps between two looks for a cancellation.
const ROUND: usize = 1 << 10;

/// The least and the largest value that a rank can have.
pub(super) type Bounds = [Row; 2];

/// An old BWT, and a text to rank in it.
pub(super) struct Ranker<'a> {
    old: &'a dyn Steps,
    /// How many lanes a thread runs together.
    lanes: usize,
    text: &'a Text,
    /// How many separators precede the end of the old text in its BWT.
    end_rank: Row,
    /// For each code of the text, the old symbol to step by and the least row to step from. One
    /// that the old text lacks leads past all rows of the symbol below it.
    steps: Vec<(Symbol, Row)>,
}

/// A walk through some of the text.
#[derive(Clone, Copy)]
pub(super) struct Lane {
    pub(super) position: usize,
    pub(super) end: usize,
    /// Those of the prefix that ends at `position`.
    pub(super) bounds: Bounds,
}

/// What is known of a segment.
#[derive(Clone)]
struct Segment {
    /// The positions at its start whose ranks have not been found.
    head: Range<usize>,
    /// The bounds at its start, and those from which its lane last ran.
    start: Bounds,
    tried: Option<Bounds>,
    /// The bounds at its end, as its lane found them.
    end: Bounds,
}

impl Lane {
    fn is_exact(&self) -> bool {
        self.bounds[0] == self.bounds[1]
    }
}

fn width([low, high]: Bounds) -> Row {
    high.wrapping_sub(low)
}

impl Segment {
    /// Whether its lane has found bounds at the end that are as far apart as those at the start.
    fn only_shifts(&self) -> bool {
        self.tried.is_some_and(|tried| width(tried) == width(self.end))
    }

    /// The closest bounds at its end that follow from all that is known.
    fn best_end(&self) -> Bounds {
        match self.tried.filter(|_| self.only_shifts()) {
            Some([from, _]) => self.start.map(|it| it.wrapping_sub(from).wrapping_add(self.end[0])),
            None => self.end,
        }
    }

    /// Whether running its lane in this pass would find ranks, or may find closer bounds.
    fn is_due(&self, pass: usize) -> bool {
        let may_gain = width(self.end) > 0 && !self.only_shifts() && self.tried != Some(self.start);
        !self.head.is_empty() && (width(self.start) == 0 || may_gain && pass < BOUNDING_PASSES)
    }
}

impl<'a> Ranker<'a> {
    /// `end_row` is that of the whole old text, and `symbols` has each old symbol in the alphabet
    /// of `text`. One that this alphabet lacks has the value of the one before it.
    pub(super) fn new(
        bwt: &'a AnySequence,
        end_row: Row,
        symbols: &[Symbol],
        text: &'a Text,
    ) -> Self {
        let (old, lanes) = (bwt.steps(), bwt.lanes(LANES));
        let step = |symbol: &Symbol| match symbols.partition_point(|it| it < symbol) {
            found if symbols.get(found) == Some(symbol) => (found as Symbol, 0),
            larger => (larger.saturating_sub(1) as Symbol, old.len() as Row),
        };
        let mut end = [Walk::of(SEPARATOR, end_row)];
        old.ranks(&mut end);
        Self {
            old,
            lanes,
            text,
            end_rank: end[0].row,
            steps: text.symbols().iter().map(step).collect(),
        }
    }

    /// The bounds of a rank of which nothing is known.
    pub(super) fn any_rank(&self) -> Bounds {
        [0, self.old.len() as Row]
    }

    /// Gives `tally` the ranks of the prefixes that end in each of `positions`, from the `first`
    /// rank before them. `visit` gets the length and the rank of each too, in any order.
    pub(super) fn rank_all(
        &self,
        positions: Range<usize>,
        first: Row,
        tally: &Tally<'_>,
        visit: impl Fn(usize, Row) + Sync,
        progress: &Progress<'_>,
    ) -> Result<()> {
        let threads = rayon::current_num_threads();
        let len =
            (positions.len() / (self.lanes * threads)).clamp(SEGMENT_LENS.start, SEGMENT_LENS.end);
        // Lanes that are a power of two apart would push each other's text out of the cache.
        let len = len + len / 100;
        let mut segments = Vec::from_iter(positions.clone().step_by(len).map(|start| Segment {
            head: start..positions.end.min(start + len),
            start: self.any_rank(),
            tried: None,
            end: self.any_rank(),
        }));
        let run = |numbers: &[usize], segments: &[Segment]| -> Result<Vec<Segment>> {
            let mut ran = Vec::from_iter(numbers.iter().map(|&it| segments[it].clone()));
            let (mut hand, mut ranked) = (tally.hand(), 0);
            self.run_segments(&mut ran, |lanes, steps, walks| {
                hand.extend(walks.iter().map(|walk| walk.row));
                let each = lanes.iter().zip(walks);
                each.for_each(|(lane, walk)| visit(lane.position + steps, walk.row));
                ranked += walks.len();
            })?;
            progress.advance(ranked as u64);
            Ok(ran)
        };
        for pass in 0.. {
            let mut bounds = [first; 2];
            for segment in &mut segments {
                segment.start = bounds;
                bounds = segment.best_end();
            }
            let due = (0..segments.len()).filter(|&number| segments[number].is_due(pass));
            let due = Vec::from_iter(due);
            if due.is_empty() {
                break;
            }
            let jobs = due.len().div_ceil(self.lanes).next_multiple_of(threads);
            let jobs = Vec::from_iter(due.chunks(due.len().div_ceil(jobs)));
            for (job, ran) in jobs.iter().zip(parallel::map(&jobs, |it| run(it, &segments))) {
                job.iter().zip(ran?).for_each(|(&number, ran)| segments[number] = ran);
            }
        }
        Ok(())
    }

    /// Runs a lane through the head of each segment. `visit` is as for [`Self::follow`].
    fn run_segments(
        &self,
        segments: &mut [Segment],
        visit: impl FnMut(&[Lane], usize, &[Walk]),
    ) -> Result<()> {
        let lane =
            |it: &Segment| Lane { position: it.head.start, end: it.head.end, bounds: it.start };
        let mut lanes = Vec::from_iter(segments.iter().map(lane));
        self.close_in(&mut lanes)?;
        segments.iter_mut().zip(&lanes).for_each(|(it, lane)| it.head.end = lane.position);
        self.follow(&mut lanes, visit)?;
        // A segment whose end is known has had its lane stop short of there.
        for (segment, lane) in segments.iter_mut().zip(lanes).filter(|it| width(it.0.end) > 0) {
            (segment.tried, segment.end) = (Some(segment.start), lane.bounds);
        }
        Ok(())
    }

    /// Moves each lane on until its bounds meet, or to its end.
    pub(super) fn close_in(&self, lanes: &mut [Lane]) -> Result<()> {
        let mut open = Vec::from_iter(lanes.iter_mut());
        let (mut searches, mut walks) = (Vec::new(), Vec::new());
        loop {
            cancel::check()?;
            open.retain(|lane| !lane.is_exact() && lane.position < lane.end);
            if open.is_empty() {
                return Ok(());
            }
            let from =
                |lane: &Lane| lane.bounds.map(|it| self.walk(self.text.code(lane.position), it));
            searches.clear();
            let pairs = open.iter().map(|lane| from(lane));
            searches.extend(pairs.map(|[low, high]| Search::new(low.symbol, low.row..high.row)));
            self.old.narrow(&mut searches);
            // A search that comes out empty does not tell where, so that takes a rank of its own.
            let met = open.iter().zip(&searches).filter(|(_, search)| search.start >= search.end);
            walks.clear();
            walks.extend(met.map(|(lane, _)| from(lane)[0]));
            if !walks.is_empty() {
                self.old.ranks(&mut walks);
            }
            let mut ranks = walks.iter().map(|walk| [walk.row; 2]);
            for (lane, &Search { start, end, .. }) in open.iter_mut().zip(&searches) {
                let bounds =
                    if start < end { [start, end] } else { ranks.next().unwrap_or_default() };
                (lane.position, lane.bounds) =
                    (lane.position + 1, bounds.map(|it| self.corrected(it)));
            }
        }
    }

    /// Moves each lane that knows its rank to its end. After each step, `visit` gets the lanes that
    /// took it, how far they have come from their positions, and their ranks.
    pub(super) fn follow(
        &self,
        lanes: &mut [Lane],
        mut visit: impl FnMut(&[Lane], usize, &[Walk]),
    ) -> Result<()> {
        let is_running = |lane: &Lane| lane.is_exact() && lane.position < lane.end;
        loop {
            cancel::check()?;
            let running = Vec::from_iter(lanes.iter().copied().filter(is_running));
            let Some(left) = running.iter().map(|it| it.end - it.position).min() else {
                return Ok(());
            };
            let mut walks = Vec::from_iter(running.iter().map(|it| Walk::at(it.bounds[0])));
            for steps in 0..left.min(ROUND) {
                for (walk, lane) in walks.iter_mut().zip(&running) {
                    *walk = self.walk(self.text.code(lane.position + steps), walk.row);
                }
                self.old.ranks(&mut walks);
                walks.iter_mut().for_each(|walk| walk.row = self.corrected(walk.row));
                visit(&running, steps + 1, &walks);
            }
            for (lane, walk) in lanes.iter_mut().filter(|it| is_running(it)).zip(walks) {
                (lane.position, lane.bounds) = (lane.position + left.min(ROUND), [walk.row; 2]);
            }
        }
    }

    #[inline(always)]
    fn walk(&self, code: Symbol, rank: Row) -> Walk {
        let (symbol, least) = self.steps[code as usize];
        Walk::of(symbol, rank.max(least))
    }

    /// The end of the old text stands as a separator in its BWT, but leads to row 0, which is below
    /// every new prefix. A rank that has not counted it must do so.
    #[inline(always)]
    fn corrected(&self, rank: Row) -> Row {
        rank + Row::from(rank <= self.end_rank)
    }
}
