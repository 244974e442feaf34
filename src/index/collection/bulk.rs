//! Reading most of a shard's text faster, where there is memory to spare.
//!
//! The [`Successors`] of a shard are its LF mapping as a table. They make most steps one cache miss,
//! but take a pass over the whole BWT to make.

use std::sync::Arc;

use crate::fm::Successors;
use crate::index::{Index, Shard};

/// Making a shard's [`Successors`] takes as long as they save on one part in this many of its text.
const BREAK_EVEN_SHARE: u64 = 4;
/// One part in this many is read without them, so that a reader who stops early pays little.
const FIRST_SHARE: u64 = 128;
/// A shard of fewer units is read in a moment either way.
const LEAST_UNITS: u64 = 1 << 20;
/// They take at most one part in this many of the spare memory, because those of two shards can
/// overlap for a moment.
const MEMORY_SHARE: u64 = 3;

/// Decides, job by job, how a long read gets at the text.
pub(crate) struct BulkRead<'a> {
    index: &'a Index,
    /// The most memory to spend, if the caller has a budget.
    memory: Option<u64>,
    /// The number of the current shard, and the units of it that earlier jobs have read.
    shard: usize,
    done: u64,
    /// Set once its successors have been made, or found not to fit.
    successors: Option<Option<Arc<Successors>>>,
}

/// The text of one shard, as one job reads it.
#[derive(Clone)]
pub(crate) struct ShardReader<'a> {
    pub(super) shard: &'a Shard,
    pub(super) successors: Option<Arc<Successors>>,
}

impl<'a> BulkRead<'a> {
    /// Spends no more than `memory` bytes; by default, a share of what `index` can spare.
    pub(crate) fn new(index: &'a Index, memory: Option<u64>) -> Self {
        Self { index, memory, shard: 0, done: 0, successors: None }
    }

    /// The reader for a job that reads `units` of `shard`. About `later_units` more will follow.
    pub(crate) fn reader(
        &mut self,
        shard: &'a Shard,
        units: u64,
        later_units: u64,
    ) -> ShardReader<'a> {
        if self.shard != shard.number() {
            (self.shard, self.done, self.successors) = (shard.number(), 0, None);
        }
        let len = shard.units();
        // With no better guess, a read goes on for half as long as it has lasted.
        let ahead = later_units.min(len.saturating_sub(self.done)).max(self.done / 2);
        let would_pay = self.done >= len / FIRST_SHARE && ahead > len / BREAK_EVEN_SHARE;
        if would_pay && self.successors.is_none() {
            self.successors = Some(self.successors(shard).map(Arc::new));
        }
        self.done += units;
        ShardReader { shard, successors: self.successors.clone().flatten() }
    }

    fn successors(&self, shard: &Shard) -> Option<Successors> {
        shard.useful_successors_bytes()?;
        shard.fm.successors(self.memory.or_else(|| self.index.bulk_memory())?)
    }
}

impl Index {
    /// What the successors of a shard may take just now, if anything tells.
    pub(super) fn bulk_memory(&self) -> Option<u64> {
        Some(self.spare_memory()? / MEMORY_SHARE)
    }
}

impl Shard {
    /// The reader for work that is too short for a [`BulkRead`].
    pub(super) fn reader(&self) -> ShardReader<'_> {
        ShardReader { shard: self, successors: None }
    }

    /// Whether a long read would make its successors. `memory` is asked only if that decides.
    pub(super) fn fits_successors(&self, memory: impl FnOnce() -> Option<u64>) -> bool {
        let needed = self.useful_successors_bytes();
        needed.is_some_and(|needed| memory().is_some_and(|memory| needed <= memory))
    }

    /// About what its successors take, if a long read would gain from them.
    fn useful_successors_bytes(&self) -> Option<u64> {
        let would_gain = self.text.is_none() && self.units() >= LEAST_UNITS;
        would_gain.then(|| self.fm.successors_bytes())?
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Builder;

    #[test]
    fn the_bound_of_the_index_decides_whether_the_table_is_made() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("i");
        // The table takes 5.6 MiB, which is over a third of what 48 MiB leave to spare.
        Builder::new().build_from([("t", "abc".repeat(3 << 20))], &path).unwrap();
        for (mebibytes, is_made) in [(48, false), (64, true)] {
            let index = Index::open(&path).unwrap().memory(mebibytes << 20).unwrap();
            let table = BulkRead::new(&index, None).successors(&index.shards()[0]);
            assert_eq!(table.is_some(), is_made);
        }
    }
}
