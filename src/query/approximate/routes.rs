//! Searching one shard for the patterns of a round, each by its cheapest route.
//!
//! Most patterns are *light*: they have few candidates, and hundreds of them walk, locate and read
//! together. One that runs out of that budget is *heavy*. It tries other ways to be cut, and has
//! the threads to itself. If every way would cost more than reading all the text, it joins a scan.

use std::cell::RefCell;
use std::ops::Range;

use rayon::slice::ParallelSliceMut;

use super::candidates::{Budget, Candidates};
use super::confirm::{Checks, Confirmer, Mark};
use super::cost::Costs;
use super::ledger::{Finding, Ledger};
use super::scan::{SCAN_PATTERNS, scan};
use super::seeds::CUTS;
use super::walk::Walker;
use crate::{Result, parallel};

/// The light patterns in one job, and the most rows that each may have.
const JOB_PATTERNS: usize = 256;
const LIGHT_ROWS: u64 = 1024;
/// What a light pattern may cost, in steps: as much as a scan, within these bounds.
const LIGHT_STEPS: Range<f64> = 8192.0..524_288.0;
/// Each time that no way to cut a heavy pattern fits its budget, the budget grows by this factor.
const BUDGET_GROWTH: f64 = 4.0;
/// Each time that a trial finds too few hits, the next has this many times as many rows.
const TRIAL_GROWTH: u64 = 4;
/// The rows of a heavy pattern that one job locates, and the marks that one job checks.
const JOB_ROWS: usize = 1 << 13;
const JOB_MARKS: usize = 1 << 10;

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
        let keep = |_: &_, outcome: Result<(Vec<Finding>, Vec<usize>)>| {
            let (findings, left) = outcome?;
            heavy.extend(left);
            ledger.borrow_mut().add(findings)
        };
        parallel::stream(jobs, |job| self.light(job), keep)?;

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
        scanned
            .chunks(SCAN_PATTERNS)
            .try_for_each(|patterns| scan(&self.confirmer, patterns, ledger))
    }

    fn light_budget(&self, pattern: usize) -> Budget {
        let costs = Costs::of(&self.confirmer, pattern);
        let budget = costs.budget(costs.scan(1).clamp(LIGHT_STEPS.start, LIGHT_STEPS.end));
        let most_rows =
            if self.confirmer.only_counts_rows(pattern) { u64::MAX } else { LIGHT_ROWS };
        Budget { rows: budget.rows.min(most_rows), ..budget }
    }

    /// Takes patterns, and how many hits are wanted of each. It returns the hits of the light
    /// ones, and the numbers of the heavy ones.
    ///
    /// Where a few hits are enough, a *trial* checks the likeliest candidates first, however many
    /// others there are.
    fn light(&self, patterns: &[(usize, u64)]) -> Result<(Vec<Finding>, Vec<usize>)> {
        let has_trial = |pattern: usize, wanted: u64| {
            trial_rows(wanted) < self.light_budget(pattern).rows
                && !self.confirmer.only_counts_rows(pattern)
        };
        let allowance = |&(pattern, wanted): &(usize, u64)| {
            let budget = self.light_budget(pattern);
            let rows = if has_trial(pattern, wanted) { u64::MAX } else { budget.rows };
            (pattern, Budget { rows, ..budget })
        };
        let allowances: Vec<_> = patterns.iter().map(allowance).collect();
        let walked = self.walker.walk(&allowances, CUTS[0])?;

        let trial = |(all, &(pattern, wanted)): (&Candidates, &(usize, u64))| {
            has_trial(pattern, wanted).then(|| all.likeliest(trial_rows(wanted)))?
        };
        let trials: Vec<_> = walked.iter().zip(patterns).filter_map(trial).collect();
        let mut findings = self.confirmer.confirm(&trials)?;
        findings.retain(|found| {
            patterns
                .iter()
                .any(|&(pattern, wanted)| pattern == found.pattern && found.count >= wanted)
        });

        let is_open = |it: &Candidates| findings.iter().all(|done| done.pattern != it.pattern);
        let is_light = |it: &Candidates| it.is_within(self.light_budget(it.pattern));
        let (light, heavy): (Vec<_>, Vec<_>) =
            walked.into_iter().filter(is_open).partition(is_light);
        findings.extend(self.confirmer.confirm(&light)?);
        Ok((findings, heavy.iter().map(|it| it.pattern).collect()))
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
            && let Some(trial) = candidates.likeliest(rows)
        {
            let findings = confirmer.confirm(&[trial])?;
            if findings.iter().any(|finding| finding.count >= wanted) {
                return ledger.borrow_mut().add(findings);
            }
            rows *= TRIAL_GROWTH;
        }

        let marks = self.sorted_marks(candidates)?;
        let mut cuts: Vec<u64> =
            marks.iter().step_by(JOB_MARKS).skip(1).map(|it| it.position()).collect();
        cuts.insert(0, 0);
        cuts.push(confirmer.shard.fm.len() as u64);
        let jobs = cuts.windows(2).take_while(|_| ledger.borrow().wanted(pattern) > 0);
        let check = |ends: &&[u64]| {
            let mut checks = Checks::default();
            confirmer.add_marks(pattern, &marks, ends[0]..ends[1], &mut checks);
            confirmer.findings(checks, None)
        };
        parallel::stream(jobs, check, |_, findings| ledger.borrow_mut().add(findings?))
    }

    fn sorted_marks(&self, candidates: Candidates) -> Result<Vec<Mark>> {
        let mut marks = Vec::with_capacity(candidates.rows as usize);
        let keep = |_: &_, located: Result<Vec<Mark>>| located.map(|it| marks.extend(it));
        parallel::stream(candidates.into_groups(JOB_ROWS), |it| self.confirmer.marks(it), keep)?;
        // Work that fitted one job has started no thread, and sorting should not either.
        match marks.len() > JOB_ROWS {
            true => marks.par_sort_unstable(),
            false => marks.sort_unstable(),
        }
        Ok(marks)
    }
}

/// The candidates to try first, in the hope that they hold all the hits that are wanted.
fn trial_rows(wanted: u64) -> u64 {
    wanted.saturating_add(1).saturating_mul(2)
}
