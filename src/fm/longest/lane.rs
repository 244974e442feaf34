//! The search for the longest matches that start in one lane.
//!
//! The next match must reach a *goal*: past the end of the one before, and as far as the shortest
//! that is wanted. Its start is the first from which the text up to the goal occurs. A *walk* tries
//! one start. If it fails, so would all those before it, and the goal may move on. So the first walk
//! is a short one, and most text without matches is never looked at. After a walk that succeeds the
//! next is twice as long, and after one of each kind the distance between them is halved.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::trace::Shortcuts;
use super::{Longest, Passage};
use crate::fm::search::jump;
use crate::fm::starts::Starts;
use crate::fm::strings::Patterns;
use crate::fm::{FmIndex, RowCount, Rows, SEPARATOR, Symbol};
use crate::sequence::Search;

/// The length of a first walk grows by a symbol when one succeeds, and shrinks by a symbol when so
/// many have failed. So it settles just above the lengths that occur by chance.
const FAILURES_PER_SYMBOL: usize = 8;
/// That length at first, and at most.
const FIRST_GUESS: usize = 8;
const MOST_GUESS: usize = 64;
/// A suffix of this many symbols is remembered, so that periodic text costs a look-up a symbol.
const LEAST_REMEMBERED: usize = 32;

/// A state, and a symbol that does not follow it.
type DeadEnd = (Rows, Symbol);

/// What the lanes of one thread have in common.
pub(super) struct Shared<'a, P: Patterns> {
    fm: &'a FmIndex,
    text: &'a P,
    items: &'a [P::Item],
    starts: Option<&'a Starts>,
    has_counts: bool,
    /// The length of a first walk, times [`FAILURES_PER_SYMBOL`].
    guess: usize,
    /// The length and the state of the longest suffix that occurs, for the string of a dead end.
    suffixes: FxHashMap<DeadEnd, (usize, Rows)>,
}

/// Symbols that occur, and their state.
#[derive(Clone, Default)]
struct Walk {
    start: usize,
    end: usize,
    rows: Rows,
}

pub(super) struct Lane<'a> {
    walk: Walk,
    goal: usize,
    /// The starts that have not been ruled out.
    starts: Range<usize>,
    /// The end of the passage.
    limit: usize,
    min_len: usize,
    passage: usize,
    shortcuts: Shortcuts<'a>,
    /// The longest walk that has reached the goal, or an earlier goal.
    best: Option<Walk>,
    /// Whether a walk has failed since there was such a one.
    is_halving: bool,
    /// Where the last match ended, if that was at a dead end.
    dead_end: Option<(usize, DeadEnd)>,
    /// Each match, with the length of `counts` at its end.
    pub(super) found: Vec<(Longest, usize)>,
    /// The occurrences of each match at each of its symbols, from its goal on.
    pub(super) counts: Vec<u64>,
}

impl<'a, P: Patterns> Shared<'a, P> {
    pub(super) fn new(
        fm: &'a FmIndex,
        text: &'a P,
        starts: Option<&'a Starts>,
        has_counts: bool,
    ) -> Self {
        let (guess, suffixes) = (FIRST_GUESS * FAILURES_PER_SYMBOL, FxHashMap::default());
        Self { fm, text, items: text.get(0), starts, has_counts, guess, suffixes }
    }

    /// Learns from the outcome of a first walk.
    #[inline(always)]
    fn adapt(&mut self, has_succeeded: bool) {
        let guess = if has_succeeded { self.guess + FAILURES_PER_SYMBOL } else { self.guess - 1 };
        self.guess = guess.clamp(FAILURES_PER_SYMBOL, MOST_GUESS * FAILURES_PER_SYMBOL);
    }
}

impl<'a> Lane<'a> {
    pub(super) fn new(
        number: usize,
        passage: &Passage,
        starts: Range<usize>,
        shortcuts: Shortcuts<'a>,
    ) -> Self {
        Self {
            walk: Walk::default(),
            goal: 0,
            starts,
            limit: passage.symbols.end,
            min_len: passage.min_len,
            passage: number,
            shortcuts,
            best: None,
            is_halving: false,
            dead_end: None,
            found: Vec::new(),
            counts: Vec::new(),
        }
    }

    /// Takes the outcome of its last step, if it has made one. None once it is done.
    #[inline(always)]
    pub(super) fn next_step<P: Patterns>(
        &mut self,
        shared: &mut Shared<'_, P>,
        outcome: Option<Rows>,
    ) -> Option<Search> {
        let mut occurs = match outcome {
            None => self.start_walk(shared)?,
            Some(rows) if rows.is_empty() => false,
            Some(rows) => {
                (self.walk.end, self.walk.rows) = (self.walk.end + 1, rows);
                true
            }
        };
        loop {
            if occurs && (self.walk.end < self.goal || self.goes_past_goal(shared)) {
                let symbol = shared.text.symbol(shared.items[self.walk.end]);
                if symbol != SEPARATOR {
                    return Some(Search::new(symbol, self.walk.rows.clone()));
                }
            }
            self.end_walk(shared);
            occurs = self.start_walk(shared)?;
        }
    }

    /// Whether the walk, which has reached the goal, is a match and has more text before it.
    #[inline(always)]
    fn goes_past_goal<P: Patterns>(&mut self, shared: &mut Shared<'_, P>) -> bool {
        let Self { walk, counts, .. } = self;
        if walk.start > self.starts.start {
            return false;
        }
        if walk.end - walk.start >= LEAST_REMEMBERED
            && let Some((_, dead_end)) = self.dead_end.take_if(|it| it.0 + 1 == walk.end)
        {
            shared.suffixes.insert(dead_end, (walk.end - walk.start, walk.rows.clone()));
        }
        if shared.has_counts {
            counts.push(walk.rows.len() as u64);
        }
        if let Some((trace, states)) = self.shortcuts.meeting(walk.end, &walk.rows) {
            if shared.has_counts {
                counts.extend(states.iter().map(|rows| rows.len() as u64));
            }
            (walk.end, walk.rows) = (trace.end, trace.rows.clone());
        }
        walk.end < self.limit
    }

    /// Learns from the walk, which goes no further.
    #[inline(always)]
    fn end_walk<P: Patterns>(&mut self, shared: &mut Shared<'_, P>) {
        let (walk, has_succeeded) = (self.walk.clone(), self.walk.end >= self.goal);
        if self.best.is_none() {
            shared.adapt(has_succeeded);
        }
        if !has_succeeded {
            self.best.take_if(|best| best.start == walk.start);
            (self.starts.start, self.is_halving) = (walk.start + 1, self.best.is_some());
        } else if walk.start > self.starts.start {
            self.best = Some(walk);
        } else {
            self.keep(walk, shared);
        }
    }

    /// Keeps a match, and prepares to search for the next.
    fn keep<P: Patterns>(&mut self, Walk { start, end, rows }: Walk, shared: &Shared<'_, P>) {
        (self.starts.start, self.goal) = (start + 1, end + 1);
        (self.best, self.is_halving, self.dead_end) = (None, false, None);
        if end - start >= LEAST_REMEMBERED && end < self.limit {
            let dead_end = (rows.clone(), shared.text.symbol(shared.items[end]));
            match shared.suffixes.get(&dead_end).filter(|it| it.0 <= end - start) {
                Some((len, rows)) => {
                    self.starts.start = end + 1 - len;
                    self.best =
                        Some(Walk { start: end + 1 - len, end: end + 1, rows: rows.clone() });
                }
                None => self.dead_end = Some((end, dead_end)),
            }
        }
        let found = Longest { passage: self.passage, symbols: start..end, rows };
        self.found.push((found, self.counts.len()));
    }

    /// Begins the next walk, and returns whether its first symbols occur. None if no start is left.
    #[inline(always)]
    fn start_walk<P: Patterns>(&mut self, shared: &Shared<'_, P>) -> Option<bool> {
        let first = self.starts.start;
        self.goal = self.goal.max(first.saturating_add(self.min_len));
        if self.starts.is_empty() || self.goal > self.limit {
            return None;
        }
        let start = match &self.best {
            Some(best) if best.start == first || best.end < self.goal => {
                self.walk = best.clone();
                return Some(true);
            }
            Some(best) if self.is_halving => first.midpoint(best.start),
            Some(best) => (2 * best.start).saturating_sub(self.goal),
            None => self.goal.saturating_sub(shared.guess / FAILURES_PER_SYMBOL),
        };
        let Shared { fm, text, items, starts, .. } = *shared;
        let (start, string) = (start.max(first), &items[start.max(first)..self.goal]);
        let (rows, rest) = fm.land(starts, jump(starts, text, string), text, string);
        let end = if rows.is_empty() { start } else { self.goal - rest.len() };
        self.walk = Walk { start, end, rows };
        Some(end > start)
    }
}
