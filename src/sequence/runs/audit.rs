//! What a step from every row leaves unread: unused codes and runs, and the list of holders.

use super::Runs;
use crate::Result;
use crate::sequence::audit::check_ranks;
use crate::sequence::{ShortRow, Symbol};
use crate::store::ensure;

impl Runs {
    /// Fails unless each block has just the runs and the symbols of its rows in `plain`, and the
    /// list of holders has just those symbols.
    pub(super) fn check_blocks(&self, plain: &[Symbol]) -> Result<()> {
        ensure(self.holders.is_sound(), "list of the blocks of each symbol")?;
        let (mut end, mut holders, mut symbols) = (0, 0, Vec::new());
        for number in 0..self.blocks.len() {
            let (block, rows) = (self.block(number), end..self.blocks.start(number + 1));
            let are_its_rows = self.blocks.start(number) == end
                && (end + 1..=self.len).contains(&rows.end)
                && rows.clone().all(|row| self.blocks.find(row) == number);
            ensure(are_its_rows, "rows of a block of runs")?;
            let runs = plain[end as usize..rows.end as usize].chunk_by(|a, b| a == b);
            symbols.clear();
            symbols.extend(runs.map(|run| run[0]));
            symbols.sort_unstable();
            symbols.dedup();
            let count = |code| block.rank(code, u16::MAX).wrapping_sub(block.base(code)) as usize;
            let is_listed = |&symbol: &Symbol| {
                let key = self.holder_key(symbol, number);
                self.holders.get(self.holders.rank(key)) == key
            };
            let is_right = symbols.len() == usize::from(block.code_count())
                && (0..block.code_count()).map(count).sum::<usize>() == rows.len()
                && symbols.iter().all(is_listed);
            ensure(is_right, "block of runs")?;
            (end, holders) = (rows.end, holders + symbols.len());
        }
        let totals = (plain.len() as ShortRow, self.holders.len(), self.run_count);
        ensure(totals == (end, holders, plain.chunk_by(|a, b| a == b).count()), "number of runs")?;
        let ends = (1..=self.blocks.len()).map(|number| self.blocks.start(number) as usize);
        check_ranks(self, plain, ends.map(|end| (end, None)))
    }
}
