//! What the queries share: checked windows on the arrays, and the prefetching of them.

use super::Blocks;
use super::geometry::SUPERBLOCK_BLOCKS;
use super::header::Header;
use super::levels::{self, FIRST_BYTES, LATER_BYTES};
use crate::bits::cpu::{CACHE_LINE, Planes, Window};
use crate::sequence::{ShortRow, Symbol};
use crate::store::{Reader, only_through_damage};

/// How far a usual header reaches, in bytes, and a usual block, in cache lines.
pub(super) const USUAL_HEADER_BYTES: usize = 56;
const USUAL_BLOCK_LINES: usize = 7;
/// The bytes of a sequence that is not large.
const CACHED_BYTES: usize = 64 << 20;

/// The arrays, in a form that a hot loop keeps at hand.
#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    bytes: Reader<'a, u8>,
    offsets: Reader<'a, u32>,
    centres: Reader<'a, u32>,
    pub(super) len: ShortRow,
    pub(super) alphabet_size: Symbol,
    /// Whether even the offsets and the ranks at the centres are seldom in the caches.
    pub(super) is_large: bool,
}

impl Blocks {
    /// The view for a batch of so many `queries`. A large batch has the checksums of whole arrays
    /// compared at once, and 0 leaves each page to its first use.
    #[inline(always)]
    pub(super) fn view(&self, queries: usize) -> View<'_> {
        View {
            bytes: self.bytes.reader_for(queries),
            offsets: self.offsets.reader_for(queries),
            centres: self.centres.reader_for(queries),
            len: self.len,
            alphabet_size: self.alphabet_size,
            is_large: self.bytes.len() > CACHED_BYTES,
        }
    }
}

impl<'a> View<'a> {
    /// Where a block starts.
    #[inline(always)]
    pub(super) fn offset(self, block: u32) -> u32 {
        self.offsets.at(block as usize)
    }

    /// Where a block starts and ends. The last one has its start for both.
    #[inline(always)]
    pub(super) fn bounds(self, block: u32) -> [u32; 2] {
        match self.offsets.array(block as usize) {
            Some(&bounds) => bounds,
            None => [self.offset(block); 2],
        }
    }

    /// The header of the block that starts at `offset`.
    #[inline(always)]
    pub(super) fn header(self, offset: u32) -> Header<'a> {
        Header::new(self.array(offset))
    }

    #[inline(always)]
    pub(super) fn window(self, offset: u32) -> &'a Window {
        self.array(offset)
    }

    /// The first level of the half at `offset`, and where the level after it starts.
    #[inline(always)]
    pub(super) fn first_level(self, offset: u32, width: usize) -> (Planes<'a, FIRST_BYTES>, u32) {
        let planes = Planes::new(self.window(offset), FIRST_BYTES, width);
        (planes, offset.wrapping_add(planes.len() as u32))
    }

    /// The later level that starts at `offset`, and where the one after it starts.
    #[inline(always)]
    pub(super) fn later_level(self, offset: u32) -> (Planes<'a, LATER_BYTES>, u32) {
        let (stride, width) = levels::shape(self.window(offset)[0]);
        let planes = Planes::new(self.window(offset.wrapping_add(1)), stride, width);
        (planes, offset.wrapping_add(1 + planes.len() as u32))
    }

    /// Where the table of centres has `symbol` for the superblock of `block`.
    #[inline(always)]
    pub(super) fn centre_entry(self, block: u32, symbol: Symbol) -> u32 {
        (block / SUPERBLOCK_BLOCKS * self.alphabet_size).wrapping_add(symbol)
    }

    /// The extended rank at a superblock's centre, by its entry.
    #[inline(always)]
    pub(super) fn centre(self, entry: u32) -> u32 {
        self.centres.at(entry as usize)
    }

    #[inline(always)]
    pub(super) fn prefetch_centre(self, block: u32, symbol: Symbol) {
        self.centres.prefetch(self.centre_entry(block, symbol) as usize);
    }

    #[inline(always)]
    pub(super) fn prefetch_header(self, offset: u32) {
        self.bytes.prefetch(offset as usize);
        self.bytes.prefetch_near(offset as usize + USUAL_HEADER_BYTES);
    }

    #[inline(always)]
    pub(super) fn prefetch_offset(self, block: u32) {
        self.offsets.prefetch(block as usize);
    }

    /// Prefetches all of a usual block, for a query that has no others to wait with.
    #[inline(always)]
    pub(super) fn prefetch_block(self, offset: u32) {
        for line in 0..USUAL_BLOCK_LINES {
            self.bytes.prefetch(offset as usize + line * CACHE_LINE);
        }
    }

    #[inline(always)]
    pub(super) fn prefetch(self, offset: usize) {
        self.bytes.prefetch_near(offset);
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
