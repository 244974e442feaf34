//! Strings of up to 63 bits, each named by its number among those with as many ones.
//!
//! The strings that start with a zero come first. So a string starts with a one if its number is at
//! least the count of those, a binomial coefficient. Subtracting that count leaves the number of
//! the rest of the string, and so on for each bit.

use std::hint::select_unpredictable as choose;

use crate::bits::{BitArray, BitWriter, bit_width};

/// `STRINGS[len][ones]` is how many strings there are.
static STRINGS: [[u64; 64]; 64] = {
    let mut table = [[0; 64]; 64];
    let mut entry = 0;
    while entry < 64 * 64 {
        let (len, ones) = (entry / 64, entry % 64);
        table[len][ones] = match (len, ones) {
            (_, 0) => 1,
            (0, _) => 0,
            _ => table[len - 1][ones] + table[len - 1][ones - 1],
        };
        entry += 1;
    }
    table
};

/// `WIDTHS[len][ones]` is the bits of the largest number.
static WIDTHS: [[u8; 64]; 64] = {
    let mut table = [[0; 64]; 64];
    let mut entry = 0;
    while entry < 64 * 64 {
        let strings = STRINGS[entry / 64][entry % 64];
        table[entry / 64][entry % 64] = bit_width(strings.saturating_sub(1)) as u8;
        entry += 1;
    }
    table
};

/// The bits of a string's number.
#[inline(always)]
pub(super) fn width(len: u32, ones: u32) -> usize {
    WIDTHS[len as usize % 64][ones as usize % 64].into()
}

/// Appends the number of the lowest `len` of `bits`. Strings are in lexicographic order.
pub(super) fn write(bits: u64, len: u32, out: &mut BitWriter) {
    let (mut number, mut rest) = (0, bits);
    for ones in (1..=bits.count_ones()).rev() {
        number += STRINGS[(len - 1 - rest.trailing_zeros()) as usize][ones as usize];
        rest &= rest - 1;
    }
    out.push_field(number, width(len, bits.count_ones()));
}

/// The part of a string that has not been read yet.
#[derive(Clone, Copy)]
pub(super) struct Reader {
    number: u64,
    len: u32,
    ones: u32,
}

impl Reader {
    #[inline(always)]
    pub(super) fn new(numbers: &BitArray, start: usize, len: u32, ones: u32) -> Self {
        Self { number: numbers.field(start, width(len, ones)), len, ones }
    }

    /// Reads `count` bits, and says how many are ones.
    #[inline(always)]
    pub(super) fn read(&mut self, count: u32) -> u32 {
        let (before, end) = (self.ones, self.len.saturating_sub(count));
        // A string of nothing but ones needs no decoding.
        if self.ones >= self.len {
            self.ones -= self.len - end;
            self.len = end;
        }
        // The next threshold is one of two, and loading both keeps the load off the critical path.
        let strings = |len: u32, ones: u32| STRINGS[len as usize % 64][ones as usize % 64];
        let mut with_zero = strings(self.len.wrapping_sub(1), self.ones);
        while self.len > end && self.ones > 0 {
            self.len -= 1;
            let row = self.len.wrapping_sub(1);
            let (after_one, after_zero) = (strings(row, self.ones - 1), strings(row, self.ones));
            let is_one = self.number >= with_zero;
            self.number = choose(is_one, self.number.wrapping_sub(with_zero), self.number);
            with_zero = choose(is_one, after_one, after_zero);
            self.ones -= u32::from(is_one);
        }
        self.len = end;
        before - self.ones
    }
}
