//! The extended rank of given symbols at both ends of many intervals.

use std::cell::RefCell;
use std::hint::select_unpredictable as choose;

use super::header::{Coding, Header};
use super::levels::{self, FIRST_BYTES, LATER_BYTES};
use super::queue::{CHUNK, Queue, Store};
use super::{BLOCK, Blocks, HALF, SUPERBLOCK};
use crate::bits::cpu::{Planes, Simd, prefetch, with_simd};
use crate::sequence::Search;

/// One or two ranks of a symbol in one half.
#[derive(Clone, Copy, Default)]
struct Probe {
    /// Where the block starts.
    offset: u32,
    /// The half's number in the whole sequence.
    half: u32,
    /// How far from the block's middle each rank is wanted.
    distances: [u16; 2],
    /// Where the ranks go. A probe for one rank has the same slot and distance twice.
    slots: [u16; 2],
    symbol: u8,
}

/// A probe whose header has been read.
#[derive(Clone, Copy, Default)]
struct Count {
    /// Where the half, or its next level, starts.
    offset: u32,
    /// The extended rank at the block's middle.
    middle: u32,
    /// 1 in an upper half and -1 in a lower one.
    direction: u32,
    coding: Coding,
    distances: [u16; 2],
    slots: [u16; 2],
    /// The symbol's index, and how many the block has, both less those of earlier levels.
    index: u16,
    indexes: u16,
}

struct Ranks([u32; 2 * CHUNK]);

impl Ranks {
    #[inline(always)]
    fn set(&mut self, slots: [u16; 2], ranks: [u32; 2]) {
        self.0[usize::from(slots[0]) % (2 * CHUNK)] = ranks[0];
        self.0[usize::from(slots[1]) % (2 * CHUNK)] = ranks[1];
    }

    #[inline(always)]
    fn finish(&mut self, count: &Count, found: [u32; 2]) {
        let rank = |found: u32| count.middle.wrapping_add(found.wrapping_mul(count.direction));
        self.set(count.slots, [rank(found[0]), rank(found[1])]);
    }
}

struct Workspace {
    probes: Store<Probe>,
    counts: [Store<Count>; 3],
    ranks: Ranks,
}

thread_local! {
    static WORKSPACE: RefCell<Box<Workspace>> = RefCell::new(Box::new(Workspace {
        probes: Store::default(),
        counts: Default::default(),
        ranks: Ranks([0; 2 * CHUNK]),
    }));
}

impl Blocks {
    pub(super) fn narrow_batch(&self, batch: &mut [Search]) {
        WORKSPACE.with_borrow_mut(|workspace| {
            with_simd!(|simd| for chunk in batch.chunks_mut(CHUNK) {
                self.narrow_chunk(simd, chunk, workspace);
            });
        });
    }

    #[inline(always)]
    fn narrow_chunk(&self, simd: impl Simd, chunk: &mut [Search], workspace: &mut Workspace) {
        let Workspace { probes, counts: [runs, first_levels, later_levels], ranks } = workspace;
        let mut probes = Queue::new(probes);
        for (number, search) in chunk.iter().enumerate() {
            self.push_probes(search, 2 * number as u16, &mut probes);
        }

        let (mut runs, mut first_levels) = (Queue::new(runs), Queue::new(first_levels));
        probes.for_each(
            #[inline(always)]
            |probe| self.prefetch_header(probe.offset),
            #[inline(always)]
            |probe| {
                let header = self.header(probe.offset);
                let count = match header.find(simd, probe.symbol) {
                    Some(index) => self.count_of(probe, header, index),
                    None => match self.look_further(simd, probe) {
                        Ok(count) => count,
                        Err(rank) => return ranks.set(probe.slots, [rank; 2]),
                    },
                };
                runs.push_if(count, count.coding.is_runs());
                first_levels.push_if(count, !count.coding.is_runs());
            },
        );

        let mut later_levels = Queue::new(later_levels);
        first_levels.for_each(
            #[inline(always)]
            |count| self.prefetch_planes(count.offset, count.coding),
            #[inline(always)]
            |count| {
                let planes = Planes::<FIRST_BYTES>::new(
                    self.window(count.offset),
                    FIRST_BYTES,
                    count.coding.width(),
                );
                let (next, goes_on) = self.count_level(simd, planes, count, ranks);
                later_levels.push_if(next, goes_on);
            },
        );
        runs.for_each(
            #[inline(always)]
            |count| self.prefetch_runs(count.offset),
            #[inline(always)]
            |count| {
                let (code, [first, second]) = (count.coding.run_code(), count.distances);
                let (head, ends) = (code.head(count.index.into()), [first.into(), second.into()]);
                ranks.finish(count, simd.count_head(self.window(count.offset), code, head, ends));
            },
        );
        while !later_levels.is_empty() {
            later_levels.retain(
                #[inline(always)]
                |count| {
                    let (stride, width) = levels::shape(self.bytes.at(count.offset as usize));
                    let count = Count { offset: count.offset.wrapping_add(1), ..*count };
                    let planes =
                        Planes::<LATER_BYTES>::new(self.window(count.offset), stride, width);
                    self.count_level(simd, planes, &count, ranks)
                },
            );
        }
        for (search, &[start, end]) in chunk.iter_mut().zip(ranks.0.as_chunks().0) {
            (search.start, search.end) = (start, end);
        }
    }

    /// One probe if the interval lies in one half, and otherwise one for each end.
    #[inline(always)]
    fn push_probes(&self, search: &Search, slot: u16, probes: &mut Queue<'_, Probe>) {
        let end = choose(search.symbol < self.alphabet_size, search.end.min(self.len), 0);
        let start = search.start.min(end);
        let probe = |half: u32, ends: [u32; 2], slots| {
            let middle = (half | 1) * HALF as u32;
            let distances = [middle.abs_diff(ends[0]) as u16, middle.abs_diff(ends[1]) as u16];
            let offset = self.offsets.at(half as usize / 2);
            Probe { offset, half, distances, slots, symbol: search.symbol as u8 }
        };
        // The end goes with the last position inside, which is likelier to have the symbol near.
        let (first, last) = (start / HALF as u32, end.saturating_sub(1) / HALF as u32);
        let is_apart = first < last;
        let ends = [start, choose(is_apart, start, end)];
        probes.push_if(probe(first, ends, [slot, slot + u16::from(!is_apart)]), true);
        probes.push_if(probe(last, [end; 2], [slot + 1; 2]), is_apart);
    }

    #[inline(always)]
    fn count_of(&self, probe: &Probe, header: Header<'_>, index: u8) -> Count {
        let is_upper = probe.half % 2 == 1;
        let (start, coding) = header.half(is_upper);
        Count {
            offset: probe.offset.wrapping_add(start),
            middle: self.middle_rank(probe.half / 2, probe.symbol, header.count(index)),
            direction: choose(is_upper, 1, u32::MAX),
            coding,
            distances: probe.distances,
            slots: probe.slots,
            index: index.into(),
            indexes: header.len() as u16,
        }
    }

    /// For a symbol that the probe's block lacks. Its rank is the same up to the next block that
    /// has it; if there is none before the superblock's centre, the error is the rank there.
    #[inline(always)]
    fn look_further(&self, simd: impl Simd, probe: &Probe) -> Result<Count, u32> {
        const BLOCKS: u32 = (SUPERBLOCK / BLOCK) as u32;
        if probe.slots[0] != probe.slots[1] {
            return Err(0);
        }
        let mut block = probe.half / 2;
        let centre = block / BLOCKS * BLOCKS + BLOCKS / 2;
        let is_after = block >= centre;
        let last = if is_after { centre } else { centre.min(self.offsets.len() as u32) - 1 };
        while block != last {
            block = if is_after { block - 1 } else { block + 1 };
            let offset = self.offsets.at(block as usize);
            let header = self.header(offset);
            if let Some(index) = header.find(simd, probe.symbol) {
                let (half, distances) = (2 * block + u32::from(is_after), [HALF as u16; 2]);
                return Ok(self.count_of(
                    &Probe { offset, half, distances, ..*probe },
                    header,
                    index,
                ));
            }
        }
        Err(self.middle_rank(block, probe.symbol, 0))
    }

    /// Records what one level says. Returns the count for the next level, and whether it is needed.
    #[inline(always)]
    fn count_level<const BYTES: usize>(
        &self,
        simd: impl Simd,
        planes: Planes<'_, BYTES>,
        count: &Count,
        ranks: &mut Ranks,
    ) -> (Count, bool) {
        let (code, [first, second]) = (planes.top_code().min(count.index.into()), count.distances);
        let found = simd.count_code(planes, code, [first.into(), second.into()]);
        ranks.finish(count, found);
        let offset = count.offset.wrapping_add(planes.len() as u32);
        let goes_on = levels::is_escape(planes, code, count.indexes.into());
        prefetch(&self.bytes, choose(goes_on, offset as usize + 48, 0));
        let next = Count {
            offset,
            distances: [found[0] as u16, found[1] as u16],
            index: count.index - code as u16,
            indexes: count.indexes - code as u16,
            ..*count
        };
        (next, goes_on)
    }
}
