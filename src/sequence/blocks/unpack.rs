//! Decoding whole blocks, which is many times faster than asking for each row.

use super::Blocks;
use super::geometry::{BLOCK, HALF, block_at};
use super::header::Coding;
use super::levels;
use super::view::View;
use crate::bits::cpu::{RunCode, Window};
use crate::sequence::{UNPACK_ALIGNMENT, Unpack};

/// A run first writes this many slots, whatever its length, since a fixed number is faster. The
/// next run overwrites what is too much.
const RUN_PIECE: usize = 32;

/// Unpacking reads so much that it counts as a batch of this many queries, which is more than any.
const EVERY_QUERY: usize = usize::MAX / 2;

/// The index at each slot of a half, and room for what is written past the last.
type Indexes = [u8; HALF + RUN_PIECE];

impl Unpack for Blocks {
    fn unpack(&self, start: usize, out: &mut [u8]) {
        const { assert!(UNPACK_ALIGNMENT.is_multiple_of(BLOCK)) };
        let view = self.view(EVERY_QUERY);
        let (mut indexes, mut symbols) = ([0; HALF + RUN_PIECE], [0; BLOCK]);
        for (block, out) in (block_at(start as u32)..).zip(out.chunks_mut(BLOCK)) {
            let offset = view.offset(block);
            let header = view.header(offset);
            for (side, symbols) in (0..).zip(symbols.chunks_mut(HALF)) {
                let (start, coding) = header.shape().half(side);
                view.unpack_half(offset.wrapping_add(start), coding, header.len(), &mut indexes);
                for (symbol, &index) in symbols.iter_mut().zip(&indexes) {
                    *symbol = header.symbol(index);
                }
            }
            // The lower half is stored backwards.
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
        let (first, mut next) = self.first_level(offset, coding.width());
        first.codes(&mut out[..HALF]);
        // The indexes that the levels so far have served.
        let mut passed = first.top_code();
        if !levels::is_escape(first, passed, passed as usize + 1 < index_count) {
            return;
        }
        // The slots that have escaped from every level so far.
        let (mut escaped, mut count) = ([0u16; HALF], 0);
        first.for_each_top_code(|slot| {
            escaped[count % HALF] = slot as u16;
            count += 1;
        });
        let mut codes = [0; HALF];
        while count > 0 && passed as usize + 1 < index_count {
            let planes;
            (planes, next) = self.later_level(next);
            planes.codes(&mut codes);
            // Every slot gets an index. One that escapes again is kept, and gets another later.
            let mut kept = 0;
            for (number, &code) in codes.iter().enumerate().take(count) {
                let slot = escaped[number];
                out[usize::from(slot) % HALF] = code.wrapping_add(passed as u8);
                escaped[kept % HALF] = slot;
                kept += usize::from(u32::from(code) == planes.top_code());
            }
            (count, passed) = (kept, passed + planes.top_code());
        }
    }
}

fn unpack_runs(runs: &Window, code: RunCode, out: &mut Indexes) {
    let mut slot = 0;
    for &byte in runs {
        let (index, len) = (code.symbol(byte) as u8, code.split(byte).1 as usize);
        let end = HALF.min(slot + len);
        out[slot..][..RUN_PIECE].fill(index);
        if end > slot + RUN_PIECE {
            out[slot..end].fill(index);
        }
        slot = end;
        if slot == HALF {
            return;
        }
    }
}
