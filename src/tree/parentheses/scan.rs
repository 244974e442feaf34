//! The excess inside a short stretch of parentheses, a byte at a time.
//!
//! An opening parenthesis is a one. The *excess* at a position is the number of opening
//! parentheses before it, less the closing ones. So before a node's opening parenthesis it is the
//! node's depth. A *fall* is an amount by which the excess gets lower.

use std::ops::Range;

use crate::bits::{BitArray, low_bits};

/// The parentheses in a word of the bit array, and in a byte of it.
pub(super) const WORD: usize = u64::BITS as usize;
const BYTE: usize = u8::BITS as usize;
/// The values that a byte can have.
const BYTE_VALUES: usize = 1 << BYTE;

/// The excess after each of a byte's parentheses, relative to the excess before the byte.
#[derive(Clone, Copy)]
struct ByteSummary {
    /// After the last of them.
    last: i8,
    low: i8,
    /// How often it is `low`.
    low_count: u8,
    high: i8,
}

/// What a search needs to know of each byte, for one direction of reading.
struct Tables {
    summaries: [ByteSummary; BYTE_VALUES],
    /// `steps[fall - 1][byte]`: after how many parentheses the excess has first fallen by `fall`.
    steps: [[u8; BYTE_VALUES]; BYTE],
}

static FORWARD: Tables = Tables::new(false);
static BACKWARD: Tables = Tables::new(true);

impl Tables {
    const fn new(backward: bool) -> Self {
        let blank = ByteSummary { last: 0, low: i8::MAX, low_count: 0, high: i8::MIN };
        let mut tables = Self { summaries: [blank; BYTE_VALUES], steps: [[0; BYTE_VALUES]; BYTE] };
        // A constant function cannot use `for`, so one counter takes each step of each byte.
        let mut index = 0;
        while index < BYTE_VALUES * BYTE {
            let (byte, step) = (index / BYTE, index % BYTE);
            // Read backwards, an opening parenthesis lowers the excess.
            let bits = if backward { !(byte as u8).reverse_bits() } else { byte as u8 };
            let summary = &mut tables.summaries[byte];
            summary.last += if bits >> step & 1 == 1 { 1 } else { -1 };
            if summary.last < summary.low {
                (summary.low, summary.low_count) = (summary.last, 0);
                if summary.last < 0 {
                    tables.steps[(-summary.last - 1) as usize][byte] = step as u8 + 1;
                }
            }
            summary.low_count += (summary.last == summary.low) as u8;
            if summary.last > summary.high {
                summary.high = summary.last;
            }
            index += 1;
        }
        tables
    }

    /// How many parentheses of a word it takes to fall by `fall`. If they do not, `fall` becomes
    /// what is left to fall after them.
    #[inline(always)]
    fn fall_in(&self, bytes: [u8; WORD / BYTE], fall: &mut isize) -> Option<usize> {
        for (index, byte) in bytes.into_iter().map(usize::from).enumerate() {
            let summary = self.summaries[byte];
            if *fall + isize::from(summary.low) <= 0 {
                // The fall is at most 8 here. The remainder only spares a bounds check.
                let steps = self.steps[(*fall - 1) as usize % BYTE][byte];
                return Some(BYTE * index + usize::from(steps));
            }
            *fall += isize::from(summary.last);
        }
        None
    }
}

/// The first position after `from` whose excess is lower by `fall`. It looks as far as `end`,
/// and up to a word further.
#[inline(always)]
pub(super) fn forward(bits: &BitArray, from: usize, end: usize, fall: usize) -> Option<usize> {
    let (mut at, mut fall) = (from, fall as isize);
    while at < end {
        if let Some(steps) = FORWARD.fall_in(bits.field(at, WORD).to_le_bytes(), &mut fall) {
            return Some(at + steps);
        }
        at += WORD;
    }
    None
}

/// The last position before `from` whose excess is lower by `fall`. It looks as far as `start`,
/// and up to a word further.
#[inline(always)]
pub(super) fn backward(bits: &BitArray, start: usize, from: usize, fall: usize) -> Option<usize> {
    let (mut at, mut fall) = (from, fall as isize);
    while at > start {
        if let Some(steps) = BACKWARD.fall_in(word_before(bits, at).to_be_bytes(), &mut fall) {
            return at.checked_sub(steps);
        }
        at = at.saturating_sub(WORD);
    }
    None
}

/// The word of parentheses that ends at `end`, with closing ones before the start of the sequence.
#[inline(always)]
fn word_before(bits: &BitArray, end: usize) -> u64 {
    match end.checked_sub(WORD) {
        Some(start) => bits.field(start, WORD),
        None => bits.words().at(0).unbounded_shl((WORD - end) as u32),
    }
}

/// The extremes of the excess after each parenthesis of a stretch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Extremes {
    pub(crate) low: isize,
    /// How often the excess is `low`.
    pub(crate) low_count: usize,
    pub(crate) high: isize,
}

impl Extremes {
    /// The extremes of an empty stretch.
    pub(super) const NONE: Self = Self { low: isize::MAX, low_count: 0, high: isize::MIN };

    /// The extremes of two stretches together.
    #[inline(always)]
    pub(super) fn join(self, other: Self) -> Self {
        let low = self.low.min(other.low);
        let count = |side: Self| if side.low == low { side.low_count } else { 0 };
        Self {
            low,
            low_count: count(self).wrapping_add(count(other)),
            high: self.high.max(other.high),
        }
    }

    /// The extremes of the parentheses in `range`, given the excess at its start.
    #[inline(always)]
    pub(super) fn of(bits: &BitArray, range: Range<usize>, mut excess: isize) -> Self {
        let mut extremes = Self::NONE;
        for at in range.clone().step_by(WORD) {
            let len = (range.end - at).min(WORD);
            let word = bits.field(at, len);
            // The last byte may be partial. Padding it with opening parentheses leaves its low
            // alone, and padding it with closing ones leaves its high alone.
            let (rising, falling) = ((word | !low_bits(len)).to_le_bytes(), word.to_le_bytes());
            for (rising, falling) in rising.into_iter().zip(falling).take(len.div_ceil(BYTE)) {
                let summary = FORWARD.summaries[usize::from(rising)];
                extremes = extremes.join(Self {
                    low: excess + isize::from(summary.low),
                    low_count: usize::from(summary.low_count),
                    high: excess + isize::from(FORWARD.summaries[usize::from(falling)].high),
                });
                excess += isize::from(summary.last);
            }
        }
        extremes
    }
}

/// Finds the *touch* that has `rank` others before it in `range`. A touch is a position, after a
/// parenthesis, where the excess is at a floor that it never goes below.
///
/// The excess starts `above` the floor. If there are too few touches, they are taken off `rank`.
#[inline(always)]
pub(super) fn select_floor(
    bits: &BitArray,
    range: Range<usize>,
    mut above: isize,
    rank: &mut usize,
) -> Option<usize> {
    for at in range.clone().step_by(BYTE) {
        let len = (range.end - at).min(BYTE);
        let byte = (bits.field(at, len) | !low_bits(len)) as u8;
        let summary = FORWARD.summaries[usize::from(byte)];
        if above + isize::from(summary.low) == 0 {
            let Some(rest) = rank.checked_sub(usize::from(summary.low_count)) else {
                let mut touches = (0..len).filter(|step| {
                    above += if byte >> step & 1 == 1 { 1 } else { -1 };
                    above == 0
                });
                // The wanted touch is in this byte.
                return touches.nth(*rank).map(|step| at + step + 1);
            };
            *rank = rest;
        }
        above += isize::from(summary.last);
    }
    None
}
