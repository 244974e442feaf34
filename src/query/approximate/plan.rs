//! Searching one shard for the patterns of a round, each by its cheapest plan.
//!
//! Most patterns are cheap: they have few candidates, and hundreds of them walk, locate and read
//! together. One that runs out of that budget is costly. It tries the other splits into pieces,
//! and has the threads to itself. If each would cost more than reading the text, it joins a scan.
//!
//! Where a few hits are enough, a trial checks the likeliest candidates first, however many
//! others there are. If it finds too few hits, they are dropped and the search goes on.

use std::cell::RefCell;
use std::ops::Range;

use super::candidates::{Budget, Candidates};
use super::cost::Costs;
use super::queue::{Finding, HitQueue};
use super::scan::{SCAN_PATTERNS, scan};
use super::seeds::{EVEN_SPLITS, SPLITS};
use super::splits::{best_splits, ranked_splits};
use super::verify::{Checks, Mark, Verifier};
use super::walk::Walker;
use crate::index::row_jobs;
use crate::query::sorter::{Sorted, Sorter};
use crate::{Result, parallel};

/// The cheap patterns in one job, and the most rows that each may have.
const JOB_PATTERNS: usize = 256;
const CHEAP_ROWS: u64 = 1024;
/// What a cheap pattern may cost, in steps: as much as a scan, within these bounds.
const LEAST_CHEAP_STEPS: f64 = 8192.0;
const MOST_CHEAP_STEPS: f64 = 524_288.0;
/// Each time that no split of a costly pattern fits its budget, the budget grows by this factor.
const BUDGET_GROWTH: f64 = 4.0;
/// Each time that a trial finds too few hits, the next has this many times as many rows.
const TRIAL_GROWTH: u64 = 4;
/// The rows of a costly pattern that one job locates, and the marks that one job checks.
const JOB_ROWS: usize = 1 << 13;
const JOB_MARKS: usize = 1 << 10;

/// A pattern, and how many more of its hits are of use. That is at least one.
#[derive(Clone, Copy)]
struct Request {
    pattern: usize,
    wanted: u64,
}

/// The search of one shard.
pub(super) struct Plan<'a> {
    pub(super) walker: Walker<'a>,
    pub(super) verifier: Verifier<'a>,
}

impl Plan<'_> {
    /// Adds the hits of `patterns` that start in the shard to the queue.
    pub(super) fn search(&self, patterns: &[usize], queue: &RefCell<HitQueue<'_>>) -> Result<()> {
        let request = |&pattern: &usize| {
            let wanted = queue.borrow().wanted(pattern);
            (wanted > 0).then_some(Request { pattern, wanted })
        };
        let requests = |some: &[usize]| some.iter().filter_map(request).collect::<Vec<_>>();
        let (mut costly, mut scanned) = (Vec::new(), Vec::new());
        let jobs = patterns.chunks(JOB_PATTERNS).map(requests);
        let keep = |_: &_, outcome: Result<(Vec<Finding>, Vec<usize>)>| {
            let (findings, left) = outcome?;
            costly.extend(left);
            queue.borrow_mut().add(findings)
        };
        parallel::stream(jobs, |job| self.cheap(job), keep)?;

        costly.retain(|pattern| request(pattern).is_some());
        let sharing = costly.len().min(SCAN_PATTERNS);
        let plan = |job: &Request| self.best_candidates(job.pattern, sharing);
        parallel::stream(costly.iter().filter_map(request), plan, |job, planned| {
            let Some(candidates) = planned? else {
                scanned.push(job.pattern);
                return Ok(());
            };
            self.costly(candidates, queue)
        })?;

        for patterns in scanned.chunks(SCAN_PATTERNS) {
            scan(&self.verifier, patterns, queue)?;
        }
        Ok(())
    }

    fn cheap_budget(&self, pattern: usize) -> Budget {
        let costs = Costs::of(&self.verifier, pattern);
        let budget = costs.budget(costs.scan(1).clamp(LEAST_CHEAP_STEPS, MOST_CHEAP_STEPS));
        let most_rows = if self.verifier.only_counts_rows(pattern) { u64::MAX } else { CHEAP_ROWS };
        Budget { rows: budget.rows.min(most_rows), ..budget }
    }

    /// The split with which each pattern is tried first.
    fn splits(&self, requests: &[Request]) -> Result<Vec<usize>> {
        if self.verifier.searcher.tolerance.most() == 0 || self.walker.has_few_symbols() {
            return Ok(vec![SPLITS[0]; requests.len()]);
        }
        best_splits(&self.verifier, &Vec::from_iter(requests.iter().map(|it| it.pattern)))
    }

    /// Returns the hits of the cheap patterns, and the numbers of the costly ones.
    fn cheap(&self, requests: &[Request]) -> Result<(Vec<Finding>, Vec<usize>)> {
        let has_trial = |request: &Request| {
            trial_rows(request.wanted) < self.cheap_budget(request.pattern).rows
                && !self.verifier.only_counts_rows(request.pattern)
        };
        let allowance = |request: &Request| {
            let budget = self.cheap_budget(request.pattern);
            let rows = if has_trial(request) { u64::MAX } else { budget.rows };
            (request.pattern, Budget { rows, ..budget })
        };
        let allowances: Vec<_> = requests.iter().map(allowance).collect();
        let walked = self.walker.walk(&allowances, &self.splits(requests)?)?;

        let tried = walked.iter().zip(requests).filter(|(_, request)| has_trial(request));
        let trials: Vec<_> =
            tried.filter_map(|(all, request)| all.likeliest(trial_rows(request.wanted))).collect();
        let mut findings = self.verifier.verify(&trials)?;
        findings.retain(|found| {
            requests.iter().any(|it| it.pattern == found.pattern && found.count >= it.wanted)
        });

        let is_open = |it: &Candidates| findings.iter().all(|done| done.pattern != it.pattern);
        let is_cheap = |it: &Candidates| it.is_within(self.cheap_budget(it.pattern));
        let (cheap, costly): (Vec<_>, Vec<_>) =
            walked.into_iter().filter(is_open).partition(is_cheap);
        findings.extend(self.verifier.verify(&cheap)?);
        Ok((findings, costly.iter().map(|it| it.pattern).collect()))
    }

    /// The fewest candidates of a costly pattern; none if a scan among `sharing` patterns is cheaper.
    ///
    /// What a walk costs is only roughly known beforehand. So every split gets the same budget, which
    /// grows until one fits it.
    fn best_candidates(&self, pattern: usize, sharing: usize) -> Result<Option<Candidates>> {
        let costs = Costs::of(&self.verifier, pattern);
        let unranked = |count: usize| SPLITS[..count].iter().map(|&split| (0.0, split)).collect();
        let splits = match self.verifier.searcher.tolerance.most() {
            // The pattern is one piece, and all the splits are the same.
            0 => unranked(1),
            _ if self.walker.has_few_symbols() => unranked(EVEN_SPLITS),
            _ => ranked_splits(&self.verifier, pattern)?,
        };
        let (scan, mut steps) = (costs.scan(sharing), MOST_CHEAP_STEPS);
        loop {
            let (mut best, mut budget) = (None, costs.budget(steps.min(scan)));
            let mut spared = u64::MAX;
            for &(likely_steps, split) in &splits {
                if likely_steps as u64 > spared {
                    break;
                }
                let walked = self.walker.walk(&[(pattern, budget)], &[split])?.pop();
                if let Some(candidates) = walked.filter(|it| it.is_within(budget)) {
                    // Another split must halve the rows, and its walk may cost half of what that
                    // spares.
                    spared = candidates.rows.saturating_mul(costs.candidate as u64) / 2;
                    budget = Budget {
                        steps: budget.steps.min(spared / 2),
                        rows: candidates.rows / 2,
                        ..budget
                    };
                    best = Some(candidates);
                }
            }
            if best.is_some() || steps >= scan {
                return Ok(best);
            }
            steps *= BUDGET_GROWTH;
        }
    }

    /// Adds the hits among the candidates of one costly pattern to the queue.
    fn costly(&self, candidates: Candidates, queue: &RefCell<HitQueue<'_>>) -> Result<()> {
        let (verifier, pattern) = (&self.verifier, candidates.pattern);
        let wanted = queue.borrow().wanted(pattern);
        if wanted == 0 {
            return Ok(());
        }
        if verifier.only_counts_rows(pattern) {
            return queue.borrow_mut().add(verifier.verify(&[candidates])?);
        }
        let mut rows = trial_rows(wanted);
        while rows <= JOB_ROWS as u64
            && let Some(trial) = candidates.likeliest(rows)
        {
            let findings = verifier.verify(&[trial])?;
            if findings.iter().any(|finding| finding.count >= wanted) {
                return queue.borrow_mut().add(findings);
            }
            rows *= TRIAL_GROWTH;
        }

        let mut sorted = self.sorted_marks(candidates)?;
        let jobs = self.jobs(sorted.by_ref().map(Mark));
        let jobs = jobs.take_while(|_| queue.borrow().wanted(pattern) > 0);
        let check = |(marks, starts): &(Vec<Mark>, Range<u64>)| {
            let mut checks = Checks::default();
            verifier.add_marks(pattern, marks, starts.clone(), &mut checks);
            verifier.findings(checks, None)
        };
        parallel::stream(jobs, check, |_, findings| queue.borrow_mut().add(findings?))?;
        sorted.finish()
    }

    fn sorted_marks(&self, candidates: Candidates) -> Result<Sorted> {
        let Verifier { searcher, shard, .. } = self.verifier;
        let Mark(largest) = Mark::new(shard.len() as u64 + 1, 0);
        let mut marks = Sorter::new(searcher.index, candidates.rows, largest);
        let keep = |_: &_, located: Result<Vec<Mark>>| marks.extend(located?.iter().map(|it| it.0));
        let jobs = row_jobs(candidates.seed_hits, |it| &mut it.rows, JOB_ROWS);
        parallel::stream(jobs, |it| self.verifier.marks(it), keep)?;
        marks.into_sorted()
    }

    /// Cuts the shard into stretches of starts, each with those of the sorted `marks` that reach it.
    fn jobs(
        &self,
        marks: impl Iterator<Item = Mark>,
    ) -> impl Iterator<Item = (Vec<Mark>, Range<u64>)> {
        let width = self.verifier.searcher.tolerance.starts_per_candidate();
        let len = self.verifier.shard.len() as u64;
        let mut marks = marks.peekable();
        // The start of the next job, and the marks of earlier jobs that reach it.
        let mut next = Some((0, Vec::new()));
        std::iter::from_fn(move || {
            let (start, mut job) = next.take()?;
            job.extend(marks.by_ref().take(JOB_MARKS));
            let end = marks.peek().map(|mark| mark.position());
            next = end.map(|end| {
                (end, job.iter().copied().filter(|it| it.position() + width > end).collect())
            });
            Some((job, start..end.unwrap_or(len)))
        })
    }
}

/// How many candidates a first trial checks. It takes some to spare, because a candidate may be
/// false, and several may lead to one hit.
fn trial_rows(wanted: u64) -> u64 {
    wanted.saturating_add(1).saturating_mul(2)
}
