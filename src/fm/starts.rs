//! A table of the states of short strings of frequent symbols, where searches start.
//!
//! The first steps of a search are its dearest: the two ends of a wide interval lie in different
//! blocks. The table replaces them by one lookup. It is not stored. A process makes it in memory,
//! and then larger ones, each when its searches cost several times as much as that.

use std::cmp::Reverse;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::{FmIndex, Row, RowCount, Rows, Symbol};
use crate::bits::cpu::prefetch;
use crate::store::Scratch;

/// The most entries in each table. An entry takes 16 bytes.
const ENTRIES: [usize; 4] = [1 << 13, 1 << 15, 1 << 17, 1 << 19];
/// A table has at most one entry for this many symbols of text.
const SYMBOLS_PER_ENTRY: usize = 32;
/// A table is earned by this many steps for each entry that it may have.
const STEPS_PER_ENTRY: usize = 16;
/// The steps of one string that count for that. A long one gains no more, and may end early.
const MOST_COUNTED_STEPS: usize = 32;
/// A larger alphabet gets no table: the prefixes of its patterns are too rarely the same.
const LARGEST_ALPHABET: usize = 512;

/// The tables of one shard, and the count of steps that earns them.
#[derive(Default)]
pub(super) struct LazyStarts {
    steps: AtomicUsize,
    /// The entries of the largest table that some thread has begun to make.
    claimed: AtomicUsize,
    tables: [OnceLock<Option<Box<Starts>>>; ENTRIES.len()],
}

/// A complete trie over the frequent symbols. The child of node `n` by the symbol with the
/// *digit* `d`, from 1 to `radix`, is node `n * radix + d`.
pub(super) struct Starts {
    /// The digit of each symbol, or 0 for one that is not frequent.
    digits: [u16; LARGEST_ALPHABET],
    /// The number of frequent symbols.
    radix: usize,
    /// The length of the longest strings in the table.
    depth: usize,
    /// The first row and the end of each node's state.
    states: Scratch<[Row; 2]>,
}

/// A node of the trie, and the number of symbols that lead to it.
#[derive(Clone, Copy, Default)]
pub(super) struct Jump {
    node: usize,
    pub(super) symbols: usize,
}

/// What a search for `string` adds to the steps that earn a table.
#[inline]
pub(super) fn counted_steps<T>(string: &[T]) -> usize {
    string.len().min(MOST_COUNTED_STEPS)
}

impl LazyStarts {
    /// The best table that has been earned, with the `steps` that the caller is about to take.
    #[inline]
    pub(super) fn for_steps(&self, fm: &FmIndex, steps: usize) -> Option<&Starts> {
        let (most, claimed) = (fm.len() / SYMBOLS_PER_ENTRY, self.claimed.load(Relaxed));
        if claimed < most.min(ENTRIES[ENTRIES.len() - 1]) {
            // Threads may lose each other's counts, which only puts off a table.
            let steps = self.steps.load(Relaxed) + steps;
            self.steps.store(steps, Relaxed);
            let mut sizes = ENTRIES.iter().map(|&entries| entries.min(most)).zip(&self.tables);
            // Other threads go on without a table while one makes it.
            if let Some((entries, table)) = sizes.rfind(|it| steps >= STEPS_PER_ENTRY * it.0)
                && entries > claimed
                && self.claimed.fetch_max(entries, Relaxed) < entries
            {
                table.get_or_init(|| Starts::new(fm, entries).map(Box::new));
            }
        }
        self.tables.iter().rev().find_map(|table| table.get()?.as_deref())
    }
}

impl Starts {
    /// `None` where a table of at most `entries` would not reach past the first symbol.
    #[cold]
    fn new(fm: &FmIndex, entries: usize) -> Option<Self> {
        let alphabet_size = fm.steps().alphabet_size();
        if alphabet_size as usize > LARGEST_ALPHABET {
            return None;
        }
        let count = |symbol| fm.rows_of_symbol(symbol).len();
        let mut symbols = Vec::from_iter(1..alphabet_size);
        symbols.sort_by_cached_key(|&symbol| Reverse(count(symbol)));
        let shares = symbols.iter().map(|&symbol| count(symbol) as f64 / fm.len() as f64);
        let (radix, depth) = best_shape(shares, entries)?;
        let mut digits = [0; LARGEST_ALPHABET];
        for (digit, &symbol) in (1..).zip(&symbols[..radix]) {
            digits[symbol as usize] = digit;
        }

        let mut states = Scratch::<[Row; 2]>::zeroed(nodes(radix, depth)).ok()?;
        let (root, mut edges) = (fm.start(), Vec::new());
        states[0] = [root.start, root.end];
        for node in 0..nodes(radix, depth - 1) {
            let [start, end] = states[node];
            if start < end {
                fm.edges(start..end, &mut edges);
            }
            for edge in edges.drain(..) {
                if let Some(&digit @ 1..) = digits.get(edge.symbol as usize) {
                    states[node * radix + usize::from(digit)] = [edge.start, edge.end];
                }
            }
        }
        Some(Self { digits, radix, depth, states })
    }

    /// The deepest node that a prefix of `symbols` leads to. Its state starts to load.
    #[inline]
    pub(super) fn jump(&self, symbols: impl Iterator<Item = Symbol>) -> Jump {
        let mut jump = Jump::default();
        for symbol in symbols.take(self.depth) {
            let Some(&digit @ 1..) = self.digits.get(symbol as usize) else { break };
            jump.node = jump.node * self.radix + usize::from(digit);
            jump.symbols += 1;
        }
        prefetch(&self.states, jump.node);
        jump
    }

    #[inline]
    pub(super) fn state(&self, jump: Jump) -> Rows {
        let [start, end] = self.states[jump.node];
        start..end
    }
}

/// The number of nodes in a complete trie, its root included.
fn nodes(radix: usize, depth: usize) -> usize {
    (0..depth).fold(1, |nodes, _| nodes * radix + 1)
}

/// The radix and the depth that save a pattern the most steps, if its symbols are independent.
/// `shares` gives each symbol's share of the text, largest first.
fn best_shape(shares: impl Iterator<Item = f64>, entries: usize) -> Option<(usize, usize)> {
    // The share of the text whose symbols have digits.
    let mut covered = 0.0;
    // The first symbol needs no rank anyway, so a table must save more than one step.
    let (mut most_saved, mut best) = (1.0, None);
    for (radix, share) in (1..).zip(shares) {
        covered += share;
        let fits = |&depth: &usize| radix > 1 && nodes(radix, depth) <= entries;
        let depth = (1..).take_while(fits).count();
        // A step is saved if its symbol and all those before it have digits.
        let saved = (1..=depth as i32).map(|steps| f64::powi(covered, steps)).sum();
        if saved > most_saved {
            (most_saved, best) = (saved, Some((radix, depth)));
        }
    }
    best
}

impl std::fmt::Debug for LazyStarts {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("LazyStarts")
    }
}
