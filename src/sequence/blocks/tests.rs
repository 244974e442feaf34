//! Blocks against a scan, their size, and damage.

use fastrand::Rng;

use super::geometry::{HALF, SUPERBLOCK};
use super::*;
use crate::bits::cpu::on_every_path;
use crate::sequence::{audit, tests};
use crate::store::testing::{for_each_damage, round_trip};
use crate::store::{Encoder, Stored};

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

fn check(rng: &mut Rng, symbols: &[u32], alphabet_size: u32) {
    let blocks = round_trip(&Blocks::new(&symbols, alphabet_size).unwrap());
    on_every_path(|| {
        tests::check(rng, &blocks, symbols);
        // A writer encodes on this thread, and so on its path.
        let mut writer = BlocksWriter::new(alphabet_size);
        for part in symbols.chunks(rng.usize(1..3 * SUPERBLOCK)) {
            writer.extend(&Vec::from_iter(part.iter().map(|&it| it as u8))).unwrap();
        }
        assert!(Encoder::of(&writer.finish().unwrap()) == Encoder::of(&blocks));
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
fn a_symbol_is_found_in_any_interval_whose_ends_lack_it() {
    let rng = &mut Rng::with_seed(5);
    let len = 3 * SUPERBLOCK - 900;
    let mut symbols = vec![0; len];
    // Each symbol is four times as rare as the one before it.
    for symbol in 1..5 {
        (0..512 >> (2 * symbol)).for_each(|_| symbols[rng.usize(..len)] = symbol);
    }
    let blocks = Blocks::new(&symbols, 6).unwrap();
    let rows_of =
        |symbol| Vec::from_iter((0..len as Row).filter(|&it| symbols[it as usize] == symbol));
    let rows = [0, 1, 2, 3, 4, 5].map(rows_of);
    let searches = Vec::from_iter((0..2000).map(|_| {
        let (start, most) = (rng.u64(..len as Row), 1 << rng.u32(8..20));
        Search::new(rng.u32(1..6), start..(start + rng.u64(..most)).min(len as Row))
    }));
    on_every_path(|| {
        let mut batch = searches.clone();
        blocks.narrow(&mut batch);
        for (&Search { symbol, start, end }, found) in searches.iter().zip(batch) {
            let before = |row| rows[symbol as usize].partition_point(|&it| it < row) as Row;
            let [first, last] = [start, end].map(|row| blocks.smaller(symbol) + before(row));
            for found in [found.start..found.end, blocks.follow(&[symbol], start..end)] {
                assert!(found == (first..last) || first == last && found.start == found.end);
            }
        }
    });
}

#[test]
fn size_follows_the_local_entropy() {
    let rng = &mut Rng::with_seed(3);
    let two_bits: Vec<u32> = (0..100_000).map(|at| at / 10_240 * 4 + rng.u32(..4)).collect();
    assert!(Blocks::new(&two_bits, 40).unwrap().stored_bytes() < 100_000 * 29 / 100);
    let long_runs: Vec<u32> = (0..100_000).map(|at| at / 100 % 40).collect();
    assert!(Blocks::new(&long_runs, 40).unwrap().stored_bytes() < 100_000 * 12 / 100);
}

#[test]
fn damage_gives_wrong_answers_only_where_the_audit_finds_it() {
    let rng = &mut Rng::with_seed(4);
    let mut symbols: Vec<u32> = (0..1200).map(|_| (rng.f64().powi(6) * 40.0) as u32).collect();
    symbols.extend((0..1000).map(|at| at / 9 % 7));
    let blocks = Blocks::new(&symbols, 40).unwrap();
    on_every_path(|| for_each_damage(&blocks, |it| tests::exercise(it)));
    tests::check_damage(&blocks, 1, |it| it);
}

#[test]
fn the_audit_finds_a_wrong_rank_at_a_centre_for_a_symbol_that_is_far_away() {
    let mut symbols = vec![1; 2 * SUPERBLOCK + 9];
    symbols[..3].copy_from_slice(&[0, 2, 3]);
    let sound = Blocks::new(&symbols, 5).unwrap();
    for (entry, change) in (0..sound.centres.len()).flat_map(|it| [(it, 1), (it, u32::MAX)]) {
        let mut centres = sound.centres.whole().to_vec();
        centres[entry] = centres[entry].wrapping_add(change);
        let forged = Blocks { centres: centres.into(), ..sound.clone() };
        assert!(audit(&forged, 1 << 20).is_err(), "{entry}");
    }
}
