//! The extended rank of a symbol at both ends of one interval.
//!
//! An interval has one [`Part`] if it lies in one half, and otherwise one for each end. A part
//! looks for its symbol in the header of its block, which leads to a [`Site`]. The rank at the
//! middle of that block and a [`Counting`] in the half then give the answer.

use super::counting::Counting;
use super::geometry::{
    BLOCK, HALF, block_at, block_of, distance, half_at, middle_rank, outwards, side_of,
    side_of_centre,
};
use super::header::Header;
use super::view::View;
use crate::bits::cpu::Simd;
use crate::sequence::{Rows, Search, ShortRow, ShortSearch, Symbol};

/// How many blocks ahead a search for a block with some symbol prefetches.
const FURTHER_AHEAD: u32 = 4;

/// The part of an interval that lies in one half.
#[derive(Clone, Copy, Default)]
pub(super) struct Part {
    pub(super) search: ShortSearch,
    /// Whether it is all of the interval. Then a block that lacks the symbol settles the answer.
    pub(super) is_whole: bool,
}

/// The half in which the two ranks of a part can be counted.
pub(super) struct Site<'a> {
    /// The half's number in the sequence.
    pub(super) half: u32,
    /// The rows that have the wanted ranks.
    pub(super) ends: [u32; 2],
    /// Where its block starts.
    pub(super) offset: u32,
    pub(super) header: Header<'a>,
    /// The symbol's index in that header.
    pub(super) index: u32,
}

/// What a header tells of a part.
pub(super) enum Lookup<'a> {
    Found(Site<'a>),
    /// No half has to be read. This is the rank at both ends, or any number if the interval is
    /// known to become empty.
    Settled(ShortRow),
    /// The block lacks the symbol, and the rank is needed all the same.
    Further,
}

impl<'a> View<'a> {
    /// Narrows one interval by each of `symbols` in turn. With no other query to wait with, it
    /// asks for all lines of a block at once.
    #[inline(always)]
    pub(super) fn follow(self, simd: impl Simd, symbols: &[Symbol], mut rows: Rows) -> Rows {
        for &symbol in symbols {
            let search = Search::new(symbol, rows).short();
            let first = self.first_part(search);
            self.prefetch_part(first);
            let [start, end] = if first.is_whole {
                self.ranks(simd, first)
            } else {
                let last = self.last_part(search);
                self.prefetch_part(last);
                [self.ranks(simd, first)[0], self.ranks(simd, last)[1]]
            };
            rows = start.into()..end.into();
            if start >= end {
                break;
            }
        }
        rows
    }

    #[inline(always)]
    fn prefetch_part(self, Part { search, .. }: Part) {
        self.prefetch_block(self.offset(block_at(search.start)));
        self.prefetch_centre(block_at(search.start), search.symbol);
    }

    /// An interval, as far as it lies in the half in which it starts.
    #[inline(always)]
    pub(super) fn first_part(self, ShortSearch { symbol, start, end }: ShortSearch) -> Part {
        let end = end.min(self.len);
        let last_of_half = start | (HALF as u32 - 1);
        let is_whole = end.saturating_sub(1) <= last_of_half;
        let end = end.min(last_of_half.wrapping_add(1));
        Part { search: ShortSearch { symbol, start, end }, is_whole }
    }

    /// The last row of an interval, for one that its first part does not cover.
    #[inline(always)]
    pub(super) fn last_part(self, ShortSearch { symbol, end, .. }: ShortSearch) -> Part {
        let end = end.min(self.len);
        Part { search: ShortSearch { symbol, start: end.wrapping_sub(1), end }, is_whole: false }
    }

    /// The extended ranks at both ends of a part.
    #[inline(always)]
    fn ranks(self, simd: impl Simd, part: Part) -> [u32; 2] {
        let mut lookup = self.look_up(simd, part);
        let mut block = block_at(part.search.start);
        if let Lookup::Further = lookup {
            self.prefetch_first_further(block);
        }
        let Site { half, ends, offset, header, index } = loop {
            match lookup {
                Lookup::Found(site) => break site,
                Lookup::Settled(rank) => return [rank; 2],
                Lookup::Further => lookup = self.look_further(simd, &mut block, part.search.symbol),
            }
        };
        let (shape, side) = (header.shape(), side_of(half));
        let centre = self.centre(self.centre_entry(block_of(half), part.search.symbol));
        let from_centre = header.count(shape.count_field(index));
        let middle = middle_rank(block_of(half), centre, from_centre);
        // The next step is most likely in the block of that rank. It loads while this one counts.
        self.prefetch_block(self.offset(block_at(middle)));
        let (start, coding) = shape.half(side);
        let offset = offset.wrapping_add(start);
        let counts = ends.map(|end| distance(half, end));
        let mut counting = Counting { offset, counts, index, indexes: shape.len() };
        if coding.is_runs() {
            counting.read_runs(simd, self, coding);
        } else if counting.read_first_level(simd, self, coding.width()) {
            while counting.read_later_level(simd, self) {}
        }
        counting.counts.map(|count| middle.wrapping_add(outwards(side, count)))
    }

    /// Finds a part's symbol in the header of its block.
    #[inline(always)]
    pub(super) fn look_up(self, simd: impl Simd, part: Part) -> Lookup<'a> {
        let ShortSearch { symbol, start, end } = part.search;
        if start >= end || symbol >= self.alphabet_size {
            return Lookup::Settled(0);
        }
        match self.site(simd, half_at(start), [start, end], symbol) {
            Some(site) => Lookup::Found(site),
            None if part.is_whole => Lookup::Settled(0),
            None => Lookup::Further,
        }
    }

    /// One step of the search for a symbol that `block` lacks.
    ///
    /// The symbol's rank stays the same up to the next block that has it on the way to the
    /// superblock's centre, or else up to that centre. This looks at the next block, and moves
    /// `block` there.
    #[inline(always)]
    pub(super) fn look_further(
        self,
        simd: impl Simd,
        block: &mut u32,
        symbol: Symbol,
    ) -> Lookup<'a> {
        let side = side_of_centre(*block);
        let next = block.wrapping_sub(step_from_centre(*block));
        if side_of_centre(next) != side || next >= self.len.div_ceil(BLOCK as u32) {
            return Lookup::Settled(self.centre(self.centre_entry(*block, symbol)));
        }
        *block = next;
        self.prefetch_further(next, FURTHER_AHEAD);
        // The wanted rank is that at the edge of `next` which faces away from the centre.
        let (half, edge) = (2 * next + side, (next + side) * BLOCK as u32);
        self.site(simd, half, [edge; 2], symbol).map_or(Lookup::Further, Lookup::Found)
    }

    /// Prefetches the first headers that [`Self::look_further`] will read after that of `block`.
    #[inline(always)]
    pub(super) fn prefetch_first_further(self, block: u32) {
        for blocks in 1..=FURTHER_AHEAD {
            self.prefetch_further(block, blocks);
        }
    }

    /// Prefetches the header that is so many `blocks` nearer the centre than that of `block`.
    #[inline(always)]
    fn prefetch_further(self, block: u32, blocks: u32) {
        let further = block.wrapping_sub(step_from_centre(block).wrapping_mul(blocks));
        self.prefetch_header(self.offset(further.min(block_at(self.len.saturating_sub(1)))));
    }

    /// The site for two rows of `half`, if its block has `symbol`.
    #[inline(always)]
    fn site(self, simd: impl Simd, half: u32, ends: [u32; 2], symbol: Symbol) -> Option<Site<'a>> {
        let offset = self.offset(block_of(half));
        let header = self.header(offset);
        let index = header.find(simd, symbol as u8)?.into();
        Some(Site { half, ends, offset, header, index })
    }
}

/// What to add, wrapping, to `block` for the next block away from its superblock's centre.
#[inline(always)]
fn step_from_centre(block: u32) -> u32 {
    outwards(side_of_centre(block), 1)
}
