//! The symbols that most often follow a state, without looking at all that do.
//!
//! Each shard gives its own most frequent symbols, and a bound on those that it leaves out. So
//! each symbol has a least and a greatest total. If the last one wanted surely beats the sum of the
//! bounds, no symbol that was left out everywhere can; otherwise the shards are asked for more. Only
//! the few symbols that can still win are then counted in the shards that left them out.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::cursor::{Cursor, token_order};
use crate::fm::{Row, Rows};
use crate::index::Shard;
use crate::sequence::Search;

/// A shard that is asked again gives this many times as many symbols.
const GROWTH: usize = 4;

/// A symbol that follows a pattern.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Continuation {
    /// Its bytes; for `u16` and `u32`, the little-endian id. It is empty for
    /// [the end of a document](crate::Searcher::with_end).
    pub token: Vec<u8>,
    /// How often it follows.
    pub count: u64,
}

/// Rows of one shard that end an occurrence, and the most frequent of the symbols after them.
struct Shortlist<'a> {
    shard: &'a Shard,
    rows: Rows,
    found: Vec<Continuation>,
    /// No other symbol follows them more often.
    bound: Row,
}

/// What the shortlists that have a symbol say of it.
#[derive(Clone, Copy, Default)]
struct Listed {
    count: u64,
    /// The sum of their bounds, which it cannot gain from the other shards.
    bounds: u64,
}

impl Cursor<'_> {
    /// The `top` symbols that follow most often: most frequent first, and ties in symbol order.
    pub(super) fn most_frequent(&self, top: usize) -> Vec<Continuation> {
        let onward: Vec<_> = self.onward().collect();
        if let [(shard, rows)] = &onward[..] {
            return Shortlist::new(shard, rows, top).found;
        }
        let mut asked = top.max(1);
        loop {
            // The bounds add up, so each shard must look well below the last symbol wanted.
            asked = asked.saturating_mul(GROWTH);
            let shortlists: Vec<_> =
                onward.iter().map(|(shard, rows)| Shortlist::new(shard, rows, asked)).collect();
            let Some(mut totals) = totals(&shortlists, top, asked == usize::MAX) else { continue };
            let alphabet = self.index.alphabet();
            totals.sort_unstable_by(|a, b| {
                b.count.cmp(&a.count).then_with(|| token_order(alphabet, &a.token, &b.token))
            });
            totals.truncate(top);
            return totals;
        }
    }
}

/// Some symbols with their counts in all the shards, among which are the `top` most frequent.
/// `None` if the lists are too short to tell, unless there will be no longer ones.
fn totals(shortlists: &[Shortlist<'_>], top: usize, is_last: bool) -> Option<Vec<Continuation>> {
    let mut all = FxHashMap::<&[u8], Listed>::default();
    for Shortlist { found, bound, .. } in shortlists {
        for Continuation { token, count } in found {
            let listed = all.entry(token).or_default();
            *listed = Listed { count: listed.count + count, bounds: listed.bounds + bound };
        }
    }
    let mut counts = Vec::from_iter(all.values().map(|it| Reverse(it.count)));
    let last = top.saturating_sub(1);
    let least = if last < counts.len() { counts.select_nth_unstable(last).1.0 } else { 0 };
    let bounds: u64 = shortlists.iter().map(|it| it.bound).sum();
    if least <= bounds && bounds > 0 && !is_last {
        return None;
    }
    all.retain(|_, it| it.count + (bounds - it.bounds) >= least);
    // A complete list has every count of its shard.
    for Shortlist { shard, rows, found, .. } in shortlists.iter().filter(|it| it.bound > 0) {
        let own = FxHashSet::from_iter(found.iter().map(|it| &it.token[..]));
        let left_out = all.iter_mut().filter(|(token, _)| !own.contains(*token));
        let (mut steps, totals): (Vec<_>, Vec<_>) = left_out
            .filter_map(|(token, it)| Some((Search::new(shard.symbol(token)?, rows.clone()), it)))
            .unzip();
        shard.step_all(&mut steps);
        totals.into_iter().zip(steps).for_each(|(total, step)| total.count += count(&step));
    }
    let total =
        |(token, it): (&[u8], Listed)| Continuation { token: token.into(), count: it.count };
    Some(all.into_iter().map(total).collect())
}

impl<'a> Shortlist<'a> {
    /// The `top` most frequent, in the order of [`Cursor::most_frequent`].
    fn new(shard: &'a Shard, rows: &Rows, top: usize) -> Self {
        let mut edges = Vec::new();
        let mut bound = shard.frequent_edges(rows.clone(), top, &mut edges);
        let rank = |edge: &Search| (Reverse(count(edge)), edge.symbol);
        if edges.len() > top {
            let (_, first_left_out, _) = edges.select_nth_unstable_by_key(top, rank);
            bound = bound.max(count(first_left_out));
            edges.truncate(top);
        }
        edges.sort_unstable_by_key(rank);
        let describe = |edge: Search| {
            let mut token = Vec::new();
            shard.token(edge.symbol, &mut token);
            Continuation { token, count: count(&edge) }
        };
        Self { shard, rows: rows.clone(), found: edges.into_iter().map(describe).collect(), bound }
    }
}

fn count(edge: &Search) -> Row {
    edge.end - edge.start
}
