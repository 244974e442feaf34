//! Strings through the DAWG: one alone, some in step, or very many in row order.

use super::starts::{Jump, Starts, counted_steps};
use super::strings::Patterns;
use super::{FmIndex, Rows, SEPARATOR, Symbol};
use crate::bits::cpu::prefetch;
use crate::sequence::Search;

/// Strings that take a step together: enough to keep the memory system busy.
const LANES: usize = 1024;
/// From this many strings on, keeping them in row order saves more than it costs.
const LEAST_SWEEP: usize = 4096;
/// The symbols of one string that are looked up at a time.
const PIECE: usize = 32;
/// A symbol that is in no alphabet.
const NOWHERE: Symbol = Symbol::MAX;

/// A *lane* is a string that is being searched for. Its state and its next symbol are in a
/// [`Search`].
struct Lane<'a, T> {
    /// The number of the string in its batch.
    string: usize,
    /// What follows the symbol of its search.
    rest: &'a [T],
}

impl FmIndex {
    /// The state of each string; an empty interval for one that is empty or does not occur.
    pub(crate) fn search(&self, strings: &impl Patterns) -> Vec<Rows> {
        match strings.len() {
            1 => vec![self.search_one(strings, 0)],
            LEAST_SWEEP.. if self.steps().gains_from_order() => self.sweep(strings),
            _ => self.search_in_step(strings),
        }
    }

    /// The state of one of `strings`. It allocates nothing.
    pub(crate) fn search_one(&self, strings: &impl Patterns, number: usize) -> Rows {
        let string = strings.get(number);
        let starts = self.starts.for_steps(self, counted_steps(string));
        let jump = jump(starts, strings, string);
        let (mut rows, rest) = self.land(starts, jump, strings, string);
        self.note_reads(rest.len());
        for piece in rest.chunks(PIECE) {
            let mut symbols = [0; PIECE];
            symbols.iter_mut().zip(piece).for_each(|(to, &item)| *to = searched(strings, item));
            rows = self.steps().follow(&symbols[..piece.len()], rows);
            if rows.is_empty() {
                return 0..0;
            }
        }
        self.clamp_rows(rows)
    }

    /// All lanes take each step together, so that their cache misses overlap.
    fn search_in_step<P: Patterns>(&self, strings: &P) -> Vec<Rows> {
        let mut states = vec![0..0; strings.len()];
        let most_lanes = self.bwt.lanes(LANES);
        let room = strings.len().min(most_lanes);
        let (mut lanes, mut searches) = (Vec::with_capacity(room), Vec::with_capacity(room));
        let (mut jumps, mut waiting) = (Vec::with_capacity(room), 0..strings.len());
        let steps = waiting.clone().map(|number| counted_steps(strings.get(number))).sum();
        let starts = self.starts.for_steps(self, steps);
        while !lanes.is_empty() || !waiting.is_empty() {
            // Strings start when half of the lanes are free, so that their lookups overlap too.
            if lanes.len() <= most_lanes / 2 && !waiting.is_empty() {
                let starting =
                    waiting.start..waiting.end.min(waiting.start + most_lanes - lanes.len());
                waiting.start = starting.end;
                for string in starting.clone().map(|number| strings.get(number)) {
                    prefetch(string, 0);
                    prefetch(string, string.len().wrapping_sub(1));
                }
                jumps.extend(starting.clone().map(|it| jump(starts, strings, strings.get(it))));
                for (string, jump) in starting.zip(jumps.drain(..)) {
                    let (rows, rest) = self.land(starts, jump, strings, strings.get(string));
                    match rest.split_first().filter(|_| !rows.is_empty()) {
                        Some((&item, rest)) => {
                            searches.push(Search::new(searched(strings, item), rows));
                            lanes.push(Lane { string, rest });
                        }
                        None => states[string] = rows,
                    }
                }
            }
            self.narrow_in_bwt(&mut searches);
            // A lane ends with its string or with an empty state. The others move up.
            let mut kept = 0;
            for number in 0..lanes.len().min(searches.len()) {
                let Lane { string, rest } = &lanes[number];
                let Search { start, end, .. } = searches[number];
                match rest.split_first().filter(|_| start < end) {
                    Some((&item, rest)) => {
                        lanes[kept] = Lane { string: *string, rest };
                        searches[kept] = Search { symbol: searched(strings, item), start, end };
                        kept += 1;
                    }
                    None => states[*string] = self.clamp_rows(start..end),
                }
            }
            lanes.truncate(kept);
            searches.truncate(kept);
        }
        states
    }

    /// Where a search begins: the state of a prefix of `string` that needs no rank, and the rest of
    /// the string. The prefix is that of the [`jump`], or else one symbol.
    #[inline]
    pub(super) fn land<'a, P: Patterns>(
        &self,
        starts: Option<&Starts>,
        jump: Jump,
        strings: &P,
        string: &'a [P::Item],
    ) -> (Rows, &'a [P::Item]) {
        if let Some(starts) = starts.filter(|_| jump.symbols > 0) {
            return (starts.state(jump), &string[jump.symbols..]);
        }
        match string.split_first().map(|(&item, rest)| (strings.symbol(item), rest)) {
            None | Some((SEPARATOR, _)) => (0..0, &[]),
            Some((symbol, rest)) => (self.rows_of_symbol(symbol), rest),
        }
    }
}

/// Finds the longest prefix of `string` in the table of starts, if there is a table, and prefetches
/// its state for [`FmIndex::land`].
#[inline]
pub(super) fn jump<P: Patterns>(starts: Option<&Starts>, strings: &P, string: &[P::Item]) -> Jump {
    let symbols = string.iter().map(|&item| strings.symbol(item));
    starts.map_or(Jump::default(), |starts| starts.jump(symbols))
}

/// The symbol to search for. For an item that the shard lacks, it is one that occurs nowhere.
#[inline]
fn searched<P: Patterns>(strings: &P, item: P::Item) -> Symbol {
    match strings.symbol(item) {
        SEPARATOR => NOWHERE,
        symbol => symbol,
    }
}

#[cfg(test)]
mod tests {
    use super::super::{ByteStrings, FmOptions};
    use super::*;
    use crate::sequence::{Layout, NARROW_LEN};

    #[test]
    fn every_path_and_every_table_of_starts_gives_the_states_of_single_steps() {
        let rng = &mut fastrand::Rng::with_seed(1);
        let text = Vec::from_iter((0..400_000).map(|_| rng.u8(..6).min(rng.u8(..6))));
        let mut values = crate::store::Scratch::zeroed(text.len()).unwrap();
        values.copy_from_slice(&text);
        let (layout, narrow_len) = (Layout::Blocks, NARROW_LEN);
        let options =
            FmOptions { sample: 0, layout, probes: None, tree: false, threads: 1, narrow_len };
        let values = crate::text::alphabet::Symbols::U8 { values, bias: 1 };
        let (fm, _) = FmIndex::build(values, 7, &options, &|_| {}).unwrap();
        let symbols = &std::array::from_fn(|byte| if byte < 6 { byte as u16 + 1 } else { 0 });
        let patterns = Vec::from_iter((0..1000).map(|_| {
            let mut pattern = text[rng.usize(..text.len() - 50)..][..rng.usize(..50)].to_vec();
            // Some stop occurring, and some get a byte that the text lacks.
            if let Some(byte) = pattern.get_mut(rng.usize(..100)) {
                *byte = rng.u8(..7);
            }
            pattern
        }));
        let state = |pattern: &Vec<u8>| {
            let step = |rows, &byte: &u8| fm.step(rows, Symbol::from(byte) + 1);
            (!pattern.is_empty()).then(|| pattern.iter().fold(fm.start(), step))
        };
        let states = Vec::from_iter(patterns.iter().map(state).map(Option::unwrap_or_default));
        let check = |strings: &[&[u8]], first: usize| {
            let found = fm.search(&ByteStrings { strings, symbols });
            for (found, state) in found[first..].iter().zip(states.iter().cycle()) {
                assert!(found == state || found.is_empty() && state.is_empty());
            }
        };
        let strings = Vec::from_iter(patterns.iter().map(Vec::as_slice));
        for _ in 0..12 {
            check(&strings, 0);
            check(&strings[..1], 0);
        }
        // One sweep ends among these strings, and another begins.
        let empty = vec![&[][..]; (1 << 20) - LEAST_SWEEP];
        check(&[&empty[..], &strings.repeat(8)].concat(), empty.len());
    }
}
