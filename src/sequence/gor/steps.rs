//! The batches of an FM-index.

use std::ops::Range;

use super::Gor;
use super::permutation::{LANES, Probe};
use crate::sequence::{Access, Search, Steps, Walk};

/// The searches that are sorted into short and long at a time.
const SEARCHES: usize = 1024;
/// An interval of up to this many positions is read, which is cheaper than starting two ranks.
const SHORT: u32 = 8;
/// So is one of up to this many times t, within a bound, if a rank would need a select.
const SCAN_FACTOR: usize = 16;
const LONGEST_SCAN: usize = 512;
/// A range of up to this many times σ positions is read, which is cheaper than 2σ ranks.
const EDGES_FACTOR: usize = 8;

impl<S: Access> Gor<S> {
    /// Makes intervals of rows from searches that start at an occurrence of their symbol, and are
    /// as long as their result. One probe each.
    fn extend_all<'a>(&self, searches: impl Iterator<Item = &'a mut Search>) {
        let searches: Vec<_> = searches.collect();
        let mut probes: Vec<_> = searches.iter().map(|search| Probe::at(search.start)).collect();
        probes.chunks_mut(LANES).for_each(|lanes| self.index.extend(&self.store, lanes));
        for (search, probe) in searches.into_iter().zip(probes) {
            *search = search.moved(search.symbol, probe.rank.wrapping_sub(search.start));
        }
    }

    /// The symbols of `ranges`, end to end.
    fn read(&self, ranges: impl Iterator<Item = Range<u32>>) -> Vec<usize> {
        let mut slots = Vec::new();
        ranges.for_each(|range| slots.extend(range.start as usize..range.end as usize));
        slots.chunks_mut(4 * LANES).for_each(|lanes| self.store.access_each(lanes));
        slots
    }

    fn narrow_short(&self, mut searches: Vec<&mut Search>) {
        let symbols = self.read(searches.iter().map(|search| search.start..search.end));
        let mut rest = &symbols[..];
        for search in &mut searches {
            let own;
            (own, rest) = rest.split_at((search.end - search.start) as usize);
            let is_wanted = |symbol: &usize| *symbol == search.symbol as usize;
            search.start += own.iter().position(is_wanted).unwrap_or(0) as u32;
            search.end = search.start + own.iter().filter(|it| is_wanted(it)).count() as u32;
        }
        self.extend_all(searches.into_iter().filter(|search| !search.is_empty()));
    }

    /// Leaves in `short` the searches that are better read.
    fn narrow_long<'a>(&self, searches: Vec<&'a mut Search>, short: &mut Vec<&'a mut Search>) {
        let longest = (SCAN_FACTOR * self.index.shortcuts.step()).min(LONGEST_SCAN) as u32;
        let ask = |search: &Search, end: u32| self.index.ask(search.symbol, end as usize);
        let mut ranks: Vec<_> =
            searches.iter().map(|it| [ask(it, it.start), ask(it, it.end)]).collect();
        ranks.as_flattened_mut().chunks_mut(LANES).for_each(|lanes| self.index.start_ranks(lanes));
        let mut long = Vec::with_capacity(searches.len());
        for (number, search) in searches.into_iter().enumerate() {
            let is_finished = ranks[number].iter().all(|rank| self.index.is_finished(rank));
            if is_finished || search.end - search.start > longest {
                ranks[long.len()] = ranks[number];
                long.push(search);
            } else {
                short.push(search);
            }
        }
        self.index.finish_ranks(&self.store, ranks[..long.len()].as_flattened_mut());
        for (search, [start, end]) in long.into_iter().zip(ranks) {
            (search.start, search.end) = (start.result(), end.result());
        }
    }
}

impl<S: Access> Steps for Gor<S> {
    fn smaller(&self, symbol: u32) -> usize {
        self.index.smaller(symbol)
    }

    fn narrow(&self, batch: &mut [Search]) {
        for searches in batch.chunks_mut(SEARCHES) {
            for search in searches.iter_mut() {
                search.end = search.end.min(self.len() as u32);
                search.start = search.start.min(search.end);
            }
            let open = searches.iter_mut().filter(|search| !search.is_empty());
            let (mut short, long) = open.partition(|search| search.end - search.start <= SHORT);
            self.narrow_long(long, &mut short);
            self.narrow_short(short);
        }
    }

    fn advance(&self, batch: &mut [Walk]) {
        let Some(last) = (self.len() as u32).checked_sub(1) else { return };
        let mut probes = Vec::with_capacity(batch.len().min(LANES));
        for walks in batch.chunks_mut(LANES) {
            probes.extend(walks.iter().map(|walk| Probe::at(walk.position.min(last))));
            self.index.extend(&self.store, &mut probes);
            for (walk, probe) in walks.iter_mut().zip(probes.drain(..)) {
                *walk = Walk { position: probe.rank, symbol: probe.symbol, run: 1 };
            }
        }
    }

    fn narrow_all(&self, range: Range<u32>, out: &mut Vec<Search>) {
        let (range, first) = (range.start..range.end.min(self.len() as u32), out.len());
        if range.len() > EDGES_FACTOR * self.alphabet_size() as usize {
            return self.narrow_every_symbol(range, out);
        }
        let mut found = self.read([range.clone()].into_iter());
        found.iter_mut().zip(range).for_each(|(slot, at)| *slot = *slot << 32 | at as usize);
        found.sort_unstable();
        out.extend(found.chunk_by(|a, b| a >> 32 == b >> 32).map(|same| {
            let (symbol, start) = ((same[0] >> 32) as u32, same[0] as u32);
            Search::new(symbol, start..start + same.len() as u32)
        }));
        out[first..].chunks_mut(SEARCHES).for_each(|edges| self.extend_all(edges.iter_mut()));
    }
}
