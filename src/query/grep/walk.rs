//! Walking an automaton and the DAWG in step, as Baeza-Yates and Gonnet walk a suffix trie.
//!
//! A node is the rows of a string that occurs, and the automaton's state after that string.
//! The walk goes a level at a time, so that its steps are batched, and so that it can stop at any
//! level: the matches so far and the nodes still alive then cover every match.

use regex_syntax::hir::Hir;

use super::automaton::{Automaton, Outcome, State};
use super::candidates::Candidates;
use crate::fm::{RowCount, Rows, SEPARATOR, Symbol};
use crate::index::Shard;
use crate::sequence::{self, Search};
use crate::{Alphabet, Index};

/// Up to this many symbols are tried one by one, in a batch. For more, the edges are listed.
const FEW_SYMBOLS: usize = 12;
/// The nodes whose steps are taken together.
const BATCH_NODES: usize = 256;
/// The most nodes in a level, and the most intervals of matches.
const MOST_NODES: usize = 1 << 21;
/// Under a bound on memory they take one part in this many, as several walks have two levels each.
const NODES_SHARE: u64 = 8;
/// The steps, as [`super::cost`] counts them, for trying one symbol on an interval.
const TRY_STEPS: f64 = 2.0;
/// For keeping a node for the next level.
const NODE_STEPS: f64 = 1.0;
/// For listing the edges of an interval: the symbols that follow it, and their rows.
const LIST_STEPS: f64 = 12.0;
/// For building a byte of the automaton's memory.
const MEMORY_STEPS: f64 = 0.1;

#[derive(Clone)]
struct Node {
    rows: Rows,
    state: State,
}

/// One shard's part of a walk.
#[derive(Default)]
struct Level {
    nodes: Vec<Node>,
    matched: Vec<Rows>,
}

pub(super) struct Walk<'a> {
    shards: &'a [Shard],
    expander: Expander,
    levels: Vec<Level>,
    depth: usize,
    most_nodes: usize,
    matched_rows: u64,
    /// A level has cost too much, so the walk goes no deeper.
    is_stuck: bool,
}

impl<'a> Walk<'a> {
    /// `factor` is such as [`super::factors::factors`] gives.
    pub(super) fn new(index: &'a Index, factor: &Hir) -> Option<Self> {
        let (shards, most_nodes) =
            (index.shards(), index.room_for::<Node>(MOST_NODES, NODES_SHARE));
        let (automaton, state) = Automaton::new(factor)?;
        let root = |shard: &Shard| Level {
            nodes: vec![Node { rows: shard.start(), state }],
            matched: Vec::new(),
        };
        let levels = shards.iter().map(root).collect();
        let expander =
            Expander { automaton, steps: 0.0, next: Level::default(), token: Vec::new() };
        Some(Self {
            shards,
            expander,
            levels,
            depth: 0,
            most_nodes,
            matched_rows: 0,
            is_stuck: false,
        })
    }

    pub(super) fn spent(&self) -> f64 {
        self.expander.spent()
    }

    /// The candidates that no further level can take away.
    pub(super) fn least_candidates(&self) -> u64 {
        self.matched_rows
    }

    /// The candidates if the walk stops here. It cannot stop after one symbol, which may be just the
    /// end of the line before a match.
    pub(super) fn candidates(&self) -> Option<u64> {
        let alive: u64 = self.nodes().map(|node| node.rows.len() as u64).sum();
        (self.depth >= 2 || alive == 0).then_some(self.matched_rows + alive)
    }

    pub(super) fn into_candidates(self) -> Candidates {
        let rows = |Level { nodes, mut matched }| {
            matched.extend(nodes.into_iter().map(|node| node.rows));
            matched
        };
        Candidates { rows: self.levels.into_iter().map(rows).collect(), has_shard_ends: true }
    }

    pub(super) fn can_advance(&self) -> bool {
        !self.is_stuck && self.nodes().next().is_some()
    }

    /// Goes one level deeper. If that takes more than `budget` steps or too much memory, the walk
    /// stays where it is for good.
    pub(super) fn advance(&mut self, budget: f64) {
        let limit = self.spent() + budget;
        let matched: usize = self.levels.iter().map(|level| level.matched.len()).sum();
        let (mut deeper, mut room) = (Vec::new(), self.most_nodes.saturating_sub(matched));
        for (shard, level) in self.shards.iter().zip(&self.levels) {
            let outcome = self.expander.run(shard, &level.nodes, limit, room);
            let next = std::mem::take(&mut self.expander.next);
            if outcome.is_none() {
                self.is_stuck = true;
                return;
            }
            room = room.saturating_sub(next.nodes.len() + next.matched.len());
            deeper.push(next);
        }
        for (level, next) in self.levels.iter_mut().zip(deeper) {
            self.matched_rows += next.matched.iter().map(|rows| rows.len() as u64).sum::<u64>();
            level.matched.extend(next.matched);
            level.nodes = next.nodes;
        }
        self.depth += 1;
    }

    fn nodes(&self) -> impl Iterator<Item = &Node> {
        self.levels.iter().flat_map(|level| &level.nodes)
    }
}

/// Makes the next level of one shard at a time.
struct Expander {
    automaton: Automaton,
    /// The steps spent on the index.
    steps: f64,
    next: Level,
    token: Vec<u8>,
}

impl Expander {
    /// The steps that were taken in the index, and those for building the automaton so far.
    fn spent(&self) -> f64 {
        self.steps + self.automaton.memory() as f64 * MEMORY_STEPS
    }

    /// `None` once the walk has cost `limit`, or the level has over `room` intervals.
    fn run(&mut self, shard: &Shard, nodes: &[Node], limit: f64, room: usize) -> Option<()> {
        for nodes in nodes.chunks(BATCH_NODES) {
            self.expand(shard, nodes)?;
            if self.spent() > limit || self.next.nodes.len() + self.next.matched.len() > room {
                return None;
            }
        }
        // Neighbours in one state, such as the members of a class, go on as one interval.
        self.next.nodes.sort_unstable_by_key(|node| node.rows.start);
        self.next.nodes.dedup_by(|later, node| {
            let meet = node.rows.end == later.rows.start && node.state == later.state;
            if meet {
                node.rows.end = later.rows.end;
            }
            meet
        });
        Some(())
    }

    /// Follows each node by every symbol that can come next. A single row has only one, which is
    /// read. Where the automaton allows few symbols, each is tried. Otherwise the edges are listed.
    fn expand(&mut self, shard: &Shard, nodes: &[Node]) -> Option<()> {
        let (mut singles, mut single_states) = (Vec::new(), Vec::new());
        let (mut tries, mut tried_states, mut edges) = (Vec::new(), Vec::new(), Vec::new());
        for Node { rows, state } in nodes {
            if rows.len() == 1 {
                singles.push(sequence::Walk::at(rows.start));
                single_states.push(*state);
                continue;
            }
            let live = self.automaton.live_bytes(*state)?;
            let mut try_symbol = |symbol| {
                tries.push(Search::new(symbol, rows.clone()));
                tried_states.push(*state);
            };
            if live.contains(&b'\n') {
                try_symbol(SEPARATOR);
            }
            if live.len() <= FEW_SYMBOLS && (shard.alphabet() == Alphabet::Bytes || live.is_ascii())
            {
                live.iter().filter_map(|&byte| shard.symbol(&[byte])).for_each(try_symbol);
                continue;
            }
            shard.edges(rows.clone(), &mut edges);
            self.steps += LIST_STEPS + edges.len() as f64 * TRY_STEPS;
            for Search { symbol, start, end } in edges.drain(..) {
                self.follow(shard, *state, symbol, start..end)?;
            }
        }
        self.steps += singles.len() as f64 + tries.len() as f64 * TRY_STEPS;
        shard.advance(&mut singles);
        for (sequence::Walk { row, symbol, .. }, state) in singles.into_iter().zip(single_states) {
            let row = row.min(shard.start().end - 1);
            self.follow(shard, state, symbol, row..row + 1)?;
        }
        shard.step_all(&mut tries);
        for (Search { symbol, start, end }, state) in tries.into_iter().zip(tried_states) {
            match symbol {
                _ if start >= end => {}
                SEPARATOR => {
                    self.follow(shard, state, symbol, shard.after_separator(start..end))?
                }
                _ => self.follow(shard, state, symbol, start..end)?,
            }
        }
        Some(())
    }

    /// Keeps `rows`, to which `symbol` led from a node in `state`, if the automaton agrees.
    fn follow(&mut self, shard: &Shard, state: State, symbol: Symbol, rows: Rows) -> Option<()> {
        self.token.clear();
        match symbol {
            SEPARATOR => self.token.push(b'\n'),
            _ => shard.token(symbol, &mut self.token),
        }
        match self.automaton.read(state, &self.token)? {
            Outcome::Dead => return Some(()),
            Outcome::Alive(state) => self.next.nodes.push(Node { rows, state }),
            Outcome::Matched => self.next.matched.push(rows),
        }
        self.steps += NODE_STEPS;
        Some(())
    }
}
