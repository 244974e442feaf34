//! The search for the longest matches that start in one lane.
//!
//! The next match must reach a *goal*: past the end of the one before, and as far as the shortest
//! that is wanted. Its start is the first from which the text up to the goal occurs. A *walk* tries
//! one start. If it fails, so would all those before it, and the goal may move on. So the first walk
//! is a short one, and most text without matches is never looked at. After a walk that succeeds, the
//! next is at most twice as long, and starts at most halfway to the first start that is left.

use std::ops::{ControlFlow, Range};

use rustc_hash::FxHashMap;

use super::trace::Shortcuts;
use super::{Longest, Next, Passage};
use crate::fm::search::jump;
use crate::fm::starts::{Jump, Starts};
use crate::fm::strings::Patterns;
use crate::fm::{FmIndex, RowCount, Rows, SEPARATOR, Symbol};
use crate::sequence::Search;

/// The length of a first walk, at first and at most. It grows by a symbol when one succeeds, and
/// shrinks by one when one fails. So it settles at the length that occurs half of the time.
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
    /// The length of a first walk.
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

/// The fields that every step needs come first, so that they share a cache line.
#[repr(C)]
pub(super) struct Lane<'a> {
    walk: Walk,
    /// Before this end, the walk needs nothing but steps.
    pause: usize,
    goal: usize,
    /// The starts that have not been ruled out.
    starts: Range<usize>,
    /// The end of the passage.
    limit: usize,
    min_len: usize,
    passage: usize,
    shortcuts: Shortcuts<'a>,
    /// The entry in the table of starts that the walk waits for.
    jump: Option<Jump>,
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
        let (guess, suffixes) = (FIRST_GUESS, FxHashMap::default());
        Self { fm, text, items: text.get(0), starts, has_counts, guess, suffixes }
    }

    /// Learns from the outcome of a first walk.
    #[inline(always)]
    fn adapt(&mut self, has_succeeded: bool) {
        let guess = if has_succeeded { self.guess + 1 } else { self.guess - 1 };
        self.guess = guess.clamp(1, MOST_GUESS);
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
            pause: 0,
            goal: 0,
            jump: None,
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

    /// Takes the outcome of its last step, if it has just made one.
    #[inline(always)]
    pub(super) fn next<P: Patterns>(
        &mut self,
        shared: &mut Shared<'_, P>,
        outcome: Option<Rows>,
    ) -> Next {
        let mut occurs = match (outcome, &self.jump) {
            (Some(rows), _) if rows.is_empty() => Some(false),
            (Some(rows), _) => {
                (self.walk.end, self.walk.rows) = (self.walk.end + 1, rows);
                Some(true)
            }
            (None, Some(jump)) => Some(self.land(shared, *jump)),
            (None, None) => None,
        };
        loop {
            if occurs == Some(true) && (self.walk.end < self.pause || self.goes_past_goal(shared)) {
                let symbol = shared.text.symbol(shared.items[self.walk.end]);
                if symbol != SEPARATOR {
                    return Next::Step(Search::new(symbol, self.walk.rows.clone()));
                }
            }
            if occurs.is_some() {
                self.end_walk(shared);
            }
            occurs = match self.start_walk(shared) {
                ControlFlow::Continue(occurs) => Some(occurs),
                ControlFlow::Break(next) => return next,
            };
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
        let next = if shared.has_counts { 0 } else { self.shortcuts.next_chance(walk.end) };
        self.pause = next.min(self.limit);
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
        let rows = shared.fm.clamp_rows(rows);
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

    /// Begins the next walk. If it can go on at once, it tells whether its first symbols occur.
    #[inline(always)]
    fn start_walk<P: Patterns>(&mut self, shared: &Shared<'_, P>) -> ControlFlow<Next, bool> {
        let first = self.starts.start;
        self.goal = self.goal.max(first.saturating_add(self.min_len));
        self.pause = self.goal;
        if self.starts.is_empty() || self.goal > self.limit {
            return ControlFlow::Break(Next::Done);
        }
        let start = match &self.best {
            Some(best) if best.start == first || best.end < self.goal => {
                self.walk = best.clone();
                return ControlFlow::Continue(true);
            }
            Some(best) if self.is_halving => first.midpoint(best.start),
            Some(best) => {
                first.midpoint(best.start).max((2 * best.start).saturating_sub(self.goal))
            }
            None => self.goal.saturating_sub(shared.guess),
        };
        self.walk.start = start.max(first);
        if shared.starts.is_none() {
            return ControlFlow::Continue(self.land(shared, Jump::default()));
        }
        self.jump =
            Some(jump(shared.starts, shared.text, &shared.items[self.walk.start..self.goal]));
        ControlFlow::Break(Next::Wait)
    }

    /// Takes the first symbols of the walk, which need no step. False if they do not occur.
    #[inline(always)]
    fn land<P: Patterns>(&mut self, shared: &Shared<'_, P>, jump: Jump) -> bool {
        let (start, string) = (self.walk.start, &shared.items[self.walk.start..self.goal]);
        let (rows, rest) = shared.fm.land(shared.starts, jump, shared.text, string);
        let end = if rows.is_empty() { start } else { self.goal - rest.len() };
        self.walk = Walk { start, end, rows };
        end > start
    }
}
