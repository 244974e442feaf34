//! Counts in unary.

use crate::Result;
use crate::bits::monotone_hash::Keys;
use crate::bits::{BitVector, BitWriter, Selection};
use crate::store::{Decoder, Encoder, Stored};

/// A row of *cells*, each a zero and then a one for each of its items.
#[derive(Clone, Debug)]
pub(super) struct Counts(BitVector);

impl Counts {
    /// `bits` ends with one more zero.
    pub(super) fn new(bits: BitWriter) -> Self {
        Self(BitVector::new(bits.finish()))
    }

    /// Whether there are this many cells and items.
    pub(super) fn holds(&self, cells: usize, items: usize) -> bool {
        (self.0.len(), self.0.ones()) == (cells + 1 + items, items)
    }

    /// The first half of [`Self::items`], after which the bits load.
    #[inline(always)]
    pub(super) fn start(&self, cell: usize) -> Selection {
        self.0.start_select0(cell)
    }

    /// The numbers of a cell's items, among those of all cells.
    #[inline(always)]
    pub(super) fn finish(&self, cell: usize, selection: Selection) -> Keys {
        let zero = self.0.finish_select0(selection);
        let next = match self.0.bits().field(zero + 1, 64).trailing_ones() {
            64 => self.0.select0(cell + 1),
            count => zero + 1 + count as usize,
        };
        Keys { start: zero.wrapping_sub(cell) as u32, end: next.wrapping_sub(cell + 1) as u32 }
    }

    #[inline(always)]
    pub(super) fn items(&self, cell: usize) -> Keys {
        self.finish(cell, self.start(cell))
    }

    #[inline(always)]
    pub(super) fn cell_of(&self, item: usize) -> usize {
        self.0.select1(item).saturating_sub(item + 1)
    }
}

impl Stored for Counts {
    fn write(&self, out: &mut Encoder) {
        out.put(&self.0);
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self> {
        input.get().map(Self)
    }
}
