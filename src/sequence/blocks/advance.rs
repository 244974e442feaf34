//! The symbol at many positions, and its extended rank at each.

use std::hint::select_unpredictable as choose;

use super::header::Coding;
use super::levels::{self, FIRST_BYTES};
use super::view::{View, pipeline};
use super::{BLOCK, HALF};
use crate::bits::cpu::{Planes, Simd};
use crate::sequence::Walk;

/// What is known of a place in a half. After the last level, that is all about its symbol.
#[derive(Clone, Copy)]
struct Seen {
    /// The first index that the place can still have.
    index: u32,
    /// The places between it and the block's middle that can still have its symbol.
    nearer: u32,
    /// The positions from it on that can still have its symbol.
    run: u32,
    is_upper: bool,
}

impl View<'_> {
    #[inline(always)]
    pub(super) fn advance(self, simd: impl Simd, batch: &mut [Walk]) {
        pipeline(
            batch,
            #[inline(always)]
            |walk| self.prefetch_offset(walk.position / BLOCK as u32),
            #[inline(always)]
            |walk| {
                let offset = self.offset(walk.position / BLOCK as u32);
                self.prefetch_header(offset);
                offset
            },
            #[inline(always)]
            |walk, offset| {
                let header = self.header(offset);
                let (start, coding) = header.half(walk.position as usize % BLOCK >= HALF);
                self.prefetch_half(offset.wrapping_add(start), coding, header.len() - 1);
                (offset.wrapping_add(start), coding)
            },
            #[inline(always)]
            |walk, offset, half| *walk = self.step(simd, *walk, offset, half),
        );
    }

    #[inline(always)]
    fn step(
        self,
        simd: impl Simd,
        Walk { position, run, .. }: Walk,
        offset: u32,
        (half, coding): (u32, Coding),
    ) -> Walk {
        let (header, is_upper) = (self.header(offset), position as usize % BLOCK >= HALF);
        let nearer = choose(is_upper, position, !position) % HALF as u32;
        let mut seen = Seen { index: 0, nearer, run, is_upper };
        if coding.is_runs() {
            let code = coding.run_code();
            let found = simd.run_at(self.window(half), code, nearer);
            (seen.index, seen.nearer) = (code.symbol(found.byte), found.earlier + found.passed);
            if run > 1 {
                seen.run =
                    choose(is_upper, code.split(found.byte).1 - found.passed, found.passed + 1);
            }
        } else {
            let (indexes, mut goes_on) = (header.len() as u32, false);
            coding.with_width(
                #[inline(always)]
                |width| {
                    let planes = Planes::<FIRST_BYTES>::new(self.window(half), FIRST_BYTES, width);
                    goes_on = seen.read_level(simd, planes, indexes);
                },
            );
            let mut next = half.wrapping_add((coding.width() * FIRST_BYTES) as u32);
            while goes_on {
                let planes;
                (planes, next) = self.later_level(next);
                goes_on = seen.read_level(simd, planes, indexes);
            }
        }
        let symbol = header.symbol(seen.index as u8);
        let middle =
            self.middle_rank(position / BLOCK as u32, symbol, header.count(seen.index as u8));
        Walk {
            position: middle.wrapping_add(choose(is_upper, seen.nearer, !seen.nearer)),
            symbol: symbol.into(),
            run: if run > 1 { seen.run.min(self.len.saturating_sub(position)).max(1) } else { 1 },
        }
    }
}

impl Seen {
    /// Reads one level of a block that has so many `indexes`, and says whether another follows.
    #[inline(always)]
    fn read_level<const BYTES: usize>(
        &mut self,
        simd: impl Simd,
        planes: Planes<'_, BYTES>,
        indexes: u32,
    ) -> bool {
        let code = planes.get(self.nearer);
        if self.run > 1 {
            self.run = self.run.min(planes.run(code, self.nearer, self.is_upper));
        }
        [self.nearer] = simd.count_code(planes, code, [self.nearer]);
        self.index += code;
        levels::is_escape(planes, code, self.index, indexes)
    }
}
