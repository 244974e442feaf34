//! What the queries share: checked windows on the arrays, and the pipeline that prefetches them.

use std::hint::select_unpredictable as choose;

use super::header::{Coding, Header};
use super::levels::{self, LATER_BYTES};
use super::{BLOCK, Blocks, SUPERBLOCK};
use crate::bits::cpu::{Planes, Window};
use crate::store::{Reader, only_through_damage};

/// How many queries one stage of the pipeline is ahead of the next.
const LEAD: usize = 12;

/// The arrays as plain slices, which a hot loop keeps at hand.
#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    bytes: Reader<'a, u8>,
    offsets: Reader<'a, u32>,
    centres: Reader<'a, u32>,
    pub(super) len: u32,
    pub(super) alphabet_size: u32,
}

impl Blocks {
    #[inline(always)]
    pub(super) fn view(&self) -> View<'_> {
        let Self { bytes, offsets, centres, len, alphabet_size, .. } = self;
        let (bytes, offsets, centres) = (bytes.reader(), offsets.reader(), centres.reader());
        View { bytes, offsets, centres, len: *len, alphabet_size: *alphabet_size }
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
        self.bytes.prefetch(offset as usize + 56);
    }

    /// Prefetches the start of a half, and more of it if `index` may need a later level.
    #[inline(always)]
    pub(super) fn prefetch_half(self, offset: u32, coding: Coding, index: usize) {
        // Five lines at even steps reach to the end without a branch; most steps stay in a line.
        const STEPS: [u8; 64] = {
            let mut steps = [28; 64];
            (steps[0], steps[1], steps[2]) = (16, 32, 48);
            (steps[3], steps[4], steps[5], steps[6], steps[7]) = (64, 64, 64, 64, 64);
            steps
        };
        let later = choose(index >> coding.width() > 0, 16, 0);
        let (step, offset) = (64.min(usize::from(STEPS[coding.number()]) + later), offset as usize);
        for line in 0..5 {
            self.bytes.prefetch(offset + line * step);
        }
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

/// Takes each item through four stages. Each stage prefetches for the next, and runs some items
/// ahead of it, so the memory system has work all the time and no stage waits for it.
#[inline(always)]
pub(super) fn pipeline<I, T: Copy + Default>(
    items: &mut [I],
    announce: impl Fn(&I),
    find: impl Fn(&I) -> u32,
    mut open: impl FnMut(&I, u32) -> T,
    mut finish: impl FnMut(&mut I, u32, T),
) {
    let (mut offsets, mut opened) =
        ([0; (2 * LEAD + 1).next_power_of_two()], [T::default(); (LEAD + 1).next_power_of_two()]);
    let lead = LEAD.min(items.len());
    items[..lead].iter().for_each(&announce);
    for first in 0..items.len() + 2 * lead {
        let (second, third) = (first.wrapping_sub(lead), first.wrapping_sub(2 * lead));
        if let Some(item) = items.get(first + LEAD) {
            announce(item);
        }
        if let Some(item) = items.get(first) {
            offsets[first % offsets.len()] = find(item);
        }
        if let Some(item) = items.get(second) {
            opened[second % opened.len()] = open(item, offsets[second % offsets.len()]);
        }
        if let Some(item) = items.get_mut(third) {
            finish(item, offsets[third % offsets.len()], opened[third % opened.len()]);
        }
    }
}
