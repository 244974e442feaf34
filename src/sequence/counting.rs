//! The two halves of a counting sort, with which most structures begin their build.

use std::ops::Range;

use rayon::prelude::*;

use super::Symbol;
use super::pieces::{PIECE, Pieces};
use crate::{Result, cancel, parallel};

/// A thread counts at least this many symbols, and this many for each entry of its own table.
const LEAST_PART: usize = 1 << 20;
const LEAST_PER_ENTRY: usize = 64;
/// A BWT has long runs, in which each increment would wait for the one before. So this many
/// stretches of a part are counted side by side.
const STRETCHES: usize = 4;

/// For each symbol and one more, how many of `symbols` are smaller.
pub(super) fn count_smaller(symbols: &[Symbol], alphabet_size: Symbol) -> Vec<u32> {
    let count = |part: &[Symbol]| {
        let mut counts = vec![0; alphabet_size as usize + 1];
        tally(part, &mut counts);
        counts
    };
    let parts = symbols.par_chunks(part_len(symbols.len(), alphabet_size));
    sum_up(parts.map(count).collect(), alphabet_size)
}

impl Pieces<'_> {
    /// As [`count_smaller`], in one pass over the source.
    pub(super) fn count_smaller(self) -> Result<Vec<u32>> {
        let count = |part: &Range<usize>| {
            let (mut counts, mut buffer) = (vec![0; self.alphabet_size as usize + 1], Vec::new());
            for rows in parallel::stretches(part.clone(), PIECE) {
                cancel::check()?;
                tally(self.read(rows, &mut buffer)?, &mut counts);
            }
            Ok(counts)
        };
        let parts = Vec::from_iter(parallel::stretches(
            0..self.len(),
            part_len(self.len(), self.alphabet_size),
        ));
        let tables = parallel::map(&parts, count).into_iter().collect::<Result<_>>()?;
        Ok(sum_up(tables, self.alphabet_size))
    }
}

/// The symbols that one thread counts.
fn part_len(len: usize, alphabet_size: Symbol) -> usize {
    let least = (LEAST_PER_ENTRY * alphabet_size as usize).max(LEAST_PART);
    len.div_ceil(rayon::current_num_threads()).max(least)
}

/// Adds each of `symbols` to its count.
pub(super) fn tally(symbols: &[Symbol], counts: &mut [u32]) {
    let stretch_len = symbols.len() / STRETCHES;
    for index in 0..stretch_len {
        for stretch in 0..STRETCHES {
            counts[symbols[stretch * stretch_len + index] as usize] += 1;
        }
    }
    for &symbol in &symbols[STRETCHES * stretch_len..] {
        counts[symbol as usize] += 1;
    }
}

/// The counts of smaller symbols, from the counts of each part.
fn sum_up(tables: Vec<Vec<u32>>, alphabet_size: Symbol) -> Vec<u32> {
    let add = |a: Vec<u32>, b: Vec<u32>| a.into_iter().zip(b).map(|(a, b)| a + b).collect();
    let sums = tables.into_iter().reduce(add);
    let mut counts = sums.unwrap_or_else(|| vec![0; alphabet_size as usize + 1]);
    counts_to_starts(&mut counts);
    counts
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
