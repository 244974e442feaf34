//! The two halves of a counting sort, with which most structures begin their build.

use rayon::prelude::*;

use super::{ShortRow, Symbol};

/// A thread counts at least this many symbols, and this many for each entry of its own table.
const LEAST_PART: usize = 1 << 20;
const LEAST_PER_ENTRY: usize = 64;
/// A BWT has long runs, in which each increment would wait for the one before. So this many
/// stretches of a part are counted side by side.
const STRETCHES: usize = 4;

/// For each symbol and one more, how many of `symbols` are smaller.
pub(super) fn count_smaller(symbols: &[Symbol], alphabet_size: Symbol) -> Vec<ShortRow> {
    let size = alphabet_size as usize + 1;
    // A symbol is counted in the entry after its own, as it is smaller from there on.
    let count = |part: &[Symbol]| {
        let mut counts = vec![0; size];
        let stretch_len = part.len() / STRETCHES;
        for index in 0..stretch_len {
            for stretch in 0..STRETCHES {
                counts[part[stretch * stretch_len + index] as usize + 1] += 1;
            }
        }
        for &symbol in &part[STRETCHES * stretch_len..] {
            counts[symbol as usize + 1] += 1;
        }
        counts
    };
    let add =
        |a: Vec<ShortRow>, b: Vec<ShortRow>| a.into_iter().zip(b).map(|(a, b)| a + b).collect();
    let parts = symbols.par_chunks((LEAST_PER_ENTRY * size).max(LEAST_PART));
    let mut smaller = parts.map(count).reduce_with(add).unwrap_or_else(|| vec![0; size]);
    (1..size).for_each(|symbol| smaller[symbol] += smaller[symbol - 1]);
    smaller
}

/// Replaces each count by the sum of those before it, and returns the sum of all.
#[inline]
pub(crate) fn counts_to_starts(counts: &mut [u32]) -> u32 {
    let mut sum = 0;
    for count in counts {
        sum += std::mem::replace(count, sum);
    }
    sum
}
