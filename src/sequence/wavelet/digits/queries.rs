//! Access, rank and select on digits, singly and in batches.

use super::{BLOCK, BLOCKS, DIGITS, Digits};
use crate::Result;
use crate::bits::partition_point;
use crate::sequence::audit::check_ranks;
use crate::sequence::{
    Row, RowCount, Rows, Search, ShortRow, ShortSearch, Source, Steps, Symbol, Walk,
};

/// The queries whose loads overlap.
const LANES: usize = 32;

impl Digits {
    /// The row that holds `digit` and has this `extended` rank, which must exist. It is a binary
    /// search over the superblocks, one over the blocks, and then one in a block.
    pub(in crate::sequence::wavelet) fn select(&self, digit: Symbol, extended: Row) -> Row {
        let (rank, extended) = ((extended - self.smaller(digit)) as ShortRow, extended as ShortRow);
        let first_rank = |number: usize| self.block(number as u32).ranks[digit as usize];
        let records = 1..self.records.len();
        let first = BLOCKS * (partition_point(records, |it| first_rank(it * BLOCKS) <= rank) - 1);
        let blocks = first + 1..(first + BLOCKS).min(self.len.div_ceil(BLOCK) as usize);
        let number = partition_point(blocks, |number| first_rank(number) <= rank) - 1;
        let block = self.block(number as u32);
        let through = |slot: usize| self.ranks(&block, digit, [slot as u32 + 1])[0];
        let slot = partition_point(0..BLOCK as usize, |slot| through(slot) <= extended);
        (number * BLOCK as usize + slot) as Row
    }
}

impl Source for Digits {
    fn symbol_count(&self) -> usize {
        self.len as usize
    }

    fn read(&self, start: usize, out: &mut [Symbol]) {
        let (block_len, end) = (BLOCK as usize, self.len().min(start.saturating_add(out.len())));
        for first in (start / block_len * block_len..end).step_by(block_len) {
            let block = self.block((first / block_len) as u32);
            let (mut high, mut low) =
                (self.high_bits(&block), [0, 1].map(|it| self.low_bits(&block, it)));
            for row in first..end.min(first + block_len) {
                let high_bit = high.read(1);
                let digit = 2 * high_bit + low[high_bit as usize].read(1);
                if row >= start {
                    out[row - start] = digit;
                }
            }
        }
    }
}

impl Steps for Digits {
    fn alphabet_size(&self) -> Symbol {
        DIGITS
    }

    fn smaller(&self, digit: Symbol) -> Row {
        self.smaller[digit.min(DIGITS) as usize].into()
    }

    fn narrow(&self, batch: &mut [Search]) {
        let mut blocks = Vec::with_capacity(batch.len().min(LANES));
        for searches in batch.chunks_mut(LANES) {
            for search in searches.iter_mut() {
                search.end =
                    if search.symbol < DIGITS { search.end.min(self.len.into()) } else { 0 };
                search.start = search.start.min(search.end);
                self.prefetch(search.start as ShortRow);
                self.prefetch(search.end as ShortRow);
            }
            blocks.extend(searches.iter().map(|search| search.short()).map(|search| {
                let (first, last) = (search.start / BLOCK, search.end / BLOCK);
                (self.block(first), (first != last).then(|| self.block(last)))
            }));
            for (search, (first, last)) in searches.iter_mut().zip(blocks.drain(..)) {
                let ShortSearch { symbol, start, end } = search.short();
                let (digit, start, end) = (symbol % DIGITS, start % BLOCK, end % BLOCK);
                let ranks = match last {
                    None => self.ranks(&first, digit, [start, end - start]),
                    Some(last) => {
                        [self.ranks(&first, digit, [start])[0], self.ranks(&last, digit, [end])[0]]
                    }
                };
                [search.start, search.end] = ranks.map(Row::from);
            }
        }
    }

    fn advance(&self, batch: &mut [Walk]) {
        let mut blocks = Vec::with_capacity(batch.len().min(LANES));
        for walks in batch.chunks_mut(LANES) {
            for walk in walks.iter_mut() {
                walk.row = walk.row.min(self.len.into());
                self.prefetch(walk.row as ShortRow);
            }
            blocks.extend(walks.iter().map(|walk| self.block(walk.row as ShortRow / BLOCK)));
            for (walk, block) in walks.iter_mut().zip(blocks.drain(..)) {
                *walk = self.step(&block, *walk);
            }
        }
    }

    fn narrow_all(&self, range: Rows, out: &mut Vec<Search>) {
        if range.len() == 1 && range.start < self.len.into() {
            let walk =
                self.step(&self.block(range.start as ShortRow / BLOCK), Walk::at(range.start));
            return out.push(Search::new(walk.symbol, walk.row..walk.row + 1));
        }
        self.narrow_every_symbol(range, out);
    }

    /// Each block has a count of each digit.
    fn check_directories(&self, _memory: usize) -> Result<()> {
        check_ranks(self, (self.len.div_ceil(BLOCK) as usize, BLOCK as usize), |_| 0..DIGITS)
    }
}
