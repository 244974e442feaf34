//! How often patterns occur.

use super::{Searcher, fold};
use crate::index::{Found, Shard};
use crate::{Index, Result};

impl Index {
    /// The number of occurrences of `pattern`, overlapping ones included.
    pub fn count(&self, pattern: impl AsRef<[u8]>) -> Result<u64> {
        self.searcher().count_one(pattern.as_ref())
    }

    /// Whether `pattern` occurs.
    pub fn exists(&self, pattern: impl AsRef<[u8]>) -> Result<bool> {
        Ok(self.count(pattern)? > 0)
    }
}

impl Searcher<'_> {
    /// The number of occurrences of each pattern. A [`limit`](Self::limit) does not apply.
    pub fn count(&self, patterns: &[impl AsRef<[u8]>]) -> Result<Vec<u64>> {
        self.count_slices(&patterns.iter().map(AsRef::as_ref).collect::<Vec<_>>(), u64::MAX)
    }

    /// Whether each pattern occurs. The search for one ends at its first hit.
    pub fn exists(&self, patterns: &[impl AsRef<[u8]>]) -> Result<Vec<bool>> {
        let patterns: Vec<&[u8]> = patterns.iter().map(AsRef::as_ref).collect();
        Ok(self.count_slices(&patterns, 1)?.into_iter().map(|count| count > 0).collect())
    }

    /// The count of one pattern, for a searcher with no options.
    fn count_one(&self, pattern: &[u8]) -> Result<u64> {
        let pattern = &*self.index.normal_form(pattern);
        self.check_size(pattern)?;
        let mut count = self.index.shards().iter().map(|shard| shard.count(pattern) as u64).sum();
        self.search_seams(&[pattern], |_, found| {
            count += found.len() as u64;
            Ok(())
        })?;
        self.index.check_reads().map(|()| count)
    }

    /// A count may stop at `enough`, where that saves work. The command calls this to spare a copy
    /// of its slices.
    #[doc(hidden)]
    pub fn count_slices(&self, patterns: &[&[u8]], enough: u64) -> Result<Vec<u64>> {
        if !self.is_plain() {
            return self.clone().limit(enough).search_approximately(patterns, None);
        }
        if let Some(regions) = &self.regions {
            return self
                .index
                .in_normal_form(patterns, |all| self.count_within(regions, all, enough));
        }
        let mut counts = vec![0; patterns.len()];
        self.index.checked(|| {
            let count = |shard: &Shard, patterns: &[&[u8]]| match self.ignore_case {
                true => Ok(Found::counts(fold::search(shard, patterns)?, patterns.len())),
                false => Ok(shard.count_each(patterns)),
            };
            self.in_jobs(patterns, count, |_, first, more| {
                counts[first..].iter_mut().zip(more).for_each(|(count, more)| *count += more);
            })?;
            self.search_seams(patterns, |_, found| {
                found.into_iter().for_each(|(pattern, _)| counts[pattern] += 1);
                Ok(())
            })
        })?;
        Ok(counts)
    }
}
