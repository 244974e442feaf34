//! The extended rank of a symbol at both ends of one interval.
//!
//! An interval has one [`Part`] if it lies in one half, and otherwise one for each end. A part
//! looks for its symbol in the header of its block, which leads to a [`Site`]. The rank at the
//! middle of that block and a [`Counting`] in the half then give the answer.
//!
//! If the block lacks the symbol, the rank stays the same up to the next block that has it, in
//! either direction. A short interval looks for that block inside itself, and is empty if there is
//! none. A long one looks towards the superblock's centre, where the table has every rank.

use std::hint::select_unpredictable as choose;

use super::counting::Counting;
use super::geometry::{
    BLOCK, SUPERBLOCK_BLOCKS, block_at, distance, half_at, middle_rank, outwards, side_at,
    side_of_centre,
};
use super::header::Header;
use super::view::View;
use crate::bits::cpu::Simd;
use crate::sequence::{Rows, Search, ShortRow, ShortSearch, Symbol};

/// How many blocks ahead a search for a block with some symbol prefetches.
const FURTHER_AHEAD: u32 = 4;
/// The blocks on one side of a centre. An interval that spans no more is short.
const SIDE_BLOCKS: u32 = SUPERBLOCK_BLOCKS / 2;

/// The part of an interval that lies in one half.
#[derive(Clone, Copy)]
pub(super) struct Part {
    /// All of the interval, as [`View::within`] gives it.
    pub(super) search: ShortSearch,
    /// Its first or its last row, which is in that half.
    pub(super) row: ShortRow,
    /// Whether the rank is needed even if the interval lacks the symbol.
    pub(super) is_exact: bool,
}

/// The half in which the two ranks of a part can be counted.
pub(super) struct Site<'a> {
    /// A row of the half.
    pub(super) row: ShortRow,
    /// The rows that have the wanted ranks. One that lies outside the half is not wanted.
    pub(super) ends: [ShortRow; 2],
    /// Where its block starts.
    pub(super) offset: u32,
    pub(super) header: Header<'a>,
    /// The symbol's index in that header.
    pub(super) index: u32,
}

/// What the headers tell of a part.
pub(super) enum Lookup<'a> {
    Found(Site<'a>),
    /// No half has to be read. This is the rank at both ends, or 0 if the interval becomes empty.
    Settled(ShortRow),
}

/// The blocks in which a part looks for its symbol after its own.
#[derive(Clone, Copy)]
struct Further {
    /// What to add, wrapping, to a block for the next: 1 or -1.
    step: u32,
    blocks: u32,
    /// Whether they lead to the centre, and not to the other end of the interval.
    is_to_centre: bool,
}

impl<'a> View<'a> {
    /// Narrows one interval by each of `symbols` in turn. With no other query to wait with, it
    /// asks for all lines of a block at once.
    #[inline(always)]
    pub(super) fn follow(self, simd: impl Simd, symbols: &[Symbol], mut rows: Rows) -> Rows {
        for &symbol in symbols {
            let search = Search::new(symbol, rows).short();
            let end = search.end.min(self.len);
            if search.start >= end || symbol >= self.alphabet_size {
                return 0..0;
            }
            let search = ShortSearch { end, ..search };
            let first = Part { search, row: search.start, is_exact: false };
            let last = Part { row: end - 1, ..first };
            self.prefetch_part(first);
            let [start, end] = if half_at(first.row) == half_at(last.row) {
                self.ranks(simd, first)
            } else {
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
    fn prefetch_part(self, Part { search, row, .. }: Part) {
        self.prefetch_block(self.offset(block_at(row)));
        self.prefetch_centre(block_at(row), search.symbol);
    }

    /// A search, cut to the sequence. If it has no row there or no such symbol, it is all zeros.
    #[inline(always)]
    pub(super) fn within(self, ShortSearch { symbol, start, end }: ShortSearch) -> ShortSearch {
        let end = end.min(self.len);
        let kept = choose((start < end) & (symbol < self.alphabet_size), u32::MAX, 0);
        ShortSearch { symbol: symbol & kept, start: start & kept, end: end & kept }
    }

    /// The extended ranks at both ends of a part.
    #[inline(always)]
    fn ranks(self, simd: impl Simd, part: Part) -> [u32; 2] {
        let Site { row, ends, offset, header, index } = match self.look_up(simd, part) {
            Lookup::Found(site) => site,
            Lookup::Settled(rank) => return [rank; 2],
        };
        let (shape, block, side) = (header.shape(), block_at(row), side_at(row));
        let centre = self.centre(self.centre_entry(block, part.search.symbol));
        let middle = middle_rank(block, centre, header.count(shape.count_field(index)));
        // The next step is most likely in the block of that rank. It loads while this one counts.
        self.prefetch_block(self.offset(block_at(middle)));
        let (start, coding) = shape.half(side);
        let (offset, slots) = (offset.wrapping_add(start), ends.map(|it| distance(row, it)));
        let counting = Counting { offset, slots, counts: [0; 2], index, indexes: shape.len() };
        counting.read_all(simd, self, coding).map(|it| middle.wrapping_add(outwards(side, it)))
    }

    /// Finds a part's symbol in the header of its block, or in a further one.
    #[inline(always)]
    pub(super) fn look_up(self, simd: impl Simd, part: Part) -> Lookup<'a> {
        let ShortSearch { symbol, start, end } = part.search;
        if let Some(site) = self.site(simd, part.row, [start, end], symbol) {
            return Lookup::Found(site);
        }
        let Further { step, blocks, is_to_centre } = self.further(part);
        let mut block = block_at(part.row);
        for left in (0..blocks).rev() {
            block = block.wrapping_add(step);
            let ahead = block.wrapping_add(step.wrapping_mul(left.min(FURTHER_AHEAD)));
            self.prefetch_header(self.offset(ahead));
            // The wanted rank is that at the edge by which the block is entered.
            let is_downwards = u32::from(step != 1);
            let edge = (block + is_downwards) * BLOCK as u32;
            if let Some(site) = self.site(simd, edge - is_downwards, [edge; 2], symbol) {
                return Lookup::Found(site);
            }
        }
        Lookup::Settled(if is_to_centre {
            self.centre(self.centre_entry(block, symbol))
        } else {
            0
        })
    }

    /// Prefetches the first headers that [`Self::look_up`] may read after the part's own.
    #[inline(always)]
    pub(super) fn prefetch_further(self, part: Part) {
        let Further { step, blocks, .. } = self.further(part);
        for passed in 1..=FURTHER_AHEAD {
            let block = block_at(part.row).wrapping_add(step.wrapping_mul(passed.min(blocks)));
            self.prefetch_header(self.offset(block));
        }
    }

    /// Both parts of an interval choose alike, so if one finds it empty the other does too.
    #[inline(always)]
    fn further(self, Part { search, row, is_exact }: Part) -> Further {
        let (block, last_block) = (block_at(row), block_at(self.len.saturating_sub(1)));
        let span = block_at(search.end.saturating_sub(1)) - block_at(search.start);
        let is_to_centre = is_exact | (span > SIDE_BLOCKS);
        let is_below = side_of_centre(block) == 0;
        let above = (block | (SIDE_BLOCKS - 1)).min(last_block) - block;
        let to_centre = choose(is_below, above, block % SIDE_BLOCKS);
        let is_upwards = choose(is_to_centre, is_below, row == search.start);
        let step = outwards(is_upwards.into(), 1);
        Further { step, blocks: choose(is_to_centre, to_centre, span), is_to_centre }
    }

    /// The site for the half of `row`, if its block has `symbol`.
    #[inline(always)]
    fn site(self, simd: impl Simd, row: u32, ends: [u32; 2], symbol: Symbol) -> Option<Site<'a>> {
        let offset = self.offset(block_at(row));
        let header = self.header(offset);
        let index = header.find(simd, symbol as u8)?.into();
        Some(Site { row, ends, offset, header, index })
    }
}
