//! Decoding whole lines, which is many times faster than asking for each row.

use super::line::{self, Boundary, SIDE};
use super::{LINE, Letters};
use crate::sequence::{Row, ShortRow, Steps, Unpack, Walk};

impl Unpack for Letters {
    /// Writes a letter at every row, and then the others over theirs.
    fn unpack(&self, start: usize, out: &mut [u8]) {
        let (lines, end) = (self.lines.whole(), start + out.len());
        let (mut symbols, mut other_rows) = ([0; LINE as usize], Vec::new());
        let (first_line, end_line) = (start / LINE as usize, end.div_ceil(LINE as usize));
        for (number, line) in lines.iter().enumerate().take(end_line).skip(first_line) {
            let (lower, upper) = symbols.split_at_mut(SIDE as usize);
            line::unpack_side(line, false, self.symbols, lower);
            line::unpack_side(line, true, self.symbols, upper);
            lower.reverse();
            // The first and the last line may reach outside what is wanted.
            let first = number * LINE as usize;
            let (from, to) = (start.max(first), end.min(first + symbols.len()));
            out[from - start..to - start].copy_from_slice(&symbols[from - first..to - first]);
            if let Some(mask_number) = line::mask_number(line) {
                let masks = [false, true].map(|side| self.mask(number as u32, mask_number, side));
                other_rows.extend((from..to).filter(|row| {
                    let boundary = Boundary::before((row - first) as u32);
                    boundary.is_among(masks[usize::from(boundary.is_upper)])
                }));
            }
        }
        // These others are neighbours in their own sequence.
        let first_other = Row::from(self.others_before(start as ShortRow));
        let others = (0..other_rows.len() as Row).map(|it| first_other.wrapping_add(it));
        let mut others = Vec::from_iter(others.map(Walk::at));
        self.others.advance(&mut others);
        for (row, other) in other_rows.into_iter().zip(others) {
            out[row - start] = other.symbol as u8;
        }
    }
}
