//! From the candidates in one shard to the hits that start there.

use std::ops::Range;

use super::candidates::{Candidates, Spot};
use super::compare::{Comparer, Match, Window};
use super::hit::{Hit, Strand};
use super::ledger::Finding;
use crate::Result;
use crate::index::{Shard, Source};
use crate::query::Searcher;

/// A candidate that has been located: the first position at which its hit may start, and below
/// that its strand. So marks sort by position. A position in a shard has only 31 bits.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Mark(u32);

impl Mark {
    const STRAND_BITS: u32 = 1;

    /// `strand` is 0 for the pattern as it was given, and 1 for its reverse complement.
    #[inline(always)]
    fn new(position: u32, strand: u32) -> Self {
        Self((position << Self::STRAND_BITS) | strand)
    }

    pub(super) fn position(self) -> u64 {
        (self.0 >> Self::STRAND_BITS).into()
    }

    fn strand(self) -> usize {
        (self.0 % (1 << Self::STRAND_BITS)) as usize
    }
}

/// Locates the candidates of one shard, and has the text at each compared with its pattern.
pub(super) struct Confirmer<'a> {
    pub(super) searcher: &'a Searcher<'a>,
    pub(super) comparer: &'a Comparer<'a>,
    pub(super) shard: &'a Shard,
    /// The place at which the shard starts.
    pub(super) first: u64,
    /// Whether its last document goes on in the next shard.
    pub(super) is_cut: bool,
    /// Whether the caller wants the hits, and not only their number.
    pub(super) keeps_hits: bool,
}

/// Work for [`Confirmer::findings`].
#[derive(Default)]
pub(super) struct Checks {
    windows: Vec<Window>,
    /// Hits that need no look at the text.
    certain: Vec<Match>,
}

impl Confirmer<'_> {
    /// Whether the rows of the pattern's spots are its hits, one for one. So they are when only
    /// strands or codes make the search approximate.
    pub(super) fn is_certain(&self, pattern: usize) -> bool {
        self.searcher.tolerance.most() == 0
            && self.comparer.queries.forward(pattern).spellings.is_none()
    }

    /// Whether the number of the pattern's rows is all that is needed of them.
    pub(super) fn only_counts_rows(&self, pattern: usize) -> bool {
        self.is_certain(pattern) && !self.comparer.needs_starts
    }

    /// The hits among the candidates of several patterns, and those that cross the shard's end.
    pub(super) fn confirm(&self, all: &[Candidates]) -> Result<Vec<Finding>> {
        let located = all.iter().filter(|it| !self.only_counts_rows(it.pattern));
        let spots: Vec<Spot> = located.flat_map(|it| it.spots.iter().cloned()).collect();
        let (mut marks, mut checks) = (self.marks(&spots)?, Checks::default());
        let mut rest = &mut marks[..];
        for Candidates { pattern, rows, .. } in all {
            let count = if self.only_counts_rows(*pattern) { 0 } else { *rows as usize };
            let marks = rest.split_off_mut(..count).unwrap_or_default();
            marks.sort_unstable();
            self.add_marks(*pattern, marks, 0..self.shard.fm.len() as u64, &mut checks);
        }
        let mut findings = self.findings(checks, None)?;
        let counted = all.iter().filter(|it| self.only_counts_rows(it.pattern));
        findings.extend(counted.map(|it| Finding {
            pattern: it.pattern,
            count: it.rows,
            hits: Vec::new(),
        }));
        Ok(findings)
    }

    /// A mark for each row of `spots`, in their order.
    pub(super) fn marks(&self, spots: &[Spot]) -> Result<Vec<Mark>> {
        if spots.is_empty() {
            return Ok(Vec::new());
        }
        let positions = self.shard.fm.positions(spots.iter().map(|spot| spot.rows.clone()))?;
        let spots = spots.iter().flat_map(|spot| std::iter::repeat_n(spot, spot.rows.len()));
        let (slack, strands) = (self.searcher.tolerance.slack(), self.comparer.queries.strands);
        let mark = |(position, spot): (u32, &Spot)| {
            let earliest = position.saturating_sub(spot.back + slack as u32);
            Mark::new(earliest, spot.query % strands as u32)
        };
        Ok(positions.into_iter().zip(spots).map(mark).collect())
    }

    /// Adds the checks for the pattern's hits that start at `positions`. `marks` are sorted.
    pub(super) fn add_marks(
        &self,
        pattern: usize,
        marks: &[Mark],
        positions: Range<u64>,
        checks: &mut Checks,
    ) {
        let (queries, slack) = (self.comparer.queries, self.searcher.tolerance.slack());
        let len = queries.forward(pattern).classes.len() as u64;
        let width = self.searcher.tolerance.starts_per_candidate();
        // No seed finds a hit across the cut, so every start from `seam` on is checked.
        let reach = if self.is_cut { len + slack - 1 } else { 0 };
        let seam = (self.shard.fm.len() as u64).saturating_sub(reach);
        let seam = seam.clamp(positions.start, positions.end);
        // A mark stands for `width` starts. Only those that reach into `positions` count.
        let marks = &marks[marks.partition_point(|it| it.position() + width <= positions.start)..];
        let marks = &marks[..marks.partition_point(|it| it.position() < seam)];
        for (strand, query) in queries.of(pattern).enumerate() {
            let first_window = checks.windows.len();
            for mark in marks.iter().filter(|it| it.strand() == strand) {
                let start = self.first + mark.position().max(positions.start);
                let end = self.first + seam.min(mark.position() + width);
                if self.is_certain(pattern) {
                    checks.certain.push(Match { query, places: start..start + len, distance: 0 });
                } else if let Some(last) = checks.windows[first_window..].last_mut()
                    && start <= last.starts.end + len
                {
                    // The two would read some of the same text, so they become one window.
                    last.starts.end = end;
                } else if start < end {
                    checks.windows.push(Window { query, starts: start..end });
                }
            }
        }
        self.add_all(pattern, seam..positions.end, checks);
    }

    /// Adds a check of every one of `positions`.
    pub(super) fn add_all(&self, pattern: usize, positions: Range<u64>, checks: &mut Checks) {
        let starts = self.first + positions.start..self.first + positions.end;
        let queries = self.comparer.queries.of(pattern).filter(|_| !starts.is_empty());
        checks.windows.extend(queries.map(|query| Window { query, starts: starts.clone() }));
    }

    /// The hits that pass the checks, by pattern. A scan has a `source` of the shard's text.
    pub(super) fn findings(
        &self,
        Checks { windows, mut certain }: Checks,
        source: Option<&Source<'_>>,
    ) -> Result<Vec<Finding>> {
        let strands = self.comparer.queries.strands;
        let pattern_of = |found: &Match| found.query / strands;
        let bulk = source.map(|source| (self.first, source));
        let mut matches = self.comparer.matches(windows, bulk)?;
        matches.append(&mut certain);
        matches.sort_by_key(|it| (pattern_of(it), it.places.start, it.places.end, it.query));
        // Without spans, no `Hit` is made below.
        let mut spans = Vec::new();
        if self.comparer.needs_starts {
            let stretches: Vec<_> = matches.iter().map(|it| it.places.clone()).collect();
            spans = self.comparer.text.spans(&stretches);
        }
        let mut spans = spans.into_iter();
        let hit = |(found, span): (&Match, _)| {
            let strand = [Strand::Forward, Strand::Reverse][found.query % strands];
            Hit { span, strand, distance: found.distance.into() }
        };
        let finding = |matches: &[Match]| {
            let mut hits: Vec<Hit> = matches.iter().zip(&mut spans).map(hit).collect();
            let mut count = matches.len() as u64;
            if let Some(regions) = &self.searcher.regions {
                hits.retain(|hit| regions.contains(hit.span));
                count = hits.len() as u64;
            }
            let hits = if self.keeps_hits { hits } else { Vec::new() };
            Finding { pattern: pattern_of(&matches[0]), count, hits }
        };
        Ok(matches.chunk_by(|a, b| pattern_of(a) == pattern_of(b)).map(finding).collect())
    }
}
