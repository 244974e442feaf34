//! Reading most of a shard's text faster, where there is memory to spare.
//!
//! The [`Successors`] of a shard are its LF mapping as a plain array. They make each step one load,
//! but take a pass over the whole BWT to make.

use std::ops::Range;
use std::sync::Arc;

use super::{Index, Shard};
use crate::Result;
use crate::fm::Successors;

/// Making a shard's [`Successors`] takes as long as they save on one part in this many of its text.
const BREAK_EVEN_SHARE: u64 = 4;
/// One part in this many is read without them, so that a reader who stops early pays little.
const FIRST_SHARE: u64 = 64;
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
    current: Option<Source<'a>>,
    /// The units of the current shard that earlier jobs have read.
    done: u64,
    /// Whether the successors of the current shard have been made, or found not to fit.
    is_decided: bool,
}

/// The text of one shard, as one job reads it.
#[derive(Clone)]
pub(crate) struct Source<'a> {
    shard: &'a Shard,
    successors: Option<Arc<Successors>>,
}

impl<'a> BulkRead<'a> {
    /// Spends no more than `memory` bytes; by default, a share of what `index` can spare.
    pub(crate) fn new(index: &'a Index, memory: Option<u64>) -> Self {
        Self { index, memory, current: None, done: 0, is_decided: false }
    }

    /// The source for a job that reads `units` of `shard`. About `later_units` more will follow.
    pub(crate) fn source(&mut self, shard: &'a Shard, units: u64, later_units: u64) -> Source<'a> {
        let mut source = self.current.take().filter(|it| std::ptr::eq(it.shard, shard));
        let source = source.get_or_insert_with(|| {
            (self.done, self.is_decided) = (0, false);
            Source { shard, successors: None }
        });
        let len = shard.documents.joined_len();
        // With no better guess, a read goes on for half as long as it has lasted.
        let ahead = later_units.min(len.saturating_sub(self.done)).max(self.done / 2);
        let would_pay = self.done >= len / FIRST_SHARE && ahead > len / BREAK_EVEN_SHARE;
        if would_pay && !self.is_decided {
            self.is_decided = true;
            source.successors = self.successors(shard).map(Arc::new);
        }
        self.done += units;
        self.current.insert(source.clone()).clone()
    }

    fn successors(&self, shard: &Shard) -> Option<Successors> {
        if shard.text.is_some() || shard.documents.joined_len() < LEAST_UNITS {
            return None;
        }
        let needed = Successors::bytes_for(&shard.fm)?;
        let memory = self.memory.or_else(|| Some(self.index.spare_memory()? / MEMORY_SHARE))?;
        if needed <= memory { Successors::new(&shard.fm) } else { None }
    }
}

impl Source<'_> {
    /// As [`Shard::read`].
    pub(crate) fn read(&self, ranges: &[Range<u64>]) -> Result<Vec<u8>> {
        self.shard.read_with(self.successors.as_deref(), ranges)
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
        // The table takes 6 MiB, which is over a third of what 48 MiB leave to spare.
        Builder::new().build_from([("t", "abc".repeat(1 << 19))], &path).unwrap();
        for (mebibytes, is_made) in [(48, false), (64, true)] {
            let index = Index::open(&path).unwrap().memory(mebibytes << 20).unwrap();
            let table = BulkRead::new(&index, None).successors(&index.shards()[0]);
            assert_eq!(table.is_some(), is_made);
        }
    }
}
