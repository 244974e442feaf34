//! Which windows of one bucket are repeated.
//!
//! The runs come in the order of the text, and a hash table has the first copy of each window. Only
//! a run that brings a new window is held, so any number of copies takes no memory. Hashes only
//! find candidates: two windows count as equal when their tokens are.

use std::ops::Range;

use super::marks::Repeated;
use super::table::Table;
use super::tokens::Tokens;
use crate::{Alphabet, Result};

/// However little memory there is, so many of a bucket's longest runs fit.
const LEAST_RUNS: usize = 4;
/// Of the memory for a bucket, the windows' table gets half, the tokens a quarter, and the runs
/// with their table the rest.
const WINDOWS_DIVISOR: usize = 2;
const TOKENS_DIVISOR: usize = 4;
const RUNS_DIVISOR: usize = 4;
/// Repeated windows are passed on once they make so many ranges.
const REPORT_LEN: usize = 1 << 10;

/// How much a bucket holds, copies included.
#[derive(Clone, Copy, Default)]
pub(super) struct Load {
    runs: usize,
    windows: usize,
    /// The most windows in a run, and the most bytes.
    longest: usize,
    largest: usize,
}

impl Load {
    #[inline]
    pub(super) fn add(&mut self, windows: usize, bytes: usize) {
        (self.runs, self.windows) = (self.runs + 1, self.windows + windows);
        (self.longest, self.largest) = (self.longest.max(windows), self.largest.max(bytes));
    }

    /// Its windows. A run counts for some too, since it may have none.
    pub(super) fn weight(self) -> usize {
        self.windows + self.runs * RUNS_DIVISOR
    }
}

/// A run that is held.
struct Held {
    /// Where its tokens lie in [`Search::tokens`].
    own: Range<usize>,
    /// The position of the first among all tokens.
    position: usize,
}

pub(super) struct Search {
    /// The tokens of the runs that are held, end to end, and the most memory that they may take.
    tokens: Tokens<'static>,
    most_token_bytes: usize,
    runs: Vec<Held>,
    /// The number of each of those runs, by all its tokens.
    whole: Table,
    /// The start in `tokens` of the first copy of each window.
    windows: Table,
    hashes: Vec<u64>,
    /// The positions of repeated windows and short documents that have not been passed on.
    found: Vec<Range<usize>>,
}

impl Search {
    pub(super) fn new(alphabet: Alphabet, window_len: usize) -> Self {
        let tokens = Tokens::new(alphabet, Vec::new().into(), window_len);
        let (runs, whole, windows, hashes, found) = Default::default();
        Self { tokens, most_token_bytes: 0, runs, whole, windows, hashes, found }
    }

    /// Starts on a bucket, for which it may take about `memory` bytes.
    pub(super) fn restart(&mut self, load: Load, memory: usize) {
        let windows = memory / WINDOWS_DIVISOR / Table::BYTES_PER_NUMBER;
        self.windows.restart(load.windows.min(windows.max(LEAST_RUNS * load.longest)));
        let runs = memory / RUNS_DIVISOR / (Table::BYTES_PER_NUMBER + size_of::<Held>());
        self.whole.restart(load.runs.min(runs.max(LEAST_RUNS)));
        self.most_token_bytes = (memory / TOKENS_DIVISOR).max(LEAST_RUNS * load.largest);
        self.tokens.truncate(0);
        self.runs.clear();
    }

    /// Takes the next run. False if there is no room for it.
    #[inline]
    pub(super) fn take(&mut self, position: usize, bytes: &[u8]) -> bool {
        let (own, len) = (self.tokens.push(bytes), self.tokens.window_len());
        let (starts, hash) =
            (self.tokens.starts_inside(own.clone()), self.tokens.hash_of(own.clone()));
        // Most copies are longer than a run, so most of their runs equal an earlier one.
        let equal =
            self.whole.find(hash, |it| self.tokens.bytes(self.runs[it].own.clone()) == bytes);
        if equal.is_ok_and(|it| starts.is_empty() || self.runs[it].position + len <= position) {
            self.mark(position..position + starts.len().max(1));
            self.tokens.truncate(own.start);
            return true;
        }
        let room = self.windows.room();
        let has_room = room >= starts.len() && self.whole.room() > 0;
        if !has_room
            || self.runs.len() >= LEAST_RUNS && self.tokens.weight() > self.most_token_bytes
        {
            return false;
        }
        self.runs.push(Held { own: own.clone(), position });
        if !starts.is_empty() {
            self.take_windows(starts.clone(), position);
        }
        match equal {
            Err(slot) if starts.is_empty() || self.windows.room() < room => {
                self.whole.insert(slot, hash, self.runs.len() - 1);
            }
            _ => {
                self.runs.pop();
                self.tokens.truncate(own.start);
            }
        }
        true
    }

    /// Marks those windows of the last run that are repeated, and adds the new ones to the table.
    fn take_windows(&mut self, starts: Range<usize>, position: usize) {
        let len = self.tokens.window_len();
        self.tokens.hash_strings(self.tokens.covered_by(&starts), len, 0, &mut self.hashes);
        self.hashes.iter().for_each(|&hash| self.windows.prefetch(hash));
        let mut start = starts.start;
        while start < starts.end {
            let (tokens, hash) = (&self.tokens, self.hashes[start - starts.start]);
            let is_equal = |copy| tokens.window(copy) == tokens.window(start);
            start += match self.windows.find(hash, is_equal) {
                Ok(copy) => self.follow(start..starts.end, position + start - starts.start, copy),
                Err(slot) => {
                    self.windows.insert(slot, hash, start);
                    1
                }
            };
        }
    }

    /// The first of `starts` has this `position`, and its first copy is at `copy`. Marks it if that
    /// lies wholly before it, and the next windows for as long as the two runs go on alike. So a
    /// long copy is compared once, and not once for each window. Returns how many are settled.
    fn follow(&mut self, starts: Range<usize>, position: usize, copy: usize) -> usize {
        let len = self.tokens.window_len();
        let held = &self.runs[self.runs.partition_point(|it| it.own.end <= copy)];
        if held.position + (copy - held.own.start) + len > position {
            return 1;
        }
        let most = (starts.len() - 1).min(held.own.end - copy - len);
        let count = 1 + self.tokens.common_len(starts.start + len, copy + len, most);
        self.mark(position..position + count);
        count
    }

    #[inline]
    fn mark(&mut self, positions: Range<usize>) {
        match self.found.last_mut() {
            Some(last) if last.end == positions.start => last.end = positions.end,
            _ => self.found.push(positions),
        }
    }

    /// Passes on what has been found, if that is much or if it `is_last`.
    #[inline]
    pub(super) fn report(&mut self, repeated: &Repeated, is_last: bool) -> Result<()> {
        if is_last || self.found.len() >= REPORT_LEN {
            repeated.insert(&self.found)?;
            self.found.clear();
        }
        Ok(())
    }
}
