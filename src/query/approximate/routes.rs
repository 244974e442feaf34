//! Searching one shard for the patterns of a round, each by its cheapest route.
//!
//! Most patterns are *light*: they have few candidates, and hundreds of them walk, locate and read
//! together. One that runs out of that budget is *heavy*. It tries other ways to be cut, and has
//! the threads to itself. If every way would cost more than reading all the text, it joins a scan.

use std::cell::RefCell;
use std::cmp::Reverse;
use std::ops::Range;

use rayon::slice::ParallelSliceMut;

use super::confirm::{Checks, Confirmer};
use super::cost::Costs;
use super::ledger::{Finding, Ledger};
use super::seeds::CUTS;
use super::walk::{Budget, Candidates, Spot, Walker};
use crate::{Error, Result, parallel};

/// The light patterns in one job, and the most rows that each may have.
const JOB_PATTERNS: usize = 256;
const LIGHT_ROWS: u64 = 1024;
/// What a light pattern may cost, in steps: as much as a scan, within these bounds.
const LIGHT_STEPS: Range<f64> = 8192.0..524_288.0;
/// Each time that no way to cut a heavy pattern fits its budget, the budget grows by this factor.
const BUDGET_GROWTH: f64 = 4.0;
/// The rows of a heavy pattern that one job locates, and the marks that one job checks.
const JOB_ROWS: usize = 1 << 13;
const JOB_MARKS: usize = 1 << 10;
/// The patterns that share a scan, and the starts that one job checks for all of them together.
const SCAN_PATTERNS: usize = 32;
const JOB_STARTS: u64 = 1 << 18;
/// A scan starts with jobs this short, because a few hits may be all that is wanted.
const FIRST_JOB_STARTS: u64 = 1 << 12;

pub(super) struct Routes<'a> {
    pub(super) walker: Walker<'a>,
    pub(super) confirmer: Confirmer<'a>,
}

impl Routes<'_> {
    /// Adds the hits of `patterns` that start in the shard to the ledger.
    pub(super) fn search(&self, patterns: &[usize], ledger: &RefCell<Ledger<'_>>) -> Result<()> {
        let with_wanted = |&pattern: &usize| {
            Some((pattern, ledger.borrow().wanted(pattern))).filter(|&(_, wanted)| wanted > 0)
        };
        let all_wanted = |some: &[usize]| some.iter().filter_map(with_wanted).collect::<Vec<_>>();
        let (mut heavy, mut scanned) = (Vec::new(), Vec::new());
        let jobs = patterns.chunks(JOB_PATTERNS).map(all_wanted);
        parallel::stream(
            jobs,
            |job| self.light(job),
            |_, outcome| {
                let (findings, left) = outcome?;
                heavy.extend(left);
                ledger.borrow_mut().add(findings)
            },
        )?;

        heavy.retain(|pattern| with_wanted(pattern).is_some());
        let sharing = heavy.len().min(SCAN_PATTERNS);
        let plan = |&(pattern, _): &(usize, u64)| self.best_candidates(pattern, sharing);
        parallel::stream(heavy.iter().filter_map(with_wanted), plan, |&(pattern, _), planned| {
            let Some(candidates) = planned? else {
                scanned.push(pattern);
                return Ok(());
            };
            self.heavy(candidates, ledger)
        })?;
        scanned.chunks(SCAN_PATTERNS).try_for_each(|patterns| self.scan(patterns, ledger))
    }

    /// Takes patterns, and how many hits are wanted of each. It returns the hits of the light
    /// ones, and the numbers of the heavy ones.
    fn light(&self, patterns: &[(usize, u64)]) -> Result<(Vec<Finding>, Vec<usize>)> {
        let budget = |pattern: usize| {
            let costs = Costs::of(&self.confirmer, pattern);
            let budget = costs.budget(costs.scan(1).clamp(LIGHT_STEPS.start, LIGHT_STEPS.end));
            let most_rows = if costs.candidate > 0.0 { LIGHT_ROWS } else { u64::MAX };
            Budget { rows: budget.rows.min(most_rows), ..budget }
        };
        // Where a few hits are enough, the best rows are of use however many others there are.
        let allowance = |&(pattern, wanted): &(usize, u64)| match budget(pattern) {
            budget if trial_rows(wanted) < budget.rows => {
                (pattern, Budget { rows: u64::MAX, ..budget })
            }
            budget => (pattern, budget),
        };
        let walked =
            self.walker.walk(&patterns.iter().map(allowance).collect::<Vec<_>>(), CUTS[0])?;
        let trial = |(all, &(pattern, wanted)): (&Candidates, &(usize, u64))| {
            self.likeliest(all, trial_rows(wanted)).filter(|it| it.rows < budget(pattern).rows)
        };
        let trials: Vec<_> = walked.iter().zip(patterns).filter_map(trial).collect();
        let mut findings = self.confirmer.confirm(&trials)?;
        findings.retain(|it| {
            patterns.iter().any(|&(pattern, wanted)| pattern == it.pattern && it.count >= wanted)
        });

        let is_open = |it: &Candidates| findings.iter().all(|done| done.pattern != it.pattern);
        let (light, heavy): (Vec<_>, Vec<_>) =
            walked.into_iter().filter(is_open).partition(|it| it.is_within(budget(it.pattern)));
        findings.extend(self.confirmer.confirm(&light)?);
        Ok((findings, heavy.iter().map(|it| it.pattern).collect()))
    }

    /// The `rows` candidates that have matched the most text, if there are more than that.
    fn likeliest(&self, all: &Candidates, rows: u64) -> Option<Candidates> {
        if all.rows <= rows || self.confirmer.only_counts_rows(all.pattern) {
            return None;
        }
        let (mut spots, mut left) = (all.spots.clone(), rows);
        spots.sort_by_key(|spot| Reverse(spot.depth));
        spots.retain_mut(|Spot { rows, .. }| {
            let kept = left.min(rows.len() as u64);
            rows.end = rows.start + kept as u32;
            left -= kept;
            kept > 0
        });
        Some(Candidates { pattern: all.pattern, spots, rows, steps: 0 })
    }

    /// The fewest candidates of a heavy pattern; none if a scan among `sharing` patterns is cheaper.
    ///
    /// What a walk costs is not known beforehand. So every way to cut gets the same budget, which
    /// grows until one fits it.
    fn best_candidates(&self, pattern: usize, sharing: usize) -> Result<Option<Candidates>> {
        let costs = Costs::of(&self.confirmer, pattern);
        let cuts = if self.confirmer.searcher.tolerance.most() == 0 { &CUTS[..1] } else { &CUTS };
        let (scan, mut steps) = (costs.scan(sharing), LIGHT_STEPS.end);
        loop {
            let (mut best, mut budget) = (None, costs.budget(steps.min(scan)));
            for &cut in cuts {
                let walked = self.walker.walk(&[(pattern, budget)], cut)?.pop();
                if let Some(candidates) = walked.filter(|it| it.is_within(budget)) {
                    // Another way is of use only if it spares more than its walk costs.
                    let spared = candidates.rows.saturating_mul(costs.candidate as u64) / 2;
                    budget =
                        Budget { steps: budget.steps.min(spared / 2), rows: candidates.rows / 2 };
                    best = Some(candidates);
                }
            }
            if best.is_some() || steps >= scan {
                return Ok(best);
            }
            steps *= BUDGET_GROWTH;
        }
    }

    fn heavy(&self, candidates: Candidates, ledger: &RefCell<Ledger<'_>>) -> Result<()> {
        let (confirmer, pattern) = (&self.confirmer, candidates.pattern);
        let wanted = ledger.borrow().wanted(pattern);
        if wanted == 0 {
            return Ok(());
        }
        if confirmer.only_counts_rows(pattern) {
            return ledger.borrow_mut().add(confirmer.confirm(&[candidates])?);
        }
        let mut rows = trial_rows(wanted);
        while rows <= JOB_ROWS as u64
            && let Some(trial) = self.likeliest(&candidates, rows)
        {
            let findings = confirmer.confirm(&[trial])?;
            if findings.iter().any(|finding| finding.count >= wanted) {
                return ledger.borrow_mut().add(findings);
            }
            rows *= BUDGET_GROWTH as u64;
        }

        let mut marks = Vec::with_capacity(candidates.rows as usize);
        parallel::stream(
            row_jobs(candidates.spots),
            |spots| confirmer.marks(spots),
            |_, located| {
                marks.extend(located?);
                Ok::<(), Error>(())
            },
        )?;
        if marks.len() > JOB_ROWS {
            marks.par_sort_unstable()
        } else {
            marks.sort_unstable()
        }
        let mut cuts: Vec<u64> =
            marks.iter().step_by(JOB_MARKS).skip(1).map(|it| it.position()).collect();
        cuts.insert(0, 0);
        cuts.push(confirmer.shard.fm.len() as u64);
        let jobs = cuts.windows(2).take_while(|_| ledger.borrow().wanted(pattern) > 0);
        let check = |ends: &&[u64]| {
            let mut checks = Checks::default();
            confirmer.add_marks(pattern, &marks, ends[0]..ends[1], &mut checks);
            confirmer.findings(checks)
        };
        parallel::stream(jobs, check, |_, findings| ledger.borrow_mut().add(findings?))
    }

    fn scan(&self, patterns: &[usize], ledger: &RefCell<Ledger<'_>>) -> Result<()> {
        let (len, mut start) = (self.confirmer.shard.fm.len() as u64, 0);
        let jobs = std::iter::from_fn(|| {
            let is_wanted = |pattern: &usize| ledger.borrow().wanted(*pattern) > 0;
            let wanted: Vec<usize> = patterns.iter().copied().filter(is_wanted).collect();
            if wanted.is_empty() || start == len {
                return None;
            }
            let longest = JOB_STARTS / wanted.len().next_power_of_two() as u64;
            let positions = start..len.min(start + start.clamp(FIRST_JOB_STARTS, longest));
            start = positions.end;
            Some((wanted, positions))
        });
        let check = |(patterns, positions): &(Vec<usize>, Range<u64>)| {
            let mut checks = Checks::default();
            patterns
                .iter()
                .for_each(|&it| self.confirmer.add_all(it, positions.clone(), &mut checks));
            self.confirmer.findings(checks)
        };
        parallel::stream(jobs, check, |_, findings| ledger.borrow_mut().add(findings?))
    }
}

/// The candidates to try first, in the hope that they hold all the hits that are wanted.
fn trial_rows(wanted: u64) -> u64 {
    wanted.saturating_add(1).saturating_mul(2)
}

/// The spots in groups of about [`JOB_ROWS`] rows.
fn row_jobs(spots: Vec<Spot>) -> impl Iterator<Item = Vec<Spot>> {
    let mut parts = spots.into_iter().flat_map(|spot| {
        let part = move |start: u32| start..spot.rows.end.min(start + JOB_ROWS as u32);
        spot.rows.clone().step_by(JOB_ROWS).map(move |start| Spot { rows: part(start), ..spot })
    });
    std::iter::from_fn(move || {
        let (mut job, mut rows) = (Vec::new(), 0);
        while rows < JOB_ROWS
            && let Some(part) = parts.next()
        {
            rows += part.rows.len();
            job.push(part);
        }
        (rows > 0).then_some(job)
    })
}
