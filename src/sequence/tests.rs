//! Every layout against a naive model, and under damage.

mod sources;

use std::ops::Range;

use fastrand::Rng;

use super::blocks::Blocks;
use super::counting::count_smaller;
use super::gor::CompressedGor;
use super::paired::Paired;
use super::partitioned::{Matrix, Partitioned, Shape};
use super::pieces::Pieces;
use super::runs::Runs;
use super::*;
use crate::bits::Form;
use crate::bits::cpu::on_every_path;
use crate::store::Stored;
use crate::store::testing::{for_each_damage, round_trip};

const GORS: [(Form, GorVariant); 3] =
    [(Form::Plain, GorVariant::A), (Form::Lean, GorVariant::A), (Form::Lean, GorVariant::B)];

/// Skewed symbols in runs, with the frequent ones anywhere in the alphabet.
pub(super) fn random_symbols(rng: &mut Rng, len: usize, alphabet_size: u32) -> Vec<u32> {
    let (mut symbols, mut names) = (Vec::new(), Vec::from_iter(0..alphabet_size));
    rng.shuffle(&mut names);
    while symbols.len() < len {
        let (skew, longest_run) = (rng.i32(1..6), [1, 1, 1, 3, 90][rng.usize(..5)]);
        for _ in 0..rng.usize(1..400).div_ceil(longest_run) {
            let symbol = names[(rng.f64().powi(skew) * f64::from(alphabet_size)) as usize];
            symbols.extend(std::iter::repeat_n(symbol, rng.usize(1..=longest_run)));
        }
    }
    symbols.truncate(len);
    symbols
}

fn random_rows(rng: &mut Rng, len: usize) -> Range<usize> {
    let (start, reach) = (rng.usize(..=len), 1 << rng.usize(..14));
    start..len.min(start + rng.usize(..reach))
}

/// The symbols of `steps`, if it passes an audit that may have too little memory for one pass.
pub(super) fn audited(rng: &mut Rng, steps: &dyn Steps) -> crate::Result<Vec<Symbol>> {
    let memory = if rng.bool() { 1 << 30 } else { 8 + 5 * steps.alphabet_size() as usize };
    audit(steps, memory)?;
    let mut symbols = vec![0; steps.len()];
    steps.read(0, &mut symbols);
    Ok(symbols)
}

/// Holds every operation of `steps` to a sorted list of its `symbols`, the audit too.
pub(super) fn check(rng: &mut Rng, steps: &dyn Steps, symbols: &[Symbol]) {
    assert_eq!(audited(rng, steps).unwrap(), symbols);
    check_answers(rng, steps, symbols, symbols.len() / 10 + 30);
}

/// Asks about every row, and about so many random `intervals`.
fn check_answers(rng: &mut Rng, steps: &dyn Steps, symbols: &[Symbol], intervals: usize) {
    let (len, alphabet_size) = (symbols.len(), steps.alphabet_size());
    let mut sorted: Vec<(Symbol, Row)> = symbols.iter().copied().zip(0..).collect();
    sorted.sort();
    let extended = |symbol, end| sorted.partition_point(|&it| it < (symbol, end)) as Row;
    let found = |search: Search| Some(search).filter(|it| it.start != it.end);
    let narrowed = |Search { symbol, start, end }| {
        found(Search::new(symbol, extended(symbol, start)..extended(symbol, end)))
    };
    assert_eq!(steps.len(), len);
    for rows in std::iter::once(0..len).chain((0..6).map(|_| random_rows(rng, len))) {
        let (mut read, mut runs) = (vec![Symbol::MAX; rows.len()], Vec::new());
        steps.read(rows.start, &mut read);
        steps.read_runs(rows.clone(), &mut runs);
        assert!(read == symbols[rows] && runs.iter().all(|run| run.len > 0));
        assert!(runs.iter().flat_map(|run| std::iter::repeat_n(run.symbol, run.len)).eq(read));
    }
    let mut walks =
        Vec::from_iter((0..len as Row).map(|at| Walk { run: 1 + at as u32 % 64, ..Walk::at(at) }));
    steps.advance(&mut walks);
    for (at, walk) in walks.iter().enumerate() {
        assert_eq!(sorted[walk.row as usize], (walk.symbol, at as Row));
        let run = &symbols[at..][..walk.run as usize];
        assert!(!run.is_empty() && run.iter().all(|&it| it == walk.symbol));
    }

    let random_search = |_| {
        let (start, reach) = (rng.usize(..=len), 1 << rng.usize(..20));
        // Some ends lie where a half of a block does.
        let ends = [start, start + rng.usize(..reach)];
        let [start, end] = ends.map(|at| if rng.u8(..4) == 0 { at / 512 * 512 } else { at });
        let near = symbols.get(start + rng.usize(..30)).filter(|_| rng.u8(..3) > 0);
        Search::new(
            near.copied().unwrap_or(rng.u32(..=alphabet_size + 1)),
            start as Row..end.max(start) as Row,
        )
    };
    let asked: Vec<_> = (0..intervals).map(random_search).collect();
    let ends = |it: &Search| [it.start, it.end.min(len as Row)].map(|row| Walk::of(it.symbol, row));
    let mut ranks = Vec::from_iter(asked.iter().flat_map(ends));
    let right = ranks.iter().map(|it| Walk::of(it.symbol, extended(it.symbol, it.row)));
    let right = Vec::from_iter(right);
    steps.ranks(&mut ranks);
    ranks.into_iter().zip(right).for_each(|(found, right)| assert_eq!(found, right));
    let mut answers = asked.clone();
    steps.narrow(&mut answers);
    for (&asked, answer) in asked.iter().zip(answers) {
        assert_eq!(found(answer), narrowed(asked), "{asked:?}");
        let next = symbols.get(answer.start as usize).copied().unwrap_or(0);
        let twice = narrowed(asked).and_then(|it| narrowed(Search { symbol: next, ..it }));
        let followed = steps.follow(&[asked.symbol, next], asked.start..asked.end);
        assert_eq!(found(Search::new(next, followed)), twice);
    }
    for &Search { symbol, start, end } in asked.iter().step_by((intervals / 12).max(20)) {
        assert_eq!(steps.smaller(symbol), extended(symbol, 0));
        let all = (0..alphabet_size).filter_map(|symbol| narrowed(Search { symbol, start, end }));
        let (all, mut edges) = (Vec::from_iter(all), vec![Search::default()]);
        steps.narrow_all(start..end, &mut edges);
        assert_eq!(edges[1..], all);
        edges.clear();
        let bound = steps.narrow_frequent(start..end, 2, &mut edges);
        assert!(all.iter().all(|edge| edge.end - edge.start <= bound || edges.contains(edge)));
    }
}

/// Runs every operation on a damaged structure of up to 2,200 symbols.
pub(super) fn exercise(steps: &dyn Steps) {
    let rows = || {
        [1, 70].into_iter().chain((0..2400).step_by(150)).chain([
            u32::MAX.into(),
            1 << 32,
            Row::MAX,
        ])
    };
    steps.advance(&mut Vec::from_iter(rows().map(|at| Walk { run: 64, ..Walk::at(at) })));
    let search =
        |at: Row| Search::new([at % 41, at / 7][at as usize / 2 % 2] as Symbol, at / 2..at);
    steps.narrow(&mut Vec::from_iter(rows().map(search)));
    steps.follow(&[0, 1, 6, 0], 0..2200);
    for rows in [5..9, 5..25, 5..2100] {
        steps.narrow_all(rows, &mut Vec::new());
    }
    steps.narrow_frequent(0..40, 2, &mut Vec::new());
    steps.ranks(&mut Vec::from_iter(rows().map(search).map(|it| Walk::of(it.symbol, it.end))));
    steps.read(3, &mut vec![0; steps.len().min(2200) + 9]);
    steps.read_runs(70..99, &mut Vec::new());
}

/// No change of a stored byte makes an operation panic, and what passes the audit answers rightly.
/// One change in `spacing` is audited.
pub(super) fn check_damage<T: Stored>(sound: &T, spacing: usize, steps: impl Fn(&T) -> &dyn Steps) {
    let (rng, mut turns) = (&mut Rng::with_seed(9), (0..spacing).cycle());
    for_each_damage(sound, |damaged| {
        let steps = steps(damaged);
        exercise(steps);
        // An index takes the size of its alphabet from elsewhere, and refuses any other.
        if turns.next() == Some(0)
            && steps.alphabet_size() < 1000
            && let Ok(plain) = audited(rng, steps)
        {
            check_answers(rng, steps, &plain, 100);
        }
    });
}

#[test]
fn every_layout_agrees_with_a_sorted_list() {
    let rng = &mut Rng::with_seed(1);
    let lens = [0, 1, 2, 62, 63, 64, 700, 1323, 4096];
    let small = lens.into_iter().flat_map(|len| [1, 2, 5, 64, 257, 700].map(|size| (len, size)));
    for (len, size) in small.chain([(9000, 257), (20_000, 3000), (50_000, 40_000)]) {
        let symbols = random_symbols(rng, len, size);
        for layout in Layout::ALL {
            let probes = [None, Some(1), Some(3), Some(40)][rng.usize(..4)];
            let sequence =
                round_trip(&AnySequence::new(&symbols, size, layout, probes, NARROW_LEN).unwrap());
            assert_eq!(
                (sequence.options(), sequence.steps().alphabet_size()),
                ((layout, probes), size)
            );
            check(rng, sequence.steps(), &symbols);
        }
    }
}

#[test]
fn any_pair_of_symbols_may_share_a_byte() {
    let rng = &mut Rng::with_seed(11);
    for first in [0, 1, 100, 255] {
        let is_kept = |&symbol: &Symbol| !(first..first + 2).contains(&symbol);
        let mut symbols = Vec::from_iter((0..257).cycle().take(12_000).filter(is_kept));
        symbols.extend([first, first + 1].repeat(9));
        rng.shuffle(&mut symbols);
        symbols.splice(700..700, [first, first, first + 1, first + 1]);
        let paired = round_trip(&Paired::new(&symbols).unwrap());
        assert_eq!(paired.parts()[1].len(), 22);
        check(rng, &paired, &symbols);
    }
}

#[test]
fn every_form_of_gor_agrees_with_a_sorted_list_on_every_cpu() {
    let rng = &mut Rng::with_seed(2);
    for (size, (form, variant)) in [3, 900].into_iter().flat_map(|size| GORS.map(|it| (size, it))) {
        let symbols = random_symbols(rng, 6000, size);
        let gor = CompressedGor::new(form, &symbols, size, GorOptions::default().variant(variant));
        on_every_path(|| check(rng, gor.as_ref().unwrap(), &symbols));
    }
}

#[test]
fn a_wavelet_tree_ranks_and_selects_as_a_scan_does() {
    let rng = &mut Rng::with_seed(6);
    for (len, size) in [(0, 1), (63, 2), (1323, 5), (4096, 700)] {
        let symbols = random_symbols(rng, len, size);
        let tree = WaveletTree::new(&symbols, size).unwrap();
        let mut ranks = vec![0; size as usize + 1];
        for (at, &symbol) in symbols.iter().enumerate() {
            let rank = &mut ranks[symbol as usize];
            let answers = (tree.access(at), tree.rank(symbol, at), tree.select(symbol, *rank));
            assert_eq!(answers, (symbol, *rank, Some(at)));
            *rank += 1;
        }
        for (symbol, count) in (0..).zip(ranks) {
            assert_eq!((tree.rank(symbol, len + 1), tree.select(symbol, count)), (count, None));
            let start = rng.usize(..=len);
            let other = (start..len).find(|&at| symbols[at] != symbol);
            assert_eq!(tree.successor_not(symbol, start), other);
        }
    }
}

#[test]
fn a_matrix_of_any_height_agrees_with_a_sorted_list() {
    let rng = &mut Rng::with_seed(7);
    for (len, size) in [(0, 1), (50, 128), (900, 129), (2000, 8193), (60_000, 8193)] {
        let symbols = random_symbols(rng, len, size);
        check(rng, &round_trip(&Matrix::new(&symbols, size).unwrap()), &symbols);
    }
}

#[test]
fn the_frequent_symbols_of_a_partition_are_never_left_out() {
    let rng = &mut Rng::with_seed(8);
    let symbols = random_symbols(rng, 20_000, 3000);
    let sequence = AnySequence::new(&symbols, 3000, Layout::Blocks, None, NARROW_LEN).unwrap();
    let (count, mut left_out) = (|edge: &Search| edge.end - edge.start, 0);
    for _ in 0..30 {
        let (start, top) = (rng.u64(..10_000), rng.usize(1..20));
        let range = start..start + rng.u64(..10_000);
        let (mut all, mut kept) = (Vec::new(), Vec::new());
        sequence.steps().narrow_all(range.clone(), &mut all);
        let bound = sequence.steps().narrow_frequent(range, top, &mut kept);
        assert!(
            kept.iter().all(|edge| all.binary_search_by_key(&edge.start, |it| it.start).is_ok())
        );
        assert!(all.iter().all(|edge| count(edge) <= bound || kept.contains(edge)));
        assert!(kept.iter().filter(|edge| count(edge) > bound).count() >= top.min(all.len()));
        left_out += all.len() - kept.len();
    }
    assert!(left_out > 0);
}

#[test]
fn runs_longer_than_a_block_are_cut_and_counted_once() {
    let rng = &mut Rng::with_seed(5);
    let mut symbols = random_symbols(rng, 300, 9);
    symbols.splice(100..100, [vec![4; 66_000], vec![9; 3]].concat());
    let runs = round_trip(&Runs::new(&symbols, 10).unwrap());
    assert_eq!(runs.run_count(), symbols.chunk_by(|a, b| a == b).count());
    on_every_path(|| check(rng, &runs, &symbols));
}

#[test]
fn one_symbol_more_than_a_byte_holds_costs_almost_nothing() {
    let mut symbols = random_symbols(&mut Rng::with_seed(3), 300_000, 256);
    let plain = Blocks::new(&symbols, 256).unwrap().stored_bytes();
    symbols[1000] = 256;
    let sequence = AnySequence::new(&symbols, 257, Layout::Auto, None, NARROW_LEN).unwrap();
    assert_eq!(sequence.name(), "blocks");
    assert!(sequence.stored_bytes() < plain + plain / 100 + 8000);
}

#[test]
fn damage_gives_wrong_answers_only_where_the_audit_finds_it() {
    let symbols = random_symbols(&mut Rng::with_seed(4), 400, 20);
    for layout in [Layout::Gor, Layout::GorB, Layout::Wavelet, Layout::Runs] {
        let probes = if layout == Layout::Gor { 5 } else { 3 };
        let sequence = AnySequence::new(&symbols, 20, layout, Some(probes), NARROW_LEN).unwrap();
        check_damage(&sequence, 1, AnySequence::steps);
    }
    let plain_gor = |source: &dyn Source, size| {
        let options = GorOptions::default().probes(3);
        Pieces::new(source, size)
            .with_all(|all| CompressedGor::new(Form::Plain, all, size, options))
    };
    check_damage(&plain_gor(&symbols, 20).unwrap(), 1, |it| it);
    // Here the store has codewords, most of them of no bits.
    let repeats = [&[3; 2200][..], &symbols[..64], &[3; 1100], &symbols[..8].repeat(8)].concat();
    for_each_damage(&CompressedStore::new(&repeats, 20).unwrap(), |store| {
        store.access_each(&mut [0, 77, 799, usize::MAX]);
        let mut from_start = store.readers(&[0]).remove(0);
        if store.len() == repeats.len()
            && repeats.iter().all(|&symbol| from_start.next_symbol() == symbol)
            && store.has_sound_pointers()
        {
            let mut reader = store.readers(&[1500]).remove(0);
            for (at, &symbol) in repeats.iter().enumerate().skip(1500) {
                assert_eq!([reader.next_symbol(), store.access(at)], [symbol; 2]);
            }
        }
    });
    check_damage(&Matrix::new(&&symbols[..200], 200).unwrap(), 3, |it| it);
    let symbols: Vec<Symbol> = (0..600).step_by(2).collect();
    let parts = Partitioned::new(Shape::WIDE, &symbols, count_smaller(&symbols, 600), plain_gor);
    check_damage(&parts.unwrap(), 7, |it| it);
    let symbols = Vec::from_iter((0..300).map(|it| it % 257));
    check_damage(&Paired::new(&symbols).unwrap(), 5, |it| it);
}
