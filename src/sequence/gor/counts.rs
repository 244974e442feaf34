//! How many items each of a row of *cells* has. The items are numbered through all cells.

use std::ops::Range;

use crate::Result;
use crate::bits::monotone_hash::Keys;
use crate::bits::{BitVector, BitWriter, EliasFano, EliasFanoWriter, Form, Selection};
use crate::store::{Decoder, Encoder, ensure};

/// The counts of the cells. Finding the items of a cell is one select.
#[derive(Clone, Debug)]
pub(super) enum Counts {
    /// The plain form: for each cell a zero and then a one for each item, and a last zero.
    Unary(BitVector),
    /// The lean form, for cells of many items: the first item of each, and the number of items.
    Sums(EliasFano),
}

impl Counts {
    /// The first half of [`Self::items`], after which the bits load.
    #[inline(always)]
    pub(super) fn start(&self, cell: usize) -> Selection {
        match self {
            Self::Unary(bits) => bits.start_select::<false>(cell),
            Self::Sums(sums) => sums.start_pair(cell),
        }
    }

    /// The second half of [`Self::items`].
    #[inline(always)]
    pub(super) fn finish(&self, cell: usize, selection: Selection) -> Keys {
        let [start, end] = match self {
            Self::Unary(bits) => {
                let zero = bits.finish_select::<false>(selection);
                // The next zero is usually within a word, which saves a second select.
                let next = match bits.bits().field(zero + 1, 64).trailing_ones() {
                    64 => bits.select0(cell + 1),
                    count => zero + 1 + count as usize,
                };
                [zero.wrapping_sub(cell) as u64, next.wrapping_sub(cell + 1) as u64]
            }
            Self::Sums(sums) => sums.finish_pair(cell, selection),
        };
        Keys { start: start as u32, end: end as u32 }
    }

    /// The numbers of a cell's items. After the last cell, only their start means anything.
    #[inline(always)]
    pub(super) fn items(&self, cell: usize) -> Keys {
        self.finish(cell, self.start(cell))
    }

    /// The cell that has this item.
    pub(super) fn cell_of(&self, item: usize) -> usize {
        match self {
            Self::Unary(bits) => bits.select1(item).saturating_sub(item + 1),
            Self::Sums(sums) => sums.rank(item as u64 + 1).saturating_sub(1),
        }
    }

    /// Whether [`Self::cell_of`] agrees with [`Self::items`].
    pub(super) fn is_sound(&self) -> bool {
        match self {
            Self::Unary(bits) => bits.is_sound(),
            Self::Sums(sums) => sums.is_sound(),
        }
    }

    pub(super) fn write(&self, out: &mut Encoder) {
        match self {
            Self::Unary(bits) => out.put(bits),
            Self::Sums(sums) => out.put(sums),
        }
    }

    /// Reads counts that must have this many cells and items.
    pub(super) fn read_as(
        form: Form,
        (cells, items): (usize, usize),
        input: &mut Decoder<'_>,
    ) -> Result<Self> {
        let counts = match form {
            Form::Plain => Self::Unary(input.get()?),
            Form::Lean => Self::Sums(input.get()?),
        };
        let is_whole = match &counts {
            Self::Unary(bits) => (bits.len(), bits.ones()) == (cells + 1 + items, items),
            Self::Sums(sums) => sums.len() == cells + 1,
        };
        ensure(is_whole, "number of counts")?;
        Ok(counts)
    }
}

/// Makes [`Counts`] from cells that come in any order.
pub(super) enum CountsWriter {
    Unary(BitWriter),
    Sums(EliasFanoWriter),
}

impl CountsWriter {
    pub(super) fn new(form: Form, (cells, items): (usize, usize)) -> Self {
        match form {
            Form::Plain => Self::Unary(BitWriter::zeros(cells + 1 + items)),
            Form::Lean => {
                let mut sums = EliasFanoWriter::new(cells + 1, items as u64);
                sums.set(cells, items as u64);
                Self::Sums(sums)
            }
        }
    }

    /// Every cell must be set once.
    #[inline]
    pub(super) fn set(&mut self, cell: usize, items: Range<usize>) {
        match self {
            Self::Unary(bits) => items.for_each(|item| bits.set(cell + 1 + item)),
            Self::Sums(sums) => sums.set(cell, items.start as u64),
        }
    }

    pub(super) fn finish(self) -> Counts {
        match self {
            Self::Unary(bits) => Counts::Unary(BitVector::new(bits.finish())),
            Self::Sums(sums) => Counts::Sums(sums.finish()),
        }
    }
}
