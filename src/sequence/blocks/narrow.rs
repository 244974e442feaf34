//! The extended rank of given symbols at both ends of many intervals.

use super::header::{Coding, Header};
use super::levels::{self, FIRST_BYTES};
use super::view::{View, pipeline};
use super::{BLOCK, HALF, SUPERBLOCK};
use crate::bits::cpu::{Planes, Simd};
use crate::sequence::Search;

/// A search whose header has been read.
#[derive(Clone, Copy, Default)]
struct Opened {
    /// Where the half starts.
    offset: u32,
    /// The extended rank at the block's middle.
    middle: u32,
    /// How far from the middle each rank is wanted.
    distances: [u32; 2],
    /// 1 in an upper half, and -1 in a lower one.
    direction: u32,
    coding: Coding,
    index: u8,
    /// How many indexes the block has. None if `middle` is the answer already.
    indexes: u16,
}

/// The ends that lie in another half than their starts.
#[derive(Default)]
struct Tails {
    /// The last position of each such interval.
    searches: Vec<Search>,
    /// The place of each in the batch.
    owners: Vec<usize>,
}

impl View<'_> {
    #[inline(always)]
    pub(super) fn narrow(self, simd: impl Simd, batch: &mut [Search]) {
        let (mut tails, mut answered) = (Tails::default(), Vec::new());
        // A loop, so that the pipeline is compiled once for both rounds.
        for are_tails in [false, true] {
            let searches = if are_tails { &mut answered[..] } else { &mut *batch };
            self.narrow_halves(simd, searches, are_tails, &mut tails);
            if tails.searches.is_empty() {
                break;
            }
            answered = std::mem::take(&mut tails.searches);
        }
        for (owner, tail) in tails.owners.into_iter().zip(answered) {
            batch[owner].end = tail.end;
        }
    }

    /// Narrows the part of each interval that lies in one half, and adds any rest to `tails`.
    #[inline(always)]
    fn narrow_halves(
        self,
        simd: impl Simd,
        searches: &mut [Search],
        are_tails: bool,
        tails: &mut Tails,
    ) {
        let mut number = 0;
        pipeline(
            searches,
            #[inline(always)]
            |search| self.prefetch_offset(search.start / BLOCK as u32),
            #[inline(always)]
            |search| {
                let offset = self.offset(search.start / BLOCK as u32);
                self.prefetch_header(offset);
                self.prefetch_centre(search.start / BLOCK as u32, search.symbol as u8);
                offset
            },
            #[inline(always)]
            |&Search { symbol, start, end }, offset| {
                let mut end = end.min(self.len);
                number += 1;
                if start >= end || symbol >= self.alphabet_size {
                    return Opened::default();
                }
                let half_end = (start | (HALF as u32 - 1)) + 1;
                let is_whole = end <= half_end;
                if !is_whole {
                    tails.searches.push(Search::new(symbol, end - 1..end));
                    tails.owners.push(number - 1);
                    end = half_end;
                }
                let header = self.header(offset);
                match header.find(simd, symbol as u8) {
                    Some(index) => {
                        self.open(start / HALF as u32, [start, end], (offset, header), index)
                    }
                    None if is_whole && !are_tails => Opened::default(),
                    None => self.look_further(simd, start / BLOCK as u32, symbol as u8),
                }
            },
            #[inline(always)]
            |search, _, opened| [search.start, search.end] = self.ranks(simd, opened),
        );
    }

    /// Prepares for the ranks of a header's symbol at two `ends` in the half with this number.
    #[inline(always)]
    fn open(
        self,
        half: u32,
        ends: [u32; 2],
        (offset, header): (u32, Header<'_>),
        index: u8,
    ) -> Opened {
        let (direction, middle) = ((half % 2 * 2).wrapping_sub(1), (half | 1) * HALF as u32);
        let distance = |end: u32| end.wrapping_sub(middle).wrapping_mul(direction);
        let (start, coding) = header.half(half % 2 == 1);
        self.prefetch_half(offset.wrapping_add(start), coding, usize::from(index) + 1);
        Opened {
            offset: offset.wrapping_add(start),
            middle: self.middle_rank(half / 2, header.symbol(index), header.count(index)),
            distances: [distance(ends[0]), distance(ends[1])],
            direction,
            coding,
            index,
            indexes: header.len() as u16,
        }
    }

    /// For a symbol that `block` lacks. Its rank stays the same up to the next block that has
    /// it, or else up to the superblock's centre.
    #[inline(always)]
    fn look_further(self, simd: impl Simd, mut block: u32, symbol: u8) -> Opened {
        const BLOCKS: u32 = (SUPERBLOCK / BLOCK) as u32;
        let centre = block / BLOCKS * BLOCKS + BLOCKS / 2;
        let is_after = block >= centre;
        let last = if is_after { centre } else { centre.min(self.len.div_ceil(BLOCK as u32)) - 1 };
        while block != last {
            block = if is_after { block - 1 } else { block + 1 };
            let offset = self.offset(block);
            let header = self.header(offset);
            if let Some(index) = header.find(simd, symbol) {
                let side = u32::from(is_after);
                let ends = [(block + side) * BLOCK as u32; 2];
                return self.open(2 * block + side, ends, (offset, header), index);
            }
        }
        Opened { middle: self.middle_rank(block, symbol, 0), ..Opened::default() }
    }

    #[inline(always)]
    fn ranks(self, simd: impl Simd, opened: Opened) -> [u32; 2] {
        let Opened { offset, middle, coding, distances: mut counts, direction, .. } = opened;
        let (index, indexes) = (u32::from(opened.index), u32::from(opened.indexes));
        if coding.is_runs() {
            let code = coding.run_code();
            counts = simd.count_head(self.window(offset), code, code.head(index), counts);
        } else if indexes > 0 {
            let mut counting = Counting { index, indexes, passed: 0, counts };
            let mut goes_on = false;
            coding.with_width(
                #[inline(always)]
                |width| {
                    let planes =
                        Planes::<FIRST_BYTES>::new(self.window(offset), FIRST_BYTES, width);
                    goes_on = counting.read_level(simd, planes);
                },
            );
            let mut next = offset.wrapping_add((coding.width() * FIRST_BYTES) as u32);
            while goes_on && counting.counts != [0; 2] {
                let planes;
                (planes, next) = self.later_level(next);
                goes_on = counting.read_level(simd, planes);
            }
            counts = counting.counts;
        }
        let rank = |count: u32| middle.wrapping_add(count.wrapping_mul(direction));
        [rank(counts[0]), rank(counts[1])]
    }
}

/// The count of one index before two places, on its way through the levels.
struct Counting {
    index: u32,
    indexes: u32,
    /// The indexes that the levels so far have served.
    passed: u32,
    counts: [u32; 2],
}

impl Counting {
    /// Reads one level, and says whether another follows.
    #[inline(always)]
    fn read_level<const BYTES: usize>(
        &mut self,
        simd: impl Simd,
        planes: Planes<'_, BYTES>,
    ) -> bool {
        let code = planes.top_code().min(self.index - self.passed);
        self.counts = simd.count_code(planes, code, self.counts);
        self.passed += code;
        levels::is_escape(planes, code, self.passed, self.indexes)
    }
}
