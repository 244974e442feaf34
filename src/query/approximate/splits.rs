//! Choosing where to cut each pattern into pieces, by how often the pieces occur.
//!
//! Each row of the last piece is a candidate. Each other piece is followed by an error, and so by
//! every symbol that follows it in the text: for a word such as "the", by thousands. The best cut
//! may then cost a hundredth of the worst.

use super::cost::Costs;
use super::keys::Class;
use super::seeds::{SPLITS, Seed};
use super::verify::Verifier;
use crate::fm::{RowCount, Rows};
use crate::sequence::Search;
use crate::{Result, cancel};

/// A piece with no more rows than this is not read to its end.
const FEW_ROWS: usize = 2;
/// A string with n rows is followed by about n to this power distinct symbols, as in Heaps's law.
const EDGES_POWER: f64 = 0.75;
/// Finding an edge, and the step that mostly ends its branch.
const EDGE_STEPS: f64 = 3.0;
/// The usual split is kept if it costs no more than this many candidates for each piece.
const CHEAP_CANDIDATES: f64 = 2.0;

/// For each of `patterns`, the one of [`SPLITS`] that is likely to cost least.
pub(super) fn best_splits(verifier: &Verifier<'_>, patterns: &[usize]) -> Result<Vec<usize>> {
    let pieces = f64::from(verifier.searcher.tolerance.most() + 1);
    let usual = Vec::from_iter(patterns.iter().map(|&pattern| (pattern, SPLITS[0])));
    let mut best =
        Vec::from_iter(estimates(verifier, &usual)?.into_iter().map(|it| (it, SPLITS[0])));
    let is_costly = |&slot: &usize| {
        best[slot].0 > CHEAP_CANDIDATES * pieces * Costs::of(verifier, patterns[slot]).candidate
    };
    let others = |slot: usize| SPLITS[1..].iter().map(move |&split| (slot, split));
    let tries = Vec::from_iter((0..patterns.len()).filter(is_costly).flat_map(others));
    let cuts = Vec::from_iter(tries.iter().map(|&(slot, split)| (patterns[slot], split)));
    for ((slot, split), steps) in tries.into_iter().zip(estimates(verifier, &cuts)?) {
        if steps < best[slot].0 {
            best[slot] = (steps, split);
        }
    }
    Ok(best.into_iter().map(|(_, split)| split).collect())
}

/// The splits that cut `pattern` differently, cheapest first, each with about how many steps it takes.
pub(super) fn ranked_splits(verifier: &Verifier<'_>, pattern: usize) -> Result<Vec<(f64, usize)>> {
    let steps = estimates(verifier, &SPLITS.map(|split| (pattern, split)))?;
    let mut ranked = Vec::from_iter(steps.into_iter().zip(SPLITS));
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    ranked.dedup_by(|a, b| a.0 == b.0 && a.0.is_finite());
    Ok(ranked)
}

/// About how many steps each pattern takes with its split.
fn estimates(verifier: &Verifier<'_>, cuts: &[(usize, usize)]) -> Result<Vec<f64>> {
    let (queries, tolerance) = (verifier.comparer.queries, verifier.searcher.tolerance);
    let (mut pieces, mut seeds) = (Vec::new(), Vec::new());
    for (cut, &(pattern, split)) in cuts.iter().enumerate() {
        for query in queries.of(pattern) {
            let classes = &queries.all[query].classes;
            let all = Seed::all_of(query, classes.len(), tolerance, split);
            for (seed, errors) in all.zip((0..=tolerance.most()).rev()) {
                let piece = seed.piece(0);
                // If all that is left may be wrong, nothing narrows the piece's rows down.
                seeds.push((cut, errors, classes.len() - piece.end <= errors as usize));
                pieces.push(&classes[piece]);
            }
        }
    }
    let (mut steps, symbols) = (vec![0.0; cuts.len()], f64::from(verifier.shard.alphabet_size()));
    for ((cut, errors, is_unchecked), rows) in seeds.into_iter().zip(rows_of(verifier, &pieces)?) {
        let rows = rows.len() as f64;
        steps[cut] += match is_unchecked {
            true if rows > 0.0 => rows * Costs::of(verifier, cuts[cut].0).candidate,
            _ => EDGE_STEPS * rows.powf(EDGES_POWER).min(symbols.powi(errors as i32)),
        };
    }
    Ok(steps)
}

/// The rows of each piece, or a few if it has no more. Of a class, its likeliest symbol counts.
fn rows_of(verifier: &Verifier<'_>, pieces: &[&[Class]]) -> Result<Vec<Rows>> {
    let (shard, translation) = (verifier.shard, verifier.comparer.translation(verifier.shard));
    let mut rows = vec![shard.start(); pieces.len()];
    let (mut open, mut searches) = (Vec::from_iter(0..pieces.len()), Vec::new());
    for depth in 0.. {
        cancel::check()?;
        open.retain(|&piece| depth < pieces[piece].len() && rows[piece].len() > FEW_ROWS);
        if open.is_empty() {
            break;
        }
        let symbols = |piece: usize| translation.symbols(pieces[piece][depth]);
        searches.clear();
        for &piece in &open {
            searches.extend(symbols(piece).iter().map(|&it| Search::new(it, rows[piece].clone())));
        }
        shard.step_all(&mut searches);
        let mut edges = searches.iter().map(|it| it.start..it.end);
        for &piece in &open {
            let own = edges.by_ref().take(symbols(piece).len());
            rows[piece] = own.max_by_key(|rows| rows.len()).unwrap_or_default();
        }
    }
    Ok(rows)
}
