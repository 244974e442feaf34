//! The kernels that encode and decode whole strings, 64 bytes at a time.
//!
//! A *mask* has a bit for each lane, the lowest for the first. The trait gives each result in plain
//! Rust, and a set of instructions replaces what it can do faster.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;

use super::{Portable, Simd};
use crate::bits::lowest_bits;

/// The bytes that a kernel takes at a time.
pub(crate) const LANES: usize = 64;
pub(crate) type Vector = [u8; LANES];

/// Each bit of a byte, as the lowest bit of a byte of its own.
const SPREAD: [u64; 256] = {
    let (mut spread, mut byte) = ([0; 256], 1);
    while byte < 256 {
        spread[byte] = spread[byte / 2] << 8 | (byte % 2) as u64;
        byte += 1;
    }
    spread
};

/// Moves between bytes and masks, and moves bytes between lanes.
pub(crate) trait Shuffles: Simd {
    /// The lanes that are at least `least`.
    #[inline(always)]
    fn at_least(self, bytes: &Vector, least: u8) -> u64 {
        let [low, high]: &[[u8; 32]; 2] = bytemuck::cast_ref(bytes);
        let low = self.within_mask(low, least, !least);
        u64::from(self.within_mask(high, least, !least)) << 32 | u64::from(low)
    }

    /// The lanes in which two vectors differ.
    #[inline(always)]
    fn differences(self, first: &Vector, second: &Vector) -> u64 {
        let mut changes = *first;
        for (change, byte) in changes.iter_mut().zip(second) {
            *change ^= byte;
        }
        self.at_least(&changes, 1)
    }

    /// The lanes that have this bit, from 0 to 7.
    #[inline(always)]
    fn plane(self, bytes: &Vector, bit: usize) -> u64 {
        let words: [u64; 8] = bytemuck::cast(*bytes);
        u64::from_le_bytes(words.map(|word| lowest_bits(word >> bit)))
    }

    /// Doubles each of `codes`, which are below 128, and adds its bit of `plane`.
    #[inline(always)]
    fn shift_in(self, codes: &mut Vector, plane: u64) {
        for (eight, bits) in codes.as_chunks_mut().0.iter_mut().zip(plane.to_le_bytes()) {
            *eight = (u64::from_le_bytes(*eight) << 1 | SPREAD[usize::from(bits)]).to_le_bytes();
        }
    }

    /// Writes the lanes of `mask` to the start of `out`. The rest of it may get any bytes.
    #[inline(always)]
    fn compress(self, bytes: &Vector, mut mask: u64, out: &mut Vector) {
        for kept in &mut out[..mask.count_ones() as usize] {
            *kept = bytes[mask.trailing_zeros() as usize % LANES];
            mask &= mask - 1;
        }
    }

    /// Adds the first of `bytes`, in order and wrapping, to those of `sums` that are in `mask`.
    #[inline(always)]
    fn add_expanded(self, bytes: &Vector, mut mask: u64, sums: &mut Vector) {
        for &byte in &bytes[..mask.count_ones() as usize] {
            let sum = &mut sums[mask.trailing_zeros() as usize % LANES];
            *sum = sum.wrapping_add(byte);
            mask &= mask - 1;
        }
    }

    /// Replaces each byte by its entry in `table`. One that is not below `len` may get any value.
    #[inline(always)]
    fn look_up(self, table: &[u8; 256], _len: usize, vectors: &mut [Vector]) {
        for byte in vectors.as_flattened_mut() {
            *byte = table[usize::from(*byte)];
        }
    }
}

impl Shuffles for Portable {}

#[cfg(target_arch = "aarch64")]
impl Shuffles for super::Neon {}

/// The vector that starts at `start`.
#[inline(always)]
pub(crate) fn vector_at(bytes: &[u8], start: usize) -> &Vector {
    &bytes[start..start + LANES].as_chunks().0[0]
}

/// As [`vector_at`], for writing.
#[inline(always)]
pub(crate) fn vector_at_mut(bytes: &mut [u8], start: usize) -> &mut Vector {
    &mut bytes[start..start + LANES].as_chunks_mut().0[0]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bits::cpu::{on_every_path, with_simd};

    fn check(simd: impl Shuffles, rng: &mut fastrand::Rng) {
        let (largest, mask) = (rng.u8(..), rng.u64(..) & [0, rng.u64(..), !0][rng.usize(..3)]);
        let [first, second]: [Vector; 2] = [0; 2].map(|_| [0; LANES].map(|_| rng.u8(..=largest)));
        let mask_of = |test: &dyn Fn(usize) -> bool| {
            (0..LANES).map(|lane| u64::from(test(lane)) << lane).sum::<u64>()
        };
        let (least, bit, table) = (rng.u8(..), rng.usize(..8), [0; 256].map(|_| rng.u8(..)));
        assert_eq!(simd.at_least(&first, least), mask_of(&|it| first[it] >= least));
        assert_eq!(simd.differences(&first, &second), mask_of(&|it| first[it] != second[it]));
        assert_eq!(simd.plane(&first, bit), mask_of(&|it| first[it] >> bit & 1 == 1));

        let mut codes = first.map(|it| it / 2);
        simd.shift_in(&mut codes, simd.plane(&first, 0));
        assert_eq!(codes, first);
        let (mut kept, mut sums, mut right_sums) = ([0; LANES], second, second);
        simd.compress(&first, mask, &mut kept);
        simd.add_expanded(&first, mask, &mut sums);
        for (number, lane) in (0..LANES).filter(|lane| mask >> lane & 1 == 1).enumerate() {
            assert_eq!(kept[number], first[lane]);
            right_sums[lane] = second[lane].wrapping_add(first[number]);
        }
        assert_eq!(sums, right_sums);
        let mut found = [first, second];
        simd.look_up(&table, usize::from(largest) + 1, &mut found);
        assert_eq!(found, [first, second].map(|bytes| bytes.map(|it| table[usize::from(it)])));
    }

    #[test]
    fn every_kernel_agrees_with_a_scan() {
        let rng = &mut fastrand::Rng::with_seed(4);
        on_every_path(|| (0..500).for_each(|_| with_simd!(|simd| check(simd, rng))));
    }
}
