//! A half as runs, a byte each, in a [`RunCode`].

use super::half::{Coded, Half, LENGTH_WIDTHS, Sums};
use crate::bits::cpu::{LANES, RunCode, Shuffles, vector_at};

/// A long scan takes time, which counts as one more byte for this many.
const SCAN_COST_SHARE: usize = 16;
/// The bytes of a long run that are written at a time.
const REPEATS: usize = 32;

/// The code that writes a half's runs in the fewest bytes.
pub(super) struct Plan {
    code: RunCode,
    /// More than any levels take, if no code has room for all indexes.
    bytes: u16,
}

impl Plan {
    /// `before` has the sums of the runs with smaller indexes, for each index up to the last that
    /// the half has and for one more.
    #[inline(always)]
    pub(super) fn new(before: &[Sums]) -> Self {
        let used = before.len() - 1;
        let mut best = Self { code: RunCode { long_bits: 1, short_bits: 0 }, bytes: u16::MAX };
        // The long runs serve as many indexes as they can. The short ones need bits to tell the
        // others apart, and give what is left to the length.
        for long_bits in 1..LENGTH_WIDTHS as u32 {
            let long = used.min(RunCode::capacity(long_bits) as usize);
            let index_bits = usize::BITS - (used - long).saturating_sub(1).leading_zeros();
            let Some(short_bits) = RunCode::SHARED_BITS.checked_sub(index_bits) else { continue };
            let ([all, longs], short) = ([&before[used].0, &before[long].0], short_bits as usize);
            let bytes = longs[long_bits as usize] + all[short] - longs[short];
            let plan = Self { code: RunCode { long_bits, short_bits }, bytes };
            best = std::hint::select_unpredictable(bytes < best.bytes, plan, best);
        }
        best
    }

    /// The bytes, with the time of a scan counted as bytes too.
    #[inline(always)]
    pub(super) fn cost(&self) -> usize {
        usize::from(self.bytes) + usize::from(self.bytes) / SCAN_COST_SHARE
    }

    /// Appends the runs of `half`, which have indexes by now, and returns their code.
    #[inline(always)]
    pub(super) fn write(&self, simd: impl Shuffles, half: &Half, out: &mut Coded) -> RunCode {
        let (mut bytes, mut is_cut) = ([0; 2 * LANES], [0; LANES]);
        for first in (0..half.run_count).step_by(LANES) {
            let indexes = vector_at(&half.run_symbols, first);
            let (lens, count) =
                (&half.run_lens[first..][..LANES], LANES.min(half.run_count - first));
            // The last byte of each run, and whether full bytes go before it.
            for lane in 0..LANES {
                let head = self.code.head(indexes[lane].into()) as u8;
                let mask = self.code.length_mask(head);
                bytes[lane] = head | lens[lane] as u8 & mask;
                is_cut[lane] = u8::from(lens[lane] > mask.into());
            }
            let (mut cut, mut done) = (simd.at_least(&is_cut, 1) & u64::MAX >> (LANES - count), 0);
            while cut != 0 {
                let lane = cut.trailing_zeros() as usize;
                out.put(vector_at(&bytes, done), lane - done);
                let mask = self.code.length_mask(bytes[lane]);
                let mut full_bytes = usize::from(lens[lane] >> mask.count_ones());
                while full_bytes > 0 {
                    out.put(&[bytes[lane] | mask; REPEATS], full_bytes.min(REPEATS));
                    full_bytes = full_bytes.saturating_sub(REPEATS);
                }
                (cut, done) = (cut & (cut - 1), lane);
            }
            out.put(vector_at(&bytes, done), count - done);
        }
        self.code
    }
}
