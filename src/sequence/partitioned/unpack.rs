//! Decoding a stretch: that of the head, and then one of the members or the tail for each byte.

use super::Partitioned;
use crate::sequence::blocks::Blocks;
use crate::sequence::counting::{counts_to_starts, tally};
use crate::sequence::{Row, ShortRow, Source, Steps, Symbol, Walk, shifted};

const BYTES: usize = Blocks::MAX_ALPHABET as usize;

impl<T: Steps> Source for Partitioned<T> {
    fn symbol_count(&self) -> usize {
        self.head.len()
    }

    fn read(&self, start: usize, out: &mut [Symbol]) {
        let direct = Vec::from_iter((0..self.direct).map(|code| self.meaning(code).symbol));
        let starts = self.starts();
        read_through(&self.head, start, out, &direct, |byte, first, symbols| {
            let from = |start: ShortRow| shifted(first, start.wrapping_neg()) as usize;
            if let Some(tail) = self.tail().filter(|_| byte == self.rare_byte()) {
                tail.read(from(starts.tail), symbols);
                symbols.iter_mut().for_each(|it| *it = self.rare_meaning(*it).symbol);
            } else {
                self.members.read(from(starts.members), symbols);
                symbols.iter_mut().for_each(|it| *it = self.member_meaning(byte, *it).symbol);
            }
        });
    }
}

/// Fills `out` with the symbols that the bytes of `head` stand for, from `start` on.
///
/// The first bytes stand for those of `direct`. For any other, `read_shared` gets its extended rank
/// at `start`, and gives the symbols of its rows in order.
pub(super) fn read_through(
    head: &Blocks,
    start: usize,
    out: &mut [Symbol],
    direct: &[Symbol],
    read_shared: impl Fn(Symbol, Row, &mut [Symbol]),
) {
    head.read(start, out);
    let mut counts = [0; BYTES];
    tally(out, &mut counts);
    let shared = (direct.len()..BYTES).filter(|&byte| counts[byte] > 0);
    let mut firsts = Vec::from_iter(shared.map(|byte| Walk::of(byte as Symbol, start as Row)));
    head.ranks(&mut firsts);

    // For each byte, where its next symbol is. That of a direct byte never moves.
    let mut next = counts;
    next[..direct.len()].fill(1);
    let mut symbols = direct.to_vec();
    symbols.resize(counts_to_starts(&mut next) as usize, 0);
    for Walk { row, symbol: byte, .. } in firsts {
        let (first, count) = (next[byte as usize] as usize, counts[byte as usize] as usize);
        read_shared(byte, row, &mut symbols[first..first + count]);
    }
    for symbol in out {
        let byte = *symbol as usize % BYTES;
        *symbol = symbols[next[byte] as usize];
        next[byte] += u32::from(byte >= direct.len());
    }
}
