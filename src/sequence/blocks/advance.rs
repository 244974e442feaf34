//! The symbol at many positions, and its extended rank at each.

use std::hint::select_unpredictable as choose;

use super::header::Coding;
use super::levels::{self, FIRST_BYTES};
use super::tile::{List, Lists, TILE};
use super::view::View;
use super::{BLOCK, HALF};
use crate::bits::cpu::{Planes, Simd};
use crate::sequence::Walk;

/// What is known of a place in a half. After the last level, that is all about its symbol.
#[derive(Clone, Copy, Default)]
struct Seen {
    /// Where the block starts.
    block: u32,
    /// Where the half starts, and later the next level.
    offset: u32,
    /// The first index that the place can still have.
    index: u32,
    /// The places between it and the block's middle that can still have its symbol.
    nearer: u32,
    /// The positions from it on that can still have its symbol.
    run: u32,
    last_index: u8,
    coding: Coding,
    is_upper: bool,
}

impl View<'_> {
    /// Advances a batch, a tile at a time.
    #[inline(always)]
    pub(super) fn advance(self, simd: impl Simd, batch: &mut [Walk]) {
        let (mut seen, mut lists, mut later) = ([Seen::default(); TILE], Lists::EMPTY, List::EMPTY);
        for walk in batch.iter().take(TILE) {
            self.prefetch_header(self.offset(walk.position / BLOCK as u32));
        }
        for first in (0..batch.len()).step_by(TILE) {
            let len = TILE.min(batch.len() - first);
            let (tile, rest) = batch[first..].split_at_mut(len);
            for (number, (seen, &walk)) in seen.iter_mut().zip(&*tile).enumerate() {
                *seen = self.read_header(walk);
                self.prefetch_half(seen.offset, seen.coding);
                lists.push(seen.coding, number);
            }
            for walk in rest.iter().take(TILE) {
                self.prefetch_offset(walk.position / BLOCK as u32);
            }
            lists.drain_levels(
                #[inline(always)]
                |number, width| {
                    let goes_on = self.read_first_level(simd, &mut seen[number % TILE], width);
                    later.push_if(goes_on, number);
                },
            );
            lists.runs().drain(
                #[inline(always)]
                |number| self.read_runs(simd, &mut seen[number % TILE]),
            );
            for walk in rest.iter().take(TILE) {
                self.prefetch_header(self.offset(walk.position / BLOCK as u32));
            }
            later.repeat(
                #[inline(always)]
                |number| {
                    let seen = &mut seen[number % TILE];
                    let planes;
                    (planes, seen.offset) = self.later_level(seen.offset);
                    seen.read_level(simd, planes)
                },
            );
            for (walk, seen) in tile.iter_mut().zip(&seen) {
                *walk = self.step(*walk, seen);
            }
        }
    }

    #[inline(always)]
    fn read_header(self, Walk { position, run, .. }: Walk) -> Seen {
        let block = self.offset(position / BLOCK as u32);
        let (header, is_upper) = (self.header(block), position as usize % BLOCK >= HALF);
        let (start, coding) = header.half(is_upper);
        Seen {
            block,
            offset: block.wrapping_add(start),
            index: 0,
            nearer: choose(is_upper, position, !position) % HALF as u32,
            run,
            last_index: (header.len() - 1) as u8,
            coding,
            is_upper,
        }
    }

    /// Reads the first level of a half, and says whether another follows.
    #[inline(always)]
    fn read_first_level(self, simd: impl Simd, seen: &mut Seen, width: Option<usize>) -> bool {
        let width = width.unwrap_or(seen.coding.width());
        let planes = Planes::<FIRST_BYTES>::new(self.window(seen.offset), FIRST_BYTES, width);
        seen.offset = seen.offset.wrapping_add(planes.len() as u32);
        seen.read_level(simd, planes)
    }

    #[inline(always)]
    fn read_runs(self, simd: impl Simd, seen: &mut Seen) {
        let code = seen.coding.run_code();
        let found = simd.run_at(self.window(seen.offset), code, seen.nearer % HALF as u32);
        (seen.index, seen.nearer) = (code.symbol(found.byte), found.earlier + found.passed);
        let further = code.split(found.byte).1 - found.passed;
        seen.run = seen.run.min(choose(seen.is_upper, further, found.passed + 1));
    }

    #[inline(always)]
    fn step(self, Walk { position, .. }: Walk, seen: &Seen) -> Walk {
        let (header, index) = (self.header(seen.block), seen.index as u8);
        let symbol = header.symbol(index);
        let middle = self.middle_rank(position / BLOCK as u32, symbol, header.count(index));
        Walk {
            position: middle.wrapping_add(choose(seen.is_upper, seen.nearer, !seen.nearer)),
            symbol: symbol.into(),
            run: seen.run.min(self.len.saturating_sub(position)).max(1),
        }
    }
}

impl Seen {
    /// Reads one level, and says whether another follows.
    #[inline(always)]
    fn read_level<const BYTES: usize>(
        &mut self,
        simd: impl Simd,
        planes: Planes<'_, BYTES>,
    ) -> bool {
        let code = planes.get(self.nearer);
        if self.run > 1 {
            self.run = self.run.min(planes.run(code, self.nearer, self.is_upper));
        }
        [self.nearer] = simd.count_code(planes, code, [self.nearer]);
        self.index += code;
        levels::is_escape(planes, code, self.index < self.last_index.into())
    }
}
