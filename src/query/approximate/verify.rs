//! From the candidates in one shard to the hits that start there.

use std::ops::Range;

use super::candidates::{Candidates, SeedHit};
use super::compare::{Comparer, Match, Window};
use super::hit::{Hit, Strand};
use super::queue::Finding;
use crate::Result;
use crate::fm::{Position, RowCount};
use crate::index::{Costs, Shard, ShardReader};
use crate::query::Searcher;

/// A candidate that has been located: the first position at which its hit may start, and below
/// that its strand. So marks sort by position.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Mark(pub(super) u64);

impl Mark {
    const STRAND_BITS: u32 = 1;

    /// `strand` is 0 for the pattern as it was given, and 1 for its reverse complement.
    #[inline(always)]
    pub(super) fn new(position: u64, strand: u32) -> Self {
        Self((position << Self::STRAND_BITS) | u64::from(strand))
    }

    pub(super) fn position(self) -> u64 {
        self.0 >> Self::STRAND_BITS
    }

    fn strand(self) -> usize {
        (self.0 % (1 << Self::STRAND_BITS)) as usize
    }
}

/// Locates the candidates of one shard, and has the text at each compared with its pattern.
pub(super) struct Verifier<'a> {
    pub(super) searcher: &'a Searcher<'a>,
    pub(super) comparer: &'a Comparer<'a>,
    pub(super) shard: &'a Shard,
    pub(super) costs: Costs,
    /// Whether the caller wants the hits, and not only their number.
    pub(super) keeps_hits: bool,
}

/// Work for [`Verifier::findings`].
#[derive(Default)]
pub(super) struct Checks {
    windows: Vec<Window>,
    /// Hits that need no look at the text.
    certain: Vec<Match>,
}

impl Verifier<'_> {
    /// Whether the rows of the pattern's seed hits are its hits, one for one. So they are when only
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
    pub(super) fn verify(&self, all: &[Candidates]) -> Result<Vec<Finding>> {
        let located = all.iter().filter(|it| !self.only_counts_rows(it.pattern));
        let seed_hits: Vec<SeedHit> = located.flat_map(|it| it.seed_hits.iter().cloned()).collect();
        let (mut marks, mut checks) = (self.marks(&seed_hits)?, Checks::default());
        let (mut rest, mut counted) = (&mut marks[..], Vec::new());
        for &Candidates { pattern, mut rows, .. } in all {
            if self.only_counts_rows(pattern) {
                counted.push(Finding {
                    pattern,
                    count: std::mem::take(&mut rows),
                    hits: Vec::new(),
                });
            }
            let marks = rest.split_off_mut(..rows as usize).unwrap_or_default();
            marks.sort_unstable();
            self.add_marks(pattern, marks, 0..self.shard.len() as u64, &mut checks);
        }
        let mut findings = self.findings(checks, None)?;
        findings.append(&mut counted);
        Ok(findings)
    }

    /// A mark for each row of `seed_hits`, in their order.
    pub(super) fn marks(&self, seed_hits: &[SeedHit]) -> Result<Vec<Mark>> {
        if seed_hits.is_empty() {
            return Ok(Vec::new());
        }
        let positions =
            self.shard.positions(seed_hits.iter().map(|seed_hit| seed_hit.rows.clone()))?;
        let seed_hits = seed_hits
            .iter()
            .flat_map(|seed_hit| std::iter::repeat_n(seed_hit, seed_hit.rows.len()));
        let (slack, strands) = (self.searcher.tolerance.slack(), self.comparer.queries.strands);
        let mark = |(position, seed_hit): (Position, &SeedHit)| {
            let earliest = (position.get() as u64).saturating_sub(u64::from(seed_hit.back) + slack);
            Mark::new(earliest, seed_hit.query % strands as u32)
        };
        Ok(positions.into_iter().zip(seed_hits).map(mark).collect())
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
        let seam =
            self.shard.positions_clear_of_seam(len + slack).clamp(positions.start, positions.end);
        let first = self.shard.text_positions().start;
        // A mark stands for `width` starts. Only those that reach into `positions` count.
        let marks = &marks[marks.partition_point(|it| it.position() + width <= positions.start)..];
        let marks = &marks[..marks.partition_point(|it| it.position() < seam)];
        for (strand, query) in queries.of(pattern).enumerate() {
            let first_window = checks.windows.len();
            for mark in marks.iter().filter(|it| it.strand() == strand) {
                let start = first + mark.position().max(positions.start);
                let end = first + seam.min(mark.position() + width);
                if self.is_certain(pattern) {
                    let positions = start..start + len;
                    checks.certain.push(Match { query, positions, distance: 0 });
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
        let first = self.shard.text_positions().start;
        let starts = first + positions.start..first + positions.end;
        let queries = self.comparer.queries.of(pattern).filter(|_| !starts.is_empty());
        checks.windows.extend(queries.map(|query| Window { query, starts: starts.clone() }));
    }

    /// The hits that pass the checks, by pattern. A scan has its own reader of the shard.
    pub(super) fn findings(
        &self,
        Checks { windows, mut certain }: Checks,
        bulk: Option<&ShardReader<'_>>,
    ) -> Result<Vec<Finding>> {
        let strands = self.comparer.queries.strands;
        let pattern_of = |found: &Match| found.query / strands;
        let mut matches = self.comparer.matches(windows, bulk)?;
        matches.append(&mut certain);
        matches.sort_by_key(|it| (pattern_of(it), it.positions.start, it.positions.end, it.query));
        // Without spans, no `Hit` is made below.
        let mut spans = Vec::new();
        if self.comparer.needs_starts {
            let stretches: Vec<_> = matches.iter().map(|it| it.positions.clone()).collect();
            spans = self.searcher.index.spans(&stretches)?;
        }
        // The walk that chose the candidates has read the shard too.
        self.shard.check_reads()?;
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
