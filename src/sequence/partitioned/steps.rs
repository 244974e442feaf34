//! A batch goes through the head, and the queries that need more go on in two smaller batches.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::{Home, Meaning, Partitioned};
use crate::Result;
use crate::bits::cpu::accelerated;
use crate::sequence::audit::check_every_symbol;
use crate::sequence::query::Query;
use crate::sequence::{Row, Rows, Search, ShortRow, Steps, Symbol, Walk, shifted};
use crate::store::ensure;

/// The queries of a batch that go on past the head, and for each its index in the batch and
/// what is needed to finish it.
#[derive(Default)]
struct Onward<Q, N> {
    queries: Vec<Q>,
    notes: Vec<(usize, N)>,
}

impl<T: Steps> Partitioned<T> {
    /// [`Steps::narrow`] or [`Steps::ranks`].
    #[inline(always)]
    fn ask<Q: Query>(&self, batch: &mut [Q]) {
        // Each symbol is replaced by its byte in the head.
        let (mut members, mut tail) = (Onward::default(), Onward::default());
        for (index, query) in batch.iter_mut().enumerate() {
            let symbol = *query.symbol();
            *query.symbol() = match self.home(symbol) {
                Home::Head { code } => code,
                Home::Members { code } => {
                    members.notes.push((index, code));
                    self.split(code).0
                }
                Home::Tail { rare, shift } => {
                    tail.notes.push((index, (rare, Meaning { symbol, shift })));
                    self.rare_byte()
                }
            };
        }
        Q::ask(&self.head, batch);
        // Less the start of the next part, the head's answers are rows in that part.
        let starts = self.starts();
        members.queries.extend(members.notes.iter().map(|&(index, code)| {
            batch[index].moved(self.split(code).1, starts.members.wrapping_neg())
        }));
        tail.queries.extend(
            tail.notes
                .iter()
                .map(|&(index, (rare, _))| batch[index].moved(rare, starts.tail.wrapping_neg())),
        );
        // This is right for the direct symbols. The others are overwritten below, which is cheaper
        // than a test.
        for query in batch.iter_mut() {
            *query = self.meaning(*query.symbol()).answer(*query);
        }
        if !members.queries.is_empty() {
            Q::ask(&self.members, &mut members.queries);
        }
        for (found, (index, code)) in members.queries.into_iter().zip(members.notes) {
            batch[index] = self.meaning(code).answer(found);
        }
        // Without a tail these symbols are past the alphabet, and their rows in it are 0.
        if let Some(part) = self.tail.as_ref().filter(|_| !tail.queries.is_empty()) {
            Q::ask(part, &mut tail.queries);
        }
        for (found, (index, (_, meaning))) in tail.queries.into_iter().zip(tail.notes) {
            batch[index] = meaning.answer(found);
        }
    }

    /// One step of one interval, which needs none of the lists of a batch.
    fn narrow_one(&self, symbol: Symbol, rows: Rows) -> Option<Rows> {
        let step = |part: &dyn Steps, symbol: Symbol, rows: Rows, shift: ShortRow| {
            let Range { start, end } = part.follow(&[symbol], rows);
            (start < end).then(|| shifted(start, shift)..shifted(end, shift))
        };
        let shift_of = |code: u32| self.meaning(code).shift;
        let starts = self.starts();
        match self.home(symbol) {
            Home::Head { code } => step(&self.head, code, rows, shift_of(code)),
            Home::Members { code } => {
                let (class, member) = self.split(code);
                let rows = step(&self.head, class, rows, starts.members.wrapping_neg())?;
                step(&self.members, member, rows, shift_of(code))
            }
            Home::Tail { rare, shift } => {
                let rows = step(&self.head, self.rare_byte(), rows, starts.tail.wrapping_neg())?;
                step(self.tail()?, rare, rows, shift)
            }
        }
    }

    #[inline(always)]
    fn advance_inlined(&self, batch: &mut [Walk]) {
        self.head.advance(batch);
        let (mut members, mut tail) = (Onward::default(), Onward::default());
        let (starts, rare_byte) = (self.starts(), self.rare_byte());
        let settle = |walk: &mut Walk, found: Walk, Meaning { symbol, shift }| {
            let row = shifted(found.row, shift);
            *walk = Walk { row, symbol, run: walk.run.min(found.run) };
        };
        for (index, walk) in batch.iter_mut().enumerate() {
            if walk.symbol < self.direct {
                settle(walk, *walk, self.meaning(walk.symbol));
                continue;
            }
            let (onward, start) = match walk.symbol < rare_byte {
                true => (&mut members, starts.members),
                false => (&mut tail, starts.tail),
            };
            let row = shifted(walk.row, start.wrapping_neg());
            onward.queries.push(Walk { row, ..*walk });
            onward.notes.push((index, walk.symbol));
        }
        if !members.queries.is_empty() {
            self.members.advance(&mut members.queries);
        }
        for (found, (index, byte)) in members.queries.into_iter().zip(members.notes) {
            settle(&mut batch[index], found, self.member_meaning(byte, found.symbol));
        }
        if let Some(part) = self.tail.as_ref().filter(|_| !tail.queries.is_empty()) {
            part.advance(&mut tail.queries);
        }
        for (found, (index, _)) in tail.queries.into_iter().zip(tail.notes) {
            settle(&mut batch[index], found, self.rare_meaning(found.symbol));
        }
    }

    /// Appends the narrowed interval of each symbol that a narrowed byte of the head stands for.
    fn expand(&self, found: Search, out: &mut Vec<Search>) {
        let (byte, first) = (found.symbol, out.len());
        let from = |start: ShortRow| {
            let Search { start, end, .. } = found.moved(byte, start.wrapping_neg());
            start..end
        };
        match self.tail() {
            _ if byte < self.direct => out.push(found),
            Some(tail) if byte == self.rare_byte() => {
                tail.narrow_all(from(self.starts().tail), out)
            }
            _ => self.members.narrow_all(from(self.starts().members), out),
        }
        for edge in &mut out[first..] {
            let meaning = match byte {
                _ if byte < self.direct => self.meaning(byte),
                _ if byte == self.rare_byte() => self.rare_meaning(edge.symbol),
                _ => self.member_meaning(byte, edge.symbol),
            };
            *edge = meaning.answer(*edge);
        }
    }

    /// A bound on how often one symbol occurs in a narrowed byte of the head. Codes go by falling
    /// count, so no member outdoes the first of its class, and no rare symbol the last code.
    fn most_of_one_symbol(&self, found: Search) -> Row {
        let rows = found.end.wrapping_sub(found.start);
        let Meaning { symbol, .. } = match found.symbol {
            byte if byte < self.direct => return rows,
            byte if byte == self.rare_byte() => {
                self.meaning((self.codes.len() as u32).wrapping_sub(1))
            }
            byte => self.member_meaning(byte, 0),
        };
        let coded = self.is_coded.rank1(symbol as usize);
        rows.min(self.coded_before.at(coded + 1).wrapping_sub(self.coded_before.at(coded)).into())
    }
}

impl<T: Steps> Steps for Partitioned<T> {
    fn alphabet_size(&self) -> Symbol {
        self.is_coded.len() as Symbol
    }

    fn smaller(&self, symbol: Symbol) -> Row {
        let coded = self.is_coded.rank1(symbol as usize);
        let rare = self.tail().map_or(0, |tail| tail.smaller(symbol - coded as Symbol));
        shifted(rare, self.coded_before.at(coded))
    }

    fn narrow(&self, batch: &mut [Search]) {
        accelerated!(|| self.ask(batch));
    }

    fn ranks(&self, batch: &mut [Walk]) {
        accelerated!(|| self.ask(batch));
    }

    fn follow(&self, symbols: &[Symbol], rows: Rows) -> Rows {
        symbols.iter().try_fold(rows, |rows, &symbol| self.narrow_one(symbol, rows)).unwrap_or(0..0)
    }

    fn advance(&self, batch: &mut [Walk]) {
        accelerated!(|| self.advance_inlined(batch));
    }

    fn narrow_all(&self, range: Rows, out: &mut Vec<Search>) {
        let (first, mut bytes) = (out.len(), Vec::new());
        self.head.narrow_all(range, &mut bytes);
        bytes.into_iter().for_each(|found| self.expand(found, out));
        out[first..].sort_unstable_by_key(|edge| edge.symbol);
    }

    /// Expands the bytes of the head in the order of their bounds, until no other can matter.
    fn narrow_frequent(&self, range: Rows, top: usize, out: &mut Vec<Search>) -> Row {
        let mut bytes = Vec::new();
        self.head.narrow_all(range, &mut bytes);
        let with_bound = |found: Search| (self.most_of_one_symbol(found), found);
        let mut bytes: Vec<_> = bytes.into_iter().map(with_bound).collect();
        bytes.sort_unstable_by_key(|&(bound, found)| (Reverse(bound), found.symbol));
        // The `top` largest counts so far, with the least of them on top.
        let mut largest = BinaryHeap::new();
        for (bound, found) in bytes {
            if largest.len() == top && largest.peek().is_some_and(|&Reverse(least)| bound < least) {
                return bound;
            }
            let first = out.len();
            self.expand(found, out);
            for edge in &out[first..] {
                largest.push(Reverse(edge.end.wrapping_sub(edge.start)));
                if largest.len() > top {
                    largest.pop();
                }
            }
        }
        0
    }

    fn parts(&self) -> Vec<&dyn Steps> {
        let mut parts: Vec<&dyn Steps> = vec![&self.head, &self.members];
        parts.extend(self.tail().map(|tail| tail as &dyn Steps));
        parts
    }

    /// Besides the way to each symbol, it checks the bounds on which `narrow_frequent` relies.
    fn check_directories(&self, _memory: usize) -> Result<()> {
        ensure(self.is_coded.is_sound(), "directory of the symbols")?;
        check_every_symbol(self)?;
        let (mut bytes, mut edges) = (Vec::new(), Vec::new());
        self.head.narrow_all(0..self.len() as Row, &mut bytes);
        bytes.into_iter().try_for_each(|found| {
            // The edges of the tail would take memory for each of its symbols.
            let most = if let Some(tail) = self.tail().filter(|_| found.symbol == self.rare_byte())
            {
                let count = |rare: Symbol| tail.smaller(rare + 1) - tail.smaller(rare);
                (0..tail.alphabet_size()).map(count).max()
            } else {
                self.expand(found, &mut edges);
                edges.drain(..).map(|edge| edge.end - edge.start).max()
            };
            ensure(most <= Some(self.most_of_one_symbol(found)), "order of the codes")
        })
    }
}
