//! The extended rank of a symbol at both ends of one interval.

use std::ops::Range;

use super::header::{Coding, Header};
use super::levels::{self, FIRST_BYTES};
use super::view::{View, middle_rank, outwards};
use super::{BLOCK, HALF, SUPERBLOCK_BLOCKS};
use crate::bits::cpu::{Planes, Simd};
use crate::sequence::Search;

/// How many blocks ahead a search for a block with some symbol prefetches.
const FURTHER_AHEAD: u32 = 4;

/// The part of an interval that lies in one half.
#[derive(Clone, Copy, Default)]
pub(super) struct Part {
    pub(super) search: Search,
    /// Whether it is all of the interval. Then a block that lacks the symbol settles the answer.
    pub(super) is_whole: bool,
}

/// The half in which the two ranks of a part can be counted.
pub(super) struct Site<'a> {
    /// The half's number in the sequence.
    pub(super) half: u32,
    /// The positions that have the wanted ranks.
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
    Settled(u32),
    /// The block lacks the symbol, and the rank is needed all the same.
    Further,
}

/// The count of one index before two places of a half, on its way through the levels.
#[derive(Clone, Copy)]
pub(super) struct Counting {
    /// Where the half starts, and later the next level.
    pub(super) offset: u32,
    /// The two places. In the end, how often the index occurs before each.
    pub(super) counts: [u32; 2],
    /// The index, less those that the levels so far have served.
    pub(super) index: u32,
    /// The number of the block's indexes, less the same.
    pub(super) indexes: u32,
}

/// How far a position in the half with this number is from the middle of its block.
#[inline(always)]
pub(super) fn distance(half: u32, position: u32) -> u32 {
    outwards(half % 2, position.wrapping_sub((half | 1).wrapping_mul(HALF as u32)))
}

impl<'a> View<'a> {
    /// Narrows one interval by each of `symbols` in turn. With no other query to wait with, it
    /// asks for all lines of a block at once.
    #[inline(always)]
    pub(super) fn follow(
        self,
        simd: impl Simd,
        symbols: &[u32],
        mut rows: Range<u32>,
    ) -> Range<u32> {
        for &symbol in symbols {
            let search = Search::new(symbol, rows);
            let first = self.first_part(search);
            self.prefetch_part(first);
            let [start, end] = if first.is_whole {
                self.ranks(simd, first)
            } else {
                let last = self.last_part(search);
                self.prefetch_part(last);
                [self.ranks(simd, first)[0], self.ranks(simd, last)[1]]
            };
            rows = start..end;
            if start >= end {
                break;
            }
        }
        rows
    }

    #[inline(always)]
    fn prefetch_part(self, Part { search, .. }: Part) {
        self.prefetch_block(self.offset(search.start / BLOCK as u32));
        self.prefetch_centre(search.start / BLOCK as u32, search.symbol);
    }

    #[inline(always)]
    pub(super) fn first_part(self, Search { symbol, start, end }: Search) -> Part {
        let (end, last_of_half) = (end.min(self.len), start | (HALF as u32 - 1));
        let is_whole = end.saturating_sub(1) <= last_of_half;
        Part { search: Search::new(symbol, start..end.min(last_of_half.wrapping_add(1))), is_whole }
    }

    /// The last position of an interval that its first part does not cover.
    #[inline(always)]
    pub(super) fn last_part(self, Search { symbol, end, .. }: Search) -> Part {
        let end = end.min(self.len);
        Part { search: Search::new(symbol, end.wrapping_sub(1)..end), is_whole: false }
    }

    #[inline(always)]
    fn ranks(self, simd: impl Simd, part: Part) -> [u32; 2] {
        let (mut lookup, mut block) = (self.look_up(simd, part), part.search.start / BLOCK as u32);
        if let Lookup::Further = lookup {
            self.announce_further(block);
        }
        let Site { half, ends, offset, header, index } = loop {
            match lookup {
                Lookup::Found(site) => break site,
                Lookup::Settled(rank) => return [rank; 2],
                Lookup::Further => lookup = self.look_further(simd, &mut block, part.search.symbol),
            }
        };
        let (shape, side) = (header.shape(), half % 2);
        let centre = self.centre(self.centre_entry(half / 2, part.search.symbol));
        let middle = middle_rank(half / 2, centre, header.count(shape.count_place(index)));
        // The next step is most likely in the block of that rank. It loads while this one counts.
        self.prefetch_block(self.offset(middle / BLOCK as u32));
        let (start, coding) = shape.half(side);
        let (offset, counts) = (offset.wrapping_add(start), ends.map(|end| distance(half, end)));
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
        let Search { symbol, start, end } = part.search;
        if start >= end || symbol >= self.alphabet_size {
            return Lookup::Settled(0);
        }
        match self.site(simd, start / HALF as u32, [start, end], symbol) {
            Some(site) => Lookup::Found(site),
            None if part.is_whole => Lookup::Settled(0),
            None => Lookup::Further,
        }
    }

    /// For a symbol that `block` lacks. Its rank stays the same up to the next block that has it
    /// on the way to the superblock's centre, or else up to that centre. This looks at the next
    /// block, and moves `block` there.
    #[inline(always)]
    pub(super) fn look_further(self, simd: impl Simd, block: &mut u32, symbol: u32) -> Lookup<'a> {
        let (side, step) = away_from_centre(*block);
        let next = block.wrapping_sub(step);
        if away_from_centre(next).0 != side || next >= self.len.div_ceil(BLOCK as u32) {
            return Lookup::Settled(self.centre(self.centre_entry(*block, symbol)));
        }
        *block = next;
        self.prefetch_further(next, FURTHER_AHEAD);
        let site = self.site(simd, 2 * next + side, [(next + side) * BLOCK as u32; 2], symbol);
        site.map_or(Lookup::Further, Lookup::Found)
    }

    /// Prefetches the first headers that [`Self::look_further`] will read after that of `block`.
    #[inline(always)]
    pub(super) fn announce_further(self, block: u32) {
        for distance in 1..=FURTHER_AHEAD {
            self.prefetch_further(block, distance);
        }
    }

    #[inline(always)]
    fn prefetch_further(self, block: u32, distance: u32) {
        let further = block.wrapping_sub(away_from_centre(block).1.wrapping_mul(distance));
        self.prefetch_header(self.offset(further.min(self.len.saturating_sub(1) / BLOCK as u32)));
    }

    #[inline(always)]
    fn site(self, simd: impl Simd, half: u32, ends: [u32; 2], symbol: u32) -> Option<Site<'a>> {
        let offset = self.offset(half / 2);
        let header = self.header(offset);
        let index = header.find(simd, symbol as u8)?.into();
        Some(Site { half, ends, offset, header, index })
    }
}

/// The side of its superblock's centre that a block is on, and the wrapping step away from it.
#[inline(always)]
fn away_from_centre(block: u32) -> (u32, u32) {
    let side = block / (SUPERBLOCK_BLOCKS / 2) % 2;
    (side, outwards(side, 1))
}

impl Counting {
    /// Reads the first level, and says whether another has to be read.
    #[inline(always)]
    pub(super) fn read_first_level(
        &mut self,
        simd: impl Simd,
        view: View<'_>,
        width: usize,
    ) -> bool {
        let planes = Planes::<FIRST_BYTES>::new(view.window(self.offset), FIRST_BYTES, width);
        self.offset = self.offset.wrapping_add(planes.len() as u32);
        self.read_level(simd, planes)
    }

    #[inline(always)]
    pub(super) fn read_later_level(&mut self, simd: impl Simd, view: View<'_>) -> bool {
        let planes;
        (planes, self.offset) = view.later_level(self.offset);
        self.read_level(simd, planes)
    }

    #[inline(always)]
    pub(super) fn read_runs(&mut self, simd: impl Simd, view: View<'_>, coding: Coding) {
        let code = coding.run_code();
        self.counts =
            simd.count_head(view.window(self.offset), code, code.head(self.index), self.counts);
    }

    #[inline(always)]
    fn read_level<const BYTES: usize>(
        &mut self,
        simd: impl Simd,
        planes: Planes<'_, BYTES>,
    ) -> bool {
        let code = planes.top_code().min(self.index);
        self.counts = simd.count_code(planes, code, self.counts);
        (self.index, self.indexes) = (self.index - code, self.indexes - code);
        let is_left = self.counts[0] | self.counts[1] != 0;
        levels::is_escape(planes, code, self.indexes > 1) & is_left
    }
}
