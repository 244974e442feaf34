//! Blocks against a scan, with checks that the tests of `letters` share.

use fastrand::Rng;

use super::geometry::HALF;
use super::*;
use crate::bits::cpu::on_every_path;
use crate::sequence::UNPACK_ALIGNMENT;
use crate::store::testing::{for_each_damage, round_trip};

/// Stretches that differ in alphabet, skew and run length, as those of a BWT do.
fn random_symbols(rng: &mut Rng, len: usize, alphabet_size: u32) -> Vec<u32> {
    let mut symbols = Vec::new();
    while symbols.len() < len {
        let (first, spread) = (rng.u32(..alphabet_size), 1 << rng.u32(..10));
        let (skew, longest_run) = (rng.i32(1..12), [1, 1, 3, 20, 700][rng.usize(..5)]);
        let end = symbols.len() + rng.usize(1..4000);
        while symbols.len() < end {
            let symbol =
                (first + (rng.f64().powi(skew) * f64::from(spread)) as u32) % alphabet_size;
            symbols.extend(std::iter::repeat_n(symbol, rng.usize(1..=longest_run)));
        }
    }
    symbols.truncate(len);
    symbols
}

fn random_range(rng: &mut Rng, len: usize) -> Range<u32> {
    let round = |rng: &mut Rng, at: usize| if rng.u8(..4) == 0 { at / HALF * HALF } else { at };
    let (start, reach) = (rng.usize(..=len), 1 << rng.usize(..20));
    let end = start + rng.usize(..reach);
    round(rng, start) as u32..round(rng, end) as u32
}

fn check(rng: &mut Rng, symbols: &[u32], alphabet_size: u32) {
    check_steps(rng, &round_trip(&Blocks::new(symbols, alphabet_size)), symbols);
}

/// Holds every operation of a structure to a scan of its `symbols`.
pub(in crate::sequence) fn check_steps(rng: &mut Rng, blocks: &dyn Steps, symbols: &[u32]) {
    let alphabet_size = blocks.alphabet_size();
    if let Some(unpacker) = blocks.unpacker() {
        let mut bytes = vec![0; symbols.len()];
        for (start, part) in (0..).step_by(UNPACK_ALIGNMENT).zip(bytes.chunks_mut(UNPACK_ALIGNMENT))
        {
            unpacker.unpack(start, part);
        }
        assert!(bytes.into_iter().map(u32::from).eq(symbols.iter().copied()));
    }
    let mut positions = vec![Vec::new(); alphabet_size as usize + 1];
    (0..).zip(symbols).for_each(|(at, &symbol): (u32, _)| positions[symbol as usize].push(at));
    let smaller: Vec<usize> =
        (0..positions.len()).map(|it| positions[..it].iter().map(Vec::len).sum()).collect();
    let rank = |symbol: u32, end: u32| positions[symbol as usize].partition_point(|&at| at < end);
    let extended = |symbol: u32, end: u32| (smaller[symbol as usize] + rank(symbol, end)) as u32;
    let narrowed = |&Search { symbol, start, end }: &Search| {
        Some(Search::new(symbol, extended(symbol, start)..extended(symbol, end)))
            .filter(|it| it.start < it.end)
    };
    on_every_path(|| {
        let mut walks: Vec<_> =
            (0..symbols.len() as u32).map(|at| Walk { run: 1 + at % 64, ..Walk::at(at) }).collect();
        blocks.advance(&mut walks);
        for (at, walk) in walks.iter().enumerate() {
            assert_eq!(
                (walk.symbol, walk.position),
                (symbols[at], extended(symbols[at], at as u32))
            );
            assert!(
                walk.run > 0
                    && symbols[at..at + walk.run as usize].iter().all(|&it| it == walk.symbol)
            );
        }
        let random_search = |_| {
            let range = random_range(rng, symbols.len());
            let near = symbols.get(range.start as usize + rng.usize(..50)).filter(|_| rng.bool());
            Search::new(near.copied().unwrap_or(rng.u32(..=alphabet_size)), range)
        };
        let asked: Vec<_> = (0..symbols.len() / 20 + 20).map(random_search).collect();
        let mut answers = asked.clone();
        blocks.narrow(&mut answers);
        for (asked, answer) in asked.iter().zip(answers) {
            assert_eq!(Some(answer).filter(|it| it.start != it.end), narrowed(asked), "{asked:?}");
            let next = symbols.get(answer.start as usize).copied().unwrap_or(0);
            let twice = narrowed(asked).and_then(|it| narrowed(&Search { symbol: next, ..it }));
            let followed = blocks.follow(&[asked.symbol, next], asked.start..asked.end);
            assert_eq!(Some(Search::new(next, followed)).filter(|it| it.start != it.end), twice);
        }
        for &Search { symbol, start, end } in asked.iter().step_by(20) {
            let mut edges = Vec::new();
            blocks.narrow_all(start..end, &mut edges);
            let all =
                (0..alphabet_size).filter_map(|symbol| narrowed(&Search { symbol, start, end }));
            assert_eq!(edges, all.collect::<Vec<_>>());
            let before = rank(symbol, start);
            assert_eq!(
                (blocks.rank(symbol, start as usize), blocks.smaller(symbol)),
                (before, smaller[symbol as usize])
            );
            assert_eq!(
                blocks.select(symbol, before),
                positions[symbol as usize].get(before).map(|&it| it as usize)
            );
        }
    });
}

#[test]
fn short_sequences_agree_with_a_scan() {
    let rng = &mut Rng::with_seed(1);
    for len in (0..40).chain((HALF..5 * HALF).step_by(HALF).flat_map(|len| len - 2..len + 3)) {
        for alphabet_size in [1, 2, 5, 40, 256] {
            let symbols = random_symbols(rng, len, alphabet_size);
            check(rng, &symbols, alphabet_size);
        }
    }
}

#[test]
fn several_superblocks_agree_with_a_scan() {
    let rng = &mut Rng::with_seed(2);
    let lens =
        [SUPERBLOCK / 2, SUPERBLOCK, SUPERBLOCK + 7, 3 * SUPERBLOCK / 2 + 1, 3 * SUPERBLOCK - 900];
    for (len, alphabet_size) in lens.into_iter().zip([7, 1, 256, 30, 256]) {
        let symbols = random_symbols(rng, len, alphabet_size);
        check(rng, &symbols, alphabet_size);
    }
    let noise: Vec<u32> = (0..20_000).map(|_| rng.u32(..256)).collect();
    check(rng, &noise, 256);
}

#[test]
fn size_follows_the_local_entropy() {
    let rng = &mut Rng::with_seed(3);
    let two_bits: Vec<u32> = (0..100_000).map(|at| at / 10_240 * 4 + rng.u32(..4)).collect();
    assert!(Blocks::new(&two_bits, 40).stored_bytes() < 100_000 * 29 / 100);
    let long_runs: Vec<u32> = (0..100_000).map(|at| at / 100 % 40).collect();
    assert!(Blocks::new(&long_runs, 40).stored_bytes() < 100_000 * 12 / 100);
}

#[test]
fn damage_gives_wrong_answers_and_nothing_worse() {
    let rng = &mut Rng::with_seed(4);
    let mut symbols: Vec<u32> = (0..1200).map(|_| (rng.f64().powi(6) * 40.0) as u32).collect();
    symbols.extend((0..1000).map(|at| at / 9 % 7));
    on_every_path(|| for_each_damage(&Blocks::new(&symbols, 40), |blocks| exercise(blocks)));
}

/// Runs every operation on a damaged structure of about 2,200 symbols.
pub(in crate::sequence) fn exercise(steps: &dyn Steps) {
    let places = || (0..2400).step_by(150).chain([u32::MAX]);
    steps.advance(&mut Vec::from_iter(places().map(|at| Walk { run: 64, ..Walk::at(at) })));
    steps.narrow(&mut Vec::from_iter(places().map(|at| Search::new(at % 41, at / 2..at))));
    steps.follow(&[0, 1, 6, 0], 0..2200);
    steps.narrow_all(5..2100, &mut Vec::new());
    steps.narrow_all(5..9, &mut Vec::new());
    steps.unpacker().inspect(|unpacker| unpacker.unpack(0, &mut [0; 2200]));
    assert!(steps.select(3, 5).is_none_or(|at| at <= steps.len()));
}
