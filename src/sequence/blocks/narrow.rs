//! The extended rank of given symbols at both ends of many intervals.

use std::hint::select_unpredictable as choose;

use super::header::{Coding, Header};
use super::levels::{self, FIRST_BYTES};
use super::view::{View, pipeline};
use super::{BLOCK, HALF, SUPERBLOCK};
use crate::bits::cpu::{Planes, Simd};
use crate::sequence::Search;

/// The searches that go through the pipeline at a time, and few enough to be set up at no cost.
const CHUNK: usize = 512;
const FEW: usize = 4;

/// One or two ranks of a symbol in one half.
#[derive(Clone, Copy, Default)]
struct Probe {
    /// The half's number in the whole sequence.
    half: u32,
    /// Two positions, which become their extended ranks.
    ends: [u32; 2],
    symbol: u8,
    /// Whether the ends are those of one interval. If not, they are the same.
    is_interval: bool,
}

/// A probe whose header has been read.
#[derive(Clone, Copy, Default)]
struct Opened {
    /// Where the half starts.
    offset: u32,
    /// The extended rank at the block's middle.
    middle: u32,
    /// How far from the middle each rank is wanted.
    distances: [u16; 2],
    coding: Coding,
    is_upper: bool,
    index: u8,
    /// How many indexes the block has. None if `middle` is the answer already.
    indexes: u16,
}

impl View<'_> {
    #[inline(always)]
    pub(super) fn narrow(self, simd: impl Simd, batch: &mut [Search]) {
        let (mut few, mut many) = ([Probe::default(); 2 * FEW + 1], Vec::new());
        if batch.len() > FEW {
            many.resize(2 * batch.len().min(CHUNK) + 1, Probe::default());
        }
        let probes = if batch.len() > FEW { &mut many[..] } else { &mut few[..] };
        for chunk in batch.chunks_mut(CHUNK) {
            let count = self.write_probes(chunk, probes);
            pipeline(
                &mut probes[..count],
                #[inline(always)]
                |probe| self.prefetch_offset(probe.half / 2),
                #[inline(always)]
                |probe| {
                    let offset = self.offset(probe.half / 2);
                    self.prefetch_header(offset);
                    self.prefetch_centre(probe.half / 2, probe.symbol);
                    offset
                },
                #[inline(always)]
                |probe, offset| self.open(simd, probe, offset),
                #[inline(always)]
                |probe, _, opened| probe.ends = self.ranks(simd, opened),
            );
            let mut next = 0;
            for search in chunk {
                search.start = probes[next].ends[0];
                next += usize::from(!probes[next].is_interval);
                search.end = probes[next].ends[1];
                next += 1;
            }
        }
    }

    /// One probe for an interval that lies in one half, and otherwise one for each end.
    #[inline(always)]
    fn write_probes(self, chunk: &[Search], probes: &mut [Probe]) -> usize {
        let mut count = 0;
        for search in chunk {
            let end = choose(search.symbol < self.alphabet_size, search.end.min(self.len), 0);
            let (start, symbol) = (search.start.min(end), search.symbol as u8);
            // The end goes with the last position inside, which is likelier to have the symbol near.
            let (first, last) = (start / HALF as u32, end.saturating_sub(1) / HALF as u32);
            let is_interval = first >= last;
            probes[count + 1] = Probe { half: last, ends: [end; 2], symbol, is_interval };
            probes[count] = Probe {
                half: first,
                ends: [start, choose(is_interval, end, start)],
                symbol,
                is_interval,
            };
            count += 2 - usize::from(is_interval);
        }
        count
    }

    #[inline(always)]
    fn open(self, simd: impl Simd, probe: &Probe, offset: u32) -> Opened {
        let header = self.header(offset);
        match header.find(simd, probe.symbol) {
            Some(index) => self.open_at(probe, offset, header, index),
            None if probe.is_interval => Opened::default(),
            None => self.look_further(simd, probe),
        }
    }

    #[inline(always)]
    fn open_at(self, probe: &Probe, offset: u32, header: Header<'_>, index: u8) -> Opened {
        let (is_upper, middle) = (probe.half % 2 == 1, (probe.half | 1) * HALF as u32);
        let (start, coding) = header.half(is_upper);
        self.prefetch_half(
            offset.wrapping_add(start),
            coding,
            header.len().min(usize::from(index) + 2),
        );
        Opened {
            offset: offset.wrapping_add(start),
            middle: self.middle_rank(probe.half / 2, probe.symbol, header.count(index)),
            distances: [
                middle.abs_diff(probe.ends[0]) as u16,
                middle.abs_diff(probe.ends[1]) as u16,
            ],
            coding,
            is_upper,
            index,
            indexes: header.len() as u16,
        }
    }

    /// For a symbol that the probe's block lacks. Its rank stays the same up to the next block
    /// that has it, or else up to the superblock's centre.
    #[inline(always)]
    fn look_further(self, simd: impl Simd, probe: &Probe) -> Opened {
        const BLOCKS: u32 = (SUPERBLOCK / BLOCK) as u32;
        let mut block = probe.half / 2;
        let centre = block / BLOCKS * BLOCKS + BLOCKS / 2;
        let is_after = block >= centre;
        let last = if is_after { centre } else { centre.min(self.len.div_ceil(BLOCK as u32)) - 1 };
        while block != last {
            block = if is_after { block - 1 } else { block + 1 };
            let offset = self.offset(block);
            let header = self.header(offset);
            if let Some(index) = header.find(simd, probe.symbol) {
                let side = u32::from(is_after);
                let ends = [(block + side) * BLOCK as u32; 2];
                return self.open_at(
                    &Probe { half: 2 * block + side, ends, ..*probe },
                    offset,
                    header,
                    index,
                );
            }
        }
        Opened { middle: self.middle_rank(block, probe.symbol, 0), ..Opened::default() }
    }

    #[inline(always)]
    fn ranks(self, simd: impl Simd, opened: Opened) -> [u32; 2] {
        let Opened { offset, middle, coding, .. } = opened;
        let (index, indexes) = (u32::from(opened.index), u32::from(opened.indexes));
        let mut counts = [opened.distances[0].into(), opened.distances[1].into()];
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
        let rank =
            |count: u32| middle.wrapping_add(choose(opened.is_upper, count, count.wrapping_neg()));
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
