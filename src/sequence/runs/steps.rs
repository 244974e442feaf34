//! The batches of an FM-index: a first pass finds the blocks, and a second one reads them.

use std::ops::Range;

use super::Runs;
use crate::Result;
use crate::bits::cpu::{CACHE_LINE, accelerated};
use crate::sequence::{Row, Rows, Search, ShortRow, Steps, Symbol, Walk};

/// The queries whose loads overlap.
const LANES: usize = 32;
/// From each end of an interval, this many blocks are tried before the list of holders.
const NEAR_BLOCKS: usize = 3;
/// Blocks of this many bytes in all stay in the caches, in whatever order they are read.
const CACHED_BYTES: usize = 8 << 20;
/// The cache lines that a usual block touches.
const BLOCK_LINES: usize = 3;

/// Where a row lies.
#[derive(Clone, Copy, Default)]
struct Spot {
    /// The number of its block, and where that starts in the bytes.
    number: usize,
    offset: usize,
    slot: u16,
}

impl Runs {
    /// Finds the block of a row of the sequence. The block starts to load.
    #[inline(always)]
    fn spot(&self, row: ShortRow) -> Spot {
        let number = self.blocks.find(row);
        let offset = self.offset(number);
        for line in 0..BLOCK_LINES {
            self.bytes.prefetch(offset + line * CACHE_LINE);
        }
        Spot { number, offset, slot: row.wrapping_sub(self.blocks.start(number)) as u16 }
    }

    /// The spots of both ends of a range that is not empty. The end counts as a slot in the block
    /// of the last row.
    #[inline(always)]
    fn spots(&self, rows: Rows) -> [Spot; 2] {
        let (start, end) = (rows.start as ShortRow, rows.end as ShortRow);
        let first = self.spot(start);
        let last = if end <= self.blocks.start(first.number + 1) {
            Spot { slot: first.slot.wrapping_add((end - 1 - start) as u16), ..first }
        } else {
            self.spot(end - 1)
        };
        [first, Spot { slot: last.slot.wrapping_add(1), ..last }]
    }

    /// The extended ranks of `symbol` at both spots. Any empty range says that it is not between.
    #[inline(always)]
    fn ranks_at(&self, symbol: Symbol, [start, end]: [Spot; 2]) -> Range<ShortRow> {
        let ranks = self.ranks_of(symbol);
        if start.number == end.number {
            let block = self.block_at(start.offset);
            let Some(code) = block.find(&ranks) else { return 0..0 };
            return block.rank(code, start.slot)..block.rank(code, end.slot);
        }
        // Past a block that lacks the symbol, the rank is that at the near edge of the next block.
        let blocks = start.number..end.number + 1;
        let (mut lower, mut slot) = (None, start.slot);
        for number in blocks.clone().take(NEAR_BLOCKS) {
            lower = self.rank_in(number, &ranks, slot);
            if lower.is_some() {
                break;
            }
            slot = 0;
        }
        if lower.is_none() && blocks.len() <= NEAR_BLOCKS {
            return 0..0;
        }
        let (mut upper, mut slot) = (None, end.slot);
        for number in blocks.rev().take(NEAR_BLOCKS) {
            upper = self.rank_in(number, &ranks, slot);
            if upper.is_some() {
                break;
            }
            slot = u16::MAX;
        }
        let lower = lower.unwrap_or_else(|| self.rank_by_holders(symbol, start.number));
        lower..upper.unwrap_or_else(|| self.rank_by_holders(symbol, end.number))
    }

    /// The extended rank at a slot of a block, if the block has the symbol with these `ranks`.
    #[inline(always)]
    fn rank_in(&self, number: usize, ranks: &Range<ShortRow>, slot: u16) -> Option<ShortRow> {
        let block = self.block(number);
        Some(block.rank(block.find(ranks)?, slot))
    }

    /// The extended rank of `symbol` in a block that lacks it: its base in its next holder.
    #[inline(never)]
    fn rank_by_holders(&self, symbol: Symbol, number: usize) -> ShortRow {
        accelerated!(|| {
            let ranks = self.ranks_of(symbol);
            let index = self.holders.rank(self.holder_key(symbol, number));
            let next = self.holders.get(index).wrapping_sub(self.holder_key(symbol, 0));
            if index == self.holders.len() || next >= self.blocks.len() as u64 {
                return ranks.end;
            }
            let block = self.block(next as usize);
            block.find(&ranks).map_or(ranks.end, |code| block.base(code))
        })
    }

    #[inline(always)]
    fn narrow_lanes(&self, searches: &mut [Search]) {
        let mut spots = [[Spot::default(); 2]; LANES];
        for (search, spots) in searches.iter_mut().zip(&mut spots) {
            let is_known = search.symbol < self.alphabet_size();
            search.end = if is_known { search.end.min(self.len.into()) } else { 0 };
            search.start = search.start.min(search.end);
            if !search.is_empty() {
                *spots = self.spots(search.start..search.end);
            }
        }
        for (search, &spots) in searches.iter_mut().zip(&spots) {
            if !search.is_empty() {
                let Range { start, end } = self.ranks_at(search.symbol, spots);
                (search.start, search.end) = (start.into(), end.into());
            }
        }
    }

    /// The spot of each walk's row, or of the last row of all.
    #[inline(always)]
    fn spots_of(&self, walks: &[Walk]) -> [Spot; LANES] {
        let rows = walks.iter().map(|walk| (walk.row as ShortRow).min(self.len.saturating_sub(1)));
        rows.clone().for_each(|row| self.blocks.prefetch(row));
        rows.clone().for_each(|row| self.offsets.prefetch(self.blocks.near(row)));
        let mut spots = [Spot::default(); LANES];
        for (row, spot) in rows.zip(&mut spots) {
            *spot = self.spot(row);
        }
        spots
    }

    #[inline(always)]
    fn rank_lanes(&self, walks: &mut [Walk]) {
        let spots = self.spots_of(walks);
        for (walk, &Spot { number, offset, slot }) in walks.iter_mut().zip(&spots) {
            if walk.symbol >= self.alphabet_size() || walk.row >= self.len.into() {
                walk.row = self.smaller(walk.symbol.saturating_add(1));
                continue;
            }
            let (block, ranks) = (self.block_at(offset), self.ranks_of(walk.symbol));
            walk.row = Row::from(match block.find(&ranks) {
                Some(code) => block.rank(code, slot),
                None => (number + 1..self.blocks.len().min(number + NEAR_BLOCKS))
                    .find_map(
                        #[inline(always)]
                        |next| self.rank_in(next, &ranks, 0),
                    )
                    .unwrap_or_else(|| self.rank_by_holders(walk.symbol, number)),
            });
        }
    }

    #[inline(always)]
    fn advance_lanes(&self, walks: &mut [Walk]) {
        let spots = self.spots_of(walks);
        for (walk, &Spot { offset, slot, .. }) in walks.iter_mut().zip(&spots) {
            let block = self.block_at(offset);
            let run = block.run_at(slot);
            let (code, left) = (block.code(run), block.end(run).wrapping_sub(slot));
            *walk = Walk {
                row: block.rank(code, slot).into(),
                symbol: self.symbol_of(block, code),
                run: walk.run.min(left.into()).max(1),
            };
        }
    }

    /// [`Steps::narrow_all`] for two spots of one block.
    #[inline(always)]
    fn edges_in_block(&self, [start, end]: [Spot; 2], out: &mut Vec<Search>) {
        let block = self.block_at(start.offset);
        let runs = block.run_at(start.slot)..=block.run_at(end.slot.wrapping_sub(1));
        // A bit for each code that those runs have.
        let mut codes = runs.fold(0u32, |set, run| set | 1u32.wrapping_shl(block.code(run).into()));
        while codes != 0 {
            let code = codes.trailing_zeros() as u8;
            let ranks = block.rank(code, start.slot).into()..block.rank(code, end.slot).into();
            out.push(Search::new(self.symbol_of(block, code), ranks));
            codes &= codes - 1;
        }
    }
}

impl Steps for Runs {
    fn alphabet_size(&self) -> Symbol {
        self.symbols.len() as Symbol
    }

    fn smaller(&self, symbol: Symbol) -> Row {
        self.symbols.start(symbol.min(self.alphabet_size()) as usize).into()
    }

    fn narrow(&self, batch: &mut [Search]) {
        accelerated!(|| {
            for searches in batch.chunks_mut(LANES) {
                self.narrow_lanes(searches);
            }
        });
    }

    fn ranks(&self, batch: &mut [Walk]) {
        accelerated!(|| {
            for walks in batch.chunks_mut(LANES) {
                self.rank_lanes(walks);
            }
        });
    }

    fn gains_from_order(&self) -> bool {
        self.bytes.len() > CACHED_BYTES
    }

    fn advance(&self, batch: &mut [Walk]) {
        accelerated!(|| {
            for walks in batch.chunks_mut(LANES) {
                self.advance_lanes(walks);
            }
        });
    }

    /// Tries the symbols of the blocks in `range`, or the whole alphabet if that is less work.
    fn narrow_all(&self, range: Rows, out: &mut Vec<Search>) {
        let range = range.start..range.end.min(self.len.into());
        if range.is_empty() {
            return;
        }
        let [start, end] = self.spots(range.clone());
        let blocks = start.number..end.number + 1;
        if blocks.len() == 1 {
            return accelerated!(|| self.edges_in_block([start, end], out));
        }
        if blocks.len() > self.alphabet_size() as usize / 2 {
            return self.narrow_every_symbol(range, out);
        }
        let mut symbols = Vec::new();
        for block in blocks.map(|number| self.block(number)) {
            symbols.extend((0..block.code_count()).map(|code| self.symbol_of(block, code)));
        }
        symbols.sort_unstable();
        symbols.dedup();
        let first = out.len();
        out.extend(symbols.into_iter().map(|symbol| Search::new(symbol, range.clone())));
        self.narrow_candidates(out, first);
    }

    fn check_directories(&self, _memory: usize) -> Result<()> {
        self.check_blocks()
    }
}
