//! The 64 bytes of a line.
//!
//! A line has two *sides* of 112 symbols, and the lower is stored backwards, so that a rank counts
//! outwards from the middle. A side is two bit planes: the low bits of its letters, and then the
//! high bits. A set of a side's slots is a `u128`, whose lowest bit is nearest the middle.
//!
//! | bytes | what |
//! |---|---|
//! | 14 and 14 | the planes of the lower side |
//! | 14 and 14 | the planes of the upper side |
//! | 8 | a little-endian *word* |
//!
//! | bits of the word | what |
//! |---|---|
//! | 14 a letter, the lowest | its count from the group's start to the line's middle |
//! | 1 | whether the line has a mask |
//! | 7 | if so, how many masks the group's earlier lines have |

use std::hint::select_unpredictable as choose;

use crate::bits::cpu::CACHE_LINE;

/// The number of letters: as many as two planes tell apart.
pub(super) const LETTERS: usize = 4;
/// The symbols on one side of the middle.
pub(super) const SIDE: u32 = 112;
const PLANE_BYTES: usize = SIDE as usize / 8;
const SIDE_BYTES: usize = 2 * PLANE_BYTES;
const WORD_AT: usize = 2 * SIDE_BYTES;
/// The bytes of a set of slots, of which a plane fills only [`PLANE_BYTES`].
pub(super) const SET_BYTES: usize = size_of::<u128>();

/// The bits of a count in the word, and the bits at which its other fields start.
const COUNT_BITS: usize = 14;
const HAS_MASK_AT: usize = LETTERS * COUNT_BITS;
const MASKS_BEFORE_AT: usize = HAS_MASK_AT + 1;

/// `NEAREST[n]` has the bits of the `n` slots nearest the middle.
static NEAREST: [u128; 128] = {
    let (mut masks, mut count) = ([0; 128], 0);
    while count < masks.len() {
        masks[count] = (1 << count) - 1;
        count += 1;
    }
    masks
};

pub(super) type Line = [u8; CACHE_LINE];

/// For the lower and the upper side, a bit for each slot that holds another symbol than a letter.
pub(super) type Mask = [[u8; SET_BYTES]; 2];

/// The point between two neighbouring symbols of a line, as it is reached from the middle.
#[derive(Clone, Copy)]
pub(super) struct Boundary {
    pub(super) is_upper: bool,
    /// The symbols between it and the middle.
    distance: u32,
}

impl Boundary {
    /// The boundary before the symbol in this slot of its line.
    #[inline(always)]
    pub(super) fn before(slot: u32) -> Self {
        Self { is_upper: slot >= SIDE, distance: slot.abs_diff(SIDE) }
    }

    /// The boundary so many `symbols` later, which is on the same side.
    #[inline(always)]
    pub(super) fn after(self, symbols: u32) -> Self {
        let outwards = choose(self.is_upper, symbols, symbols.wrapping_neg());
        Self { distance: self.distance.wrapping_add(outwards), ..self }
    }

    /// Which bit of its side's planes the symbol after the boundary has.
    #[inline(always)]
    pub(super) fn bit(self) -> u32 {
        self.distance - u32::from(!self.is_upper)
    }

    /// What to add, wrapping, to a count at the middle for the count here. `bits` marks the slots
    /// of this side that count.
    #[inline(always)]
    pub(super) fn correction(self, bits: u128) -> u32 {
        let count = (bits & NEAREST[self.distance as usize % NEAREST.len()]).count_ones();
        choose(self.is_upper, count, count.wrapping_neg())
    }

    /// How many symbols in a row, from the one after the boundary on, are among `slots` of its
    /// side.
    #[inline(always)]
    pub(super) fn run_among(self, slots: u128) -> u32 {
        if self.is_upper {
            (slots >> self.bit()).trailing_ones().min(SIDE - self.bit())
        } else {
            (slots << (u128::BITS - 1 - self.bit())).leading_ones()
        }
    }

    /// Whether the symbol after the boundary is among `slots` of its side.
    #[inline(always)]
    pub(super) fn is_among(self, slots: u128) -> bool {
        slots >> self.bit() & 1 == 1
    }

    /// The letter after the boundary.
    #[inline(always)]
    pub(super) fn letter(self, line: &Line) -> usize {
        // The remainder changes nothing, but spares the bounds checks.
        let (byte, bit) = (self.bit() as usize % (8 * SET_BYTES) / 8, self.bit() % 8);
        let at = side_start(self.is_upper) + byte;
        let (low, high) = (line[at] >> bit & 1, line[at + PLANE_BYTES] >> bit & 1);
        usize::from(low) + 2 * usize::from(high)
    }
}

/// The byte of a line at which a side starts.
#[inline(always)]
fn side_start(is_upper: bool) -> usize {
    choose(is_upper, SIDE_BYTES, 0)
}

/// The slots of a side that hold `letter`. The bits past the side mean nothing.
#[inline(always)]
pub(super) fn slots_of(line: &Line, is_upper: bool, letter: usize) -> u128 {
    // The slots that agree with the letter in one bit: the plane, flipped unless that bit is set.
    let agreeing = |bit: usize| {
        let start = side_start(is_upper) + bit * PLANE_BYTES;
        let plane: u128 = bytemuck::pod_read_unaligned(&line[start..start + SET_BYTES]);
        let unless_set = (letter as u64 >> bit & 1).wrapping_sub(1);
        plane ^ (u128::from(unless_set) << 64 | u128::from(unless_set))
    };
    agreeing(0) & agreeing(1)
}

/// Writes the symbols of a line in their order. `symbols` has that of each letter as a byte.
#[inline(always)]
pub(super) fn unpack(line: &Line, symbols: u32, out: &mut [u32; 2 * SIDE as usize]) {
    /// The slots that are decoded at once, which are two bytes of a plane.
    const SLOTS: usize = u16::BITS as usize;
    let (words, per_plane) = (line.as_chunks().0, SIDE as usize / SLOTS);
    for (number, out) in out.as_chunks_mut::<SLOTS>().0.iter_mut().enumerate() {
        let is_upper = number >= per_plane;
        let word = if is_upper { per_plane + number } else { per_plane - 1 - number };
        let [low, high] =
            [word, word + per_plane].map(|it| u32::from(u16::from_le_bytes(words[it])));
        let backwards = if is_upper { 0 } else { u16::BITS - 1 };
        for (slot, symbol) in (0..).zip(out) {
            let bit = slot ^ backwards;
            let letter = (low >> bit & 1) + 2 * (high >> bit & 1);
            *symbol = symbols >> (u8::BITS * letter) & u32::from(u8::MAX);
        }
    }
}

#[inline(always)]
fn word(line: &Line) -> u64 {
    bytemuck::pod_read_unaligned(&line[WORD_AT..])
}

/// How often `letter` occurs between the start of the group and the middle of the line.
#[inline(always)]
pub(super) fn count(line: &Line, letter: usize) -> u32 {
    let count_at = letter % LETTERS * COUNT_BITS;
    (word(line) >> count_at) as u32 % (1 << COUNT_BITS)
}

/// If the line has a mask, how many of its group's masks come before it.
#[inline(always)]
pub(super) fn mask_number(line: &Line) -> Option<usize> {
    let has_mask = word(line) >> HAS_MASK_AT & 1 == 1;
    has_mask.then(|| (word(line) >> MASKS_BEFORE_AT) as usize)
}

/// A line from the low and high plane of each side, its counts and its mask's number.
#[inline(always)]
pub(super) fn pack(planes: [[u128; 2]; 2], counts: [u32; LETTERS], mask: Option<usize>) -> Line {
    let mut line = [0; CACHE_LINE];
    for (bytes, plane) in line.chunks_mut(PLANE_BYTES).zip(planes.as_flattened()) {
        bytes.copy_from_slice(&plane.to_le_bytes()[..PLANE_BYTES]);
    }
    let counts = (0..LETTERS).map(|letter| u64::from(counts[letter]) << (letter * COUNT_BITS));
    let mask = mask.map_or(0, |number| 1 << HAS_MASK_AT | (number as u64) << MASKS_BEFORE_AT);
    line[WORD_AT..].copy_from_slice(&(counts.sum::<u64>() | mask).to_le_bytes());
    line
}
