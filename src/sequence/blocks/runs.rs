//! A half as runs, a byte each.

use super::HALF;
use crate::bits::cpu::RunCode;

/// A half's runs, and the code that writes them in the fewest bytes.
pub(super) struct Plan {
    /// Where each run starts, and then `HALF`.
    starts: [u16; HALF + 2],
    count: usize,
    code: RunCode,
    bytes: usize,
}

impl Plan {
    /// `None` unless runs cost less than `rival`, with the time of a long scan counted as bytes.
    pub(super) fn new(indexes: &[u8; HALF], rival: usize) -> Option<Self> {
        let is_cheaper = |bytes: usize| bytes + bytes / 16 < rival;
        let changes = indexes.iter().zip(&indexes[1..]).map(|(a, b)| u16::from(a != b));
        if !is_cheaper(usize::from(changes.sum::<u16>()) + 1) {
            return None;
        }
        let (mut starts, mut count) = ([0; HALF + 2], 1);
        for place in 1..HALF {
            starts[count] = place as u16;
            count += usize::from(indexes[place] != indexes[place - 1]);
        }
        starts[count] = HALF as u16;

        // `before[index][bits]`: the bytes of all runs of smaller indexes, with that many length bits.
        let used = usize::from(*indexes.iter().max()?) + 1;
        let mut before = [[0u16; 8]; 257];
        for run in starts[..=count].windows(2) {
            let sums = &mut before[usize::from(indexes[usize::from(run[0])]) + 1];
            (0..8).for_each(|bits| sums[bits] += ((run[1] - run[0] - 1) >> bits) + 1);
        }
        for index in 0..used {
            before[index + 1] =
                std::array::from_fn(|bits| before[index][bits] + before[index + 1][bits]);
        }
        let with = |long_bits: u32| {
            let long = used.min(128 >> long_bits);
            let short_bits = 7u32.checked_sub((used - long).next_power_of_two().ilog2())?;
            let short = before[used][short_bits as usize] - before[long][short_bits as usize];
            Some((
                usize::from(before[long][long_bits as usize] + short),
                RunCode { long_bits, short_bits },
            ))
        };
        let (bytes, code) = (1..8).filter_map(with).min_by_key(|&(bytes, _)| bytes)?;
        is_cheaper(bytes).then_some(Self { starts, count, code, bytes })
    }

    /// Appends the runs, and returns their code.
    pub(super) fn write(&self, indexes: &[u8; HALF], out: &mut Vec<u8>) -> RunCode {
        out.reserve(self.bytes);
        for run in self.starts[..=self.count].windows(2) {
            let head = self.code.head(indexes[usize::from(run[0])].into());
            let bits = if head >= 128 { self.code.long_bits } else { self.code.short_bits };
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
