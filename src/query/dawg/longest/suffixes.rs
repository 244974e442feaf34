//! Matching statistics: for each token of a text, the longest match that ends with it.

use std::collections::BTreeMap;
use std::ops::Range;

use super::across::{Crossing, crossings};
use super::{Text, in_shard};
use crate::fm::Passage;
use crate::{Index, Result};

/// The longest string that ends with some token and occurs. Both numbers are 0 if the token does
/// not.
#[derive(Clone, Copy, Default)]
pub(in crate::query::dawg) struct Suffix {
    pub(in crate::query::dawg) len: usize,
    pub(in crate::query::dawg) count: u64,
}

impl Suffix {
    /// Notes `count` more occurrences of the suffix of `len` tokens.
    #[inline]
    fn add(&mut self, len: usize, count: u64) {
        if len > self.len {
            *self = Self { len, count };
        } else if len == self.len {
            self.count += count;
        }
    }
}

/// The suffix at each token of `text`. None leaves the one of `parts` that it ends in, and those
/// are in order.
pub(in crate::query::dawg) fn suffixes(
    index: &Index,
    text: &Text<'_>,
    parts: impl Iterator<Item = Range<usize>>,
) -> Result<Vec<Suffix>> {
    let passages = Vec::from_iter(parts.map(|symbols| Passage { symbols, min_len: 1 }));
    let (mut all, mut counts) = (vec![Suffix::default(); text.len()], vec![0; text.len()]);
    for shard in index.shards() {
        let mut done = 0;
        for found in in_shard(shard, text, &passages, Some(&mut counts))? {
            let Range { start, end } = found.symbols;
            for last in std::mem::replace(&mut done, end).max(start)..end {
                all[last].add(last + 1 - start, counts[last]);
            }
        }
        add_crossings(&crossings(index, shard, text, &passages)?, &mut all);
    }
    index.check_reads().map(|()| all)
}

/// Each of `crossings` is an occurrence for each of its tokens beyond the cut. In periodic text many
/// overlap, so one sweep keeps count of those that are open.
fn add_crossings(crossings: &[Crossing], all: &mut [Suffix]) {
    let changes =
        |it: &Crossing| [(it.cut, it.tokens.start, 1), (it.tokens.end, it.tokens.start, -1)];
    let mut changes = Vec::from_iter(crossings.iter().flat_map(changes));
    changes.sort_unstable();
    let (mut open_by_start, mut done) = (BTreeMap::<usize, i64>::new(), 0);
    for (token, start, change) in changes {
        if let Some((&start, &count)) = open_by_start.first_key_value() {
            (done..token).for_each(|last| all[last].add(last + 1 - start, count as u64));
        }
        done = token;
        let count = open_by_start.entry(start).or_default();
        *count += change;
        if *count == 0 {
            open_by_start.remove(&start);
        }
    }
}
