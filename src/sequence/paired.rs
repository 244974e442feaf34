//! [`Blocks`] for one symbol more than a byte holds, as all bytes and the separator are.
//!
//! Two neighbouring symbols, the *pair*, share a byte in the *head*, and the *side* has a 0 or a 1
//! for each row of that byte. As they are neighbours, the head has the extended ranks of all other
//! symbols, and the side those of the pair, less the number of smaller symbols.

use super::audit::check_every_symbol;
use super::blocks::{Blocks, BlocksWriter};
use super::counting::tally;
use super::pieces::{Pieces, to_bytes};
use super::query::Query;
use super::{Row, Rows, Search, ShortRow, Source, Steps, Symbol, Walk, shifted};
use crate::Result;
use crate::bits::cpu::accelerated;
use crate::store::{ensure, stored};

/// The symbols that are searched for the pair at once, or mapped to bytes at once.
const CHUNK: usize = 64;

/// A sequence over 257 symbols. The pair is the rarest in a sample, so at most about one query in
/// 128 needs the side.
#[derive(Clone, Debug)]
pub(crate) struct Paired {
    head: Blocks,
    side: Blocks,
    /// The smaller symbol of the pair, which is also its byte.
    first: Symbol,
}

/// The byte of a symbol, if the pair starts at `first`.
#[inline(always)]
fn byte_of(symbol: Symbol, first: Symbol) -> Symbol {
    symbol - Symbol::from(symbol > first)
}

/// The symbol of a byte, or the smaller of the two.
#[inline(always)]
fn symbol_of(byte: Symbol, first: Symbol) -> Symbol {
    byte + Symbol::from(byte > first)
}

/// Whether `symbols` has `wanted`, in a way that vectorises.
#[inline(always)]
fn has(symbols: &[Symbol], wanted: impl Fn(Symbol) -> bool) -> bool {
    symbols.iter().fold(false, |found, &symbol| found | wanted(symbol))
}

impl Paired {
    pub(crate) const ALPHABET_SIZE: Symbol = Blocks::MAX_ALPHABET + 1;

    /// Reads a sample of `source`, and then all of it once.
    pub(crate) fn new(source: &dyn Source) -> Result<Self> {
        let pieces = Pieces::new(source, Self::ALPHABET_SIZE);
        let mut counts = [0; Self::ALPHABET_SIZE as usize];
        tally(&pieces.sample()?, &mut counts);
        let pairs = (0..).zip(counts.windows(2));
        let first = pairs.min_by_key(|(_, pair)| pair[0] + pair[1]).map_or(0, |(first, _)| first);
        let split = |symbols: &[Symbol]| {
            let bytes = to_bytes(symbols, move |symbol| byte_of(symbol, first) as u8);
            let rows = memchr::memchr_iter(first as u8, &bytes);
            let bits = Vec::from_iter(rows.map(|row| u8::from(symbols[row] > first)));
            (bytes, bits)
        };
        let mut side = BlocksWriter::new(2);
        let head = Blocks::split_off(pieces, Blocks::MAX_ALPHABET, split, |it| side.extend(&it))?;
        Ok(Self { head, side: side.finish()?, first })
    }

    /// The head's extended rank that stands for row 0 of the side.
    fn side_start(&self) -> ShortRow {
        self.head.smaller(self.first) as ShortRow
    }

    fn side_row(&self, rank: Row) -> Row {
        shifted(rank, self.side_start().wrapping_neg())
    }

    /// Asks the head about `batch`, and then the side about the queries for the pair.
    #[inline(always)]
    fn ask<Q: Query>(&self, batch: &mut [Q]) {
        let (first, mut onward) = (self.first, Vec::new());
        for (index, query) in batch.iter_mut().enumerate() {
            let symbol = query.symbol();
            if let bit @ 0..2 = symbol.wrapping_sub(first) {
                onward.push((index, bit));
            }
            *symbol = byte_of(*symbol, first);
        }
        Q::ask(&self.head, batch);
        batch.iter_mut().map(Q::symbol).for_each(|symbol| *symbol = symbol_of(*symbol, first));
        if !onward.is_empty() {
            let start = self.side_start();
            let in_side =
                |&(index, bit): &(usize, _)| batch[index].moved(bit, start.wrapping_neg());
            let mut queries = Vec::from_iter(onward.iter().map(in_side));
            Q::ask(&self.side, &mut queries);
            for ((index, bit), found) in onward.into_iter().zip(queries) {
                batch[index] = found.moved(first + bit, start);
            }
        }
    }
}

impl Source for Paired {
    fn symbol_count(&self) -> usize {
        self.head.len()
    }

    fn read(&self, start: usize, out: &mut [Symbol]) {
        self.head.read(start, out);
        let mut rows = Vec::new();
        accelerated!(|| {
            let first = self.first;
            for (number, chunk) in out.chunks_mut(CHUNK).enumerate() {
                if has(chunk, |byte| byte == first) {
                    let lanes = (0..chunk.len()).filter(|&lane| chunk[lane] == first);
                    rows.extend(lanes.map(|lane| number * CHUNK + lane));
                }
                chunk.iter_mut().for_each(|byte| *byte = symbol_of(*byte, first));
            }
        });
        if !rows.is_empty() {
            let (mut before, mut bits) =
                ([Walk::of(self.first, start as Row)], vec![0; rows.len()]);
            self.head.ranks(&mut before);
            self.side.read(self.side_row(before[0].row) as usize, &mut bits);
            rows.into_iter().zip(bits).for_each(|(row, bit)| out[row] += bit);
        }
    }
}

impl Steps for Paired {
    fn alphabet_size(&self) -> Symbol {
        Self::ALPHABET_SIZE
    }

    fn smaller(&self, symbol: Symbol) -> Row {
        let in_side = if symbol == self.first + 1 { self.side.smaller(1) } else { 0 };
        self.head.smaller(byte_of(symbol, self.first)) + in_side
    }

    fn narrow(&self, batch: &mut [Search]) {
        self.ask(batch);
    }

    fn ranks(&self, batch: &mut [Walk]) {
        self.ask(batch);
    }

    fn follow(&self, symbols: &[Symbol], mut rows: Rows) -> Rows {
        let (first, mut bytes) = (self.first, [0; CHUNK]);
        let is_in_pair = |symbol: &Symbol| symbol.wrapping_sub(first) < 2;
        for part in symbols.chunks(CHUNK).flat_map(|chunk| chunk.split_inclusive(is_in_pair)) {
            bytes.iter_mut().zip(part).for_each(|(byte, &it)| *byte = byte_of(it, first));
            rows = self.head.follow(&bytes[..part.len()], rows);
            if let Some(symbol) = part.last().filter(|it| is_in_pair(it) && !rows.is_empty()) {
                let in_side = self.side_row(rows.start)..self.side_row(rows.end);
                let found = self.side.follow(&[symbol - first], in_side);
                rows =
                    shifted(found.start, self.side_start())..shifted(found.end, self.side_start());
            }
            if rows.is_empty() {
                break;
            }
        }
        rows
    }

    fn advance(&self, batch: &mut [Walk]) {
        self.head.advance(batch);
        let (first, mut onward) = (self.first, Vec::new());
        for walk in batch {
            walk.symbol = symbol_of(walk.symbol, first);
            if walk.symbol == first {
                onward.push(walk);
            }
        }
        if !onward.is_empty() {
            let start = self.side_start();
            let mut walks =
                Vec::from_iter(onward.iter().map(|it| it.moved(0, start.wrapping_neg())));
            self.side.advance(&mut walks);
            for (walk, found) in onward.into_iter().zip(walks) {
                let run = walk.run.min(found.run);
                *walk = Walk { run, ..found.moved(first + found.symbol, start) };
            }
        }
    }

    fn narrow_all(&self, range: Rows, out: &mut Vec<Search>) {
        let old_len = out.len();
        self.head.narrow_all(range, out);
        out[old_len..].iter_mut().for_each(|edge| edge.symbol = symbol_of(edge.symbol, self.first));
        if let Some(at) = (old_len..out.len()).find(|&at| out[at].symbol == self.first) {
            let (mut edges, Search { start, end, .. }) = (Vec::new(), out[at]);
            self.side.narrow_all(self.side_row(start)..self.side_row(end), &mut edges);
            let in_whole = |edge: Search| edge.moved(self.first + edge.symbol, self.side_start());
            out.splice(at..=at, edges.into_iter().map(in_whole));
        }
    }

    fn parts(&self) -> Vec<&dyn Steps> {
        vec![&self.head, &self.side]
    }

    fn check_directories(&self, _memory: usize) -> Result<()> {
        check_every_symbol(self)
    }
}

stored! {
    Paired { first <= u8::MAX as usize, head, side }
    let sizes = (head.alphabet_size(), side.alphabet_size());
    ensure(sizes == (Blocks::MAX_ALPHABET, 2), "alphabet size")?;
}
