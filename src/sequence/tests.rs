//! Every layout against a naive model, and under damage.

use fastrand::Rng;

use super::blocks::Blocks;
use super::partitioned::{Matrix, Partitioned, Shape};
use super::runs::Runs;
use super::wavelet::{Digits, Tree};
use super::*;
use crate::bits::Form;
use crate::bits::cpu::on_every_path;
use crate::store::Stored;
use crate::store::testing::{for_each_damage, round_trip};

/// Skewed symbols in runs, with the frequent ones anywhere in the alphabet.
fn random_symbols(rng: &mut Rng, len: usize, alphabet_size: u32) -> Vec<u32> {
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

fn check(rng: &mut Rng, sequence: &dyn Steps, symbols: &[u32], alphabet_size: u32) {
    let mut sorted: Vec<(u32, u32)> = symbols.iter().copied().zip(0..).collect();
    sorted.sort_unstable();
    let extended = |symbol: u32, end: u32| sorted.partition_point(|&it| it < (symbol, end)) as u32;
    let narrowed = |Search { symbol, start, end }| {
        Some(Search::new(symbol, extended(symbol, start)..extended(symbol, end)))
            .filter(|it| !it.is_empty())
    };
    assert_eq!((sequence.len(), sequence.alphabet_size()), (symbols.len(), alphabet_size));

    let walk = |at: u32| Walk { run: 1 + at % 7 * 9, ..Walk::at(at) };
    let mut walks: Vec<_> = (0..symbols.len() as u32).map(walk).collect();
    sequence.advance(&mut walks);
    for (at, walk) in walks.iter().enumerate() {
        assert_eq!(sorted[walk.position as usize], (walk.symbol, at as u32));
        assert!(
            walk.run > 0 && symbols[at..][..walk.run as usize].iter().all(|&it| it == walk.symbol)
        );
    }

    let random_search = |_| {
        let (start, reach) =
            (rng.usize(..=symbols.len()) * usize::from(rng.u8(..9) > 0), rng.u32(..18));
        let near = symbols.get(start + rng.usize(..20)).filter(|_| rng.u8(..4) > 0);
        let symbol = near.copied().unwrap_or(rng.u32(..=alphabet_size + 1));
        Search::new(symbol, start as u32..start as u32 + rng.u32(..1 << reach))
    };
    let asked: Vec<_> = (0..symbols.len() / 10 + 30).map(random_search).collect();
    let mut answers = asked.clone();
    sequence.narrow(&mut answers);
    for (&asked, answer) in asked.iter().zip(answers) {
        assert_eq!(Some(answer).filter(|it| it.start != it.end), narrowed(asked), "{asked:?}");
    }
    for &Search { symbol, start, end } in &asked[..30] {
        let (smaller, next) = (extended(symbol, 0), extended(symbol, start));
        let found = sorted.get(next as usize).filter(|it| it.0 == symbol).map(|it| it.1 as usize);
        assert_eq!(sequence.smaller(symbol), smaller as usize);
        assert_eq!(sequence.rank(symbol, start as usize), (next - smaller) as usize);
        assert_eq!(sequence.select(symbol, (next - smaller) as usize), found);
        let other = (start as usize..symbols.len()).find(|&at| symbols[at] != symbol);
        assert_eq!(sequence.successor_not(symbol, start as usize), other);
        if symbol % 4 == 0 {
            let mut edges = vec![Search::default()];
            sequence.narrow_all(start..end, &mut edges);
            let all =
                (0..alphabet_size).filter_map(|symbol| narrowed(Search { symbol, start, end }));
            assert_eq!(edges[1..], all.collect::<Vec<_>>());
        }
    }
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
            let sequence = round_trip(&AnySequence::new(&symbols, size, layout, probes).unwrap());
            assert_eq!(sequence.options(), (layout, probes));
            check(rng, sequence.steps(), &symbols, size);
        }
    }
}

fn encoded(encoding: Encoding, symbols: &[u32], size: u32, probes: Option<u32>) -> AnySequence {
    AnySequence::encoded(encoding, symbols, size, Layout::Auto, probes).unwrap()
}

#[test]
fn the_encodings_of_format_1_agree_with_a_sorted_list() {
    let rng = &mut Rng::with_seed(6);
    for (len, size) in [(0, 1), (700, 5), (6000, 900)] {
        let symbols = random_symbols(rng, len, size);
        for encoding in [Encoding::PlainGor, Encoding::BlocksAndTree] {
            let sequence = round_trip(&encoded(encoding, &symbols, size, None));
            check(rng, sequence.steps(), &symbols, size);
        }
    }
}

#[test]
fn both_variants_agree_with_a_sorted_list_on_every_cpu() {
    let rng = &mut Rng::with_seed(2);
    for (size, encoding) in
        [(3, Encoding::LeanGorB), (900, Encoding::LeanGorB), (900, Encoding::LeanGor)]
    {
        let symbols = random_symbols(rng, 6000, size);
        let gor = round_trip(&encoded(encoding, &symbols, size, None));
        on_every_path(|| check(rng, gor.steps(), &symbols, size));
    }
}

#[test]
fn a_matrix_of_any_height_agrees_with_a_sorted_list() {
    let rng = &mut Rng::with_seed(7);
    for (len, size) in [(0, 1), (50, 128), (900, 129), (2000, 8193)] {
        let symbols = random_symbols(rng, len, size);
        check(rng, &round_trip(&Matrix::new(&symbols, size)), &symbols, size);
    }
}

#[test]
fn the_frequent_symbols_of_a_partition_are_never_left_out() {
    let rng = &mut Rng::with_seed(8);
    let symbols = random_symbols(rng, 20_000, 3000);
    let sequence = AnySequence::new(&symbols, 3000, Layout::Blocks, None).unwrap();
    let (count, mut left_out) = (|edge: &Search| edge.end - edge.start, 0);
    for _ in 0..30 {
        let (start, top) = (rng.u32(..10_000), rng.usize(1..20));
        let range = start..start + rng.u32(..10_000);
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
    let runs = round_trip(&Runs::new(&symbols, 10));
    assert_eq!(runs.run_count(), symbols.chunk_by(|a, b| a == b).count());
    on_every_path(|| check(rng, &runs, &symbols, 10));
    for (number, part) in symbols.chunks(UNPACK_ALIGNMENT).enumerate() {
        let mut unpacked = vec![u8::MAX; part.len()];
        runs.unpacker().unwrap().unpack(number * UNPACK_ALIGNMENT, &mut unpacked);
        assert!(unpacked.into_iter().map(u32::from).eq(part.iter().copied()));
    }
}

#[test]
fn a_binary_tree_has_the_levels_of_the_dawg_paper() {
    let tree = Tree::new(&[3, 6, 1, 2, 0, 4, 3, 4, 5, 1, 7], 8, 1, |digits, _| Digits::new(digits));
    let level = |depth| (0..11).map(|at| tree.level(depth).access(at).to_string()).collect();
    assert_eq!([0, 1].map::<_, String>(level), ["01000101101", "10101010001"]);
}

#[test]
fn one_symbol_more_than_a_byte_holds_costs_almost_nothing() {
    let mut symbols = random_symbols(&mut Rng::with_seed(3), 300_000, 256);
    let plain = Blocks::new(&symbols, 256).stored_bytes();
    symbols[1000] = 256;
    let sequence = AnySequence::new(&symbols, 257, Layout::Auto, None).unwrap();
    assert_eq!(sequence.name(), "blocks");
    assert!(sequence.stored_bytes() < plain + plain / 100 + 8000);
}

fn exercise(sequence: &dyn Steps) {
    let places = || [0, 1, 70, 150, 333, 900, u32::MAX].into_iter();
    sequence.advance(&mut places().map(|at| Walk { run: 9, ..Walk::at(at) }).collect::<Vec<_>>());
    sequence.narrow(&mut places().map(|at| Search::new(at / 7, at / 2..at)).collect::<Vec<_>>());
    sequence.narrow_all(5..25, &mut Vec::new());
    if let Some(unpacker) = sequence.unpacker() {
        unpacker.unpack(0, &mut [0; 100]);
    }
    sequence.narrow_frequent(0..40, 2, &mut Vec::new());
    for symbol in [3, 599] {
        sequence.select(symbol, sequence.rank(symbol, 100));
    }
}

#[test]
fn damage_gives_wrong_answers_and_nothing_worse() {
    let symbols = random_symbols(&mut Rng::with_seed(4), 400, 20);
    for (encoding, probes) in
        [(Encoding::PlainGor, 3), (Encoding::LeanGor, 5), (Encoding::LeanGorB, 3)]
    {
        for_each_damage(&encoded(encoding, &symbols, 20, Some(probes)), |it| exercise(it.steps()));
    }
    for_each_damage(&Tree::compress(&symbols, 20), |it| exercise(it));
    for_each_damage(&Runs::new(&symbols, 20), |it| exercise(it));
    for_each_damage(&Matrix::new(&symbols[..200], 200), |it| exercise(it));
    let repeats = CompressedStore::new(&symbols[..8].repeat(100), 20).unwrap();
    for_each_damage(&repeats, |store| store.access_each(&mut [0, 77, 799, usize::MAX]));
    let symbols: Vec<u32> = (0..600).step_by(2).collect();
    let tail = |rare: &[u32], size| Gor::compress(Form::Plain, rare, size, GorOptions::default());
    for_each_damage(&Partitioned::new(Shape::WIDE, &symbols, 600, tail).unwrap(), |it| {
        exercise(it)
    });
}
