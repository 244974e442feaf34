//! The kernels in plain Rust, shaped so that compilers vectorise them for any CPU.

use super::planes::{Planes, Window, wide_flip};
use super::runs::{RunAt, RunCode};
use super::simd::Simd;
use crate::bits::{BYTE_ONES, low_bits, lowest_bits};

/// The most 64-bit words in a plane.
const PLANE_WORDS: usize = 8;
/// The runs whose lengths are added up together.
const GROUP: usize = 16;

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

/// The highest bit of each byte of a word.
const HIGHS: u64 = BYTE_ONES << 7;

/// A bit for each byte. `test` takes a word of them, and gives each answer in the highest bit.
#[inline(always)]
fn mask_where(bytes: &[u8; 32], test: impl Fn(u64) -> u64) -> u32 {
    let words: [u64; 4] = bytemuck::cast(*bytes);
    u32::from_le_bytes(words.map(|word| lowest_bits(test(word) >> 7)))
}

/// Subtracts byte by byte, wrapping.
#[inline(always)]
fn subtract_bytes(bytes: u64, less: u64) -> u64 {
    ((bytes | HIGHS) - (less & !HIGHS)) ^ ((bytes ^ !less) & HIGHS)
}

impl Simd for Portable {
    #[inline(always)]
    fn equal_mask(self, bytes: &[u8; 32], value: u8) -> u32 {
        mask_where(bytes, |word| {
            // Any low bit that differs carries into the highest.
            let differs = word ^ (u64::from(value) * BYTE_ONES);
            !(((differs & !HIGHS) + !HIGHS) | differs)
        })
    }

    #[inline(always)]
    fn within_mask(self, bytes: &[u8; 32], first: u8, span: u8) -> u32 {
        let [first, span] = [first, span].map(|byte| u64::from(byte) * BYTE_ONES);
        mask_where(bytes, |word| {
            // A byte is within the span unless subtracting it from that borrows.
            let above = subtract_bytes(word, first);
            !(!span & above | !(span ^ above) & subtract_bytes(span, above))
        })
    }

    #[inline(always)]
    fn count_code<const BYTES: usize, const N: usize>(
        self,
        planes: Planes<'_, BYTES>,
        code: u32,
        ends: [u32; N],
    ) -> [u32; N] {
        // A bit for each slot that has the code.
        let mut equal = [u64::MAX; PLANE_WORDS];
        planes.compare(
            code,
            #[inline(always)]
            |plane, flip| {
                for (equal, word) in equal.iter_mut().zip(plane.as_chunks().0) {
                    *equal &= !(u64::from_le_bytes(*word) ^ wide_flip(flip));
                }
            },
        );
        // For each word, how many such slots the earlier words have.
        let mut before = [0; PLANE_WORDS + 1];
        for word in 0..BYTES / 8 {
            before[word + 1] = before[word] + equal[word].count_ones();
        }
        ends.map(|end| {
            let word = (end as usize / 64).min(BYTES / 8 - 1);
            before[word] + (equal[word] & low_bits(end as usize - 64 * word)).count_ones()
        })
    }

    #[inline(always)]
    fn count_head(self, runs: &Window, code: RunCode, head: u8, ends: [u32; 2]) -> ([u32; 2], u32) {
        let mut counts = [0; 2];
        // The run that the scan has come to, its first slot, and the count before that slot.
        let (mut at, mut start, mut matched) = (0, 0, 0);
        // One scan serves both ends, the nearer first.
        let nearer = usize::from(ends[1] < ends[0]);
        for which in [nearer, 1 - nearer] {
            let (number, passed) = find_run(runs, code, (at, start), ends[which]);
            matched += code.slots_with(head, &runs[at..number]);
            (at, start) = (number, ends[which] - passed);
            let is_match = runs.get(number).is_some_and(|&byte| code.split(byte).0 == head);
            counts[which] = matched + if is_match { passed } else { 0 };
        }
        (counts, u32::MAX)
    }

    #[inline(always)]
    fn run_at(self, runs: &Window, code: RunCode, slot: u32) -> RunAt {
        let (number, passed) = find_run(runs, code, (0, 0), slot);
        let byte = runs[number % runs.len()];
        let earlier = code.slots_with(code.split(byte).0, &runs[..number]);
        RunAt { byte, passed, earlier, is_later: false }
    }
}

/// The number of the run that holds `slot`, and how many of its slots come before that one.
/// The search begins at run `number`, which starts at slot `start`.
#[inline(always)]
fn find_run(
    runs: &Window,
    code: RunCode,
    (mut number, start): (usize, u32),
    slot: u32,
) -> (usize, u32) {
    let length = |byte: &u8| u16::from((byte & code.length_mask(*byte)) + 1);
    let mut left = (slot - start) as u16;
    // Whole groups are passed first, and then single runs.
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
