//! Hits that are drawn at random.
//!
//! The hits of a pattern are numbered, and a hit's number is its *rank*. A draw chooses ranks, so
//! only the rows that have them are located. Ranks go by shard, then by strand, then by row, and
//! those across the shard's seam come last. Where rows are only candidates, ranks follow the sorted
//! hits instead. Either way the ranks of each file are a range, so a cluster can share out a draw.

use std::ops::Range;

use fastrand::Rng;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::plan::Task;
use crate::fm::RowCount;
use crate::index::Found;
use crate::query::Searcher;
use crate::query::approximate::{Hit, Strand, add_other_strand};
use crate::{Alphabet, Error, Result, Span, cancel, parallel};

/// Patterns are located together until so many of their hits have been drawn.
const ROUND_HITS: usize = 1 << 17;
/// So many ranks are drawn between two looks for a cancellation.
const DRAWS_AT_ONCE: usize = 1 << 20;

/// Some ranks, as ranges that are in order and apart.
type Ranks = Vec<Range<u64>>;
type Sink<'a> = &'a mut dyn FnMut(usize, Hit) -> Result<()>;

impl<'a> Searcher<'a> {
    /// [`Self::hits`] for a random searcher.
    pub(super) fn random_hits(&self, patterns: &[&[u8]], sink: Sink<'_>) -> Result<()> {
        let totals = self.totals(patterns)?;
        let present = (0..patterns.len()).filter(|&it| totals[it] > 0);
        let drawn = |&it: &usize| totals[it].min(self.limit) as usize;
        for round in parallel::batches(present, drawn, ROUND_HITS) {
            let draw = |&it: &usize| Ok((patterns[it], self.draw(patterns[it], totals[it])?));
            let asked = round.iter().map(draw).collect::<Result<Vec<_>>>()?;
            self.hits_at(&asked, &mut |number, hit| sink(round[number], hit))?;
        }
        Ok(())
    }

    /// How many ranks each pattern has.
    #[doc(hidden)]
    pub fn totals(&self, patterns: &[&[u8]]) -> Result<Vec<u64>> {
        self.index.require_samples()?;
        if !(self.both_strands && self.has_rows_for_hits()) {
            return self.count(patterns);
        }
        let mut totals = vec![0; patterns.len()];
        for task in self.tasks_of_strands(patterns)? {
            totals[task.pattern / self.strands()] += (task.rows() + task.known.len()) as u64;
        }
        Ok(totals)
    }

    /// As many of the `total` ranks of `pattern` as are wanted. Every choice is equally likely.
    #[doc(hidden)]
    pub fn draw(&self, pattern: &[u8], total: u64) -> Result<Ranks> {
        let wanted = self.limit.min(total);
        let seed = match self.seed {
            Some(seed) => seed,
            None if wanted == total => 0,
            // A generator in memory would repeat itself in the children of a fork.
            None => getrandom::u64().map_err(|cause| {
                Error::other(format!("the system gives no random number ({cause}); give a seed"))
            })?,
        };
        let rng = &mut Rng::with_seed(xxh3_64_with_seed(pattern, seed));
        if wanted <= total / 2 {
            return Ok(distinct(rng, wanted, total)?.into_iter().map(|it| it..it + 1).collect());
        }
        let (left_out, mut start) = (distinct(rng, total - wanted, total)?, 0);
        let up_to = |end: u64| std::mem::replace(&mut start, end.saturating_add(1))..end;
        Ok(left_out.into_iter().chain([total]).map(up_to).filter(|it| !it.is_empty()).collect())
    }

    /// As [`Self::hits`], for those hits of each pattern that have the ranks beside it.
    #[doc(hidden)]
    pub fn hits_at(&self, asked: &[(&[u8], Ranks)], sink: Sink<'_>) -> Result<()> {
        let patterns = Vec::from_iter(asked.iter().map(|it| it.0));
        let mut sieves = Vec::from_iter(asked.iter().map(|it| Sieve { ranks: &it.1, passed: 0 }));
        if !self.has_rows_for_hits() {
            return self.clone().limit(u64::MAX).sorted(true).hits(&patterns, |pattern, hit| {
                sieves[pattern].pass(1).try_for_each(|_| sink(pattern, hit))
            });
        }
        let (mut tasks, strands) = (self.tasks_of_strands(&patterns)?, self.strands());
        tasks.sort_by_key(|task| (task.pattern / strands, task.shard, task.pattern));
        tasks.retain_mut(|task| sieves[task.pattern / strands].thin_out(task));
        tasks.sort_by_key(|task| (task.pattern, task.shard));
        // The hits of two strands wait until they can be sorted together.
        let mut waiting = Vec::new();
        let mut keep = |query: usize, span: Span| {
            let strand = [Strand::Forward, Strand::Reverse][query % strands];
            let hit = Hit { span, strand, distance: 0 };
            if !self.both_strands {
                return sink(query, hit);
            }
            waiting.push((query / strands, hit));
            Ok(())
        };
        self.index.checked(|| self.run(&tasks, &mut keep))?;
        waiting.sort_unstable();
        waiting.into_iter().try_for_each(|(pattern, hit)| sink(pattern, hit))
    }

    /// Whether each row that a search finds is a hit, and not only a candidate.
    fn has_rows_for_hits(&self) -> bool {
        self.tolerance.most() == 0 && !self.iupac && self.regions.is_none()
    }

    fn strands(&self) -> usize {
        1 + usize::from(self.both_strands)
    }

    /// The tasks for all hits. Each strand counts as a pattern, and the other follows the first.
    fn tasks_of_strands(&self, patterns: &[&[u8]]) -> Result<Vec<Task<'a>>> {
        let plain = self.clone().both_strands(false).limit(u64::MAX);
        if !self.both_strands {
            return self.index.checked(|| plain.plan(patterns));
        }
        let mut queries = Vec::with_capacity(2 * patterns.len());
        for pattern in patterns {
            self.check(pattern)?;
            let (normal, mut other) = (self.index.normal_form(pattern), Vec::new());
            add_other_strand(&normal, &mut other);
            queries.extend([normal, other.into()]);
        }
        let queries = Vec::from_iter(queries.iter().map(|it| &**it));
        let mut tasks = self.index.checked(|| plain.plan(&queries))?;
        // A search of both strands takes no case of another width, such as the Kelvin sign for `K`.
        for task in tasks.iter_mut().filter(|_| self.index.alphabet() == Alphabet::Bytes) {
            let len = queries[task.pattern].len() as u64;
            task.found.retain(|it| u64::from(it.units) == len);
            task.known.retain(|it| it.end.saturating_sub(it.start) == len);
        }
        Ok(tasks)
    }
}

/// `count` different numbers below `total`, in order. They are at most half of all, so each round
/// of draws makes up for at least half of those that are missing, on average.
fn distinct(rng: &mut Rng, count: u64, total: u64) -> Result<Vec<u64>> {
    let (count, mut numbers) = (count as usize, Vec::new());
    while numbers.len() < count {
        while numbers.len() < count {
            cancel::check()?;
            let draws = DRAWS_AT_ONCE.min(count - numbers.len());
            numbers.extend((0..draws).map(|_| rng.u64(..total)));
        }
        // This sort is quick on what is already in order.
        numbers.sort();
        numbers.dedup();
    }
    Ok(numbers)
}

/// Picks the chosen ones out of a pattern's hits, which pass in the order of their ranks.
struct Sieve<'a> {
    /// Those that have not wholly passed.
    ranks: &'a [Range<u64>],
    passed: u64,
}

impl<'a> Sieve<'a> {
    /// Lets `count` hits pass, and gives the chosen ones, counted from the first of these.
    fn pass(&mut self, count: u64) -> impl Iterator<Item = Range<u64>> + use<'a> {
        let (start, end, ranks) = (self.passed, self.passed + count, self.ranks);
        self.ranks = &ranks[ranks.iter().take_while(|it| it.end <= end).count()..];
        self.passed = end;
        let met = ranks.iter().take_while(move |it| count > 0 && it.start < end);
        met.map(move |it| it.start.saturating_sub(start)..it.end.clamp(start, end) - start)
    }

    /// Lets the hits of `task` pass, and leaves it the chosen ones. False if there are none.
    fn thin_out(&mut self, task: &mut Task<'_>) -> bool {
        // The order in which spellings are found may depend on the batch.
        task.found.sort_unstable_by_key(|it| (it.rows.start, it.symbols));
        for found in std::mem::take(&mut task.found) {
            let first = found.rows.start;
            let part = |it: Range<u64>| Found { rows: first + it.start..first + it.end, ..found };
            task.found.extend(self.pass(found.rows.len() as u64).map(part));
        }
        task.known.retain(|_| self.pass(1).next().is_some());
        !(task.found.is_empty() && task.known.is_empty())
    }
}
