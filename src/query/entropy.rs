//! The empirical entropies of the text, read off the DAWG (the automaton of all substrings).
//!
//! A *context* is a string that occurs, and its *order* is its length. The edges out of its rows
//! say which symbols follow it, and how often.

use crate::fm::RowCount;
use crate::index::Shard;
use crate::sequence::Search;
use crate::{Error, ErrorKind, Index, Result, message, parallel};

/// The first symbols of the contexts are shared out in about this many jobs.
const JOBS: usize = 256;
/// Each job has a sum for every order.
const HIGHEST_ORDER: usize = 1 << 16;

impl Index {
    /// H0 to H`max_order` of the text, in bits a symbol.
    ///
    /// H`k` is the least that a code can spend on a symbol if it knows the `k` symbols before it.
    /// Contexts stay inside a document. Each shard is measured alone and weighted by its length.
    /// The time follows the number of distinct strings of `max_order` symbols, which may be up
    /// to 65,536.
    pub fn entropy(&self, max_order: usize) -> Result<Vec<f64>> {
        if max_order > HIGHEST_ORDER {
            let message =
                message!("order {max_order} is too high"; "ask for at most {HIGHEST_ORDER}");
            return Err(Error::new(ErrorKind::Limit, message));
        }
        let mut bits = vec![0.0; max_order + 1];
        for shard in self.shards() {
            let mut firsts = Vec::new();
            shard.edges(shard.start(), &mut firsts);
            bits[0] += code_length(&firsts);
            let groups: Vec<_> = firsts.chunks(firsts.len() / JOBS + 1).collect();
            for part in parallel::map(&groups, |group| below(shard, group, max_order)) {
                bits.iter_mut().zip(part).for_each(|(sum, part)| *sum += part);
            }
            shard.check_reads()?;
        }
        let symbols = self.symbol_count().max(1) as f64;
        Ok(bits.into_iter().map(|bits| bits / symbols).collect())
    }
}

/// The bits, by order, of the contexts that start with one of `firsts`.
fn below(shard: &Shard, firsts: &[Search], max_order: usize) -> Vec<f64> {
    let mut bits = vec![0.0; max_order + 1];
    let mut stack: Vec<_> = firsts.iter().map(|edge| (edge.start..edge.end, 1)).collect();
    let mut edges = Vec::new();
    while let Some((rows, order)) = stack.pop() {
        // A context that occurs once costs nothing, and so does every longer one.
        if order > max_order || rows.len() < 2 {
            continue;
        }
        edges.clear();
        shard.edges(rows.clone(), &mut edges);
        bits[order] += code_length(&edges);
        // Only damage makes the parts larger than the whole; following them might never end.
        if edges.iter().map(occurrences).sum::<f64>() <= rows.len() as f64 {
            stack.extend(edges.iter().map(|edge| (edge.start..edge.end, order + 1)));
        }
    }
    bits
}

fn occurrences(edge: &Search) -> f64 {
    (edge.end - edge.start) as f64
}

/// The zero-order code length of the symbols that follow one context.
fn code_length(edges: &[Search]) -> f64 {
    let total: f64 = edges.iter().map(occurrences).sum();
    edges.iter().map(occurrences).map(|count| count * (total / count).log2()).sum()
}
