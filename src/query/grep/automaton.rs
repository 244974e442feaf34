//! A deterministic automaton over bytes, built as far as a walk needs it.

use regex_automata::hybrid::LazyStateID;
use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::nfa::thompson::{self, WhichCaptures};
use regex_automata::util::start;
use regex_automata::{Anchored, MatchKind};
use regex_syntax::hir::Hir;
use rustc_hash::FxHashMap;

/// The memory for states. A walk stops where it would need more.
const CACHE_BYTES: usize = 32 << 20;

pub(super) type State = LazyStateID;

/// Where some bytes lead.
#[derive(Clone, Copy)]
pub(super) enum Outcome {
    Dead,
    Alive(State),
    /// They, or the first of them, complete a match.
    Matched,
}

/// Every method gives `None` once the memory for states has run out.
pub(super) struct Automaton {
    dfa: DFA,
    cache: Cache,
    live: FxHashMap<State, Vec<u8>>,
}

impl Automaton {
    /// The automaton and its start. `hir` has no assertion, and does not match the empty string.
    pub(super) fn new(hir: &Hir) -> Option<(Self, State)> {
        let config = thompson::Config::new().utf8(false).which_captures(WhichCaptures::None);
        let nfa = thompson::Compiler::new().configure(config).build_from_hir(hir).ok()?;
        // Clearing a full cache would renumber the states that the walk holds.
        let config = DFA::config()
            .match_kind(MatchKind::All)
            .cache_capacity(CACHE_BYTES)
            .minimum_cache_clear_count(Some(0));
        let dfa = DFA::builder().configure(config).build_from_nfa(nfa).ok()?;
        let mut cache = dfa.create_cache();
        let start = dfa.start_state(&mut cache, &start::Config::new().anchored(Anchored::Yes));
        Some((Self { dfa, cache, live: FxHashMap::default() }, start.ok()?))
    }

    pub(super) fn read(&mut self, mut state: State, bytes: &[u8]) -> Option<Outcome> {
        for &byte in bytes {
            state = self.dfa.next_state(&mut self.cache, state, byte).ok()?;
            if state.is_dead() {
                return Some(Outcome::Dead);
            }
            // The automaton reports a match one transition late.
            if self.dfa.next_eoi_state(&mut self.cache, state).ok()?.is_match() {
                return Some(Outcome::Matched);
            }
        }
        Some(Outcome::Alive(state))
    }

    /// The bytes after which a match is still possible, in order.
    pub(super) fn live_bytes(&mut self, state: State) -> Option<&[u8]> {
        if !self.live.contains_key(&state) {
            let mut live = Vec::new();
            for byte in 0..=u8::MAX {
                if !self.dfa.next_state(&mut self.cache, state, byte).ok()?.is_dead() {
                    live.push(byte);
                }
            }
            self.live.insert(state, live);
        }
        self.live.get(&state).map(Vec::as_slice)
    }

    /// Grows with every state that is built, and so with the time spent on building.
    pub(super) fn memory(&self) -> usize {
        self.cache.memory_usage()
    }
}
