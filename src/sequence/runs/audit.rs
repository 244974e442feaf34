//! What a step from every row leaves unread: unused codes and runs, and the list of holders.

use std::ops::Range;

use super::Runs;
use super::block::MOST_LEN;
use crate::sequence::audit::{Probes, check_every_symbol};
use crate::sequence::{Row, Run, Search, Source, Steps, Symbol, Walk};
use crate::store::ensure;
use crate::{Result, parallel};

/// The blocks that one thread checks at a time.
const JOB_BLOCKS: usize = 256;

impl Runs {
    /// Fails unless each block has just the runs and the symbols of its rows, and the list of
    /// holders has just those symbols.
    pub(super) fn check_blocks(&self) -> Result<()> {
        ensure(self.holders.is_sound(), "list of the blocks of each symbol")?;
        let count = self.blocks.len();
        let span_all =
            count == 0 || (self.blocks.start(0), self.blocks.start(count)) == (0, self.len);
        ensure(span_all, "rows of the blocks of runs")?;
        let (mut holders, mut runs) = (0, 0);
        let add = |_: &Range<usize>, counts: Result<[usize; 2]>| {
            counts.map(|counts| [holders, runs] = [holders + counts[0], runs + counts[1]])
        };
        let jobs = parallel::stretches(0..count, JOB_BLOCKS);
        parallel::stream(jobs, |numbers| self.check_some(numbers.clone()), add)?;
        ensure((holders, runs) == (self.holders.len(), self.run_count), "number of runs")?;
        check_every_symbol(self)
    }

    /// The entries that these blocks have in the list of holders, and the runs that start in them.
    fn check_some(&self, numbers: Range<usize>) -> Result<[usize; 2]> {
        let (mut probes, mut holders, mut runs) = (Probes::new(self), 0, 0);
        let mut symbols = Vec::new();
        for number in numbers {
            let (block, start) = (self.block(number), self.blocks.start(number));
            let rows = start..self.blocks.start(number + 1);
            let are_its_rows = (1..=MOST_LEN).contains(&rows.len())
                && rows.end <= self.len
                && rows.clone().all(|row| self.blocks.find(row) == number);
            ensure(are_its_rows, "rows of a block of runs")?;
            // With the row before, which tells whether the first run goes on from there.
            let before = usize::from(start > 0);
            symbols.resize(before + rows.len(), 0);
            self.read(start as usize - before, &mut symbols);
            runs += symbols.chunk_by(|a, b| a == b).count() - before;

            let edges = self.edges_of(start.into(), &symbols[before..])?;
            let count = |code| block.rank(code, u16::MAX).wrapping_sub(block.base(code)) as usize;
            let is_listed = |edge: &Search| {
                let key = self.holder_key(edge.symbol, number);
                self.holders.get(self.holders.rank(key)) == key
            };
            let is_right = edges.len() == usize::from(block.code_count())
                && (0..block.code_count()).map(count).sum::<usize>() == rows.len()
                && edges.iter().all(is_listed);
            ensure(is_right, "block of runs")?;
            holders += edges.len();
            probes.edges(rows.start.into()..rows.end.into(), edges.into_iter())?;
        }
        probes.ask().map(|()| [holders, runs])
    }

    /// The narrowed interval of each of the `symbols` from `start` on, if they are read as runs too.
    fn edges_of(&self, start: Row, symbols: &[Symbol]) -> Result<Vec<Search>> {
        let (mut runs, mut rest, mut found) = (Vec::new(), symbols, Vec::new());
        self.read_runs(start as usize..start as usize + symbols.len(), &mut runs);
        for Run { symbol, len } in runs {
            let row = start + (symbols.len() - rest.len()) as Row;
            let is_right = |run: &[Symbol]| len > 0 && run.iter().all(|&it| it == symbol);
            ensure(rest.split_off(..len).is_some_and(is_right), "run of the BWT")?;
            found.push((symbol, row, len as Row));
        }
        ensure(rest.is_empty(), "run of the BWT")?;
        found.sort_unstable();
        let by_symbol = found.chunk_by(|a, b| a.0 == b.0);
        let mut firsts = Vec::from_iter(by_symbol.clone().map(|runs| Walk::at(runs[0].1)));
        self.advance(&mut firsts);
        let edge = |(runs, first): (&[(Symbol, Row, Row)], Walk)| {
            let count: Row = runs.iter().map(|run| run.2).sum();
            Search::new(first.symbol, first.row..first.row + count)
        };
        Ok(by_symbol.zip(firsts).map(edge).collect())
    }
}
