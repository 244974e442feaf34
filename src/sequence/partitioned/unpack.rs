//! Decoding a stretch: that of the head, and then one of the members or the tail for each byte.

use super::Partitioned;
use crate::bits::cpu::accelerated;
use crate::sequence::blocks::Blocks;
use crate::sequence::counting::counts_to_starts;
use crate::sequence::pieces::PIECE;
use crate::sequence::{Row, ShortRow, Source, Steps, Symbol, Walk, shifted};

const BYTES: usize = Blocks::MAX_ALPHABET as usize;
/// The rows that are searched for shared bytes at a time.
const SIFTED: usize = 512;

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
                accelerated!(|| {
                    for symbol in symbols {
                        *symbol = self.rare_meaning(*symbol).symbol;
                    }
                });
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
    for (start, out) in (start..).step_by(PIECE).zip(out.chunks_mut(PIECE)) {
        read_piece(head, start, out, direct, &read_shared);
    }
}

/// [`read_through`] for a stretch that is short enough to have lists of its rows.
fn read_piece(
    head: &Blocks,
    start: usize,
    out: &mut [Symbol],
    direct: &[Symbol],
    read_shared: impl Fn(Symbol, Row, &mut [Symbol]),
) {
    head.read(start, out);
    let mut table: [Symbol; BYTES] = std::array::from_fn(|byte| byte as Symbol);
    table[..direct.len()].copy_from_slice(direct);
    // Every row is written down, and kept only if its byte is shared. That needs no branch.
    let (mut rows, mut written) = (Vec::new(), [0; SIFTED]);
    for (first, chunk) in (0u32..).step_by(SIFTED).zip(out.chunks_mut(SIFTED)) {
        let mut kept = 0;
        for (row, symbol) in (first..).zip(chunk) {
            let byte = *symbol as usize % BYTES;
            (written[kept % SIFTED], *symbol) = (row, table[byte]);
            kept += usize::from(byte >= direct.len());
        }
        rows.extend_from_slice(&written[..kept]);
    }
    let mut counts = [0; BYTES];
    rows.iter().for_each(|&row| counts[out[row as usize] as usize] += 1);
    let shared = (0..BYTES).filter(|&byte| counts[byte] > 0);
    let mut firsts = Vec::from_iter(shared.map(|byte| Walk::of(byte as Symbol, start as Row)));
    head.ranks(&mut firsts);

    // The symbols of those rows byte by byte, and for each byte where its next one is.
    let (mut symbols, mut next) = (vec![0; rows.len()], counts);
    counts_to_starts(&mut next);
    for Walk { row, symbol: byte, .. } in firsts {
        let (first, count) = (next[byte as usize] as usize, counts[byte as usize] as usize);
        read_shared(byte, row, &mut symbols[first..first + count]);
    }
    for row in rows {
        let next = &mut next[out[row as usize] as usize];
        out[row as usize] = symbols[*next as usize];
        *next += 1;
    }
}
