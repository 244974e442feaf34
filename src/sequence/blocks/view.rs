//! What the queries share: checked windows on the arrays, and the prefetching of them.

use super::header::{CODINGS, Coding, Header};
use super::levels::{self, LATER_BYTES};
use super::{Blocks, SUPERBLOCK_BLOCKS};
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

    /// Where the table of centres has `symbol` for the superblock of `block`.
    #[inline(always)]
    pub(super) fn centre_entry(self, block: u32, symbol: u32) -> u32 {
        (block / SUPERBLOCK_BLOCKS * self.alphabet_size).wrapping_add(symbol)
    }

    /// The extended rank at a superblock's centre, by its entry.
    #[inline(always)]
    pub(super) fn centre(self, entry: u32) -> u32 {
        self.centres.at(entry as usize)
    }

    #[inline(always)]
    pub(super) fn prefetch_centre(self, block: u32, symbol: u32) {
        self.centres.prefetch(self.centre_entry(block, symbol) as usize);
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

    /// Prefetches the later level at `offset` if it `is_wanted`. Its first line is there already.
    #[inline(always)]
    pub(super) fn prefetch_level(self, offset: u32, is_wanted: bool) {
        self.bytes.prefetch(offset as usize + LINE * usize::from(is_wanted));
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

/// The extended rank at the middle of `block`, from that at the centre and the header's count.
#[inline(always)]
pub(super) fn middle_rank(block: u32, centre: u32, count: u32) -> u32 {
    centre.wrapping_add(outwards(block / (SUPERBLOCK_BLOCKS / 2) % 2, count))
}

/// `amount` on side 1, the upper, and its wrapping negative on side 0.
#[inline(always)]
pub(super) fn outwards(side: u32, amount: u32) -> u32 {
    let if_lower = side.wrapping_sub(1);
    (amount ^ if_lower).wrapping_sub(if_lower)
}

#[cold]
fn zeros<const N: usize>() -> &'static [u8; N] {
    only_through_damage();
    const { &[0; N] }
}
