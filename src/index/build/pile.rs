//! Which of the shards that many adds have left are merged.
//!
//! Shards fall into *tiers* by their size, and those at the end of the file are merged once there
//! are enough of one tier. So their number grows as a logarithm, and so does the number of times
//! that any text is merged.

use super::options::Builder;
use super::output::is_added;
use super::reuse::Sizes;
use crate::Result;
use crate::index::{Index, Shard};

/// So many shards are merged, and those of the next tier are so many times as large.
const FACTOR: usize = 4;
/// All shards of fewer bytes are in the lowest tier. Merging them takes only a moment.
const SMALL_BYTES: u64 = 1 << 20;

impl Builder<'_> {
    /// How many shards at the end of `old` are to be merged: none, or several that adds have left
    /// with the same options.
    pub(super) fn piled(&self, old: &Index) -> Result<usize> {
        let options = |shard: &Shard| {
            let (fm, is_text_only) = (&shard.fm, shard.entries.as_ref().map(|it| it.is_text_only));
            let extras =
                [shard.was_asked_for_copy(), shard.links.is_some(), shard.elements.is_some()];
            (shard.asked_rate(), fm.bwt().options(), extras, is_text_only)
        };
        let last = |count: usize| &old.shards()[old.shards().len() - count..];
        let mut sizes = Vec::new();
        for (shard, sections) in old.shards_with_sections() {
            if is_added(sections) && options(shard) == options(&last(1)[0]) {
                sizes.push(shard.text_bytes());
            } else {
                sizes.clear();
            }
        }
        let plan = self.plan_like(last(1))?;
        let count = last_to_merge(&sizes, |count| Sizes::of(last(count), &plan).fit(&plan));
        Ok(if count > 1 { count } else { 0 })
    }
}

/// How many of the last of these `sizes` are to become one shard. `fit` says if so many can.
fn last_to_merge(sizes: &[u64], fit: impl Fn(usize) -> bool) -> usize {
    let tier = |bytes: u64| (bytes / SMALL_BYTES * FACTOR as u64).max(1).ilog(FACTOR as u64);
    let mut count = sizes.len().min(1);
    loop {
        let (earlier, merged) = sizes.split_at(sizes.len() - count);
        let highest = tier(merged.iter().sum());
        let more = earlier.iter().rev().take_while(|&&size| tier(size) <= highest).count();
        if more + 1 < FACTOR || !fit(count + more) {
            return count;
        }
        count += more;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn few_shards_remain_and_text_is_merged_only_a_few_times() {
        let rng = &mut fastrand::Rng::with_seed(1);
        for spread in [0, 3, 12] {
            let (mut sizes, mut added, mut merged) = (Vec::new(), 0, 0);
            for _ in 0..5000 {
                let size = (SMALL_BYTES / 2) << rng.u32(..=spread);
                sizes.push(size);
                added += size;
                let pile = sizes.split_off(sizes.len() - last_to_merge(&sizes, |_| true));
                sizes.push(pile.iter().sum());
                merged += if pile.len() > 1 { pile.iter().sum() } else { 0 };
                assert!(sizes.len() < 32, "{sizes:?}");
            }
            assert!(merged < 10 * added);
        }
    }
}
