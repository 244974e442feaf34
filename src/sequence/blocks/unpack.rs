//! Decoding whole halves, which is many times faster than asking for each row.

use super::Blocks;
use super::geometry::{HALF, block_of, side_of};
use super::half::VECTORS;
use super::levels::LATER_BYTES;
use super::view::View;
use crate::bits::cpu::{LANES, RunCode, Shuffles, Vector, Window, vector_at, with_simd};
use crate::sequence::{Source, Symbol};

/// A run first writes this many slots, whatever its length, since a fixed number is faster. The
/// next run overwrites what is too much.
const RUN_PIECE: usize = 64;
const LONGEST_RUN: usize = 1 << RunCode::SHARED_BITS;
/// Decoding this many rows reads about as much as a query does.
const ROWS_PER_QUERY: usize = 64;

/// The index at each slot of a half, and room for what is written past the last.
#[repr(align(64))]
struct Indexes([Vector; (HALF + LONGEST_RUN) / LANES]);

impl Source for Blocks {
    fn symbol_count(&self) -> usize {
        self.len as usize
    }

    fn read(&self, start: usize, out: &mut [Symbol]) {
        let view = self.view(out.len() / ROWS_PER_QUERY);
        with_simd!(|simd| view.read(simd, start, out));
    }
}

impl View<'_> {
    #[inline(always)]
    fn read(self, simd: impl Shuffles, mut row: usize, mut out: &mut [Symbol]) {
        let mut indexes = Indexes([[0; LANES]; (HALF + LONGEST_RUN) / LANES]);
        while !out.is_empty() {
            let (half, skipped) = ((row / HALF) as u32, row % HALF);
            let wanted;
            (wanted, out) = out.split_at_mut(out.len().min(HALF - skipped));
            row += wanted.len();
            let slots = self.unpack_half(simd, half, &mut indexes);
            if let Some(whole) = wanted.first_chunk_mut() {
                widen(slots, side_of(half), whole);
            } else {
                let mut symbols = [0; HALF];
                widen(slots, side_of(half), &mut symbols);
                wanted.copy_from_slice(&symbols[skipped..][..wanted.len()]);
            }
        }
    }

    /// The symbol at each slot of a half.
    #[inline(always)]
    fn unpack_half(self, simd: impl Shuffles, half: u32, out: &mut Indexes) -> &[u8; HALF] {
        let offset = self.offset(block_of(half));
        let header = self.header(offset);
        let (start, coding) = header.shape().half(side_of(half));
        let offset = offset.wrapping_add(start);
        if coding.is_runs() {
            unpack_runs(self.window(offset), coding.run_code(), out);
        } else {
            self.unpack_levels(simd, offset, coding.width(), header.len(), &mut out.0[..VECTORS]);
        }
        simd.look_up(header.symbol_table(), header.len(), &mut out.0[..VECTORS]);
        &out.0.as_flattened().as_chunks().0[0]
    }

    /// Decodes the levels at `offset`, of a block with `index_count` symbols. An index is the sum
    /// of its codes.
    #[inline(always)]
    fn unpack_levels(
        self,
        simd: impl Shuffles,
        offset: u32,
        width: usize,
        index_count: usize,
        out: &mut [Vector],
    ) {
        let (first, mut next) = self.first_level(offset, width);
        first.codes(simd, out);
        // The indexes that the levels so far have served.
        let mut passed = first.top_code() as usize;
        let (mut escaped, mut codes) = ([0; VECTORS], [[0; LANES]; 8 * LATER_BYTES / LANES + 1]);
        while passed + 1 < index_count {
            for (escaped, sums) in escaped.iter_mut().zip(&*out) {
                *escaped = simd.at_least(sums, passed as u8);
            }
            if escaped.iter().fold(0, |all, it| all | it) == 0 {
                return;
            }
            let (planes, mut used);
            ((planes, next), used) = (self.later_level(next), 0);
            planes.codes(simd, &mut codes);
            for (&escaped, sums) in escaped.iter().zip(&mut *out) {
                let codes = vector_at(codes.as_flattened(), used.min(8 * LATER_BYTES));
                simd.add_expanded(codes, escaped, sums);
                used += escaped.count_ones() as usize;
            }
            passed += planes.top_code() as usize;
        }
    }
}

/// Writes the symbols of a half in the order of their rows. The lower half is stored backwards.
#[inline(always)]
fn widen(slots: &[u8; HALF], side: u32, out: &mut [Symbol; HALF]) {
    if side == 0 {
        for row in 0..HALF {
            out[row] = slots[HALF - 1 - row].into();
        }
    } else {
        for row in 0..HALF {
            out[row] = slots[row].into();
        }
    }
}

#[inline(always)]
fn unpack_runs(runs: &Window, code: RunCode, out: &mut Indexes) {
    let (out, mut slot) = (out.0.as_flattened_mut(), 0);
    let (mut indexes, mut lens) = ([0; LANES], [0; LANES]);
    for bytes in runs.as_chunks::<LANES>().0 {
        for lane in 0..LANES {
            indexes[lane] = code.symbol(bytes[lane]) as u8;
            lens[lane] = (bytes[lane] & code.length_mask(bytes[lane])) + 1;
        }
        for (&index, &len) in indexes.iter().zip(&lens) {
            if slot >= HALF {
                return;
            }
            out[slot..slot + RUN_PIECE].fill(index);
            if usize::from(len) > RUN_PIECE {
                out[slot + RUN_PIECE..slot + LONGEST_RUN].fill(index);
            }
            slot += usize::from(len);
        }
    }
}
