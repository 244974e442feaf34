//! Searching one shard for the patterns of a round, each by its cheapest route.
//!
//! Most patterns are *light*: they have few candidates, and hundreds of them walk, locate and read
//! together. One that runs out of that budget is *heavy*. It tries the other splits into pieces,
//! and has the threads to itself. If each would cost more than reading the text, it joins a scan.
//!
//! Where a few hits are enough, a *trial* checks the likeliest candidates first, however many
//! others there are. If it finds too few hits, they are dropped and the search goes on.

use std::cell::RefCell;

use rayon::slice::ParallelSliceMut;

use super::candidates::{Budget, Candidates};
use super::confirm::{Checks, Confirmer, Mark};
use super::cost::Costs;
use super::ledger::{Finding, Ledger};
use super::scan::{SCAN_PATTERNS, scan};
use super::seeds::SPLITS;
use super::walk::Walker;
use crate::{Result, parallel};

/// The light patterns in one job, and the most rows that each may have.
const JOB_PATTERNS: usize = 256;
const LIGHT_ROWS: u64 = 1024;
/// What a light pattern may cost, in steps: as much as a scan, within these bounds.
const LEAST_LIGHT_STEPS: f64 = 8192.0;
const MOST_LIGHT_STEPS: f64 = 524_288.0;
/// Each time that no split of a heavy pattern fits its budget, the budget grows by this factor.
const BUDGET_GROWTH: f64 = 4.0;
/// Each time that a trial finds too few hits, the next has this many times as many rows.
const TRIAL_GROWTH: u64 = 4;
/// The rows of a heavy pattern that one job locates, and the marks that one job checks.
const JOB_ROWS: usize = 1 << 13;
const JOB_MARKS: usize = 1 << 10;

/// A pattern, and how many more of its hits are of use. That is at least one.
#[derive(Clone, Copy)]
struct Request {
    pattern: usize,
    wanted: u64,
}

/// The search of one shard.
pub(super) struct Routes<'a> {
    pub(super) walker: Walker<'a>,
    pub(super) confirmer: Confirmer<'a>,
}

impl Routes<'_> {
    /// Adds the hits of `patterns` that start in the shard to the ledger.
    pub(super) fn search(&self, patterns: &[usize], ledger: &RefCell<Ledger<'_>>) -> Result<()> {
        let request = |&pattern: &usize| {
            let wanted = ledger.borrow().wanted(pattern);
            (wanted > 0).then_some(Request { pattern, wanted })
        };
        let requests = |some: &[usize]| some.iter().filter_map(request).collect::<Vec<_>>();
        let (mut heavy, mut scanned) = (Vec::new(), Vec::new());
        let jobs = patterns.chunks(JOB_PATTERNS).map(requests);
        let keep = |_: &_, outcome: Result<(Vec<Finding>, Vec<usize>)>| {
            let (findings, left) = outcome?;
            heavy.extend(left);
            ledger.borrow_mut().add(findings)
        };
        parallel::stream(jobs, |job| self.light(job), keep)?;

        heavy.retain(|pattern| request(pattern).is_some());
        let sharing = heavy.len().min(SCAN_PATTERNS);
        let plan = |job: &Request| self.best_candidates(job.pattern, sharing);
        parallel::stream(heavy.iter().filter_map(request), plan, |job, planned| {
            let Some(candidates) = planned? else {
                scanned.push(job.pattern);
                return Ok(());
            };
            self.heavy(candidates, ledger)
        })?;

        for patterns in scanned.chunks(SCAN_PATTERNS) {
            scan(&self.confirmer, patterns, ledger)?;
        }
        Ok(())
    }

    fn light_budget(&self, pattern: usize) -> Budget {
        let costs = Costs::of(&self.confirmer, pattern);
        let budget = costs.budget(costs.scan(1).clamp(LEAST_LIGHT_STEPS, MOST_LIGHT_STEPS));
        let most_rows =
            if self.confirmer.only_counts_rows(pattern) { u64::MAX } else { LIGHT_ROWS };
        Budget { rows: budget.rows.min(most_rows), ..budget }
    }

    /// Returns the hits of the light patterns, and the numbers of the heavy ones.
    fn light(&self, requests: &[Request]) -> Result<(Vec<Finding>, Vec<usize>)> {
        let has_trial = |request: &Request| {
            trial_rows(request.wanted) < self.light_budget(request.pattern).rows
                && !self.confirmer.only_counts_rows(request.pattern)
        };
        let allowance = |request: &Request| {
            let budget = self.light_budget(request.pattern);
            let rows = if has_trial(request) { u64::MAX } else { budget.rows };
            (request.pattern, Budget { rows, ..budget })
        };
        let allowances: Vec<_> = requests.iter().map(allowance).collect();
        let walked = self.walker.walk(&allowances, SPLITS[0])?;

        let tried = walked.iter().zip(requests).filter(|(_, request)| has_trial(request));
        let trials: Vec<_> =
            tried.filter_map(|(all, request)| all.likeliest(trial_rows(request.wanted))).collect();
        let mut findings = self.confirmer.confirm(&trials)?;
        findings.retain(|found| {
            requests.iter().any(|it| it.pattern == found.pattern && found.count >= it.wanted)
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
    /// What a walk costs is not known beforehand. So every split gets the same budget, which
    /// grows until one fits it.
    fn best_candidates(&self, pattern: usize, sharing: usize) -> Result<Option<Candidates>> {
        let costs = Costs::of(&self.confirmer, pattern);
        // With no errors the pattern is one piece, and all the splits are the same.
        let is_one_piece = self.confirmer.searcher.tolerance.most() == 0;
        let splits = if is_one_piece { &SPLITS[..1] } else { &SPLITS };
        let (scan, mut steps) = (costs.scan(sharing), MOST_LIGHT_STEPS);
        loop {
            let (mut best, mut budget) = (None, costs.budget(steps.min(scan)));
            for &split in splits {
                let walked = self.walker.walk(&[(pattern, budget)], split)?.pop();
                if let Some(candidates) = walked.filter(|it| it.is_within(budget)) {
                    // Another split must halve the rows, and its walk may cost half of what that
                    // spares.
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

    /// Adds the hits among the candidates of one heavy pattern to the ledger.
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
        // Each job checks the starts between two neighbouring bounds.
        let mut bounds = vec![0];
        bounds.extend(marks.iter().step_by(JOB_MARKS).skip(1).map(|it| it.position()));
        bounds.push(confirmer.shard.len() as u64);
        let jobs = bounds.windows(2).take_while(|_| ledger.borrow().wanted(pattern) > 0);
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

/// How many candidates a first trial checks. It takes some to spare, because a candidate may be
/// false, and several may lead to one hit.
fn trial_rows(wanted: u64) -> u64 {
    wanted.saturating_add(1).saturating_mul(2)
}
