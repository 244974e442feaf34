//! A function from keys to bits that does not store its keys.

use xxhash_rust::xxh3::xxh3_128_with_seed;

use crate::bits::{BitArray, BitWriter, PackedInts};
use crate::store::stored;

/// A segment is first tried with one spare bit for this many keys.
const SPARE_SHARE: usize = 32;

/// Ribbon retrieval (Dillinger and Walzer): a key's bit is the parity of some of 64 neighbouring
/// stored bits, found by solving a banded linear system. About 1.07 bits a key, and one cache miss.
///
/// The keys come in numbered *segments* of some thousands, each solved by itself. Any other key
/// gives some bit.
#[derive(Clone, Debug)]
pub(super) struct BitFunction {
    solutions: BitArray,
    /// The word at which each segment starts, and one more.
    starts: PackedInts,
}

/// The first bit and the coefficients of a key's equation. The size of the segment is the seed.
#[inline(always)]
fn equation(key: u64, words: u64) -> (usize, u64) {
    let hash = xxh3_128_with_seed(&key.to_le_bytes(), words);
    // The upper half of the hash, read as a fraction, picks one of the bits that 63 more follow.
    let starts = words.wrapping_mul(64).wrapping_sub(63);
    let start = ((hash >> 64) * u128::from(starts)) >> 64;
    (start as usize, hash as u64 | 1)
}

impl BitFunction {
    #[inline(always)]
    pub(super) fn get(&self, segment: usize, key: u64) -> bool {
        let first = self.starts.get(segment);
        let (start, coefficients) = equation(key, self.starts.get(segment + 1).wrapping_sub(first));
        let bits = self.solutions.field((first as usize).wrapping_mul(64).wrapping_add(start), 64);
        (bits & coefficients).count_ones() % 2 == 1
    }
}

/// Makes a [`BitFunction`].
#[derive(Default)]
pub(super) struct FunctionWriter {
    solutions: BitWriter,
    ends: Vec<u64>,
    pending: Vec<(u64, bool)>,
}

impl FunctionWriter {
    /// Segments must come in order. A key may come again, with the same bit.
    pub(super) fn push(&mut self, segment: usize, key: u64, bit: bool) {
        while self.ends.len() < segment {
            self.end_segment();
        }
        self.pending.push((key, bit));
    }

    fn end_segment(&mut self) {
        self.pending.sort_unstable();
        self.pending.dedup();
        let mut words = (self.pending.len() + self.pending.len() / SPARE_SHARE).div_ceil(64);
        let solution = loop {
            match solve(&self.pending, words) {
                Some(solution) => break solution,
                None => words += 1,
            }
        };
        solution.into_iter().for_each(|word| self.solutions.push_field(word, 64));
        self.ends.push(self.solutions.len() as u64 / 64);
        self.pending.clear();
    }

    pub(super) fn finish(mut self) -> BitFunction {
        self.end_segment();
        let starts = PackedInts::new([0].into_iter().chain(self.ends));
        BitFunction { solutions: self.solutions.finish(), starts }
    }
}

/// Gaussian elimination as the equations come, and then back substitution. `None` if they
/// contradict each other.
fn solve(keys: &[(u64, bool)], words: usize) -> Option<Vec<u64>> {
    // For each bit of the solution, the one equation that starts there, or no coefficients.
    let mut rows = vec![(0, false); 64 * words];
    for &(key, mut bit) in keys {
        let (mut start, mut coefficients) = equation(key, words as u64);
        while coefficients != 0 && rows[start].0 != 0 {
            (coefficients, bit) = (coefficients ^ rows[start].0, bit ^ rows[start].1);
            let skipped = coefficients.trailing_zeros() % 64;
            (start, coefficients) = (start + skipped as usize, coefficients >> skipped);
        }
        if coefficients != 0 {
            rows[start] = (coefficients, bit);
        } else if bit {
            return None;
        }
    }
    // Each bit follows from its equation and the 63 bits after it, which `later` holds.
    let (mut solution, mut later) = (vec![0; words], 0u64);
    for (index, (coefficients, bit)) in rows.into_iter().enumerate().rev() {
        later <<= 1;
        let parity = (later & coefficients).count_ones() % 2 == 1;
        later |= u64::from(parity ^ bit);
        solution[index / 64] = later;
    }
    Some(solution)
}

stored!(BitFunction { solutions, starts });
