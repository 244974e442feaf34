//! The first walk of each lane, which later walks can follow without a step.
//!
//! A *trace* goes from the start of a lane for as long as the text occurs, but not beyond the lane.
//! A walk that has the same state at the same symbol would go on as the trace does. In a copy of
//! text that occurs once, that is so after a few symbols.

use std::ops::Range;

use super::{Next, Passage, in_jobs};
use crate::Result;
use crate::fm::strings::Patterns;
use crate::fm::{FmIndex, Rows, SEPARATOR};
use crate::sequence::Search;

/// Unless the count at every symbol is wanted, a trace keeps one state in so many.
const SPACING: usize = 32;

pub(super) struct Trace {
    /// The symbols of its lane.
    lane: Range<usize>,
    /// Its states at regular distances.
    states: Vec<Rows>,
    /// Where it ends, and its state there.
    pub(super) end: usize,
    pub(super) rows: Rows,
}

/// The traces of all the passages that have several lanes.
pub(super) struct Traces<'a> {
    passages: &'a [Passage],
    /// For each passage, which of `traces` are its own.
    owned: Vec<Range<usize>>,
    traces: Vec<Trace>,
    spacing: usize,
}

/// The traces of one passage.
#[derive(Clone, Copy)]
pub(super) struct Shortcuts<'a> {
    traces: &'a [Trace],
    spacing: usize,
}

impl<'a> Traces<'a> {
    /// Cuts `passages` into lanes of about `lane_len` symbols, and walks each.
    pub(super) fn new<P: Patterns<Item: Sync> + Sync>(
        fm: &FmIndex,
        text: &P,
        passages: &'a [Passage],
        (lane_len, job_count): (usize, usize),
        keeps_all: bool,
    ) -> Result<Self> {
        let (spacing, items) = (if keeps_all { 1 } else { SPACING }, text.get(0));
        let (mut lanes, mut owned) = (Vec::new(), Vec::with_capacity(passages.len()));
        for Passage { symbols, min_len } in passages {
            // A lane looks as far as `min_len` into the next, so a shorter one would repeat work.
            let len = lane_len.max(spacing).max(*min_len.min(&symbols.len())).next_power_of_two();
            let first = lanes.len();
            if symbols.len() > len {
                lanes.extend(crate::parallel::stretches(symbols.clone(), len));
            }
            owned.push(first..lanes.len());
        }
        let walk = |lanes: &[Range<usize>]| {
            let start = |lane: &Range<usize>| Trace {
                lane: lane.clone(),
                states: Vec::new(),
                end: lane.start,
                rows: fm.start(),
            };
            let mut traces = Vec::from_iter(lanes.iter().map(start));
            fm.in_step(&mut traces, |trace, rows| {
                if let Some(rows) = rows {
                    if rows.is_empty() {
                        return Next::Done;
                    }
                    (trace.rows, trace.end) = (rows, trace.end + 1);
                    if (trace.end - trace.lane.start) & (spacing - 1) == 0 {
                        trace.states.push(trace.rows.clone());
                    }
                }
                match items[..trace.lane.end].get(trace.end).map(|&item| text.symbol(item)) {
                    None | Some(SEPARATOR) => Next::Done,
                    Some(symbol) => Next::Step(Search::new(symbol, trace.rows.clone())),
                }
            })?;
            Ok(traces)
        };
        Ok(Self { passages, owned, traces: in_jobs(&lanes, job_count, walk)?.collect(), spacing })
    }

    /// The number of a passage and some of its symbols, for each search of the matches that start
    /// there.
    ///
    /// A lane that occurs whole is most likely inside a long match, which only the lane that it
    /// starts in need follow. So it joins the one before.
    pub(super) fn lanes(&self) -> Vec<(usize, Range<usize>)> {
        let mut lanes = Vec::with_capacity(self.passages.len());
        for (number, Passage { symbols, .. }) in self.passages.iter().enumerate() {
            let later = self.of(number).traces.iter().skip(1);
            let ends = later.filter(|it| it.end < it.lane.end).map(|it| it.lane.start);
            let mut start = symbols.start;
            for end in ends.chain([symbols.end]) {
                lanes.push((number, std::mem::replace(&mut start, end)..end));
            }
        }
        lanes
    }

    pub(super) fn of(&self, passage: usize) -> Shortcuts<'_> {
        Shortcuts { traces: &self.traces[self.owned[passage].clone()], spacing: self.spacing }
    }
}

impl<'a> Shortcuts<'a> {
    /// The next end after `end` at which a walk can meet a trace.
    #[inline(always)]
    pub(super) fn next_chance(self, end: usize) -> usize {
        let after = |start: usize| start + ((end - start) | (self.spacing - 1)) + 1;
        self.traces.first().map_or(usize::MAX, |first| after(first.lane.start))
    }

    /// The trace that is known to have the state `rows` after the symbols before `end`, and the
    /// states that it keeps from there on.
    #[inline(always)]
    pub(super) fn meeting(self, end: usize, rows: &Rows) -> Option<(&'a Trace, &'a [Rows])> {
        let first = &self.traces.first()?.lane;
        if (end - first.start) & (self.spacing - 1) != 0 {
            return None;
        }
        let trace = self.traces.get((end - 1 - first.start) >> first.len().ilog2())?;
        let kept = (end - trace.lane.start) >> self.spacing.ilog2();
        let (state, later) = trace.states.get(kept - 1..)?.split_first()?;
        (state == rows).then_some((trace, later))
    }
}
