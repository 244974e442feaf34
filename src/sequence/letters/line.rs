//! The 64 bytes of a line.
//!
//! A line has two *sides* of 112 symbols, and the lower is stored backwards, so that a rank counts
//! outwards from the middle. A side is two bit planes of 14 bytes: the low bits of its letters,
//! and then the high bits. The lower side comes first. The last 8 bytes are a word of counts.

use std::hint::select_unpredictable as choose;

use super::LETTERS;

/// The symbols on one side of the middle.
pub(super) const SIDE: u32 = 112;
const PLANE_BYTES: usize = SIDE as usize / 8;
const WORD_AT: usize = 4 * PLANE_BYTES;

/// The word starts with the count of each letter between the group's start and the line's middle.
const COUNT_BITS: usize = 14;
/// Then a bit says whether the line has a mask,
const HAS_MASK_AT: usize = LETTERS * COUNT_BITS;
/// and the rest count the masks of the group's earlier lines.
const MASKS_BEFORE_AT: usize = HAS_MASK_AT + 1;

/// `NEAREST[n]` has the bits of the `n` places nearest the middle.
static NEAREST: [u128; 128] = {
    let (mut masks, mut count) = ([0; 128], 0);
    while count < masks.len() {
        masks[count] = (1 << count) - 1;
        count += 1;
    }
    masks
};

pub(super) type Line = [u8; 64];

/// For the lower and the upper side, a bit for each place that holds another symbol than a letter.
pub(super) type Mask = [[u8; 16]; 2];

/// A boundary between two symbols of a line, as it is reached from the middle.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub(super) is_upper: bool,
    /// The symbols between it and the middle.
    distance: u32,
}

impl Place {
    /// The boundary before the symbol with this number in its line.
    #[inline(always)]
    pub(super) fn before(symbol: u32) -> Self {
        Self { is_upper: symbol >= SIDE, distance: symbol.abs_diff(SIDE) }
    }

    /// Which bit of its side's planes the symbol after the boundary has.
    #[inline(always)]
    pub(super) fn bit(self) -> u32 {
        self.distance - u32::from(!self.is_upper)
    }

    /// What to add, wrapping, to a count at the middle for the count here. `bits` marks the places
    /// of this side that count.
    #[inline(always)]
    pub(super) fn correction(self, bits: u128) -> u32 {
        let count = (bits & NEAREST[self.distance as usize % NEAREST.len()]).count_ones();
        choose(self.is_upper, count, count.wrapping_neg())
    }

    /// The letter after the boundary.
    #[inline(always)]
    pub(super) fn letter(self, line: &Line) -> usize {
        let (byte, bit) = (self.bit() as usize % 128 / 8, self.bit() % 8);
        let low = side_start(self.is_upper) + byte;
        usize::from(line[low] >> bit & 1) + 2 * usize::from(line[low + PLANE_BYTES] >> bit & 1)
    }
}

#[inline(always)]
fn side_start(is_upper: bool) -> usize {
    usize::from(is_upper) * 2 * PLANE_BYTES
}

/// The places of a side that hold `letter`. The bits past the side mean nothing.
#[inline(always)]
pub(super) fn places_of(line: &Line, is_upper: bool, letter: usize) -> u128 {
    let plane = |bit: usize| {
        let start = side_start(is_upper) + bit * PLANE_BYTES;
        let plane: u128 = bytemuck::pod_read_unaligned(&line[start..start + 16]);
        let unless_set = (letter as u64 >> bit & 1).wrapping_sub(1);
        plane ^ (u128::from(unless_set) << 64 | u128::from(unless_set))
    };
    plane(0) & plane(1)
}

/// Writes the one of `symbols` for the letter at each place of a side, from the middle outwards.
pub(super) fn unpack_side(line: &Line, is_upper: bool, symbols: [u8; LETTERS], out: &mut [u8]) {
    let (lows, highs) = line[side_start(is_upper)..].split_at(PLANE_BYTES);
    for ((eight, low), high) in out.as_chunks_mut::<8>().0.iter_mut().zip(lows).zip(highs) {
        *eight = std::array::from_fn(|bit| {
            symbols[usize::from((low >> bit & 1) + 2 * (high >> bit & 1))]
        });
    }
}

#[inline(always)]
fn word(line: &Line) -> u64 {
    bytemuck::pod_read_unaligned(&line[WORD_AT..])
}

/// How often `letter` occurs between the start of the group and the middle of the line.
#[inline(always)]
pub(super) fn count(line: &Line, letter: usize) -> u32 {
    (word(line) >> (letter % LETTERS * COUNT_BITS)) as u32 % (1 << COUNT_BITS)
}

/// If the line has a mask, how many of its group's masks come before it.
#[inline(always)]
pub(super) fn mask_number(line: &Line) -> Option<usize> {
    (word(line) >> HAS_MASK_AT & 1 == 1).then(|| (word(line) >> MASKS_BEFORE_AT) as usize)
}

/// A line from the low and high plane of each side, its counts and its mask's number.
pub(super) fn pack(planes: [[u128; 2]; 2], counts: [u32; LETTERS], mask: Option<usize>) -> Line {
    let mut line = [0; 64];
    for (bytes, plane) in line.chunks_mut(PLANE_BYTES).zip(planes.as_flattened()) {
        bytes.copy_from_slice(&plane.to_le_bytes()[..PLANE_BYTES]);
    }
    let counts = (0..LETTERS).map(|letter| u64::from(counts[letter]) << (letter * COUNT_BITS));
    let mask = mask.map_or(0, |number| 1 << HAS_MASK_AT | (number as u64) << MASKS_BEFORE_AT);
    line[WORD_AT..].copy_from_slice(&(counts.sum::<u64>() | mask).to_le_bytes());
    line
}
