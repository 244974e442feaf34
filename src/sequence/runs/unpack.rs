//! Decoding a stretch, as runs or as symbols.

use std::ops::Range;

use super::Runs;
use super::block::MOST_RUNS;
use crate::bits::cpu::accelerated;
use crate::sequence::{Run, Source, Symbol};

impl Source for Runs {
    fn symbol_count(&self) -> usize {
        self.len as usize
    }

    fn read(&self, start: usize, mut out: &mut [Symbol]) {
        accelerated!(|| self.for_each_run(
            start..start + out.len(),
            #[inline(always)]
            |run| out.split_off_mut(..run.len).unwrap_or_default().fill(run.symbol),
        ));
    }

    fn read_runs(&self, rows: Range<usize>, out: &mut Vec<Run>) {
        accelerated!(|| self.for_each_run(rows, |run| out.push(run)));
    }
}

impl Runs {
    /// Calls `visit` with runs that together are as long as `rows`, on damaged data too.
    #[inline(always)]
    fn for_each_run(&self, rows: Range<usize>, mut visit: impl FnMut(Run)) {
        let (mut row, mut symbols) = (rows.start, [0; MOST_RUNS]);
        // No block is empty, so this bound matters only for damage.
        for number in (self.blocks.find(row as u32)..self.blocks.len()).take(rows.len()) {
            let (block, first) = (self.block(number), self.blocks.start(number) as usize);
            for (code, symbol) in (0..block.code_count()).zip(&mut symbols) {
                *symbol = self.symbol_of(block, code);
            }
            for run in 0..block.run_count() {
                let end = rows.end.min(first + usize::from(block.end(run)));
                if end > row {
                    let symbol = symbols[usize::from(block.code(run)) % MOST_RUNS];
                    visit(Run { symbol, len: end - row });
                    row = end;
                }
            }
            if row == rows.end {
                return;
            }
        }
        if row < rows.end {
            visit(Run { symbol: 0, len: rows.end - row });
        }
    }
}
