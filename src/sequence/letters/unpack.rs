//! Decoding whole lines, which is many times faster than asking for each position.

use super::line::{self, SIDE};
use super::{LINE, Letters};
use crate::sequence::{Steps, Unpack, Walk};

impl Unpack for Letters {
    fn unpack(&self, start: usize, out: &mut [u8]) {
        let (lines, end) = (self.lines.whole(), start + out.len());
        let (mut symbols, mut places_of_others) = ([0; LINE as usize], Vec::new());
        for (number, line) in
            lines.iter().enumerate().take(end.div_ceil(LINE as usize)).skip(start / LINE as usize)
        {
            let (lower, upper) = symbols.split_at_mut(SIDE as usize);
            line::unpack_side(line, false, self.symbols, lower);
            line::unpack_side(line, true, self.symbols, upper);
            lower.reverse();
            let first = number * LINE as usize;
            let (from, to) = (start.max(first), end.min(first + symbols.len()));
            out[from - start..to - start].copy_from_slice(&symbols[from - first..to - first]);
            if let Some(mask_number) = line::mask_number(line) {
                let masks = [false, true].map(|side| self.mask(number as u32, mask_number, side));
                places_of_others.extend((from..to).filter(|position| {
                    let place = line::Place::before((position - first) as u32);
                    masks[usize::from(place.is_upper)] >> place.bit() & 1 == 1
                }));
            }
        }
        let first_other = self.others_before(start as u32);
        let others = (0..places_of_others.len() as u32).map(|it| first_other.wrapping_add(it));
        let mut others = Vec::from_iter(others.map(Walk::at));
        self.others.advance(&mut others);
        for (position, other) in places_of_others.into_iter().zip(others) {
            out[position - start] = other.symbol as u8;
        }
    }
}
