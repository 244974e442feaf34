//! The extended rank of given symbols at both ends of intervals.

use std::ops::Range;

use super::header::{Coding, Header};
use super::levels::{self, FIRST_BYTES};
use super::tile::{List, Lists, MOST_TASKS, TILE};
use super::view::View;
use super::{BLOCK, HALF, SUPERBLOCK};
use crate::bits::cpu::{Planes, Simd};
use crate::sequence::Search;

/// Two ranks of one symbol in one half, on their way from the header through the levels.
#[derive(Clone, Copy, Default)]
struct Task {
    /// Where the half starts, and later the next level.
    offset: u32,
    /// The extended rank at the block's middle.
    middle: u32,
    /// How far from the middle each rank is wanted. In the end, how often the symbol occurs there.
    counts: [u32; 2],
    /// 1 in an upper half, and -1 in a lower one.
    direction: i8,
    coding: Coding,
    /// The symbol's index, less the indexes that the levels so far have served.
    index: u8,
    /// The block's last index, less the same.
    last_index: u8,
}

/// The part of an interval that lies in one half.
#[derive(Clone, Copy, Default)]
struct Part {
    search: Search,
    /// Whether it is all of the interval. Then a block that lacks the symbol settles the answer.
    is_whole: bool,
}

impl View<'_> {
    /// Narrows a batch, a tile at a time.
    #[inline(always)]
    pub(super) fn narrow(self, simd: impl Simd, batch: &mut [Search]) {
        let (mut tasks, mut lists) = ([Task::default(); MOST_TASKS], Lists::EMPTY);
        // The intervals that end in another half than they start in. Each gets a second task.
        let (mut long, mut later) = (List::EMPTY, List::EMPTY);
        batch.iter().take(TILE).for_each(
            #[inline(always)]
            |search| self.announce(search),
        );
        for first in (0..batch.len()).step_by(TILE) {
            let len = TILE.min(batch.len() - first);
            let (tile, rest) = batch[first..].split_at_mut(len);
            for (number, &search) in tile.iter().enumerate() {
                if let Some(next) = rest.get(number) {
                    self.announce(next);
                }
                let part = self.first_part(search);
                long.push_if(!part.is_whole, number);
                tasks[number] = self.list_task(simd, part, number, &mut lists);
            }
            { long }.drain(
                #[inline(always)]
                |number| {
                    let (part, number) = (self.last_part(tile[number]), number % TILE + TILE);
                    tasks[number] = self.list_task(simd, part, number, &mut lists);
                },
            );
            lists.drain_levels(
                #[inline(always)]
                |number, width| {
                    let goes_on = self.count_first_level(simd, &mut tasks[number], width);
                    later.push_if(goes_on, number);
                },
            );
            lists.runs().drain(
                #[inline(always)]
                |number| self.count_runs(simd, &mut tasks[number]),
            );
            later.repeat(
                #[inline(always)]
                |number| self.count_later_level(simd, &mut tasks[number]),
            );
            for (search, task) in tile.iter_mut().zip(&tasks) {
                [search.start, search.end] = task.ranks();
            }
            long.drain(
                #[inline(always)]
                |number| tile[number].end = tasks[number % TILE + TILE].ranks()[1],
            );
        }
    }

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

    /// Prefetches the headers that an interval will need.
    #[inline(always)]
    fn announce(self, &Search { symbol, start, end }: &Search) {
        self.prefetch_header(self.offset(start / BLOCK as u32));
        self.prefetch_header(self.offset(end.wrapping_sub(1) / BLOCK as u32));
        self.prefetch_centre(start / BLOCK as u32, symbol as u8);
    }

    #[inline(always)]
    fn prefetch_part(self, Part { search, .. }: Part) {
        self.prefetch_block(self.offset(search.start / BLOCK as u32));
        self.prefetch_centre(search.start / BLOCK as u32, search.symbol as u8);
    }

    #[inline(always)]
    fn first_part(self, Search { symbol, start, end }: Search) -> Part {
        let (end, half_end) = (end.min(self.len), (start | (HALF as u32 - 1)).saturating_add(1));
        Part { search: Search::new(symbol, start..end.min(half_end)), is_whole: end <= half_end }
    }

    /// The last position of an interval that its first part does not cover.
    #[inline(always)]
    fn last_part(self, Search { symbol, end, .. }: Search) -> Part {
        let end = end.min(self.len);
        Part { search: Search::new(symbol, end - 1..end), is_whole: false }
    }

    /// Opens the task with this number, and puts it on the list for its half.
    #[inline(always)]
    fn list_task(self, simd: impl Simd, part: Part, number: usize, lists: &mut Lists) -> Task {
        match self.open(simd, part) {
            Ok(task) => {
                self.prefetch_half(task.offset, task.coding);
                lists.push(task.coding, number);
                task
            }
            Err(middle) => Task { middle, ..Task::default() },
        }
    }

    #[inline(always)]
    fn ranks(self, simd: impl Simd, part: Part) -> [u32; 2] {
        let mut task = match self.open(simd, part) {
            Ok(task) => task,
            Err(rank) => return [rank; 2],
        };
        if task.coding.is_runs() {
            self.count_runs(simd, &mut task);
        } else if self.count_first_level(simd, &mut task, None) {
            while self.count_later_level(simd, &mut task) {}
        }
        task.ranks()
    }

    /// Reads the header of a part's block. If no half has to be read, it gives the rank at both
    /// ends instead, or any number where the interval is known to become empty.
    #[inline(always)]
    fn open(self, simd: impl Simd, Part { search, is_whole }: Part) -> Result<Task, u32> {
        let Search { symbol, start, end } = search;
        if start >= end || symbol >= self.alphabet_size {
            return Err(0);
        }
        let (mut half, mut ends) = (start / HALF as u32, [start, end]);
        let mut offset = self.offset(half / 2);
        let mut header = self.header(offset);
        let index = match header.find(simd, symbol as u8) {
            Some(index) => index,
            None if is_whole => return Err(0),
            None => {
                let index;
                (half, offset, header, index) = self.look_further(simd, half / 2, symbol as u8)?;
                ends = [half.div_ceil(2) * BLOCK as u32; 2];
                index
            }
        };
        let (direction, middle) = ((half % 2 * 2).wrapping_sub(1), (half | 1) * HALF as u32);
        let distance = |end: u32| end.wrapping_sub(middle).wrapping_mul(direction);
        let (start, coding) = header.half(half % 2 == 1);
        Ok(Task {
            offset: offset.wrapping_add(start),
            middle: self.middle_rank(half / 2, symbol as u8, header.count(index)),
            counts: [distance(ends[0]), distance(ends[1])],
            direction: direction as i8,
            coding,
            index,
            last_index: (header.len() - 1) as u8,
        })
    }

    /// Reads the first level of a task's half, and says whether another has to be read.
    #[inline(always)]
    fn count_first_level(self, simd: impl Simd, task: &mut Task, width: Option<usize>) -> bool {
        let width = width.unwrap_or(task.coding.width());
        let planes = Planes::<FIRST_BYTES>::new(self.window(task.offset), FIRST_BYTES, width);
        task.offset = task.offset.wrapping_add(planes.len() as u32);
        task.count_level(simd, planes)
    }

    #[inline(always)]
    fn count_later_level(self, simd: impl Simd, task: &mut Task) -> bool {
        let planes;
        (planes, task.offset) = self.later_level(task.offset);
        task.count_level(simd, planes)
    }

    #[inline(always)]
    fn count_runs(self, simd: impl Simd, task: &mut Task) {
        let code = task.coding.run_code();
        let head = code.head(task.index.into());
        task.counts = simd.count_head(self.window(task.offset), code, head, task.counts);
    }
}

impl<'a> View<'a> {
    /// For a symbol that `block` lacks. Its rank stays the same up to the next block that has it
    /// on the way to the superblock's centre. This gives the nearer half of that block, with the
    /// block's offset, its header and the symbol's index; or else the rank at the centre.
    #[inline(always)]
    fn look_further(
        self,
        simd: impl Simd,
        mut block: u32,
        symbol: u8,
    ) -> Result<(u32, u32, Header<'a>, u8), u32> {
        const BLOCKS: u32 = (SUPERBLOCK / BLOCK) as u32;
        let centre = block / BLOCKS * BLOCKS + BLOCKS / 2;
        let is_after = block >= centre;
        let last = if is_after { centre } else { centre.min(self.len.div_ceil(BLOCK as u32)) - 1 };
        while block != last {
            block = if is_after { block - 1 } else { block + 1 };
            let offset = self.offset(block);
            let header = self.header(offset);
            if let Some(index) = header.find(simd, symbol) {
                return Ok((2 * block + u32::from(is_after), offset, header, index));
            }
        }
        Err(self.middle_rank(block, symbol, 0))
    }
}

impl Task {
    /// Reads one level, and says whether another has to be read.
    #[inline(always)]
    fn count_level<const BYTES: usize>(
        &mut self,
        simd: impl Simd,
        planes: Planes<'_, BYTES>,
    ) -> bool {
        let code = planes.top_code().min(self.index.into());
        self.counts = simd.count_code(planes, code, self.counts);
        self.index -= code as u8;
        self.last_index -= code as u8;
        levels::is_escape(planes, code, self.last_index > 0)
            & (self.counts[0] | self.counts[1] != 0)
    }

    #[inline(always)]
    fn ranks(&self) -> [u32; 2] {
        let rank = |count: u32| self.middle.wrapping_add(count.wrapping_mul(self.direction as u32));
        [rank(self.counts[0]), rank(self.counts[1])]
    }
}
