//! Cutting a sequence into blocks of runs.

use super::block::{Block, MOST_BYTES, MOST_LEN, MOST_RUNS, Run};
use super::{OFFSET_UNIT, Runs};
use crate::bits::{Boundaries, EliasFano, EliasFanoWriter};
use crate::sequence::counting::{count_smaller, counts_to_starts};
use crate::sequence::{ShortRow, Symbol};

impl Runs {
    /// Every symbol must be less than `alphabet_size`, and there must be fewer than 2^31.
    pub(crate) fn new(symbols: &[Symbol], alphabet_size: Symbol) -> Self {
        let smaller = count_smaller(symbols, alphabet_size);
        let mut ranks = smaller.clone();
        // For each symbol, how many blocks have it.
        let mut holder_counts = vec![0; alphabet_size as usize];
        let (mut bytes, mut offsets, mut starts) = (Vec::new(), Vec::new(), vec![0]);
        let (mut runs, mut distinct) = (Vec::new(), Vec::new());
        let (mut row, mut run_count) = (0, 0);
        while row < symbols.len() {
            let is_cut_run = row > 0 && symbols[row - 1] == symbols[row];
            row += take_runs(&symbols[row..], &mut runs);
            run_count += runs.len() - usize::from(is_cut_run);
            starts.push(row as u32);

            distinct.clear();
            distinct.extend(runs.iter().map(|run| run.symbol));
            distinct.sort_unstable();
            distinct.dedup();
            offsets.push((bytes.len() / OFFSET_UNIT) as u32);
            Block::write(&runs, &distinct, &ranks, &mut bytes);
            bytes.resize(bytes.len().next_multiple_of(OFFSET_UNIT), 0);
            runs.iter().for_each(|run| ranks[run.symbol as usize] += u32::from(run.len));
            distinct.iter().for_each(|&symbol| holder_counts[symbol as usize] += 1);
        }
        drop(ranks);
        bytes.resize(bytes.len() + MOST_BYTES, 0);
        bytes.shrink_to_fit();
        let mut sequence = Self {
            bytes: bytes.into(),
            offsets: offsets.into(),
            blocks: Boundaries::new(starts),
            symbols: Boundaries::new(smaller),
            holders: EliasFanoWriter::new(0, 0).finish(),
            len: symbols.len() as ShortRow,
            run_count,
        };
        sequence.holders = sequence.list_holders(holder_counts);
        sequence
    }

    /// The list of which blocks have which symbol, given how many have each.
    fn list_holders(&self, mut counts: Vec<u32>) -> EliasFano {
        let total = counts_to_starts(&mut counts);
        let mut next_index = counts;
        let largest = self.holder_key(next_index.len() as u32, 0);
        let mut holders = EliasFanoWriter::new(total as usize, largest);
        for number in 0..self.blocks.len() {
            let block = self.block(number);
            for code in 0..block.code_count() {
                let symbol = self.symbol_of(block, code);
                let index = &mut next_index[symbol as usize];
                holders.set(*index as usize, self.holder_key(symbol, number));
                *index += 1;
            }
        }
        holders.finish()
    }
}

/// Replaces `runs` by the first runs of `symbols`, as many as a block holds. Returns their length.
fn take_runs(symbols: &[Symbol], runs: &mut Vec<Run>) -> usize {
    let symbols = &symbols[..symbols.len().min(MOST_LEN)];
    let mut rest = symbols;
    runs.clear();
    while let Some(&symbol) = rest.first().filter(|_| runs.len() < MOST_RUNS) {
        let len = rest.iter().position(|&other| other != symbol).unwrap_or(rest.len());
        runs.push(Run { symbol, len: len as u16 });
        rest = &rest[len..];
    }
    symbols.len() - rest.len()
}
