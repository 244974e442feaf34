//! The symbols that most often follow a state, without looking at all that do.
//!
//! Each shard gives its own most frequent symbols, and a bound on those that it leaves out. The
//! candidates are then counted in every shard. If the last one wanted beats the sum of the bounds,
//! no other symbol can; otherwise the shards are asked for more.

use std::cmp::Reverse;

use serde::{Deserialize, Serialize};

use super::cursor::{Cursor, token_order};
use crate::fm::{Row, Rows};
use crate::index::Shard;
use crate::sequence::Search;

/// A shard that is asked again gives this many times as many symbols.
const GROWTH: usize = 8;

/// A symbol that follows a pattern.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Continuation {
    /// Its bytes; for `u16` and `u32`, the little-endian id.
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
            let bound: u64 = shortlists.iter().map(|it| it.bound).sum();
            let mut totals = self.totals(shortlists);
            totals.sort_by_key(|it| Reverse(it.count));
            totals.truncate(top);
            let is_certain = totals.len() == top && totals.iter().all(|it| it.count > bound);
            if is_certain || bound == 0 || asked == usize::MAX {
                return totals;
            }
        }
    }

    /// Each symbol of any shortlist, in symbol order, with its count in all of them.
    fn totals(&self, shortlists: Vec<Shortlist<'_>>) -> Vec<Continuation> {
        // A complete list has every count of its shard. The other shards count each symbol anew.
        let (mut totals, mut partial) = (Vec::new(), Vec::new());
        for Shortlist { shard, rows, found, bound } in shortlists {
            if bound == 0 {
                totals.extend(found);
            } else {
                totals.extend(found.into_iter().map(|it| Continuation { count: 0, ..it }));
                partial.push((shard, rows));
            }
        }
        let alphabet = self.index.alphabet();
        totals.sort_unstable_by(|a, b| token_order(alphabet, &a.token, &b.token));
        totals.dedup_by(|later, kept| {
            let is_same = later.token == kept.token;
            kept.count += if is_same { later.count } else { 0 };
            is_same
        });
        for (shard, rows) in partial {
            let step = |it: &Continuation| match shard.symbol(&it.token) {
                Some(symbol) => Search::new(symbol, rows.clone()),
                None => Search::default(),
            };
            let mut steps: Vec<Search> = totals.iter().map(step).collect();
            shard.step_all(&mut steps);
            for (total, step) in totals.iter_mut().zip(steps) {
                total.count += count(&step);
            }
        }
        totals
    }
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
