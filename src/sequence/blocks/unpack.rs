//! Decoding whole blocks, which is many times faster than asking for each position.

use super::header::Coding;
use super::levels::{self, FIRST_BYTES};
use super::view::View;
use super::{BLOCK, Blocks, HALF};
use crate::bits::cpu::{Planes, RunCode, Window};
use crate::sequence::{UNPACK_ALIGNMENT, Unpack};

/// A run is written in pieces of this many places, so it may write past its end.
const RUN_PIECE: usize = 32;

/// The index at each place of a half, and room for what is written past the last.
type Indexes = [u8; HALF + RUN_PIECE];

impl Unpack for Blocks {
    fn unpack(&self, start: usize, out: &mut [u8]) {
        const { assert!(UNPACK_ALIGNMENT.is_multiple_of(BLOCK)) };
        let view = self.view(usize::MAX / 2);
        let (mut indexes, mut symbols) = ([0; HALF + RUN_PIECE], [0; BLOCK]);
        for (block, out) in (start as u32 / BLOCK as u32..).zip(out.chunks_mut(BLOCK)) {
            let offset = view.offset(block);
            let header = view.header(offset);
            for (side, symbols) in (0..).zip(symbols.chunks_mut(HALF)) {
                let (start, coding) = header.shape().half(side);
                view.unpack_half(offset.wrapping_add(start), coding, header.len(), &mut indexes);
                for (symbol, &index) in symbols.iter_mut().zip(&indexes) {
                    *symbol = header.symbol(index);
                }
            }
            symbols[..HALF].reverse();
            out.copy_from_slice(&symbols[..out.len()]);
        }
    }
}

impl View<'_> {
    /// Decodes the half at `offset`, of a block with `index_count` symbols.
    fn unpack_half(self, offset: u32, coding: Coding, index_count: usize, out: &mut Indexes) {
        if coding.is_runs() {
            return unpack_runs(self.window(offset), coding.run_code(), out);
        }
        let first = Planes::<FIRST_BYTES>::new(self.window(offset), FIRST_BYTES, coding.width());
        first.codes(&mut out[..HALF]);
        let (mut passed, mut next) = (first.top_code(), offset.wrapping_add(first.len() as u32));
        if !levels::is_escape(first, passed, passed as usize + 1 < index_count) {
            return;
        }
        // The places that have escaped from every level so far.
        let (mut escaped, mut count) = ([0u16; HALF], 0);
        first.for_each_top_code(|place| {
            escaped[count % HALF] = place as u16;
            count += 1;
        });
        let mut codes = [0; HALF];
        while count > 0 && passed as usize + 1 < index_count {
            let planes;
            (planes, next) = self.later_level(next);
            planes.codes(&mut codes);
            let mut kept = 0;
            for (number, &code) in codes.iter().enumerate().take(count) {
                let place = escaped[number];
                out[usize::from(place) % HALF] = code.wrapping_add(passed as u8);
                escaped[kept % HALF] = place;
                kept += usize::from(u32::from(code) == planes.top_code());
            }
            (count, passed) = (kept, passed + planes.top_code());
        }
    }
}

fn unpack_runs(runs: &Window, code: RunCode, out: &mut Indexes) {
    let mut place = 0;
    for &byte in runs {
        let (index, end) = (code.symbol(byte) as u8, HALF.min(place + code.split(byte).1 as usize));
        out[place..][..RUN_PIECE].fill(index);
        if end > place + RUN_PIECE {
            out[place..end].fill(index);
        }
        place = end;
        if place == HALF {
            return;
        }
    }
}
