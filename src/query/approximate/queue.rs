//! Putting hits into the order of their patterns, in bounded memory.
//!
//! The patterns of a *round* are searched together, a shard at a time. The hits of the first go
//! straight to the caller, and those of the others wait. If too many wait, the last patterns leave
//! the round, and the next round starts with them.

use super::hit::Hit;
use crate::Result;

const MOST_WAITING_HITS: usize = 1 << 19;

/// Takes the number of a pattern and some of its hits.
pub(super) type Sink<'a> = &'a mut dyn FnMut(usize, &[Hit]) -> Result<()>;

/// Some hits of one pattern, in order, which come after those that were found before.
pub(super) struct Finding {
    pub(super) pattern: usize,
    pub(super) count: u64,
    /// Empty if they are only counted.
    pub(super) hits: Vec<Hit>,
}

/// The account of one round: how many hits each pattern has, and which of them wait.
pub(super) struct HitQueue<'a> {
    sink: Sink<'a>,
    /// The most hits that are wanted of one pattern.
    limit: u64,
    /// For each pattern that is still in the round, its hits so far and those of them that wait.
    counts: Vec<u64>,
    waiting: Vec<Vec<Hit>>,
    waiting_hits: usize,
}

impl<'a> HitQueue<'a> {
    pub(super) fn new(patterns: usize, limit: u64, sink: Sink<'a>) -> Self {
        let (counts, waiting) = (vec![0; patterns], vec![Vec::new(); patterns]);
        Self { sink, limit, counts, waiting, waiting_hits: 0 }
    }

    /// How many more hits of a pattern are of use. It is 0 for one that has left the round.
    pub(super) fn wanted(&self, pattern: usize) -> u64 {
        self.counts.get(pattern).map_or(0, |count| self.limit - count)
    }

    /// Counts the hits of `findings` up to the limit, and passes them on or lets them wait.
    pub(super) fn add(&mut self, findings: Vec<Finding>) -> Result<()> {
        for Finding { pattern, count, mut hits } in findings {
            let count = count.min(self.wanted(pattern));
            if count == 0 {
                continue;
            }
            self.counts[pattern] += count;
            hits.truncate(count as usize);
            if pattern == 0 {
                (self.sink)(pattern, &hits)?;
                continue;
            }
            self.waiting_hits += hits.len();
            match &mut self.waiting[pattern] {
                waiting if waiting.is_empty() => *waiting = hits,
                waiting => waiting.append(&mut hits),
            }
            while self.waiting_hits > MOST_WAITING_HITS {
                self.counts.pop();
                self.waiting_hits -= self.waiting.pop().map_or(0, |hits| hits.len());
            }
        }
        Ok(())
    }

    /// Passes on the hits that wait, and returns the counts of the patterns that stayed.
    pub(super) fn finish(self) -> Result<Vec<u64>> {
        for (pattern, hits) in self.waiting.iter().enumerate().filter(|(_, it)| !it.is_empty()) {
            (self.sink)(pattern, hits)?;
        }
        Ok(self.counts)
    }
}
