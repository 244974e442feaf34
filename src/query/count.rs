//! How often patterns occur.

use super::Searcher;
use crate::{Index, Result};

impl Index {
    /// The number of occurrences of `pattern`, overlapping ones included.
    pub fn count(&self, pattern: impl AsRef<[u8]>) -> Result<u64> {
        Ok(self.searcher().count(&[pattern])?[0])
    }

    /// Whether `pattern` occurs.
    pub fn exists(&self, pattern: impl AsRef<[u8]>) -> Result<bool> {
        Ok(self.count(pattern)? > 0)
    }
}

impl Searcher<'_> {
    /// The number of occurrences of each pattern. A [`limit`](Self::limit) does not apply.
    pub fn count(&self, patterns: &[impl AsRef<[u8]>]) -> Result<Vec<u64>> {
        self.count_slices(&patterns.iter().map(AsRef::as_ref).collect::<Vec<_>>())
    }

    fn count_slices(&self, patterns: &[&[u8]]) -> Result<Vec<u64>> {
        let mut counts = vec![0; patterns.len()];
        if self.regions.is_some() {
            self.clone().limit(u64::MAX).sorted(false).locate(patterns, |pattern, _| {
                counts[pattern] += 1;
                Ok(())
            })?;
            return Ok(counts);
        }
        let add = |_, found: super::search::Found| counts[found.pattern] += found.rows.len() as u64;
        self.index.named(|| self.search_shards(patterns, add))?;
        self.search_seams(patterns, |_, pattern, _| counts[pattern] += 1);
        self.index.vouch()?;
        Ok(counts)
    }
}
