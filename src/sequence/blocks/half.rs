//! A half on its way to being coded: its slots, its runs, and the bytes that it becomes.

use super::geometry::{BLOCK, HALF, SYMBOLS};
use crate::bits::cpu::{LANES, RunCode, Shuffles, vector_at, vector_at_mut};

/// The vectors of a half.
pub(super) const VECTORS: usize = HALF / LANES;
/// A kind of run gives from 0 to all of its shared bits to the length.
pub(super) const LENGTH_WIDTHS: usize = RunCode::SHARED_BITS as usize + 1;

/// Every byte, in order.
pub(super) const NUMBERS: [u8; SYMBOLS] = {
    let (mut numbers, mut number) = ([0; SYMBOLS], 0);
    while number < SYMBOLS {
        numbers[number] = number as u8;
        number += 1;
    }
    numbers
};

/// The sums of one run, by its length less one.
static SUMS: [Sums; HALF] = {
    let (mut sums, mut entry) = ([Sums([0; LENGTH_WIDTHS]); HALF], 0);
    while entry < HALF * LENGTH_WIDTHS {
        let (more, bits) = (entry / LENGTH_WIDTHS, entry % LENGTH_WIDTHS);
        sums[more].0[bits] = (more >> bits) as u16 + 1;
        entry += 1;
    }
    sums
};

/// A byte for each slot or run of a half, and room for a vector after the last.
pub(super) type Bytes = [u8; HALF + LANES];

/// The bytes that some runs take, for each number of bits that their lengths may have.
#[derive(Clone, Copy, Default)]
#[repr(align(16))]
pub(super) struct Sums(pub(super) [u16; LENGTH_WIDTHS]);

impl Sums {
    /// The slots of the runs, each of which is a byte if a length has no bits.
    #[inline(always)]
    pub(super) fn slots(&self) -> u16 {
        self.0[0]
    }

    #[inline(always)]
    pub(super) fn add(&mut self, other: &Self) {
        let mut sums = self.0;
        for (sum, more) in sums.iter_mut().zip(other.0) {
            *sum += more;
        }
        self.0 = sums;
    }
}

/// The slots and the runs have symbols at first, and indexes by the time that they are written.
#[repr(C, align(64))]
pub(super) struct Half {
    pub(super) slots: Bytes,
    pub(super) run_symbols: Bytes,
    /// The length of each run, less one.
    pub(super) run_lens: [u16; HALF],
    /// Where each run starts, and then `HALF`.
    run_starts: [u16; 1 + HALF + LANES],
    pub(super) run_count: usize,
}

impl Half {
    pub(super) fn new() -> Self {
        Self {
            slots: [0; HALF + LANES],
            run_symbols: [0; HALF + LANES],
            run_lens: [0; HALF],
            run_starts: [0; 1 + HALF + LANES],
            run_count: 0,
        }
    }

    /// Finds the runs of the slots.
    #[inline(always)]
    pub(super) fn find_runs(&mut self, simd: impl Shuffles) {
        self.slots[HALF] = !self.slots[HALF - 1];
        let (mut count, mut lanes) = (0, [0; LANES]);
        for first in (0..HALF).step_by(LANES) {
            let symbols = vector_at(&self.slots, first);
            let lasts = simd.differences(symbols, vector_at(&self.slots, first + 1));
            simd.compress(symbols, lasts, vector_at_mut(&mut self.run_symbols, count));
            simd.compress(vector_at(&NUMBERS, 1), lasts, &mut lanes);
            for (start, lane) in self.run_starts[count + 1..][..LANES].iter_mut().zip(lanes) {
                *start = first as u16 + u16::from(lane);
            }
            count += lasts.count_ones() as usize;
        }
        for run in 0..count.next_multiple_of(LANES).min(HALF) {
            let len = self.run_starts[run + 1].wrapping_sub(self.run_starts[run]);
            self.run_lens[run] = len.wrapping_sub(1) % HALF as u16;
        }
        self.run_count = count;
    }

    /// The symbol and the sums of the run with this number.
    #[inline(always)]
    pub(super) fn run(&self, run: usize) -> (u8, &'static Sums) {
        (self.run_symbols[run], &SUMS[usize::from(self.run_lens[run]) % HALF])
    }
}

/// The coded halves of a block. A fixed number of bytes is the quickest to write, so a write may
/// go past what it keeps.
pub(super) struct Coded {
    bytes: [u8; BLOCK + LANES],
    len: usize,
}

impl Coded {
    pub(super) fn new() -> Self {
        Self { bytes: [0; BLOCK + LANES], len: 0 }
    }

    #[inline(always)]
    pub(super) fn clear(&mut self) {
        self.len = 0;
    }

    #[inline(always)]
    pub(super) fn bytes(&self) -> &[u8] {
        &self.bytes[..self.len]
    }

    /// Appends the first `len` of `bytes`.
    #[inline(always)]
    pub(super) fn put<const N: usize>(&mut self, bytes: &[u8; N], len: usize) {
        self.bytes[self.len..self.len + N].copy_from_slice(bytes);
        self.len += len;
    }
}
