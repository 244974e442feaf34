//! The kernels in plain Rust, shaped so that compilers vectorise them for any CPU.

use super::{Planes, RunAt, RunCode, Simd, Window};
use crate::bits::low_bits;

/// The path that every CPU can take.
#[derive(Clone, Copy)]
pub(crate) struct Portable;

impl Portable {
    /// Runs `work` in a function of its own, so that a caller on another path does not pay for
    /// its stack frame.
    #[inline(never)]
    pub(crate) fn enter<T>(self, work: impl FnOnce() -> T) -> T {
        work()
    }
}

/// The lowest bit of each byte of `word`, as one byte. One multiplication moves all eight.
#[inline(always)]
pub(crate) fn lowest_bits(word: u64) -> u8 {
    ((word & 0x0101_0101_0101_0101).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8
}

/// Gathers one bit for each byte, a word at a time.
#[inline(always)]
fn mask_where(bytes: &[u8; 32], test: impl Fn(u8) -> bool) -> u32 {
    let flags: [u8; 32] = std::array::from_fn(|index| u8::from(test(bytes[index])));
    let words: [u64; 4] = bytemuck::cast(flags);
    u32::from_le_bytes(words.map(lowest_bits))
}

impl Simd for Portable {
    #[inline(always)]
    fn equal_mask(self, bytes: &[u8; 32], value: u8) -> u32 {
        mask_where(bytes, |byte| byte == value)
    }

    #[inline(always)]
    fn within_mask(self, bytes: &[u8; 32], first: u8, span: u8) -> u32 {
        mask_where(bytes, |byte| byte.wrapping_sub(first) <= span)
    }

    #[inline(always)]
    fn count_code<const BYTES: usize, const N: usize>(
        self,
        planes: Planes<'_, BYTES>,
        code: u32,
        ends: [u32; N],
    ) -> [u32; N] {
        let mut equal = [u64::MAX; 8];
        planes.compare(
            code,
            #[inline(always)]
            |plane, flip| {
                for (equal, word) in equal.iter_mut().zip(plane.as_chunks().0) {
                    *equal &= !(u64::from_le_bytes(*word) ^ flip as i32 as u64);
                }
            },
        );
        let mut before = [0; 9];
        for word in 0..BYTES / 8 {
            before[word + 1] = before[word] + equal[word].count_ones();
        }
        ends.map(|end| {
            let word = (end as usize / 64).min(BYTES / 8 - 1);
            before[word] + (equal[word] & low_bits(end as usize - 64 * word)).count_ones()
        })
    }

    #[inline(always)]
    fn count_head(self, runs: &Window, code: RunCode, head: u8, ends: [u32; 2]) -> [u32; 2] {
        let mut counts = [0; 2];
        let (mut at, mut start, mut matched) = (0, 0, 0);
        let first = usize::from(ends[1] < ends[0]);
        for which in [first, 1 - first] {
            let (number, passed) = find_run(runs, code, (at, start), ends[which]);
            matched += sum_lengths(runs, at..number, code, head);
            (at, start) = (number, ends[which] - passed);
            let is_match = runs.get(number).is_some_and(|&byte| code.split(byte).0 == head);
            counts[which] = matched + if is_match { passed } else { 0 };
        }
        counts
    }

    #[inline(always)]
    fn run_at(self, runs: &Window, code: RunCode, place: u32) -> RunAt {
        let (number, passed) = find_run(runs, code, (0, 0), place);
        let byte = runs[number % runs.len()];
        RunAt { byte, passed, earlier: sum_lengths(runs, 0..number, code, code.split(byte).0) }
    }
}

/// Runs that are added up together.
const GROUP: usize = 16;

/// The length bits of a run. Unlike [`RunCode::split`], this vectorises.
#[inline(always)]
fn length_mask(code: RunCode, byte: u8) -> u8 {
    let (long, short) = code.masks();
    short ^ ((long ^ short) & (byte as i8 >> 7) as u8)
}

/// The number of the run that holds `place`, and how many of its places come before that one.
/// The search begins at run `number`, which starts at place `start`.
#[inline(always)]
fn find_run(
    runs: &Window,
    code: RunCode,
    (mut number, start): (usize, u32),
    place: u32,
) -> (usize, u32) {
    let length = |byte: &u8| u16::from((byte & length_mask(code, *byte)) + 1);
    let mut left = (place - start) as u16;
    while let Some(group) = runs[number..].first_chunk::<GROUP>()
        && let Some(less) = left.checked_sub(group.iter().map(length).sum())
    {
        (number, left) = (number + GROUP, less);
    }
    while let Some(less) = runs.get(number).and_then(|byte| left.checked_sub(length(byte))) {
        (number, left) = (number + 1, less);
    }
    (number, left.into())
}

/// The total length of those of the runs `numbers` that have this `head`.
#[inline(always)]
fn sum_lengths(runs: &Window, numbers: std::ops::Range<usize>, code: RunCode, head: u8) -> u32 {
    let length = |&byte: &u8| {
        let mask = length_mask(code, byte);
        u16::from(((byte & mask) + 1) & 0u8.wrapping_sub(u8::from(byte & !mask == head)))
    };
    runs[numbers].iter().map(length).sum::<u16>().into()
}
