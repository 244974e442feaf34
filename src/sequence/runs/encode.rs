//! Cutting a sequence into blocks of runs, in one pass whose time follows the number of runs.

use std::ops::Range;

use super::block::{Block, MOST_BYTES, MOST_LEN, MOST_RUNS};
use super::{OFFSET_UNIT, Runs, holder_key};
use crate::bits::{Boundaries, EliasFanoWriter};
use crate::sequence::counting::counts_to_starts;
use crate::sequence::pieces::{PIECE, Spare};
use crate::sequence::{MAX_LEN, Run, Source, Symbol};
use crate::store::{Growing, ensure};
use crate::{Result, cancel, parallel};

/// What is known of a symbol from the runs so far.
#[derive(Clone, Copy, Default)]
struct Tally {
    rows: u32,
    holders: u32,
    /// Whether the open block has it, and its code in the last block that did.
    is_in_block: bool,
    code: u8,
}

/// The blocks so far. The totals are not known yet, so each has its symbols in place of bases.
#[derive(Default)]
struct Writer {
    bytes: Growing<u8>,
    offsets: Growing<u32>,
    starts: Vec<u32>,
    tallies: Vec<Tally>,
    run_count: usize,
    /// The runs of the open block, its distinct symbols, and its rows.
    runs: Vec<Run>,
    symbols: Vec<Symbol>,
    rows: usize,
}

impl Runs {
    /// Reads the runs of `source` once. It must have fewer than 2^31 symbols.
    pub(crate) fn new(source: &dyn Source, alphabet_size: Symbol) -> Result<Self> {
        assert!(source.symbol_count() <= MAX_LEN);
        let tallies = vec![Tally::default(); alphabet_size as usize];
        let mut writer = Writer { starts: vec![0], tallies, ..Writer::default() };
        let spare = Spare::default();
        let read = |rows: &Range<usize>| {
            let mut runs = spare.take();
            source.read_runs(rows.clone(), &mut runs);
            let is_sound = runs.iter().all(|run| run.symbol < alphabet_size)
                && runs.iter().map(|run| run.len).sum::<usize>() == rows.len();
            ensure(is_sound, "run").map(|()| runs)
        };
        // The last run so far, which the next may lengthen.
        let mut open = Run { symbol: 0, len: 0 };
        parallel::stream(parallel::stretches(0..source.symbol_count(), PIECE), read, |_, runs| {
            let mut runs = runs?;
            for run in runs.drain(..) {
                if run.symbol == open.symbol {
                    open.len += run.len;
                } else {
                    writer.push(std::mem::replace(&mut open, run))?;
                }
            }
            spare.put(runs);
            Ok::<(), crate::Error>(())
        })?;
        writer.push(open)?;
        writer.finish()
    }
}

impl Writer {
    /// Takes a whole run, and cuts it where a block is full.
    #[inline(always)]
    fn push(&mut self, Run { symbol, len: mut left }: Run) -> Result<()> {
        self.run_count += usize::from(left > 0);
        while left > 0 {
            let (len, tally) = (left.min(MOST_LEN - self.rows), &mut self.tallies[symbol as usize]);
            tally.rows += len as u32;
            if !std::mem::replace(&mut tally.is_in_block, true) {
                self.symbols.push(symbol);
            }
            self.runs.push(Run { symbol, len });
            (self.rows, left) = (self.rows + len, left - len);
            if self.rows == MOST_LEN || self.runs.len() == MOST_RUNS {
                self.close_block()?;
            }
        }
        Ok(())
    }

    fn close_block(&mut self) -> Result<()> {
        self.symbols.sort_unstable();
        for (code, &symbol) in (0..).zip(&self.symbols) {
            let tally = &mut self.tallies[symbol as usize];
            *tally = Tally { holders: tally.holders + 1, is_in_block: false, code, ..*tally };
        }
        let (code_of, mut block) = (|it: Symbol| self.tallies[it as usize].code, [0; MOST_BYTES]);
        let len = Block::write(&self.runs, &self.symbols, code_of, &mut block);
        self.offsets.push((self.bytes.len() / OFFSET_UNIT) as u32)?;
        self.bytes.extend(&block[..len.next_multiple_of(OFFSET_UNIT)])?;
        self.starts.push(self.starts[self.starts.len() - 1] + self.rows as u32);
        self.runs.clear();
        self.symbols.clear();
        self.rows = 0;
        Ok(())
    }

    /// Goes through the blocks once more, to give them their bases and to list the holders.
    fn finish(mut self) -> Result<Runs> {
        if self.rows > 0 {
            self.close_block()?;
        }
        self.bytes.extend(&[0; MOST_BYTES])?;
        let mut smaller = Vec::from_iter(self.tallies.iter().map(|it| it.rows).chain([0]));
        let mut next_holder = Vec::from_iter(self.tallies.iter().map(|it| it.holders));
        drop(self.tallies);
        let (len, total) = (counts_to_starts(&mut smaller), counts_to_starts(&mut next_holder));
        let key = |symbol, number| holder_key(symbol, number, self.offsets.len());
        let mut holders = EliasFanoWriter::new(total as usize, key(next_holder.len() as Symbol, 0));
        let mut ranks = smaller.clone();
        for (number, &offset) in self.offsets.iter().enumerate() {
            cancel::check()?;
            let block = &mut self.bytes[offset as usize * OFFSET_UNIT..];
            Block::set_bases(block, |symbol, rows| {
                let (index, rank) =
                    (&mut next_holder[symbol as usize], &mut ranks[symbol as usize]);
                holders.set(*index as usize, key(symbol, number));
                *index += 1;
                std::mem::replace(rank, *rank + rows)
            });
        }
        drop((ranks, next_holder));
        Ok(Runs {
            bytes: self.bytes.finish()?,
            offsets: self.offsets.finish()?,
            blocks: Boundaries::new(self.starts),
            symbols: Boundaries::new(smaller),
            holders: holders.finish(),
            len,
            run_count: self.run_count,
        })
    }
}
