//! Decoding whole lines, which is many times faster than asking for each row.

use super::line::{self, Boundary};
use super::{LINE, Letters};
use crate::bits::cpu::accelerated;
use crate::sequence::{ShortRow, Source, Symbol};

impl Source for Letters {
    fn symbol_count(&self) -> usize {
        self.len as usize
    }

    /// Writes a letter at every row, and then the others over theirs.
    fn read(&self, start: usize, out: &mut [Symbol]) {
        let (lines, end) = (self.lines.reader_for(out.len() / LINE as usize), start + out.len());
        let (mut symbols, mut other_rows) = ([0; LINE as usize], Vec::new());
        accelerated!(|| {
            for number in start / LINE as usize..end.div_ceil(LINE as usize) {
                let Some(line) = lines.item(number) else { break };
                // The first and the last line may reach outside what is wanted.
                let first = number * LINE as usize;
                let (from, to) = (start.max(first), end.min(first + symbols.len()));
                let wanted = &mut out[from - start..to - start];
                if let Some(whole) = wanted.first_chunk_mut() {
                    line::unpack(line, self.symbols_word, whole);
                } else {
                    line::unpack(line, self.symbols_word, &mut symbols);
                    wanted.copy_from_slice(&symbols[from - first..to - first]);
                }
                if let Some(mask) = line::mask_number(line) {
                    let masks = [false, true].map(|side| self.mask(number as u32, mask, side));
                    other_rows.extend((from..to).filter(|row| {
                        let boundary = Boundary::before((row - first) as u32);
                        boundary.is_among(masks[usize::from(boundary.is_upper)])
                    }));
                }
            }
        });
        if !other_rows.is_empty() {
            // These others are neighbours in their own sequence.
            let mut others = vec![0; other_rows.len()];
            self.others.read(self.others_before(start as ShortRow) as usize, &mut others);
            other_rows.into_iter().zip(others).for_each(|(row, other)| out[row - start] = other);
        }
    }
}
