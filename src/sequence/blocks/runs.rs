//! A half as runs, a byte each, in a [`RunCode`].

use super::geometry::{HALF, SYMBOLS};
use crate::bits::cpu::RunCode;

/// A long scan takes time, which counts as one more byte for this many.
const SCAN_COST_SHARE: usize = 16;
/// A kind of run gives from 0 to all of its shared bits to the length.
const LENGTH_WIDTHS: usize = RunCode::SHARED_BITS as usize + 1;

/// A half's runs, and the code that writes them in the fewest bytes.
pub(super) struct Plan {
    /// Where each run starts, and then `HALF`.
    starts: [u16; HALF + 2],
    /// The number of runs.
    count: usize,
    code: RunCode,
    bytes: usize,
}

impl Plan {
    /// `None` unless runs cost less than `rival`, which is the cost of levels.
    pub(super) fn new(indexes: &[u8; HALF], rival: usize) -> Option<Self> {
        let is_cheaper = |bytes: usize| bytes + bytes / SCAN_COST_SHARE < rival;
        // A run takes at least a byte, so their number alone often rules them out.
        let changes = indexes.iter().zip(&indexes[1..]).map(|(a, b)| u16::from(a != b));
        if !is_cheaper(usize::from(changes.sum::<u16>()) + 1) {
            return None;
        }
        // Every slot is written down as a start, and kept only if it is one. That needs no branch.
        let (mut starts, mut count) = ([0; HALF + 2], 1);
        for slot in 1..HALF {
            starts[count] = slot as u16;
            count += usize::from(indexes[slot] != indexes[slot - 1]);
        }
        starts[count] = HALF as u16;

        // `before[index][bits]` is the bytes that the runs of all smaller indexes take, if their
        // lengths have that many bits.
        let used = usize::from(*indexes.iter().max()?) + 1;
        let mut before = [[0u16; LENGTH_WIDTHS]; SYMBOLS + 1];
        for run in starts[..=count].windows(2) {
            let (index, len) = (indexes[usize::from(run[0])], run[1] - run[0]);
            let sums = &mut before[usize::from(index) + 1];
            (0..LENGTH_WIDTHS).for_each(|bits| sums[bits] += ((len - 1) >> bits) + 1);
        }
        for index in 0..used {
            before[index + 1] =
                std::array::from_fn(|bits| before[index][bits] + before[index + 1][bits]);
        }
        // The long runs serve as many indexes as they can. The short ones need bits to tell the
        // others apart, and give what is left to the length.
        let with = |long_bits: u32| {
            let long = used.min(RunCode::capacity(long_bits) as usize);
            let index_bits = (used - long).next_power_of_two().ilog2();
            let short_bits = RunCode::SHARED_BITS.checked_sub(index_bits)?;
            let short_bytes = before[used][short_bits as usize] - before[long][short_bits as usize];
            let bytes = usize::from(before[long][long_bits as usize] + short_bytes);
            Some((bytes, RunCode { long_bits, short_bits }))
        };
        let codes = (1..LENGTH_WIDTHS as u32).filter_map(with);
        let (bytes, code) = codes.min_by_key(|&(bytes, _)| bytes)?;
        is_cheaper(bytes).then_some(Self { starts, count, code, bytes })
    }

    /// Appends the runs, and returns their code.
    pub(super) fn write(&self, indexes: &[u8; HALF], out: &mut Vec<u8>) -> RunCode {
        out.reserve(self.bytes);
        for run in self.starts[..=self.count].windows(2) {
            let head = self.code.head(indexes[usize::from(run[0])].into());
            let bits =
                if RunCode::is_long(head) { self.code.long_bits } else { self.code.short_bits };
            let mut left = run[1] - run[0];
            while left > 1 << bits {
                out.push(head | ((1 << bits) - 1) as u8);
                left -= 1 << bits;
            }
            out.push(head | (left - 1) as u8);
        }
        self.code
    }
}
