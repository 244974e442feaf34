//! What the queries share: checked windows on the arrays, and the prefetching of them.

use std::hint::select_unpredictable as choose;

use super::header::{CODINGS, Coding, Header};
use super::levels::{self, LATER_BYTES};
use super::{BLOCK, Blocks, SUPERBLOCK};
use crate::bits::cpu::{Planes, Window};
use crate::store::{Reader, only_through_damage};

/// The bytes of a cache line.
const LINE: usize = 64;

/// The arrays, in a form that a hot loop keeps at hand.
#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    bytes: Reader<'a, u8>,
    offsets: Reader<'a, u32>,
    centres: Reader<'a, u32>,
    pub(super) len: u32,
    pub(super) alphabet_size: u32,
}

impl Blocks {
    /// The view for a batch of so many `queries`.
    #[inline(always)]
    pub(super) fn view(&self, queries: usize) -> View<'_> {
        View {
            bytes: self.bytes.reader_for(queries),
            offsets: self.offsets.reader_for(queries),
            centres: self.centres.reader_for(queries),
            len: self.len,
            alphabet_size: self.alphabet_size,
        }
    }
}

impl<'a> View<'a> {
    /// Where a block starts.
    #[inline(always)]
    pub(super) fn offset(self, block: u32) -> u32 {
        self.offsets.at(block as usize)
    }

    #[inline(always)]
    pub(super) fn header(self, offset: u32) -> Header<'a> {
        Header::new(self.array(offset))
    }

    #[inline(always)]
    pub(super) fn window(self, offset: u32) -> &'a Window {
        self.array(offset)
    }

    /// The level that starts at `offset`, and where the one after it starts.
    #[inline(always)]
    pub(super) fn later_level(self, offset: u32) -> (Planes<'a, LATER_BYTES>, u32) {
        let (stride, width) = levels::shape(self.window(offset)[0]);
        let planes = Planes::new(self.window(offset.wrapping_add(1)), stride, width);
        (planes, offset.wrapping_add(1 + planes.len() as u32))
    }

    /// The extended rank of `symbol` at the middle of `block`, whose header gives it `count`.
    #[inline(always)]
    pub(super) fn middle_rank(self, block: u32, symbol: u8, count: u32) -> u32 {
        let start = block as usize * BLOCK;
        let entry = start / SUPERBLOCK * self.alphabet_size as usize + usize::from(symbol);
        let centre = self.centres.at(entry);
        centre.wrapping_add(choose(
            start % SUPERBLOCK >= SUPERBLOCK / 2,
            count,
            count.wrapping_neg(),
        ))
    }

    #[inline(always)]
    pub(super) fn prefetch_offset(self, block: u32) {
        self.offsets.prefetch(block as usize);
    }

    #[inline(always)]
    pub(super) fn prefetch_centre(self, block: u32, symbol: u8) {
        let superblock = block as usize * BLOCK / SUPERBLOCK;
        self.centres.prefetch(superblock * self.alphabet_size as usize + usize::from(symbol));
    }

    #[inline(always)]
    pub(super) fn prefetch_header(self, offset: u32) {
        self.bytes.prefetch(offset as usize);
        self.bytes.prefetch(offset as usize + LINE - 8);
    }

    /// Prefetches all of a usual block, for a query that has no others to wait with.
    #[inline(always)]
    pub(super) fn prefetch_block(self, offset: u32) {
        const USUAL_LINES: usize = 7;
        (0..USUAL_LINES).for_each(|line| self.bytes.prefetch(offset as usize + line * LINE));
    }

    /// Prefetches the first level of a half, or its first runs.
    #[inline(always)]
    pub(super) fn prefetch_half(self, offset: u32, coding: Coding) {
        // Five prefetches at even steps reach to the end without a branch.
        const STEPS: [u8; CODINGS] = {
            let mut steps = [28; CODINGS];
            (steps[0], steps[1], steps[2]) = (16, 32, 48);
            (steps[3], steps[4], steps[5], steps[6], steps[7]) = (64, 64, 64, 64, 64);
            steps
        };
        let step = usize::from(STEPS[coding.number()]);
        (0..5).for_each(|line| self.bytes.prefetch(offset as usize + line * step));
    }

    /// The bytes from `offset` on. Only damage leads outside the array, and then they are zeros.
    #[inline(always)]
    fn array<const N: usize>(self, offset: u32) -> &'a [u8; N] {
        match self.bytes.array(offset as usize) {
            Some(bytes) => bytes,
            None => zeros(),
        }
    }
}

#[cold]
fn zeros<const N: usize>() -> &'static [u8; N] {
    only_through_damage();
    const { &[0; N] }
}
