//! Choosing among a required literal, an automaton and a scan.

use regex_syntax::hir::Hir;

use super::candidates::Candidates;
use super::cost::{Costs, Shape};
use super::factors::factors;
use super::matcher::Matcher;
use super::request::{Grep, Strategy};
use super::required::{occurrences, rarest_literals};
use super::tree::size;
use super::vocabulary::rarest_words;
use super::walk::Walk;
use crate::{Alphabet, Index, cancel};

/// Looking for a better plan may cost this share of the best so far. That bounds what a search
/// loses where there is none. The share of a scan is smaller, as a scan is the worst case.
const PLANNING_SHARE: f64 = 0.4;
const SCAN_SHARE: f64 = 0.1;
/// Looking up very many strings, or reading a dictionary, may cost this share of a scan.
const LOOK_UP_SHARE: f64 = 0.5;
/// The walk with the fewest candidates may spend this many times as much as each other.
const LEADER_SHARE: f64 = 4.0;
/// So few candidates are checked sooner than an automaton is built.
const FEW_CANDIDATES: u64 = 8;
/// Steps that any walk may take: building its first states costs about as much.
const FREE_STEPS: f64 = 2000.0;
/// Up to this size, the automata of an expression are taken to cost nothing to build.
const SMALL_REGEX: u64 = 50_000;
/// What each further part of an expression adds to the building.
const BUILD_STEPS: f64 = 50.0;
/// What a level of a walk costs however small it is.
const LEVEL_STEPS: f64 = 10.0;

/// The cheapest strategy, and what was learnt in choosing it.
pub(super) struct Choice {
    pub(super) strategy: Strategy,
    /// None for a scan.
    pub(super) candidates: Candidates,
    pub(super) shape: Shape,
    pub(super) costs: Costs,
}

impl Choice {
    pub(super) fn of(grep: &Grep<'_>) -> Self {
        let shards = grep.index.shards();
        let shape = Shape::of(shards);
        let costs = Costs::of(grep, &shape);
        let mut choice =
            Self { strategy: Strategy::Scan, candidates: Candidates::default(), shape, costs };
        let can_locate =
            costs.candidate.is_finite() && shards.iter().all(|it| it.line_count().is_some());
        if can_locate && !grep.invert {
            choice.improve(grep);
        }
        choice
    }

    /// Replaces the scan by literals, and then by a walk, where each is allowed and cheaper.
    fn improve(&mut self, grep: &Grep<'_>) {
        let (index, matcher) = (grep.index, &grep.regex.matcher);
        let may = |strategy| grep.strategy.is_none_or(|forced| forced == strategy);
        let mut best = if may(Strategy::Scan) { self.costs.scan } else { f64::INFINITY };
        if may(Strategy::Literal)
            && let Some(found) = literals(index, matcher, self.costs, best)
            && self.costs.of_candidates(found.len()) < best
        {
            best = self.costs.of_candidates(found.len());
            let is_final = found.len() <= FEW_CANDIDATES || is_only_literals(matcher);
            (self.strategy, self.candidates) = (Strategy::Literal, found);
            if is_final {
                return;
            }
        }
        if may(Strategy::Automaton) {
            let factors = walkable(index.alphabet(), matcher, best);
            let walks = factors.iter().filter_map(|it| Walk::new(index, it)).collect();
            if let Some(found) = race(walks, self.costs, best) {
                (self.strategy, self.candidates) = (Strategy::Automaton, found);
            }
        }
    }

    /// The steps that are left to take.
    pub(super) fn cost(&self) -> f64 {
        match self.strategy {
            Strategy::Scan => self.costs.scan,
            _ => self.costs.of_candidates(self.candidates.len()),
        }
    }
}

/// Whether every occurrence of its literals is a match, so that no walk can find fewer.
fn is_only_literals(matcher: &Matcher) -> bool {
    let Matcher::Expression(expression) = matcher else { return false };
    expression.hir.properties().is_alternation_literal()
}

/// The occurrences of strings of which every match holds one, unless finding them costs too
/// much beside `rival`, the cost of a scan.
fn literals(index: &Index, matcher: &Matcher, costs: Costs, rival: f64) -> Option<Candidates> {
    let budget = LOOK_UP_SHARE * rival;
    let most_candidates = (rival / costs.candidate) as u64;
    match (matcher, index.alphabet()) {
        (Matcher::Near(_, pieces), _) => literals(index, pieces, costs, rival),
        (Matcher::Expression(it), Alphabet::Words | Alphabet::Terms) => {
            rarest_words(index, &it.hir, budget)
        }
        (Matcher::Expression(it), _) => rarest_literals(index, &it.hir),
        (Matcher::List(list), _) => occurrences(index, list, budget, most_candidates),
    }
}

/// The expressions that are worth a walk, unless their automata cost over `budget` to build.
fn walkable(alphabet: Alphabet, matcher: &Matcher, budget: f64) -> Vec<Hir> {
    match (matcher, alphabet) {
        (Matcher::Near(near, _), Alphabet::Bytes | Alphabet::Chars) => near.filters.clone(),
        (Matcher::Expression(expression), Alphabet::Bytes | Alphabet::Chars) => {
            let hir = &expression.hir;
            // A walk starts at a symbol, and with `chars` a pattern of bytes may start inside one.
            let can_start = alphabet == Alphabet::Bytes || hir.properties().is_utf8();
            let building = size(hir).saturating_sub(SMALL_REGEX) as f64 * BUILD_STEPS;
            if can_start && building < budget { factors(hir) } else { Vec::new() }
        }
        _ => Vec::new(),
    }
}

/// The candidates of the best of `walks`, if they cost less than `rival`.
///
/// What a walk will cost is not known beforehand. So the one that has spent least goes on, until
/// all together have spent their share of what it would cost to stop with the best. Each time
/// that cost halves, the count starts again, which at most doubles the total.
fn race(mut walks: Vec<Walk<'_>>, costs: Costs, rival: f64) -> Option<Candidates> {
    let cost = |walk: &Walk<'_>| walk.candidates().map_or(rival, |it| costs.of_candidates(it));
    // What the rest of the search would cost, if it went on from where each walk stands.
    let mut stop_costs: Vec<f64> = walks.iter().map(cost).collect();
    let (mut spent, mut milestone) = (0.0, rival);
    loop {
        let best = stop_costs.iter().copied().fold(rival, f64::min);
        if best < milestone / 2.0 {
            (spent, milestone) = (0.0, best);
        }
        // A rival of no finite cost means that this strategy is forced.
        let most = if rival.is_finite() { SCAN_SHARE * costs.scan } else { rival };
        let budget = FREE_STEPS + most.min(PLANNING_SHARE * best) - spent;
        let can_win = |(_, walk): &(usize, &mut Walk<'_>)| {
            walk.can_advance() && costs.of_candidates(walk.least_candidates()) < best
        };
        let turn = |(number, walk): &(usize, &mut Walk<'_>)| {
            walk.spent() / if stop_costs[*number] <= best { LEADER_SHARE } else { 1.0 }
        };
        let hopeful = walks.iter_mut().enumerate().filter(can_win);
        let next = hopeful.min_by(|a, b| turn(a).total_cmp(&turn(b)));
        let Some((number, walk)) = next.filter(|_| budget > 0.0 && cancel::check().is_ok()) else {
            let winner = stop_costs.iter().position(|&cost| cost == best && cost < rival)?;
            return Some(walks.swap_remove(winner).into_candidates());
        };
        let before = walk.spent();
        walk.advance(budget);
        spent += walk.spent() - before + LEVEL_STEPS;
        stop_costs[number] = cost(walk);
    }
}
