//! Matching statistics: for each prefix of a string, its longest suffix that the text has.
//!
//! One walk does that in linear time: it steps by each symbol, after following suffix links
//! until it can. But each move waits for memory, so the string is cut into *lanes* that move in
//! batches. A lane first starts from the empty string. It is then walked again from the state in
//! which the lane before it ended, but only until it meets its own trace, which is usually soon.
//! A lane is *settled* once it has been walked from the state in which the one before it ends.
//!
//! The walks find only the states. The lengths of the matches are worked out afterwards: a step
//! adds one, and a link cuts the match to the length of the state that it leads to.

use std::sync::atomic::{AtomicIsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::layered::Lookup;
use super::{SuffixLinks, unbalanced};
use super::{climb_from, rows_of};
use crate::Result;
use crate::bits::cpu::accelerated;
use crate::fm::{FmIndex, Rows, Symbol};
use crate::sequence::{Search, ShortRow};
use crate::tree::parentheses::Climb;

/// Stands for a token that the shard lacks.
pub(crate) const ABSENT: Symbol = Symbol::MAX;

/// The lanes that move together: enough to keep the memory system busy.
const BATCH: usize = 256;
/// Lane lengths are odd, so that the lanes' writes fall in different cache sets.
const LANE_LENS: std::ops::RangeInclusive<usize> = 63..=1023;
/// Once the lanes have been walked again this many times on average, only the first unsettled one
/// is walked in each round. That keeps the time linear where every guess is wrong, as in a long run
/// of one symbol.
const RETRIES: usize = 3;
/// The items whose lengths are looked up together.
const LOOKUP_BATCH: usize = 512;
/// The fewest such batches that are worth a thread.
const BATCHES_PER_JOB: usize = 64;

/// The longest suffix of a string that occurs in the text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Longest {
    pub(crate) rows: Rows,
    pub(crate) len: u32,
}

/// An item of a walk's trace: where it was after one symbol.
#[derive(Clone, Copy, Default)]
struct TraceItem {
    /// The rows of its state.
    start: ShortRow,
    end: ShortRow,
    /// The *fork* is the state that links led to before the step. This is its number among the
    /// inner nodes.
    fork: u32,
    /// The fork's depth, and later its length. Without a fork, [`NO_LINK`] or [`NO_STEP`].
    depth: u32,
}

/// The step was taken without following a link first.
const NO_LINK: u32 = u32::MAX;
/// The text lacks the symbol, so the walk starts again from the empty string.
const NO_STEP: u32 = u32::MAX - 1;

/// What is left to walk of a lane.
struct Lane<'a> {
    symbols: &'a [Symbol],
    trace: &'a mut [TraceItem],
    state: Climb,
}

/// What all the walks over one string share.
struct Walker<'a> {
    fm: &'a FmIndex,
    links: &'a SuffixLinks,
    /// The links that may still be followed. A sound tree never takes more links than steps, so
    /// this runs out only on a damaged one.
    links_left: AtomicIsize,
}

impl SuffixLinks {
    /// Calls `visit` with the longest match after each of `symbols`, which follow `before`.
    pub(crate) fn match_all(
        &self,
        fm: &FmIndex,
        before: &Longest,
        symbols: &[Symbol],
        mut visit: impl FnMut(Longest) -> Result<()>,
    ) -> Result<()> {
        // Beside its retries, a lane is walked once at first and at most once on its own.
        let links_left = ((RETRIES + 2) * symbols.len() + before.len as usize) as isize;
        let walker = Walker { fm, links: self, links_left: links_left.into() };
        let mut trace = walker.settle(before.rows.clone(), symbols)?;
        trace
            .par_chunks_mut(LOOKUP_BATCH)
            .with_min_len(BATCHES_PER_JOB)
            .for_each(|it| self.measure(it));
        let mut len = before.len;
        for item in trace {
            // `NO_LINK` is larger than any length, so it cuts nothing.
            len = if item.depth == NO_STEP { 0 } else { len.min(item.depth).saturating_add(1) };
            visit(Longest { rows: item.rows(), len })?;
        }
        Ok(())
    }

    /// Replaces the depth of each fork by its length.
    fn measure(&self, trace: &mut [TraceItem]) {
        let (mut nodes, mut depths) = (Vec::with_capacity(trace.len()), [0; LOOKUP_BATCH]);
        for (slot, item) in (0..).zip(trace.iter()) {
            depths[slot as usize] = item.depth;
            if item.depth < NO_STEP {
                nodes.push(Lookup { slot, index: item.fork as usize });
            }
        }
        accelerated!(|| self.replace_depths(&mut nodes, &mut depths));
        for (item, length) in trace.iter_mut().zip(depths) {
            item.depth = if item.depth < NO_STEP { length } else { item.depth };
        }
    }
}

impl Walker<'_> {
    /// The trace that one walk over all of `symbols` would leave, from the state `first`.
    fn settle(&self, first: Rows, symbols: &[Symbol]) -> Result<Vec<TraceItem>> {
        let threads = rayon::current_num_threads();
        let lane_len = symbols.len() / (BATCH * threads);
        let lane_len = lane_len.clamp(*LANE_LENS.start(), *LANE_LENS.end()) | 1;
        let mut trace = vec![TraceItem::default(); symbols.len()];
        // The state in which each lane is entered. For all but the first, it is a guess.
        let mut entries = vec![self.fm.start(); symbols.len().div_ceil(lane_len)];
        if let Some(entry) = entries.first_mut() {
            *entry = first;
        }
        let mut unsettled: Vec<usize> = (0..entries.len()).collect();
        let mut retries = RETRIES * entries.len();
        while !unsettled.is_empty() {
            let (mut rest, mut passed) = (trace.chunks_mut(lane_len), 0);
            let lanes = unsettled.iter().filter_map(|&lane| {
                let settled_between = lane - passed;
                passed = lane + 1;
                let trace = rest.nth(settled_between)?;
                let symbols = &symbols[lane * lane_len..][..trace.len()];
                Some(Lane { symbols, trace, state: climb_from(entries[lane].clone()) })
            });
            let lanes: Vec<Lane<'_>> = lanes.collect();
            if threads > 1 && lanes.len() > BATCH {
                let share = lanes.len().div_ceil(threads);
                lanes.into_par_iter().chunks(share).try_for_each(|lanes| self.walk(lanes))?;
            } else {
                self.walk(lanes)?;
            }

            // A lane should have been entered in the state in which the lane before it now ends.
            let entry = |lane: usize| trace[lane * lane_len - 1].rows();
            let is_stale = |&lane: &usize| entries[lane] != entry(lane);
            unsettled = (1..entries.len()).filter(is_stale).collect();
            match retries.checked_sub(unsettled.len()) {
                Some(left) => retries = left,
                None => unsettled.truncate(1),
            }
            unsettled.iter().for_each(|&lane| entries[lane] = entry(lane));
        }
        Ok(trace)
    }

    /// Walks each lane to its end, or until it meets the trace of an earlier walk.
    fn walk(&self, lanes: Vec<Lane<'_>>) -> Result<()> {
        let (mut waiting, start) = (lanes.into_iter(), self.fm.start());
        let (mut lanes, mut searches) = (Vec::<Lane<'_>>::new(), Vec::new());
        // The lanes that cannot step and must follow a link, by their numbers and their states.
        let (mut stuck, mut climbs) = (Vec::new(), Vec::new());
        loop {
            lanes.retain(|lane| !lane.symbols.is_empty());
            lanes.extend(waiting.by_ref().take(BATCH - lanes.len()));
            if lanes.is_empty() {
                return Ok(());
            }
            searches.clear();
            searches.extend(lanes.iter().map(|lane| match lane.symbols[0] {
                ABSENT => Search::default(),
                symbol => Search::new(symbol, rows_of(&lane.state)),
            }));
            self.fm.step_all(&mut searches);
            for (number, (lane, search)) in lanes.iter_mut().zip(&searches).enumerate() {
                if search.start < search.end {
                    let (fork, depth) = lane.state.reached().unwrap_or((0, NO_LINK));
                    lane.advance(TraceItem {
                        start: search.start as ShortRow,
                        end: search.end as ShortRow,
                        fork,
                        depth,
                    });
                } else if lane.symbols[0] == ABSENT || rows_of(&lane.state) == start {
                    lane.advance(TraceItem {
                        start: 0,
                        end: start.end as ShortRow,
                        fork: 0,
                        depth: NO_STEP,
                    });
                } else {
                    stuck.push(number);
                    climbs.push(lane.state.clone());
                }
            }
            if climbs.is_empty() {
                continue;
            }
            let taken = climbs.len() as isize;
            if self.links_left.fetch_sub(taken, Relaxed) < taken
                || !self.links.tree.climb_all(&mut climbs)
            {
                return Err(unbalanced());
            }
            for (number, parent) in stuck.drain(..).zip(climbs.drain(..)) {
                lanes[number].state = parent;
            }
        }
    }
}

impl TraceItem {
    #[inline(always)]
    fn rows(self) -> Rows {
        self.start.into()..self.end.into()
    }
}

impl Lane<'_> {
    /// Takes one step. If an earlier walk was in the same state here, the rest of its trace holds,
    /// and the lane ends.
    #[inline(always)]
    fn advance(&mut self, item: TraceItem) {
        let Some(slot) = self.trace.split_off_first_mut() else { return };
        let has_met = std::mem::replace(slot, item).rows() == item.rows();
        self.symbols = if has_met { &[] } else { &self.symbols[1..] };
        self.state = Climb::new(item.start..item.end);
    }
}
