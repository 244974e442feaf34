//! The batches of an FM-index.
//!
//! The paper's rank takes up to t probes, each with its hash. One probe gives the extended rank of
//! an occurrence, and a BWT has equal symbols close together. So a search first tries to find an
//! occurrence by reading some positions of the store in a row.

use super::CompressedGor;
use super::permutation::{LANES, Probe};
use super::rank::Rank;
use crate::Result;
use crate::bits::cpu::accelerated;
use crate::sequence::audit::check_every_symbol;
use crate::sequence::{Row, RowCount, Rows, Search, ShortRow, Source, Steps, Symbol, Walk};
use crate::store::ensure;

/// The searches that are sorted into short and long at a time.
const SEARCHES: usize = 1024;
/// An interval of up to this many positions is read, which is cheaper than starting two ranks.
const SHORT: Row = 16;
/// So is one of up to this many times t positions, if a rank would need a select.
const INTERVAL_FACTOR: Row = 32;
/// Before a rank takes a select, it looks for its symbol in this many times t positions.
const WINDOW_FACTOR: Row = 8;
/// A larger t does not lengthen these reads.
const MOST_PROBES_SPARED: usize = 32;
/// A range of up to this many times σ positions is read, which is cheaper than 2σ ranks.
const EDGES_FACTOR: usize = 8;

impl CompressedGor {
    /// Turns what reading has found into extended ranks, at one probe each. A search comes in
    /// starting at the first occurrence of its symbol, and with the number of occurrences for its
    /// length. An empty one stays as it is.
    fn extend_all(&self, searches: &mut [Search]) {
        let mut found: Vec<_> = searches.iter_mut().filter(|search| !search.is_empty()).collect();
        let mut probes: Vec<_> =
            found.iter().map(|search| Probe::at(search.start as ShortRow)).collect();
        probes.chunks_mut(LANES).for_each(|lanes| self.index.extend(&self.store, lanes));
        for (search, probe) in found.iter_mut().zip(probes) {
            **search =
                search.moved(search.symbol, probe.rank.wrapping_sub(search.start as ShortRow));
        }
    }

    /// Narrows each search by reading its interval, as far as the `most`-th occurrence.
    fn narrow_by_reading(&self, searches: &mut [Search], most: Row) {
        for lanes in searches.chunks_mut(LANES) {
            let starts: Vec<_> = lanes.iter().map(|search| search.start as ShortRow).collect();
            accelerated!(|| {
                for (search, mut reader) in lanes.iter_mut().zip(self.store.readers(&starts)) {
                    let Search { symbol, mut start, end } = *search;
                    while start < end && reader.next_symbol() != symbol {
                        start += 1;
                    }
                    let (mut count, mut position) = (Row::from(start < end), start + 1);
                    while position < end && count < most {
                        count += Row::from(reader.next_symbol() == symbol);
                        position += 1;
                    }
                    *search = Search::new(symbol, start..start + count);
                }
            });
        }
        self.extend_all(searches);
    }

    /// The probes of a select, within a bound. The more there are, the more is worth reading.
    fn probes_spared(&self) -> Row {
        self.index.shortcuts.step().min(MOST_PROBES_SPARED) as Row
    }

    /// Finishes started ranks. One that is soon followed by its symbol is that of the occurrence.
    fn finish_ranks(&self, ranks: &mut [Rank]) {
        let mut open: Vec<_> = ranks.iter_mut().filter(|it| !self.index.is_finished(it)).collect();
        let window = |rank: &&mut Rank| {
            let (symbol, start) = self.index.question(rank);
            let start = Row::from(start);
            let end = start + WINDOW_FACTOR * self.probes_spared();
            Search::new(symbol, start..end.min(self.len() as Row))
        };
        let mut windows: Vec<Search> = open.iter().map(window).collect();
        self.narrow_by_reading(&mut windows, 1);
        for (rank, found) in open.iter_mut().zip(windows).filter(|(_, found)| !found.is_empty()) {
            **rank = Rank::known(found.start as ShortRow);
        }
        self.index.finish_ranks(&self.store, ranks);
    }

    /// Narrows `searches` by a rank at each end. Those that would need a select and are cheaper to
    /// read are added to `short` instead.
    fn narrow_long<'a>(&self, searches: Vec<&'a mut Search>, short: &mut Vec<&'a mut Search>) {
        let ask = |search: &Search, end: Row| self.index.ask(search.symbol, end as usize);
        let mut ranks: Vec<_> =
            searches.iter().map(|it| [ask(it, it.start), ask(it, it.end)]).collect();
        ranks.as_flattened_mut().chunks_mut(LANES).for_each(|lanes| self.index.start_ranks(lanes));
        let mut long = Vec::with_capacity(searches.len());
        for (number, search) in searches.into_iter().enumerate() {
            let is_finished = ranks[number].iter().all(|rank| self.index.is_finished(rank));
            if is_finished || search.end - search.start > INTERVAL_FACTOR * self.probes_spared() {
                ranks[long.len()] = ranks[number];
                long.push(search);
            } else {
                short.push(search);
            }
        }
        self.finish_ranks(ranks[..long.len()].as_flattened_mut());
        for (search, [start, end]) in long.into_iter().zip(ranks) {
            (search.start, search.end) = (start.result().into(), end.result().into());
        }
    }
}

impl Source for CompressedGor {
    fn symbol_count(&self) -> usize {
        self.index.len
    }

    fn read(&self, start: usize, out: &mut [Symbol]) {
        let len = out.len().min(self.len().saturating_sub(start));
        if len > 0 {
            let mut reader = self.store.readers(&[start as ShortRow]).remove(0);
            accelerated!(|| out[..len].fill_with(|| reader.next_symbol()));
        }
    }
}

impl Steps for CompressedGor {
    fn alphabet_size(&self) -> Symbol {
        self.index.alphabet_size
    }

    fn smaller(&self, symbol: Symbol) -> Row {
        self.index.smaller(symbol) as Row
    }

    fn narrow(&self, batch: &mut [Search]) {
        for searches in batch.chunks_mut(SEARCHES) {
            for search in searches.iter_mut() {
                search.end = search.end.min(self.len() as Row);
                search.start = search.start.min(search.end);
            }
            let open = searches.iter_mut().filter(|search| !search.is_empty());
            let (mut short, long) = open.partition(|search| search.end - search.start <= SHORT);
            self.narrow_long(long, &mut short);
            let mut narrowed: Vec<Search> = short.iter().map(|search| **search).collect();
            self.narrow_by_reading(&mut narrowed, Row::MAX);
            short.into_iter().zip(narrowed).for_each(|(search, result)| *search = result);
        }
    }

    fn advance(&self, batch: &mut [Walk]) {
        let Some(last) = (self.len() as Row).checked_sub(1) else { return };
        let mut probes = Vec::with_capacity(batch.len().min(LANES));
        for walks in batch.chunks_mut(LANES) {
            probes.extend(walks.iter().map(|walk| Probe::at(walk.row.min(last) as ShortRow)));
            self.index.extend(&self.store, &mut probes);
            for (walk, probe) in walks.iter_mut().zip(probes.drain(..)) {
                *walk = Walk { row: probe.rank.into(), symbol: probe.symbol, run: 1 };
            }
        }
    }

    fn narrow_all(&self, range: Rows, out: &mut Vec<Search>) {
        let (range, first) = (range.start..range.end.min(self.len() as Row), out.len());
        if range.len() > EDGES_FACTOR * self.alphabet_size() as usize {
            return self.narrow_every_symbol(range, out);
        }
        let mut reader = self.store.readers(&[range.start as ShortRow]).remove(0);
        let mut found: Vec<_> = range.map(|position| (reader.next_symbol(), position)).collect();
        found.sort_unstable();
        out.extend(found.chunk_by(|a, b| a.0 == b.0).map(|same| {
            let (symbol, start) = same[0];
            Search::new(symbol, start..start + same.len() as Row)
        }));
        out[first..].chunks_mut(SEARCHES).for_each(|edges| self.extend_all(edges));
    }

    fn check_directories(&self, memory: usize) -> Result<()> {
        ensure(self.store.has_sound_pointers(), "store of the BWT")?;
        self.index.audit(&self.store, memory)?;
        check_every_symbol(self)
    }
}
